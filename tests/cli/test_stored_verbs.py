"""`tables` and `status`, which compute nothing."""

import shutil
from pathlib import Path

from tests.studies import (
    TINY,
    snapshot,
)


def test_tables_remembers_the_command_and_computes_nothing(cli):
    assert "no current results" in cli("tables", expect=2).err
    cli(*TINY, "reps=2", "n_jobs=1")
    before, stored = snapshot("tables"), snapshot("runs")
    shutil.rmtree("tables")
    cli("tables")
    assert snapshot("tables") == before
    assert "3 replications are missing" in cli("tables", *TINY, "reps=5").err
    assert "with 2 replications" in Path("tables/table1.tex").read_text()
    assert snapshot("runs") == stored
