"""When the paper's method may take its full-size M̂ matrices from single precision.

They give only the eigenvalue ratios and the starts R⁰, C⁰, Γ⁰ and Λ⁰, and the projection step that
follows shrinks a start's error. So each use tries the *rough* matrices of a `SplitSeries`,
estimates its error, and goes on to the exact ones if that error could show.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from simstudy.estimators.linalg.autocovariance import LaggedSeries
from simstudy.estimators.linalg.spectra import Spectrum, eigen, eigenvalue_ratios, peaks
from simstudy.estimators.linalg.split_series import MomentSpectra, SplitSeries

_SINGLE_EPS = float(np.finfo(np.float32).eps)
_DOUBLE_ERROR = 1e-14  # of the largest eigenvalue: what even double precision may add to any other

# Below these sizes, splitting a series costs more than it saves.
_FEWEST_SERIES = 2500  # pq
_FEWEST_OPERATIONS = 10**8  # T²pq

# In trials, the errors of global projectors stayed under a tenth of their estimate, and those of
# local ones under a thirtieth. These limits on the estimates then keep both exact to 1e-8.
GLOBAL_TOLERANCE = 5e-8
LOCAL_TOLERANCE = 3e-7

_EIGENVALUE_TOLERANCE = 1e-5  # relative
_NEAR_TIE = 1e-4  # relative, between two ratios: more than their four eigenvalues' errors add up to


class TwoPrecisionSeries(LaggedSeries):
    """A series that offers its moments roughly and quickly, before it offers them exactly."""

    @cached_property
    def split(self) -> SplitSeries:
        """The series in single precision. It is made at its first use, and serves every lag."""
        return SplitSeries(self.values)

    def rough_then_exact_spectra(self, l0: int) -> Iterator[MomentSpectra]:
        """Yield the spectra of X's moments: rough if that pays, and then exact.

        A caller that is content with the rough ones leaves its loop, and saves the exact ones.
        """
        if self._may_be_rough(l0):
            with suppress(np.linalg.LinAlgError):  # rounding has left the lag weights indefinite
                yield self.split.spectra(l0)
        yield MomentSpectra(*self.spectra(l0))

    def rough_then_exact_residual_spectra(
        self, R: np.ndarray, C: np.ndarray, l0: int
    ) -> Iterator[MomentSpectra]:
        """Do the same for Y_t = (I − RR') X_t (I − CC')."""
        if self._may_be_rough(l0):
            with suppress(np.linalg.LinAlgError):
                rough = self.split.residual_spectra(R, C, l0)
                if rough is not None:
                    yield rough
        of_rows, of_columns = self.residual_moments(R, C, l0)
        yield MomentSpectra(eigen(of_rows), eigen(of_columns))

    def _may_be_rough(self, l0: int) -> bool:
        T, p, q = self.values.shape
        is_large = p * q >= _FEWEST_SERIES and T * T * p * q >= _FEWEST_OPERATIONS
        return is_large and self.uses_gram(l0) and not self.split.has_outliers


def ratios_are_precise(spectra: MomentSpectra, any_peak_may_decide: bool) -> bool:
    """Say whether the eigenvalue ratios are accurate, and give the exact ones' factor numbers.

    Unless `any_peak_may_decide`, only the two highest peaks of each side matter.
    """
    if spectra.rounded is None:
        return True
    rounded_rows, rounded_columns = spectra.rounded
    for_rows = _has_precise_ratios(spectra.rows.values, rounded_rows, any_peak_may_decide)
    for_columns = _has_precise_ratios(spectra.columns.values, rounded_columns, any_peak_may_decide)
    return for_rows and for_columns


def _has_precise_ratios(
    eigenvalues: np.ndarray, rounded: np.ndarray, any_peak_may_decide: bool
) -> bool:
    """Check, for one side, the error of the smallest eigenvalue, and then look for near ties."""
    error = _SINGLE_EPS * np.linalg.norm(rounded) + _DOUBLE_ERROR * eigenvalues[0]
    if error >= _EIGENVALUE_TOLERANCE * eigenvalues[-1]:
        return False
    ratios = eigenvalue_ratios(eigenvalues)
    lowest_deciding = 0.0 if any_peak_may_decide else _height_of_second_peak(ratios)
    deciding = np.sort(ratios[ratios >= (1 - _NEAR_TIE) * lowest_deciding])
    return bool(np.all(np.diff(deciding) > _NEAR_TIE * deciding[1:]))


def _height_of_second_peak(ratios: np.ndarray) -> float:
    """Return the height of the second-highest peak of the eigenvalue ratios, or 0 if there is none.

    A ratio below this height cannot change the estimated factor numbers.
    """
    highest_first = peaks(ratios)
    if len(highest_first) < 2:
        return 0.0
    return ratios[highest_first[1] - 1]


def loadings_are_precise(
    start: MomentSpectra,
    projected_rows: Spectrum,
    projected_columns: Spectrum,
    counts: tuple[int, int],
    tolerance: float,
) -> bool:
    """Say whether the start's rounding errors stay within `tolerance` in the final loadings.

    Those are the leading `counts` eigenvectors of the moments of the two projected series. Each
    side is projected on the other side's start, and so inherits the other side's error.
    """
    if start.rounded is None:
        return True
    k, r = counts
    rounded_rows, rounded_columns = start.rounded
    row_start_error = _start_error(start.rows.values, k, rounded_rows)
    column_start_error = _start_error(start.columns.values, r, rounded_columns)
    row_error = column_start_error * _sensitivity(projected_rows.values, k)
    column_error = row_start_error * _sensitivity(projected_columns.values, r)
    return row_error <= tolerance and column_error <= tolerance


def _start_error(eigenvalues: np.ndarray, count: int, rounded: np.ndarray) -> float:
    """Bound the error of the leading `count` eigenvectors, by Davis and Kahan's theorem.

    The matrix is taken to be out by one rounding error in the products of strong part and rest.
    """
    perturbation = _SINGLE_EPS * np.sqrt(abs(rounded.diagonal().max() * eigenvalues[0]))
    return _over_gap(perturbation, eigenvalues, count)


def _sensitivity(eigenvalues: np.ndarray, count: int) -> float:
    """Return the share of a start's error that passes the projection step, to first order."""
    largest_left_out = max(eigenvalues[count], _SINGLE_EPS * eigenvalues[0])
    return _over_gap(np.sqrt(eigenvalues[0] * largest_left_out), eigenvalues, count)


def _over_gap(size: float, eigenvalues: np.ndarray, count: int) -> float:
    """Divide by λ_count − λ_{count+1}. There is a next one, as both levels have a factor."""
    gap = eigenvalues[count - 1] - eigenvalues[count]
    return float(size / gap) if gap > 0 else np.inf
