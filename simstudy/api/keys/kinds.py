"""Converts each kind of key: from command-line text or Python to a value, and back to text.

A key's kind follows from its annotation in the config, as `_KIND_BY_TYPE` lists. Only the kind can
say whether 2020.10 is a number or a month, and whether a list is one value or several to sweep.
"""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from simstudy.analysis.config import Logs, Numbers
from simstudy.api.config import Lags, Sizes, Source, SpecByName, StudyConfig, Sweep, TextByName
from simstudy.api.keys import grammar
from simstudy.api.keys.spelling import Written, as_texts, as_values, doubts_in, doubts_in_typed
from simstudy.errors import InputError
from simstudy.io.options import Filters, Names
from simstudy.settings import Settings
from simstudy.study.config import Specs

Keys = dict[str, Any]  # by dotted name
# The scenario keys whose one value is a list, so that only a list of lists sweeps them.
_TAKE_A_LIST = {
    "scenario.row_weights",
    "scenario.col_weights",
    "scenario.k_i",
    "scenario.r_j",
    "scenario.loading_range",
    "scenario.global_ar",
    "scenario.local_ar",
    "scenario.local_ma",
    "scenario.noise_ma",
    "scenario.global_sd",
    "scenario.local_sd",
}
log = logging.getLogger("simstudy")


class Kind:
    """A key that takes one number, flag or list of those. The other kinds derive from it."""

    def __init__(self, key: str) -> None:
        self.key = key

    def from_text(self, text: str) -> Any:
        """Return the value of what was typed after `key=`."""
        return self.from_alternatives(grammar.read_alternatives(self.key, text))

    def from_python(self, value: Any) -> Any:
        """Return the value of what was given in Python or in a file. Text is read as typed."""
        if isinstance(value, str):
            return self.from_text(value)
        return self.from_alternatives([value])

    def from_alternatives(self, values: list[Any]) -> Any:
        """Return the value of a key that was given these values to sweep, or just the one."""
        if len(values) != 1:
            typed = grammar.write_alternatives(self._plain(values))
            raise InputError(f"{self.key} takes one value; got {typed}.")
        return self._plain(values[0])

    def to_text(self, value: Any) -> str:
        """Return what to type to get this value again."""
        return grammar.write_alternatives([value])

    def _plain(self, value: Any) -> Any:
        return plain(self.key, as_values(value))


class _Unknown(Kind):
    """A key that the config does not have. It is refused later, by its name."""

    def from_text(self, text: str) -> Any:
        return text

    def from_alternatives(self, values: list[Any]) -> Any:
        return values[0] if values else None


class _Text(Kind):
    """A path, a name or a label, which is taken as it stands; for a variant, also a callable."""

    def from_text(self, text: str) -> Any:
        return grammar.read_text(text)

    def from_python(self, value: Any) -> Any:
        return value if value is None or callable(value) else str(value)

    def from_alternatives(self, values: list[Any]) -> Any:
        return self.from_python(super().from_alternatives(as_texts(values)))

    def to_text(self, value: Any) -> str:
        return "null" if value is None else grammar.write_text(value)


class _Source(_Text):
    """`data` or `groups` of a study: a path, or in Python a DataFrame, an array or a dict."""

    def from_python(self, value: Any) -> Any:
        return str(value) if isinstance(value, PathLike | Written) else as_texts(value)


class _Names(Kind):
    """A list of names, files or callables."""

    def from_text(self, text: str) -> Any:
        return None if text == "null" and self.key == "methods" else grammar.read_names(text)

    def from_python(self, value: Any) -> Any:
        if value is None:
            return None if self.key == "methods" else []
        if isinstance(value, str):
            return self.from_text(value)
        return self.from_alternatives(members_of(value))

    def from_alternatives(self, values: list[Any]) -> Any:
        names: list[Any] = []
        for value in values:
            if callable(value):
                names.append(value)
            elif (name := "null" if value is None else str(value).strip()) and name not in names:
                names.append(name)
        return names

    def to_text(self, value: Any) -> str:
        return "null" if value is None else ",".join(map(grammar.write_name, value))


