"""Writes the text of `--help`. Its keys come from the typed configs, so they cannot drift."""

from collections.abc import Collection
from dataclasses import MISSING, fields

from simstudy.api.config import SCENARIO_KEYS, StudyConfig
from simstudy.api.real_data_config import DATA_KEYS, RealDataConfig
from simstudy.cli.verbs import VERBS
from simstudy.dgp.design import Design
from simstudy.settings import Settings, as_typed, keys_of
from simstudy.shipped import known_methods, shipped
from simstudy.study.config import Execution

_EXAMPLES = """\
examples:
  simstudy scenario=I,II
  simstudy scenario=I scenario.T=200,400 "sizes=[[10,10]]" l0=1,2 reps=50
  simstudy compare scenario=I methods=paper,adaptive,my_method.py reps=100
  simstudy scenario=my_model.py scenario.n=50,200 methods=first.py,second.R
  simstudy compare data=panel.csv groups=regions.csv methods=adaptive,ward,mine.R
  simstudy fit data=panel.csv

with any verb:
  experiment=mine.yaml               takes the keys from a file; those typed override it
  --cfg job                          prints the config as such a file, and runs nothing
  --config-dir FOLDER                adds your own scenario, method and experiment folders"""


def help_text(verb: str) -> str:
    """Return the list of verbs, some examples, and the keys of one verb."""
    verbs = [f"  {name:<10} {entry.purpose}" for name, entry in VERBS.items()]
    paragraphs = [
        "usage: simstudy [verb] [key=value ...]",
        "\n".join(["verbs (each has a --help):", *verbs]),
        _EXAMPLES,
    ]
    config = VERBS[verb].config
    if issubclass(config, StudyConfig):
        paragraphs += _paragraphs_on_a_study(verb, config)
    else:
        paragraphs.append(_listing(f"keys of {verb}, with their defaults", config, keys_of(config)))
    return "\n\n".join(paragraphs)


def _paragraphs_on_a_study(verb: str, config: type[StudyConfig]) -> list[str]:
    how_to_run = keys_of(Execution)
    what_to_run = [key for key in keys_of(config) if key not in how_to_run]
    generator = _line("scenario.generator=null", "your own file, in place of the paper's model")
    on_real_data = _listing("on real data, in place of a scenario", RealDataConfig, DATA_KEYS)
    return [
        _listing(
            f"keys of {verb}, with their defaults (a comma sweeps a key)", config, what_to_run
        ),
        _listing("how to run", config, how_to_run),
        _listing("scenario keys", Design, SCENARIO_KEYS, prefix="scenario.") + f"\n{generator}",
        *([on_real_data] if verb == "compare" else []),
        f"scenario= takes: {', '.join(shipped('scenario'))}; or your own model's .py or .R file",
        f"methods= takes: {', '.join(known_methods())}",
        f"experiment= takes: {', '.join(shipped('experiment'))}",
    ]


def _listing(heading: str, config: type[Settings], keys: Collection[str], prefix: str = "") -> str:
    """Return a heading, and under it a line for each of these keys of a config."""
    lines = [f"{heading}:"]
    for field in fields(config):
        if field.name in keys:
            default = {} if field.default is MISSING else field.default  # a dict has a factory
            lines.append(_line(f"{prefix}{field.name}={as_typed(default)}", field.metadata["help"]))
    return "\n".join(lines)


def _line(key_and_default: str, meaning: str) -> str:
    return f"  {key_and_default:<34} {meaning}".rstrip()
