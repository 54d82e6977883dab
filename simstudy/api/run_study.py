"""Runs a study from Python, with the same keys, store and workers as the command line."""

from typing import Any

from simstudy.api.advice import Advice
from simstudy.api.keys.configure import overridden, verb_for_scenarios
from simstudy.api.keys.kinds import Keys
from simstudy.api.keys.nested import keys_from_python
from simstudy.api.keys.study_file import StudyFile
from simstudy.api.real_data_study import kind_of_study
from simstudy.api.result import StudyResult
from simstudy.api.studies import STUDIES, Study
from simstudy.checks import check_choice
from simstudy.files import check_writable


def run_study(verb: str | None = None, **keys: Any) -> StudyResult:
    """Computes what `runs_dir` lacks of a study, and returns all its results.

    Parameters
    ----------
    verb : {"compare", "run", "audit"}, optional
        By default that of the `experiment` file, or "compare".
    **keys
        Those of the command line, as values or as the text that one would type. A key with a dot
        goes in a dict: ``scenario={"name": "II", "T": 100}``, ``method={"pe": {"center": True}}``.
        `methods` and `metrics` may hold classes and functions, and ``sweep={"scenario.T": [100,
        200]}`` sweeps any key. An argument of a method reaches it unchanged, but for text such as
        "2,3", which sweeps. `scenario` may be a function of your own, and `data` or `panels` gives
        real data in its place. Files are written only if `tables_dir` is given.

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
    file = None
    if spec := keys.pop("experiment", None):
        config_dir = keys.get("config_dir")
        file = StudyFile(str(spec), str(config_dir) if config_dir else None)
        verb = verb or file.verb
    names = {*keys, *(file.names if file else ())}
    kind = kind_of_study(check_choice("verb", verb or "compare", STUDIES), names)
    all_keys = _all_keys(kind, file, keys)
    kind = kind_of_study(verb_for_scenarios(kind.VERB, all_keys), names)
    all_keys = _all_keys(kind, file, keys)
    if all_keys.get("tables_dir") is None:
        all_keys.pop("tables_dir", None)

    study = kind(all_keys)
    writes_files = "tables_dir" in all_keys and study.config.shard_count == 1
    if writes_files:
        check_writable(study.config.tables_dir)
    experiments, computed = study.compute()

    advice = Advice(study.config)
    result = StudyResult(study, list(study.results(experiments, advice)), computed)
    advice.show()
    if writes_files:
        result.write(study.config.tables_dir)
    return result


def _all_keys(kind: type[Study], file: StudyFile | None, given: dict[str, Any]) -> Keys:
    """Return the keys that were given, over those of the study file."""
    in_file = file.keys(kind.CONFIG) if file else {}
    return overridden(in_file, keys_from_python(kind.CONFIG, given))
