"""Defines `Panel`, which the reader returns and the analysis takes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import first_few

WARNING = "Warning: "  # begins a note that should not be overlooked


@dataclass(frozen=True, eq=False)
class Panel:
    """A T×p×q array with its labels.

    Parameters
    ----------
    values : ndarray
        Gaps are NaN.
    periods, rows, columns : tuple
    notes : tuple of str
        What was assumed or changed on the way here.

    Attributes
    ----------
    shape : tuple of int

    Examples
    --------
    >>> Panel(np.ones((2, 2, 2)), ("2020", "2021"), ("FR", "DE"), ("GDP", "CPI"))
    Panel of 2 periods (2020 to 2021) × 2 rows × 2 columns, with no gaps
    """

    values: np.ndarray
    periods: tuple[str, ...]
    rows: tuple[Any, ...]
    columns: tuple[Any, ...]
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with a line for each period, under a header of rows and columns."""
        periods = pd.Index(self.periods, name="time")
        header = pd.MultiIndex.from_product([self.rows, self.columns], names=["row", "col"])
        return pd.DataFrame(self.values.reshape(len(periods), -1), index=periods, columns=header)

    def describe(self) -> str:
        """Return the panel's size, its first and last period and its number of gaps, in words."""
        T, p, q = self.shape
        n_gaps = int(np.isnan(self.values).sum())
        gaps = "1 gap" if n_gaps == 1 else f"{n_gaps or 'no'} gaps"
        return (
            f"{T} periods ({self.periods[0]} to {self.periods[-1]}) × {p} rows × {q} columns, "
            f"with {gaps}"
        )

    def warnings(self) -> list[str]:
        """Return the notes that are warnings, without the word that marks them."""
        return [note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING)]

    def counts(self) -> np.ndarray:
        """Return the p×q array of how many values each series has, gaps aside."""
        return len(self.values) - np.isnan(self.values).sum(axis=0)

    def centred(self) -> np.ndarray:
        """Return the values less the mean of their series. Gaps stay as they are."""
        means = np.nansum(self.values, axis=0) / np.maximum(self.counts(), 1)
        return self.values - means

    def name_series(self, marked: np.ndarray) -> str:
        """Name the first few series that a p×q mask marks, as in "FR / GDP, DE / CPI"."""
        return first_few(f"{self.rows[i]} / {self.columns[j]}" for i, j in np.argwhere(marked))

    def name_cells(self, marked: np.ndarray) -> str:
        """Name the few series in which a T×p×q mask marks the most values, and say when.

        An example is "FR / GDP (3 from 2020), DE / CPI (at 2021)".
        """
        counts = marked.sum(axis=0)
        marked_series = [(i, j) for i, j in np.argwhere(counts).tolist()]
        marked_series.sort(key=lambda series: counts[series], reverse=True)

        names = []
        for i, j in marked_series:
            first_period = self.periods[marked[:, i, j].argmax()]
            if counts[i, j] == 1:
                when = f"at {first_period}"
            else:
                when = f"{counts[i, j]} from {first_period}"
            names.append(f"{self.rows[i]} / {self.columns[j]} ({when})")
        return first_few(names)

    def __repr__(self) -> str:
        return f"Panel of {self.describe()}"