class _Logs(Kind):
    """`log`: a flag for all columns, or the names of some."""

    def from_text(self, text: str) -> Any:
        if text.lower() in ("true", "false"):
            return text.lower() == "true"
        return dict.fromkeys(grammar.read_names(text), True)

    def from_alternatives(self, values: list[Any]) -> Any:
        value = values[0] if len(values) == 1 else values
        # YAML takes these for flags, but in capitals they are likely Norway and Ontario.
        if isinstance(value, Written) and value.text in ("NO", "ON"):
            log.warning(
                f"log: {value} is read as true or false. If it is a column's name, write "
                f"log: [{value}]."
            )
        if isinstance(as_values(value), bool):
            return as_values(value)
        return dict.fromkeys(_Names(self.key).from_python(value), True)

    def to_text(self, value: Any) -> str:
        return (
            super().to_text(value) if isinstance(value, bool) else _Names(self.key).to_text(value)
        )


class _Lags(Kind):
    """`l0`, for which 1,2 and [1,2] are the same."""

    def from_alternatives(self, values: list[Any]) -> Any:
        return [lag for value in self._plain(values) for lag in members_of(value)]

    def to_text(self, value: Any) -> str:
        return grammar.write_alternatives(value)


class _Sizes(Kind):
    """`sizes`, for which [6,6],[7,8] and [[6,6],[7,8]] are the same."""

    def from_alternatives(self, values: list[Any]) -> Any:
        sizes: list[Any] = []
        for value in self._plain(values):
            sizes += value if _is_list_of_lists(value) else [value]
        return sizes


class _Pair(Kind):
    """A number for the rows and one for the columns, with or without brackets."""

    def from_text(self, text: str) -> Any:
        return super().from_text(f"[{text.strip('[]()')}]" if "," in text else text)


class _Swept(Kind):
    """`seed` or `reps`, which a list sweeps."""

    def from_python(self, value: Any) -> Any:
        if isinstance(value, str):
            return self.from_text(value)
        return self.from_alternatives(members_of(self._plain(value)))

    def from_alternatives(self, values: list[Any]) -> Sweep:
        return Sweep(tuple(self._plain(values)))

    def to_text(self, value: Sweep) -> str:
        from simstudy.study.plugins.arguments import describe  # late, since it needs NumPy

        return grammar.write_alternatives([describe(member) for member in value.values])


class _Argument(_Swept):
    """An argument of a method or a generator, which may be anything and is left as it is.

    The one exception is text that would sweep on the command line, such as "2,3". It does so here.
    """

    def from_text(self, text: str) -> Sweep:
        values = grammar.read_alternatives(self.key, text)
        doubtful_spellings = doubts_in_typed(text)  # such as 2020.10, which may be meant as text
        return Sweep(tuple(values), doubtful_spellings)

    def from_python(self, value: Any) -> Sweep:
        if isinstance(value, str) and _would_sweep(value):
            return self.from_text(value)
        return self.from_alternatives([value])

    def from_alternatives(self, values: list[Any]) -> Sweep:
        return Sweep(tuple(as_values(values)), doubts_in(values))


class _ScenarioKey(_Argument):
    """A key of the paper's model, or a parameter of the user's, which may be anything.

    A sequence sweeps it, unless the key takes a list.
    """

    def from_python(self, value: Any) -> Sweep:
        if isinstance(value, str):
            with suppress(InputError):  # it may be text such as "y ~ x", which is left as it is
                return self.from_text(value)
        if not _is_sequence(value):
            return self.from_alternatives([value])
        members = members_of(value)
        is_nested = any(_is_sequence(member) for member in members)
        is_one_list = self.key in _TAKE_A_LIST and not is_nested
        sweep = self.from_alternatives([value] if is_one_list else members)
        return replace(sweep, as_given=as_values(value))


