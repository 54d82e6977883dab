"""Quotes the words of a command that a message tells the user to type."""

import re
import shlex
import sys

# Letters, digits and the few marks to which neither cmd.exe nor PowerShell gives a meaning.
_PLAIN_ON_WINDOWS = re.compile(r"[\w.=/\\-]+")
_BACKSLASHES_BEFORE_A_QUOTE = re.compile(r'\\+(?="|\Z)')  # the closing quote counts too


def quote_for_shell(word: str, system: str | None = None) -> str:
    """Return `word` as it must be typed to reach a program as one argument.

    `system` is a value of `sys.platform`, by default this machine's. On Windows, cmd.exe knows no
    single quotes and PowerShell splits at a bare comma, but both take double quotes. No quoting
    that they share keeps cmd.exe from expanding %NAME%, or PowerShell from expanding $NAME.

    >>> print(quote_for_shell("row=age,sex", "win32"), quote_for_shell("sheet=old one", "linux"))
    "row=age,sex" 'sheet=old one'
    """
    if (system or sys.platform) != "win32":
        return shlex.quote(word)
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # Within the quotes, a quote is written twice, and so is a backslash that would escape one.
    escaped = _BACKSLASHES_BEFORE_A_QUOTE.sub(r"\g<0>\g<0>", word)
    escaped = escaped.replace('"', '""')
    return f'"{escaped}"'
