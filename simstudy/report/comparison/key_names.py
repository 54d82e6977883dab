"""Names the keys of a scenario's grid in its tables and pictures."""

from collections.abc import Mapping
from dataclasses import dataclass

from simstudy.report.study.wording import as_letter, axis_name, key_name, users_name, with_symbols
from simstudy.report.text import Text, joined


@dataclass(frozen=True)
class KeyNames:
    """The names of one scenario's keys.

    A parameter of a user's model keeps the user's name. So its `T` is not called "periods", and
    its `sd` is not called "scale", as those of the paper's model are.
    """

    labels: Mapping[str, Text]  # what tables call each method, under its name
    is_users_model: bool

    def in_table(self, key: str) -> Text:
        """Return such as "noise variance σ²"."""
        if parameter := self._users_parameter(key):
            return users_name(parameter)
        return key_name(key, self.labels)

    def in_header(self, key: str) -> Text:
        """Return only the symbol that ends a key's name, if it has one, such as "σ²"."""
        name = self.in_table(key)
        tex = name.tex or ""
        if "$" not in tex or key.startswith("method.") or self._users_parameter(key):
            return name
        return Text(name.plain.split()[-1], tex[tex.index("$") :])

    def on_axis(self, key: str) -> str:
        """Return such as "largest lag l₀"."""
        if parameter := self._users_parameter(key):
            return as_letter(parameter)
        return axis_name(key, self.labels)

    def settings_in_table(self, settings: Mapping[str, str]) -> Text:
        """Return some keys with their values, such as "T=60, noise variance σ²=4"."""
        equals = Text("=", r"\,=\,")
        pieces = [self.in_table(key) + equals + value for key, value in settings.items()]
        return joined(", ", pieces)

    def settings_in_picture(self, settings: Mapping[str, str]) -> str:
        """Return the same with the Greek letters and subscripts that a picture's font has."""
        pieces = []
        for key, value in settings.items():
            if parameter := self._users_parameter(key):
                pieces.append(f"{as_letter(parameter)}={value}")
            else:
                pieces.append(f"{with_symbols(self.in_table(key).plain)}={value}")
        return ", ".join(pieces)

    def _users_parameter(self, key: str) -> str | None:
        if self.is_users_model and key.startswith("scenario."):
            return key.removeprefix("scenario.")
        return None