class _Generators(Kind):
    """`scenario.generator`: files or callables to sweep, where null is the paper's model."""

    def from_text(self, text: str) -> Sweep:
        return self.from_alternatives(grammar.read_names(text))

    def from_python(self, value: Any) -> Sweep:
        if isinstance(value, str):
            return self.from_text(value)
        return self.from_alternatives(members_of(value))

    def from_alternatives(self, values: list[Any]) -> Sweep:
        specs = _Names(self.key).from_alternatives(values) or ["null"]
        return Sweep(tuple(None if spec == "null" else spec for spec in specs))

    def to_text(self, value: Sweep) -> str:
        return ",".join(grammar.write_name(spec) if spec else "null" for spec in value.values)


_KIND_BY_TYPE: dict[Any, type[Kind]] = {
    str: _Text,
    str | None: _Text,
    Path: _Text,
    TextByName: _Text,
    SpecByName: _Text,
    Source: _Source,
    Sequence[str]: _Names,
    Names: _Names,
    Specs: _Names,
    Specs | None: _Names,
    Filters: _Names,
    Lags: _Lags,
    Sizes: _Sizes,
    Numbers: _Pair,
}


def kind_of(config: type[Settings], key: str) -> Kind:
    """Return how a key of this config is read."""
    family, dot, _ = key.partition(".")
    if issubclass(config, StudyConfig):
        if key == "scenario.generator":
            return _Generators(key)
        if is_argument(key):
            return _Argument(key)
        if key.startswith("scenario."):
            return _ScenarioKey(key)
        if key in ("seed", "reps") or key.startswith("method."):
            return _Swept(key)
    types = {field.name: field.type for field in fields(config)}
    if family not in types:
        return _Unknown(key)
    if types[family] == Logs and not dot:
        return _Logs(key)
    return _KIND_BY_TYPE.get(types[family], Kind)(key)


def keys_from_texts(config: type[Settings], texts: Mapping[str, str]) -> Keys:
    """Return the values of keys as they were typed."""
    return {key: kind_of(config, key).from_text(text) for key, text in texts.items()}


def texts_from_keys(config: type[Settings], keys: Keys) -> dict[str, str]:
    """Return what to type for these keys, to log a command or to advise one."""
    return {key: kind_of(config, key).to_text(value) for key, value in keys.items()}


def is_argument(key: str) -> bool:
    """Return whether a key is an argument of a method or of a generator."""
    return key.startswith(("method.", "scenario.params.")) and key.count(".") >= 2


def members_of(value: Any) -> list[Any]:
    """Return the members of a list, tuple, range or array, or else a list of the one value."""
    if hasattr(value, "tolist") and not callable(value):
        value = value.tolist()
    return list(value) if isinstance(value, list | tuple | range) else [value]


def plain(key: str, value: Any) -> Any:
    """Return a value with its arrays and tuples as lists, and refuse what is not plain data."""
    if hasattr(value, "tolist") and not callable(value):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(key, member) for member in value]
    if isinstance(value, Mapping):
        return {name: plain(key, member) for name, member in value.items()}
    if isinstance(value, PathLike):
        return fspath(value)
    if not isinstance(value, int | float | str | None):
        raise InputError(
            f"{key} must be a number, text, true, false, null or a list of those; got a "
            f"{type(value).__name__}."
        )
    return value


def _is_sequence(value: Any) -> bool:
    is_array = hasattr(value, "tolist") and getattr(value, "ndim", 0) > 0
    return is_array or isinstance(value, list | tuple | range)


def _is_list_of_lists(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(member, list) for member in value)


def _would_sweep(text: str) -> bool:
    try:
        return len(grammar.read_alternatives("", text)) > 1
    except InputError:
        return False
