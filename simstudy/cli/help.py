"""What `--help` prints. The keys come from the typed configs, so they cannot drift from them."""

from collections.abc import Iterable
from dataclasses import MISSING, fields

from simstudy.api.config import Execution, StudyConfig
from simstudy.api.planning.scenarios import SCENARIO_KEYS
from simstudy.cli.verbs import VERBS
from simstudy.dgp.design import Design
from simstudy.settings import Settings, as_typed, keys_of
from simstudy.shipped import shipped

_EXAMPLES = """\
  simstudy scenario=I,II
  simstudy scenario=I scenario.T=200,400 "sizes=[[10,10]]" l0=1,2 reps=50
  simstudy compare scenario=I methods=paper,adaptive,my_method.py reps=100
  simstudy fit data=panel.csv

with any verb:
  experiment=mine.yaml               takes the keys from a file; those typed override it
  --cfg job                          prints the config as such a file, and runs nothing
  --config-dir FOLDER                adds your own scenario, method and experiment folders"""


def help_text(verb: str) -> str:
    config = VERBS[verb].config
    verbs = "\n".join(f"  {name:<10} {each.purpose}" for name, each in VERBS.items())
    parts = [
        f"usage: simstudy [verb] [key=value ...]\n\nverbs (each has a --help):\n{verbs}",
        f"examples:\n{_EXAMPLES}",
    ]
    if not issubclass(config, StudyConfig):
        keys = _lines(config, keys_of(config))
        return "\n\n".join([*parts, f"keys of {verb}, with their defaults:\n{keys}"])
    own = [key for key in keys_of(config) if key not in keys_of(Execution)]
    parts += [
        f"keys of {verb}, with their defaults (a comma sweeps a key):\n{_lines(config, own)}",
        f"how to run:\n{_lines(config, keys_of(Execution))}",
        f"scenario keys:\n{_lines(Design, SCENARIO_KEYS, 'scenario.')}\n"
        + _line("scenario.generator=null", "your own file, in place of the paper's model"),
        f"scenario= takes: {', '.join(shipped('scenario'))}",
        f"methods= takes: {', '.join(shipped('method'))}",
        f"experiment= takes: {', '.join(shipped('experiment'))}",
    ]
    return "\n\n".join(parts)


def _lines(config: type[Settings], keys: Iterable[str], prefix: str = "") -> str:
    return "\n".join(
        _line(
            f"{prefix}{each.name}={as_typed({} if each.default is MISSING else each.default)}",
            each.metadata["help"],
        )
        for each in fields(config)
        if each.name in keys
    )


def _line(setting: str, meaning: str) -> str:
    return f"  {setting:<34} {meaning}".rstrip()
