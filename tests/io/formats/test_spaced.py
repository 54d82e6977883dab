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


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 2, 0, 3]])
def test_a_last_line_that_lacks_its_value_is_no_footer(read, order):
    text = LONG.iloc[:, order].to_csv(sep=" ", index=False)
    with pytest.raises(InputError, match="Line 25 has 3 cells"):
        read(text.replace(" 5782.5", ""))
    assert_clean(read(text + "Printed 2021\n"))
