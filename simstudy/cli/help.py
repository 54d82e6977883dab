"""What `--help` prints. The keys come from conf/, so they cannot drift from it."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel has conf/ inside the package, and a checkout has it beside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

VERBS = {
    "run": "run the study and write the paper's Tables 1-6 (the default)",
    "tables": "write the tables again from runs/, computing nothing",
    "audit": "set every printed figure beside ours, running what is missing",
    "status": "show what is stored, missing, failed or stale",
    "replay": "run one replication again in this process, ready for a debugger",
    "compare": "run several methods on the same draws",
    "fit": "bicluster your own file",
    "empirical": "the paper's Section 5, on the OECD panel",
}

_EXAMPLES = """\
  simstudy scenario=I,II
  simstudy scenario=I scenario.T=200,400 "sizes=[[10,10]]" l0=1,2 reps=50
  simstudy compare scenario=I methods=paper,refined,my_method.py reps=100
  simstudy fit data=panel.csv"""


def shipped(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def config_name(verb: str) -> str:
    return verb if (CONF / f"{verb}.yaml").is_file() else "config"


def help_text(verb: str) -> str:
    verbs = "\n".join(f"  {name:<10} {purpose}" for name, purpose in VERBS.items())
    parts = [
        f"usage: simstudy [verb] [key=value ...]\n\nverbs (each has a --help):\n{verbs}",
        f"examples:\n{_EXAMPLES}",
    ]
    name = config_name(verb)
    if verb in ("fit", "empirical"):
        return "\n\n".join([*parts, f"keys of {verb}, with their defaults:\n{_keys(name)}"])
    parts.append(f"study keys, with their defaults (a comma sweeps a key):\n{_keys('config')}")
    if name != "config":
        parts.append(f"{verb} adds or changes:\n{_keys(name)}")
    parts.append(f"scenario keys:\n{_keys('scenario/I', 'scenario.')}")
    for key, group in (("scenario", "scenario"), ("methods", "method")):
        parts.append(f"{key}= takes: {', '.join(shipped(group))}")
    return "\n\n".join(parts)


def _keys(name: str, prefix: str = "") -> str:
    lines = (CONF / f"{name}.yaml").read_text(encoding="utf-8").splitlines()
    entries = (
        line.partition(" # ") for line in lines if line[:1].isalpha() and line != "defaults:"
    )
    return "\n".join(
        f"  {prefix + setting.replace(': ', '=', 1).replace(', ', ','):<34} {comment}".rstrip()
        for setting, _, comment in entries
    )
