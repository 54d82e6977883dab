"""Presents a study's results in Python: as DataFrames, LaTeX, a figure or files."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from simstudy.api.frames import with_settings
from simstudy.api.keys.configure import make_config
from simstudy.api.keys.nested import keys_from_python
from simstudy.api.presentation import Presentation
from simstudy.api.studies import Compare, Study, metrics_in
from simstudy.checks import check_choice, check_integer
from simstudy.errors import InputError
from simstudy.report.comparison.output import PICTURES
from simstudy.report.study.estimands import stored_columns
from simstudy.report.study.summary import values_of
from simstudy.report.table import latex_of
from simstudy.settings import keys_of
from simstudy.study.execution.worker import run_task
from simstudy.study.plan import Evaluation, Experiment, Method, Task
from simstudy.study.store.pieces import Config, config_of
from simstudy.study.store.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WHY_NO_PICTURE = {
    "errors": "No method gave any of these metrics. Name others in show.",
    "distributions": (
        "None of these metrics has a box plot, or the plot would have too many panels. Name other "
        "metrics in show, or fewer."
    ),
    "nested_loop": "A nested-loop plot needs three swept keys, and a metric that has values.",
    "zip": "A zip plot needs a method that gives a standard error or an interval.",
}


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
    >>> from simstudy import run_study
    >>> with tempfile.TemporaryDirectory() as runs:
    ...     study = run_study(sizes=[[5, 5]], methods=["pe"], reps=2, runs_dir=runs, n_jobs=1)
    >>> "toprule" in study.to_latex(show=["dist_R"], digits=2)
    True
    """

    def __init__(self, study: Study, results: list[Results], computed: int) -> None:
        self._study, self._results, self.computed = study, results, computed

    @cached_property
    def summary(self) -> pd.DataFrame:
        by_method = []
        for experiment, summary in self._study.summaries(self._results):
            for method in experiment.methods:
                rows = summary[summary["method"] == method.name]
                by_method.append((rows, config_of(_evaluation(experiment, method, l0=0))))
        return with_settings(by_method)

    @cached_property
    def replications(self) -> pd.DataFrame:
        # A method may stand in several experiments alike, as when another's argument is swept. It
        # is listed once, with the most replications that it has.
        longest: dict[tuple[str, str], tuple[pd.DataFrame, Config]] = {}
        for results in self._results:
            experiment = results.experiment
            for method in experiment.methods:
                for l0 in experiment.tunings if method.is_tuned else experiment.tunings[:1]:
                    rows = _replications_of(results, method.name, l0)
                    evaluation = _evaluation(experiment, method, l0)
                    key = experiment.scenario, evaluation.key
                    if key not in longest or len(rows) > len(longest[key][0]):
                        longest[key] = rows, config_of(evaluation)
        return with_settings(longest.values())

    def to_latex(self, **style: Any) -> str:
        """Return the tables. A key such as `show` or `digits` takes the place of the study's."""
        return latex_of(self._study.tables(self._results, **self._checked(style)), "study")

    def plot(self, scenario: str | None = None, *, kind: str = "errors", **style: Any) -> "Figure":
        """Return a figure of one scenario: by default the first.

        `kind` is "errors" for each method's curve, "distributions", "nested_loop" or "zip".
        """
        if not isinstance(self._study, Compare):
            raise InputError('Only a study with verb="compare", on simulated data, has a plot.')
        names = list(self._study.config.scenarios)
        scenario = check_choice("scenario", scenario or names[0], names)
        check_choice("kind", kind, PICTURES)
        comparison = self._study.comparison(self._results, **self._checked(style))
        figure = comparison.picture(kind, scenario)
        if not figure:
            raise InputError(_WHY_NO_PICTURE[kind])
        return figure

    def write(self, tables_dir: str | PathLike[str] = "tables", **style: Any) -> Path:
        """Write all that the command line would, and return the folder."""
        folder = Path(tables_dir).expanduser() / self._study.SUBFOLDER
        self._study.write(self._results, folder, **self._checked(style))
        return folder

    def replay(self, method: str, rep: int) -> None:
        """Run a replication of each design in this process, and let its error rise."""
        rep = check_integer("rep", rep, 0)
        for results in self._results:
            experiment = results.experiment
            check_choice("method", method, [known.name for known in experiment.methods])
            evaluations = [e for e in experiment.evaluations() if e.method.name == method]
            run_task(Task(experiment.stream, rep, tuple(evaluations)), catch=False)

    def __repr__(self) -> str:
        return "\n".join(table.terminal() for table in self._study.tables(self._results))

    def _repr_html_(self) -> str:
        return "\n".join(table.html() for table in self._study.tables(self._results))

    def _checked(self, style: dict[str, Any]) -> dict[str, Any]:
        """Return the keys of a table's style, read and checked as the study's own are."""
        if style and not isinstance(self._study.config, Presentation):
            raise InputError(f'Only a study with verb="compare" takes {", ".join(style)}.')
        for key in style:
            check_choice("key", key, keys_of(Presentation))
        config = make_config(Compare.CONFIG, keys_from_python(Compare.CONFIG, style))
        return {key: getattr(config, key) for key in style}


def _evaluation(experiment: Experiment, method: Method, l0: int) -> Evaluation:
    """Return any one evaluation of a method. All have the same design and arguments."""
    return Evaluation(experiment.stream, method, l0, experiment.scorers[0])


def _replications_of(results: Results, method: str, l0: int) -> pd.DataFrame:
    """Return a row for each stored replication of a method, with its status and its values."""
    values = values_of(results, method, l0, [*stored_columns(results), *metrics_in(results)])
    problems = results.problems
    problems = problems[(problems["method"] == method) & (problems["l0"] == l0)].set_index("rep")
    outcomes = problems[["status", "message"]].reindex(values.index)
    outcomes = outcomes.fillna({"status": "ok", "message": ""})
    names = {"scenario": results.experiment.scenario, "method": method, "l0": l0}
    front = pd.DataFrame(names | {"rep": values.index}, index=values.index)
    return pd.concat([front, outcomes, values], axis=1).reset_index(drop=True)
