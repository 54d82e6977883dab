"""A T×p×q array with its labels."""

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
        """Time down, under a two-level header."""
        header = pd.MultiIndex.from_product([self.rows, self.columns], names=["row", "col"])
        return pd.DataFrame(
            self.values.reshape(len(self.periods), -1), pd.Index(self.periods, name="time"), header
        )

    def describe(self) -> str:
        T, p, q = self.shape
        gaps = int(np.isnan(self.values).sum())
        return (
            f"{T} periods ({self.periods[0]} to {self.periods[-1]}) × {p} rows × {q} columns, "
            f"with {gaps or 'no'} gap{'' if gaps == 1 else 's'}"
        )

    def warnings(self) -> list[str]:
        return [note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING)]

    def counts(self) -> np.ndarray:
        """p×q: how many values each series has."""
        return len(self.values) - np.isnan(self.values).sum(axis=0)

    def centred(self) -> np.ndarray:
        return self.values - np.nansum(self.values, axis=0) / np.maximum(self.counts(), 1)

    def name_series(self, marked: np.ndarray) -> str:
        return first_few(f"{self.rows[i]} / {self.columns[j]}" for i, j in np.argwhere(marked))

    def name_cells(self, marked: np.ndarray) -> str:
        """The series with the most marked values, each with its first marked period."""
        counts = marked.sum(axis=0)
        places = sorted(np.argwhere(counts).tolist(), key=lambda place: -counts[tuple(place)])

        def name(i: int, j: int) -> str:
            first = self.periods[marked[:, i, j].argmax()]
            when = f"at {first}" if counts[i, j] == 1 else f"{counts[i, j]} from {first}"
            return f"{self.rows[i]} / {self.columns[j]} ({when})"

        return first_few(name(i, j) for i, j in places)

    def __repr__(self) -> str:
        return f"Panel of {self.describe()}"
