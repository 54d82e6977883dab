"""`python -m tests.manual.keys` writes docs/reference/keys.md from the keys' declarations."""

import re
import textwrap
from collections import defaultdict
from pathlib import Path

from simstudy.cli.key_groups import key_groups
from simstudy.cli.verbs import VERBS

PAGE = Path(__file__).parents[2] / "docs/reference/keys.md"
_INTRODUCTION = """\
<!-- Written by `python -m tests.manual.keys` from the keys' declarations. Edit those, not this. -->

# Keys

A *key* is a setting of a command, written `key=value`. This page lists every key with its default.
`python -m simstudy COMMAND --help` prints the same for one command.

```sh
python -m simstudy compare scenario=II scenario.T=100 methods=paper,pe "sizes=[[10,10]]" reps=20
```

`null` means that a key is not set, and `[]` is an empty list. `NAME` is a name that you fill in.
[Commands](commands.md) explains how to write values, and how to keep keys in a file.
[Methods and scenarios](methods-and-scenarios.md) lists the built-in names."""


def page():
    """Return the text of the page, which has each group of keys once."""
    groups_by_title = defaultdict(dict)
    for verb in VERBS:
        for group in key_groups(verb):
            groups_by_title[group.title][verb] = group

    contents = ["| keys | commands that take them |", "|---|---|"]
    sections = []
    for title, group_by_verb in groups_by_title.items():
        anchor = re.sub(r"\W+", "-", title.lower())
        contents.append(f"| [{title}](#{anchor}) | {_listed(group_by_verb)} |")
        sections.append(_section(title, group_by_verb))
    return "\n\n".join([_INTRODUCTION, "\n".join(contents), *sections]) + "\n"


def _section(title, group_by_verb):
    keys_by_name = defaultdict(dict)
    for verb, group in group_by_verb.items():
        for key in group.keys:
            keys_by_name[key.name][verb] = key

    table = ["| key | default | meaning |", "|---|---|---|"]
    for name, key_by_verb in keys_by_name.items():
        [meaning] = {key.meaning for key in key_by_verb.values()}  # the verbs must agree on it
        if len(key_by_verb) < len(group_by_verb):
            meaning += f" It is only for {_listed(key_by_verb)}."
        table.append(f"| `{name}` | {_defaults(key_by_verb)} | {meaning} |")

    [remark] = {group.remark for group in group_by_verb.values()}
    opening = textwrap.fill(f"These are keys of {_listed(group_by_verb)}. {remark}", 110)
    return "\n\n".join([f"## {title}", opening, "\n".join(table)])


def _defaults(key_by_verb):
    """Return the first verb's default for a key, and then those of the verbs that differ."""
    verbs_by_default = defaultdict(list)
    for verb, key in key_by_verb.items():
        verbs_by_default[key.default].append(verb)
    usual, *others = verbs_by_default
    parts = [f"`{usual}`" if usual else "none"]
    parts += [f"`{default}` for {_listed(verbs_by_default[default])}" for default in others]
    return "; ".join(parts)


def _listed(verbs):
    *others, last = [f"`{verb}`" for verb in verbs]
    return f"{', '.join(others)} and {last}" if others else last


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    print(f"Wrote {PAGE}.")
