"""A compressed file or a zip archive gives the panel of the file within it."""

import bz2
import gzip
import lzma
import zipfile

import pytest

from simstudy import InputError
from simstudy.io import limits
from tests.io.panels import (
    CLEAN,
    LONG,
    assert_clean,
    saved,
    zipped,
)


def test_each_kind_of_packing_is_undone(read):
    for pack in (gzip.compress, bz2.compress, lzma.compress):
        assert_clean(read(pack(CLEAN.encode())))
    assert_clean(read(zipped(readme="Hello", data=CLEAN)))


def test_packing_within_an_archive_is_undone_and_hidden_members_do_not_count(read):
    members = {"data.csv.gz": gzip.compress(CLEAN.encode()), "__MACOSX/._data.csv": CLEAN}
    assert_clean(read(zipped(**members)))


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped(data=text)])
def test_the_limits_apply_to_the_unpacked_size(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**7)
    with pytest.raises(InputError, match="past the limit"):
        read(pack(b"1,2\n" * 10**6))


def test_a_workbook_in_an_uncompressed_archive_is_a_member_like_any_other(read):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_STORED) as archive:
            archive.writestr("panel.xlsx", saved(lambda book: LONG.to_excel(book, index=False)))

    assert_clean(read(saved(write)))
