"""Finds the metrics that a study computes: the built-in ones, and the user's own."""

from collections import Counter
from collections.abc import Collection, Iterable

from simstudy.api.config import StudyConfig
from simstudy.api.planning.plug_ins import PlugIns, title_of
from simstudy.api.planning.revisions import built_in_scorer
from simstudy.api.real_data_config import RealDataConfig
from simstudy.checks import check_choice, suggest
from simstudy.errors import InputError
from simstudy.scoring import real_data
from simstudy.scoring.fitting import SCENARIO
from simstudy.scoring.metrics import METRICS
from simstudy.scoring.registry import TABLES, score_built_in
from simstudy.scoring.rescored import RESCORED_NAMES
from simstudy.scoring.user_metrics import BLIND_MODEL
from simstudy.study.code.built_in import built_in
from simstudy.study.plan import Scorer
from simstudy.study.plugins.specs import Spec, names_a_file


def find_scorers(config: StudyConfig, plug_ins: PlugIns) -> tuple[Scorer, ...]:
    """Return the scorers in the order in which a worker applies them."""
    scorers = _built_in_scorers(config)
    users_specs = {id(spec): spec for spec in config.metrics if not _is_built_in(spec)}
    for spec in sorted(users_specs.values(), key=title_of):
        try:
            scorers.append(plug_ins.metric(spec))
        except InputError:
            if isinstance(spec, str) and spec.isidentifier() and not names_a_file(spec):
                check_choice(f"metric (there is no file {spec}.py)", spec, METRICS)
            raise
    for name, count in Counter(scorer.name for scorer in scorers).items():
        if count > 1:
            raise InputError(
                f"Two metrics have the same name, {name}. Rename one of the files or functions."
            )
    return tuple(scorers)


def _built_in_scorers(config: StudyConfig) -> list[Scorer]:
    scorers = []
    if isinstance(config, RealDataConfig):
        for name, score in real_data.SCORERS.items():
            code = built_in(f"{real_data.__name__}.SCORERS", real_data.REVISION, name)
            scorers.append(Scorer(name, code, score, unrepeatable=("seconds",)))
        return scorers
    # In the order of declaration "pipeline" is first. It times a fit that the others then reuse.
    names = dict.fromkeys(metric.scorer for metric in METRICS.values())
    # An earlier release's results lack the rescored values, and are none the less current.
    unrepeatable = ("seconds", *RESCORED_NAMES.values())
    for name in names if config.HAS_ALL_METRICS else [TABLES]:
        code = built_in_scorer(name)
        scorers.append(Scorer(name, code, score_built_in, unrepeatable=unrepeatable))
    return scorers


def check_arguments_of_metrics(scorers: Iterable[Scorer], parameters: Collection[str]) -> None:
    """Refuse a metric that needs an argument which the study cannot fill in."""
    offered = [SCENARIO, BLIND_MODEL, *parameters]
    for scorer in scorers:
        for name, has_default in scorer.arguments.items():
            if not has_default and name not in offered:
                raise InputError(
                    f"The metric {scorer.spec} must take (model, draw), and then only what the "
                    f"study can fill in; it needs {name!r}. {suggest(name, offered)}"
                )


def built_in_metrics_named(config: StudyConfig) -> list[str]:
    """Return the built-in metrics among `metrics`, which choose what a comparison shows."""
    return [str(spec) for spec in config.metrics if _is_built_in(spec)]


def _is_built_in(spec: Spec) -> bool:
    names = [*METRICS, *real_data.BETWEEN_HALVES.values()]
    return isinstance(spec, str) and spec in names and not names_a_file(spec)
