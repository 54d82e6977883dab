"""The files in runs/: damaged ones, newer ones, and rows that are there twice."""

import json
import os
import struct
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from simstudy import InputError, read_runs
from simstudy.study.store.folder import Store, once_each
from simstudy.study.store.lookup import Lookup
from simstudy.study.store.pieces import decode_piece
from tests.studies import (
    RELEASED,
    TINY,
    by_method,
    computed,
    pieces,
    snapshot,
    tiny_study,
    write_files,
)
from tests.study import toy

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


def test_a_success_beats_a_failure_and_otherwise_the_earlier_row_wins():
    rows = pd.DataFrame(
        [
            (0, "3", "ok"), (0, "1", "failed"), (0, "2", "warned"),
            (1, "1", "ok"), (1, "2", "failed"),
            (2, "2", "failed"), (2, "1", "failed"),
        ],
        columns=["rep", "piece", "status"],
    )  # fmt: skip
    kept = once_each(rows, ["rep"]).to_numpy().tolist()
    assert kept == [[0, "2", "warned"], [1, "1", "ok"], [2, "1", "failed"]]


def test_a_retry_that_succeeds_replaces_the_failure(no_workers, monkeypatch):
    def shaky(X):
        return [i % int(os.environ["GROUPS"]) for i in range(18)], None

    assert tiny_study(methods=[shaky]).replications["status"].tolist() == ["failed"] * 2
    monkeypatch.setenv("GROUPS", "4")
    tiny_study(methods=[shaky], retry_failed=True)
    again = tiny_study(methods=[shaky])
    assert again.computed == 0 and by_method(again, "m_hat") == {"shaky": [4, 4]}
    assert set(read_runs()["status"]) == {"ok"}


@pytest.mark.parametrize("name", ["format.json", "superseded/1.json"])
def test_a_damaged_file_that_says_what_is_valid_is_refused(cli, name):
    cli(*STUDY)
    write_files({f"runs/{name}": "{}"})
    assert str(Path("runs", name)) in cli(*STUDY, expect=2).err


def store_values(folder, *values):
    """Store each value as one replication in a piece of its own, and return their stream's key."""
    [evaluation] = toy.experiment([toy.method("mine", k=2)], [toy.scorer("s")]).evaluations()
    for rep, value in enumerate(values):
        toy.store(Lookup(Store(folder)), evaluation, {rep: {"x": value}})
    return evaluation.stream.key


def test_a_flipped_bit_in_a_figure_is_never_read_as_another_figure(tmp_path):
    store_values(tmp_path, 0.123456789)
    content = bytearray(pieces(tmp_path)[0].read_bytes())
    start = 0
    noticed = 0
    while (start := content.find(struct.pack("<d", 0.123456789), start + 1)) > 0:
        flipped = content.copy()  # most of these copies are a page's statistics
        flipped[start + 6] ^= 1
        try:
            assert decode_piece(bytes(flipped))[0]["x"].to_pylist() == [0.123456789]
        except ValueError:
            noticed += 1
    assert noticed == 1


def test_a_piece_that_vanishes_or_is_damaged_costs_no_other(tmp_path):
    stream_key = store_values(tmp_path, 1, 2, 3)
    first, second, _ = pieces(tmp_path)
    first.unlink()
    first.symlink_to(tmp_path / "set aside by another run")
    second.write_bytes(b"")
    assert Store(tmp_path).read(stream_key).rows["x"].tolist() == [3]


def test_a_header_says_what_its_rows_are_of(tmp_path):
    store_values(tmp_path, 1)
    [config] = Store(tmp_path).all_configs()
    expected = {"design": {"n": 9}, "seed": 0, "generator": "normal", "params": {"k": 2}}
    assert config.items() >= (expected | {"method": "mine", "scorer": "s", "l0": 0}).items()


def test_the_marker_of_a_newer_format_is_enough_to_refuse_a_folder(tmp_path):
    (tmp_path / "format.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="format 2, which is newer"):
        Store(tmp_path)
