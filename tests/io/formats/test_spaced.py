"""Text with spaces between its cells gives the panel that a CSV file would."""

import pytest

from simstudy import InputError
from tests.io.panels import (
    LONG,
    assert_clean,
)


def test_a_label_may_hold_a_space_but_a_blank_cell_is_refused(read):
    lines = [f"{a:<10}{b:<16}{c:<8}{d:>10}" for a, b, c, d in [LONG.columns, *LONG.to_numpy()]]
    text = "\n".join(["A title of four", "", *lines, "Source: us, 2021"])
    assert_clean(read(text))
    with pytest.raises(InputError, match="Line 4 has 3 cells"):
        read(text.replace("cpi", "   ", 1))
