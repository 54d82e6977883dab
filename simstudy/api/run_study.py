"""A study from Python, with the command line's keys, store and workers."""

from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from simstudy.api.frames import with_settings
from simstudy.api.keys.study_file import StudyFile, overridden
from simstudy.api.keys.text import parse, text_in
from simstudy.api.keys.values import Typist
from simstudy.api.studies import STUDIES, Race, Study
from simstudy.checks import check_choice
from simstudy.errors import InputError
from simstudy.files import check_writable
from simstudy.report.summary import summarise, values_of
from simstudy.report.table import latex_of
from simstudy.scoring.metrics import METRICS
from simstudy.study.plan import Evaluation, Experiment, Method, Task
from simstudy.study.store.results import Results, load

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def run_study(verb: str | None = None, **keys: Any) -> "StudyResult":
    """Computes what `runs_dir` lacks of a study, and returns all its results.

    Parameters
    ----------
    verb : {"compare", "run", "audit"}, optional
        By default that of the `experiment` file, or "compare".
    **keys
        Those of the command line, as values or as the text that one would type. A key with a dot
        goes in a dict: ``scenario={"name": "II", "T": 100}``, ``method={"pe": {"center": True}}``.
        `methods` and `metrics` may hold classes and functions, and ``sweep={"scenario.T": [100,
        200]}`` sweeps any key. Files are written only if `tables_dir` is given.

    Returns
    -------
    StudyResult

    Examples
    --------
    >>> import tempfile
    >>> def halves(X):
    ...     return {"row_labels": [2 * i // X.shape[1] for i in range(X.shape[1])]}
    >>> with tempfile.TemporaryDirectory() as runs:
    ...     study = run_study(sizes=[[5, 5]], methods=[halves], reps=2, runs_dir=runs)
    >>> study.replications["m_hat"].tolist()
    [2.0, 2.0]
    """
    spec, folder = keys.pop("experiment", None), keys.get("config_dir")
    file = StudyFile(str(spec), folder and str(folder)) if spec else None
    kind = STUDIES[check_choice("verb", verb or (file and file.verb) or "compare", STUDIES)]
    typist = Typist(kind.CONFIG)
    texts = overridden(file.texts(kind.CONFIG) if file else {}, typist.texts(keys))
    study = kind(replace(parse(kind.CONFIG, texts), objects=typist.objects))
    writes = text_in("", texts.get("tables_dir", "null")) and study.config.part[1] == 1
    if writes:
        check_writable(study.config.tables_dir)
    experiments, computed = study.compute(texts)
    results = [load(study.store, each) for each in experiments]
    study.warn(results)
    outcome = StudyResult(study, results, computed)
    if writes:
        outcome.write(study.config.tables_dir)
    return outcome


class StudyResult:
    """What `run_study` returns. In a notebook it shows itself as a table.

    Parameters
    ----------
    study, results, computed
        Filled in by `run_study`.

    Attributes
    ----------
    summary : DataFrame
        A row for each design, lag, method and metric, as in summary.csv.
    replications : DataFrame
        A row for each design, lag, method and replication, with a column for each metric. Both
        have a column for each key of the design and each argument of a method.
    computed : int
        The replications that were not stored before.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as runs:
    ...     study = run_study(sizes=[[5, 5]], methods=["pe"], reps=2, runs_dir=runs, n_jobs=1)
    >>> "toprule" in study.to_latex(show=["dist_R"], digits=2)
    True
    """

    def __init__(self, study: Study, results: list[Results], computed: int) -> None:
        self._study, self._results, self.computed = study, results, computed

    @cached_property
    def summary(self) -> pd.DataFrame:
        if isinstance(self._study, Race):
            frames = [part.summary for part in self._study.comparison(self._results).parts]
            experiments = [one.experiment for one in self._results for _ in one.experiment.lags]
        else:
            frames = [summarise(one, one.values.columns) for one in self._results]
            experiments = [one.experiment for one in self._results]
        return with_settings(
            (frame[frame["method"] == method.name], _config(experiment, method))
            for frame, experiment in zip(frames, experiments, strict=True)
            for method in experiment.methods
        )

    @cached_property
    def replications(self) -> pd.DataFrame:
        parts: dict[Any, tuple[pd.DataFrame, dict[str, Any]]] = {}
        for results in self._results:
            experiment, problems = results.experiment, results.problems
            metrics = [name for name in (*METRICS, *results.goals) if name in results.values]
            for method in experiment.methods:
                # Once each, though a method may stand beside several lags or swept arguments.
                for l0 in experiment.lags[: None if method.uses_l0 else 1]:
                    rows = values_of(results, method.name, l0, metrics)
                    own = problems[(problems["method"] == method.name) & (problems["l0"] == l0)]
                    outcome = own.set_index("rep")[["status", "message"]].reindex(rows.index)
                    rows = pd.concat(
                        [outcome.fillna({"status": "ok", "message": ""}), rows], axis=1
                    )
                    rows = rows.reset_index()
                    for name, value in (
                        ("l0", l0),
                        ("method", method.name),
                        ("scenario", experiment.scenario),
                    ):
                        rows.insert(0, name, value)
                    evaluation = Evaluation(experiment.stream, method, l0, experiment.scorers[0])
                    key = experiment.scenario, evaluation.key
                    if key not in parts or len(rows) > len(parts[key][0]):
                        parts[key] = rows, evaluation.config()
        return with_settings(parts.values())

    def to_latex(self, **style: Any) -> str:
        """The tables. `show`, `digits` and `width` take the place of the study's own."""
        return latex_of(self._study.tables(self._results, **self._checked(style)), "study")

    def plot(self, scenario: str | None = None, **style: Any) -> "Figure":
        """A curve for each method, of one scenario: by default the first."""
        if not isinstance(self._study, Race):
            raise InputError('Only a study with verb="compare" has a plot.')
        names = list(self._study.config.scenarios)
        comparison = self._study.comparison(self._results, **self._checked(style))
        if not (figure := comparison.curves(check_choice("scenario", scenario or names[0], names))):
            raise InputError("No method gave any of these metrics. Name others in show.")
        return figure

    def write(self, tables_dir: str | PathLike[str] = "tables", **style: Any) -> Path:
        """Writes all that the command line would, and returns the folder."""
        folder = Path(tables_dir).expanduser() / self._study.SUBFOLDER
        self._study.write(self._results, folder, **self._checked(style))
        return folder

    def replay(self, method: str, rep: int) -> None:
        """Runs a replication of each design in this process, and lets its error rise."""
        from simstudy.study.execution.worker import run_task

        for results in self._results:
            check_choice("method", method, (each.name for each in results.experiment.methods))
            own = (each for each in results.experiment.evaluations() if each.method.name == method)
            run_task(Task(rep, tuple(own)), catch=False)

    def __repr__(self) -> str:
        return "\n".join(table.terminal() for table in self._study.tables(self._results))

    def _repr_html_(self) -> str:
        return "\n".join(table.html() for table in self._study.tables(self._results))

    def _checked(self, style: dict[str, Any]) -> dict[str, Any]:
        if style and not isinstance(self._study, Race):
            raise InputError('Only a study with verb="compare" takes show, digits and width.')
        for key in style:
            check_choice("key", key, ("show", "digits", "width"))
        config = parse(Race.CONFIG, Typist(Race.CONFIG).texts(style))
        return {key: getattr(config, key) for key in style}


def _config(experiment: Experiment, method: Method) -> dict[str, Any]:
    return Evaluation(experiment.stream, method, 0, experiment.scorers[0]).config()
