"""The full-size M̂ with most of the work in single precision, for the paper's starting values.

The series is split into its strong part, which is small and stays in double precision, and the
rest. Rounding errors are then relative to the rest. Each use estimates its error, and is done again
wholly in double precision if that could show.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import blas

from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.autocovariance import LaggedSeries, gram_is_cheaper, gram_of, weigh
from simstudy.estimators.linalg.products import project, scatters, stretches, transposed
from simstudy.estimators.linalg.spectra import eigen, eigenvalue_ratios, signed

_UNIT = float(np.finfo(np.float32).eps)
_FEWEST_SERIES, _FEWEST_OPERATIONS = 2500, 10**8  # pq and T²pq, below which splitting does not pay
_SAMPLED_PERIODS = 64
_STRONG = 3  # times the median eigenvalue
_OUTLYING = 10  # times the mean energy of a period, whose errors would then not average out
# In trials, the errors of global projectors stayed under a tenth of their estimate, and those of
# local ones under a thirtieth. These limits then keep both exact to 1e-8.
_MOST_FOR_GLOBAL, _MOST_FOR_LOCAL = 5e-8, 3e-7
_MOST_FOR_AN_EIGENVALUE = 1e-5  # relative
_NEAR_TIE = 1e-4  # between two ratios, which is more than their errors can add up to


class SplitSeries(LaggedSeries):
    """X_t = U c_t V' + E_t, where U'E_tV = 0, and only the products of E with E are rounded."""

    def __init__(self, X: np.ndarray) -> None:
        super().__init__(X)
        sample = X[:: len(X) // _SAMPLED_PERIODS + 1]
        self._bases = U, V = [_strong_directions(each) for each in scatters(sample)]
        on_V, on_U = project(X, U, V)
        self._core = on_U @ V
        # The core's products with itself are counted twice in the cross terms, so half is taken.
        self._edges = on_V - transposed(U @ self._core) / 2, on_U - self._core @ V.T / 2
        # A power of two brings fourth powers within single precision, exactly.
        self._scale = float(np.ldexp(1.0, -np.frexp(np.sqrt(np.vdot(X, X) / X.size))[1]))
        self._rest = np.empty(X.shape, np.float32)
        for stretch in stretches(X):
            rest = X[stretch] - U @ self._core[stretch] @ V.T
            np.multiply(rest, self._scale, out=self._rest[stretch], casting="same_kind")
        self._of_rest: Pair | None = None  # the rounded part of the latest moments
        self._rounded: dict[int, Pair | None] = {}

    @cached_property
    def gram(self) -> np.ndarray:
        return gram_of(self._core) + gram_of(self._rest).astype(float) / self._scale**2

    @cached_property
    def has_outliers(self) -> bool:
        energies = self.gram.diagonal() - np.square(self._core).sum(axis=(1, 2))
        return bool(energies.max() > _OUTLYING * energies.mean())

    def spectra_and_rounded(self, l0: int, beyond: Pair | None) -> tuple[list[Pair], Pair | None]:
        """Of X, or of what lies beyond R and C; and the part of the moments that was rounded."""
        self._of_rest = None
        if beyond:
            return _spectra(self, l0, beyond), self._of_rest
        return self.spectra(l0), self._rounded.setdefault(l0, self._of_rest)

    @cached_property
    def _scratch(self) -> np.ndarray:
        return np.empty_like(self._rest)

    def _weighted_scatters(self, root: np.ndarray) -> Pair:
        np.copyto(self._scratch, self._rest)
        single = np.multiply(
            root, self._scale, out=np.empty_like(root, np.float32), casting="same_kind"
        )
        rows, cols = scatters(weigh(self._scratch, single))
        self._of_rest = of_rest = rows / self._scale**4, cols / self._scale**4
        core = weigh(self._core.copy(), root).reshape(len(root), -1)
        core = blas.dtrmm(1.0, root, core.T, side=1, lower=1, trans_a=1, overwrite_b=1).T
        core = core.reshape(self._core.shape)
        moments = []
        for own, basis, edge, by_W in zip(
            of_rest, self._bases, self._edges, (transposed(core), core), strict=True
        ):
            cross = basis @ np.tensordot(by_W, edge, ((0, 1), (0, 1)))
            moments.append(own + cross + cross.T)
        return moments[0], moments[1]


_SPLITS: WeakKeyDictionary[LaggedSeries, SplitSeries] = WeakKeyDictionary()


def eigenvalues_of(
    series: LaggedSeries, l0: int, lowest_peak: Callable[[np.ndarray], float]
) -> list[np.ndarray]:
    """Of M̂ on each side. All ratios from `lowest_peak(ratios)` up are in their exact order."""

    def is_clear(values: np.ndarray, rounded: np.ndarray) -> bool:
        error = _UNIT * np.linalg.norm(rounded) + 1e-14 * values[0]
        if error >= _MOST_FOR_AN_EIGENVALUE * values[-1]:
            return False
        ratios = eigenvalue_ratios(values)
        deciding = np.sort(ratios[ratios >= (1 - _NEAR_TIE) * lowest_peak(ratios)])
        return bool(np.all(np.diff(deciding) > _NEAR_TIE * deciding[1:]))

    if rough := _rough_spectra(series, l0, None):
        found = [values for values, _ in rough[0]]
        if all(map(is_clear, found, rough[1])):
            return found
    return [values for values, _ in series.spectra(l0)]


def projected_from_start(
    series: LaggedSeries,
    l0: int,
    counts: Sequence[int],
    projected_moments: Callable[[np.ndarray, np.ndarray], Pair],
    beyond: Pair | None = None,
) -> Pair:
    """The top of `projected_moments`, which is given the top of the full-size M̂ on both sides."""

    def second_step(first: list[Pair]) -> list[Pair]:
        starts = (vectors[:, :count] for (_, vectors), count in zip(first, counts, strict=True))
        return [eigen(each) for each in projected_moments(*starts)]

    second = None
    if rough := _rough_spectra(series, l0, beyond):
        first, rounded = rough
        second = second_step(first)
        # A side's start is what the other side is projected on.
        errors = [
            _start_error(first[side][0], counts[side], rounded[side])
            * _sensitivity(second[1 - side][0], counts[1 - side])
            for side in (0, 1)
        ]
        if not all(error <= (_MOST_FOR_LOCAL if beyond else _MOST_FOR_GLOBAL) for error in errors):
            second = None
    (_, rows), (_, cols) = second or second_step(_spectra(series, l0, beyond))
    return signed(rows[:, : counts[0]]), signed(cols[:, : counts[1]])


def _spectra(series: LaggedSeries, l0: int, beyond: Pair | None) -> list[Pair]:
    return (
        [eigen(each) for each in series.residual_moments(*beyond, l0)]
        if beyond
        else series.spectra(l0)
    )


def _rough_spectra(
    series: LaggedSeries, l0: int, beyond: Pair | None
) -> tuple[list[Pair], Pair] | None:
    T, p, q = series.values.shape
    is_small = p * q < _FEWEST_SERIES or T * T * p * q < _FEWEST_OPERATIONS
    if is_small or not gram_is_cheaper(T, p * q, l0):
        return None
    if series not in _SPLITS:
        _SPLITS[series] = SplitSeries(series.values)
    with suppress(np.linalg.LinAlgError):  # rounding has left the lag weights indefinite
        if not _SPLITS[series].has_outliers:
            spectra, rounded = _SPLITS[series].spectra_and_rounded(l0, beyond)
            return (spectra, rounded) if rounded else None
    return None


def _start_error(values: np.ndarray, count: int, rounded: np.ndarray) -> float:
    """Davis and Kahan's bound, for an error of one unit in the products of strong with rest."""
    return _over_gap(_UNIT * np.sqrt(abs(rounded.diagonal().max() * values[0])), values, count)


def _sensitivity(values: np.ndarray, count: int) -> float:
    """How much of a start's error comes through the projection step, to first order."""
    return _over_gap(np.sqrt(values[0] * max(values[count], _UNIT * values[0])), values, count)


def _over_gap(size: float, values: np.ndarray, count: int) -> float:
    gap = values[count - 1] - values[count]  # there is a next one, as both levels have a factor
    return float(size / gap) if gap > 0 else np.inf


def _strong_directions(scatter: np.ndarray) -> np.ndarray:
    values, vectors = eigen(scatter)
    return vectors[:, : max(1, np.sum(values > _STRONG * np.median(values)))]
