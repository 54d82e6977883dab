"""The settings of `fit` and `empirical`, checked before any file is read."""

from typing import Any

from simstudy.cli import words
from simstudy.cli.compose import composed, refuse_unknown
from simstudy.errors import InputError

_TEXT = {
    "data",
    "out",
    "groups",
    "tables_dir",
    "method",
    "gaps",
    "start",
    "end",
    "frequency",
    "skipped",
    "duplicates",
    "decimal",
    "encoding",
    "sheet",
}
_NAMES = {"time", "row", "col", "value", "missing"}
_PAIRS = {"n_global", "n_local", "n_clusters"}
_BY_NAME = ("where", "exclude", "log", "diff")  # each also takes KEY.NAME=VALUE


def panel_config(verb: str, settings: dict[str, str]) -> dict[str, Any]:
    config = composed(verb)
    for key, raw in sorted(settings.items()):  # so log= comes before log.NAME=
        family, _, name = key.partition(".")
        refuse_unknown([family if family in _BY_NAME else key], config)
        if family in ("where", "exclude"):
            if not name:
                raise InputError(f"Name the column in the key, as in {family}.COUNTRY=USA,CAN.")
            config[family][name] = words.names(raw)
        elif name:
            earlier = config[family]
            config[family] = (earlier if isinstance(earlier, dict) else {"*": earlier}) | {
                name: words.single(key, raw)
            }
        else:
            config[key] = _value(key, raw)
    for key in config.keys() & {"data", "out", "tables_dir"}:
        if not config[key]:
            raise InputError(
                f"{verb} needs {key}=PATH, as in: simstudy fit data=panel.csv out=results"
            )
    return config


def _value(key: str, raw: str) -> Any:
    if key in _TEXT:
        return None if raw == "null" else words.text(raw)
    if key in _NAMES:
        return words.names(raw)
    if key == "log" and raw.lower() not in ("true", "false"):
        return dict.fromkeys(words.names(raw), True)
    if key in _PAIRS and "," in raw:
        return words.single(key, f"[{raw.strip('[]()')}]")
    return words.single(key, raw)
