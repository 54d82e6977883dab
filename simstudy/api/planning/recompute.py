"""Works out which stored results `recompute=NAME` means."""

from collections import defaultdict
from collections.abc import Sequence

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.study.plan import Experiment
from simstudy.study.plugins.plug_in import PlugIn
from simstudy.study.plugins.specs import Spec, short_name

Selection = dict[str, str]  # such as {"method": "mine"}; see Store.supersede


def selections_to_recompute(
    names: Sequence[Spec], experiments: list[Experiment]
) -> list[Selection]:
    """Return a selection for each method, metric or generator of the study that is named.

    A plug-in goes by its name in the tables, by its file or by its function. Naming a method
    takes its variants too.
    """
    by_name: dict[str, list[Selection]] = defaultdict(list)
    for experiment in experiments:
        for method in experiment.methods:
            for name in (method.name, short_name(method.spec)):
                by_name[name].append({"method": method.name})
        for scorer in experiment.scorers:
            if scorer.code.is_users:
                for name in (scorer.name, scorer.metric, *scorer.name.split(":")):
                    by_name[name].append({"scorer": scorer.name})
        stream = experiment.stream
        if isinstance(stream.generator, PlugIn):
            for name in (stream.generator.name, *stream.generator_name.split(":")):
                by_name[name].append({"generator": stream.generator_name})

    selections = []
    for spec in names:
        name = spec if isinstance(spec, str) and spec in by_name else short_name(spec)
        if name not in by_name:
            raise InputError(
                f"recompute: this study has no method, metric or generator {name!r}. "
                + suggest(name, by_name)
            )
        selections += by_name[name]
    return selections
