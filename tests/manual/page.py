"""Reads the examples on a page of the manual, so that a test can follow it as a reader would."""

import re
import shlex
from pathlib import Path

from tests.studies import ROOT

FILE_TO_SAVE = r"[Ss]ave\s+(?:it|this|this\s+one)\s+as\s+`([\w.]+)`.*?```\w+\n(.*?)```"


class Page:
    def __init__(self, path):
        self.text = (ROOT / "docs" / path).read_text(encoding="utf-8")

    def blocks(self, language):
        return re.findall(rf"```{language}\n(.*?)```", self.text, re.DOTALL)

    def commands(self):
        """The words of each simstudy command."""
        unbroken = self.text.replace("\\\n", "")  # a backslash continues a command's line
        lines = re.findall(r"^python -m simstudy (.*)", unbroken, re.MULTILINE)
        return [shlex.split(line) for line in lines]

    def save_files(self):
        """Write each block that the page says to save, in the current folder."""
        for name, content in re.findall(FILE_TO_SAVE, self.text, re.DOTALL):
            Path(name).write_text(content, encoding="utf-8")
