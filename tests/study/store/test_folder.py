"""The files in runs/: damaged ones, newer ones, and rows that are there twice."""

import json
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from simstudy.study.store.pieces import decode_piece
from tests.studies import (
    RELEASED,
    TINY,
    computed,
    pieces,
    snapshot,
)

STUDY = (*TINY, "reps=3", "n_jobs=1")


def flip_a_value(content):
    return content[:60] + bytes([content[60] ^ 1]) + content[61:]


@pytest.mark.parametrize(
    "damage", [lambda content: content[:-40], lambda content: b"", flip_a_value]
)
def test_a_damaged_piece_is_named_set_aside_and_computed_again(cli, damage):
    cli(*STUDY)
    expected, piece = Path("tables/summary.csv").read_bytes(), pieces()[0]
    lost = len(pd.read_parquet(piece))
    piece.write_bytes(damaged := damage(piece.read_bytes()))
    assert piece.name in cli("status").err and piece.exists()
    outcome = cli(*STUDY)
    assert piece.name in outcome.err and computed(outcome) == lost
    assert list(snapshot("runs/damaged").values()) == [damaged]
    assert Path("tables/summary.csv").read_bytes() == expected


@pytest.mark.parametrize("where", ["marker", "piece"])
def test_a_newer_format_is_refused_untouched(cli, where):
    cli(*STUDY)
    if where == "marker":
        Path("runs/format.json").write_text('{"format_version": 2}')
    else:
        table = pq.read_table(pieces()[0])
        pq.write_table(
            table.replace_schema_metadata({"simstudy": '{"format_version": 2}'}), pieces()[0]
        )
    before = snapshot("runs")
    for verb in ("run", "tables", "status"):
        assert "format 2, which is newer" in cli(verb, *TINY, "reps=5", expect=2).err
    assert snapshot("runs") == before


def test_a_piece_describes_itself(cli):
    cli(*STUDY)
    header = json.loads(pq.read_schema(pieces()[0]).metadata[b"simstudy"])
    [cell] = header["cells"].values()
    assert (header["format_version"], cell["design"]["T"], cell["params"]["center"]) == (
        1,
        40,
        False,
    )
    assert header["environment"]["blas"]


def test_no_flipped_bit_in_a_footer_changes_what_is_read():
    original = min((RELEASED / "format_1").glob("pieces/*/*"), key=lambda each: each.stat().st_size)
    content = original.read_bytes()

    def read(data):
        try:
            return decode_piece(data)
        except ValueError:
            return None, None

    expected, noticed = read(content), 0
    footer = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    for place in range(footer, len(content), 3):
        flipped = bytes([content[place] ^ 1 << place % 8])
        found = read(content[:place] + flipped + content[place + 1 :])
        assert found[0] is None or found == expected, place
        noticed += found[0] is None
    assert noticed > 1000
