"""The arithmetic of a small Kalman filter. It knows nothing of batteries."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sumprod
from typing import Self

EPSILON = 1e-12
"""Smaller variances and differences are rounding errors."""


@dataclass(slots=True)
class Estimate:
    """Some unknowns, and the covariance of their errors.

    A `slope` says how much a quantity changes with each unknown.
    """

    values: list[float]
    covariance: list[list[float]]

    @classmethod
    def independent(cls, values: Sequence[float], sigmas: Sequence[float]) -> Self:
        """Return unrelated values with these standard deviations."""
        rows = [[0.0] * len(values) for _ in values]
        for index, sigma in enumerate(sigmas):
            rows[index][index] = sigma**2
        return cls(list(values), rows)

    def copy(self) -> Estimate:
        """Return an estimate that shares nothing with this one."""
        return Estimate(self.values[:], [row[:] for row in self.covariance])

    def variance(self, slope: Sequence[float]) -> float:
        """Return the variance of a quantity."""
        return max(sumprod(slope, self._covariance_with(slope)), 0.0)

    def add_variance(self, index: int, variance: float) -> None:
        """Add to the variance of one unknown."""
        self.covariance[index][index] += variance

    def predict(self, index: int, value: float, slope: Sequence[float]) -> None:
        """Replace one unknown by a quantity computed from the present ones."""
        row = self._covariance_with(slope)
        row[index] = max(sumprod(slope, row), 0.0)
        self.values[index] = value
        self.covariance[index] = row
        for other, covariance in zip(self.covariance, row, strict=True):
            other[index] = covariance

    def shift(self, slope: Sequence[float], error: float, noise: float) -> None:
        """Share a quantity's error among the unknowns, without growing surer."""
        shares = self._covariance_with(slope)
        step = error / self._innovation_variance(slope, noise)
        for index, share in enumerate(shares):
            self.values[index] += share * step

    def observe(self, slope: Sequence[float], error: float, noise: float) -> None:
        """Take a measurement of variance `noise`, `error` above what was expected."""
        self.shift(slope, error, noise)
        shares = self._covariance_with(slope)
        innovation_variance = self._innovation_variance(slope, noise)
        for row, row_share in zip(self.covariance, shares, strict=True):
            for index, share in enumerate(shares):
                row[index] -= row_share * share / innovation_variance

    def is_sound(self) -> bool:
        """Return whether the covariance is symmetric and positive semidefinite."""
        rows = [row[:] for row in self.covariance]
        size = range(len(rows))
        if any(abs(rows[i][j] - rows[j][i]) > EPSILON for i in size for j in size):
            return False
        # Gaussian elimination: every pivot of such a matrix is at least zero.
        for i in size:
            pivot = rows[i][i] + EPSILON
            if pivot <= 0:
                return False
            for j in size[i + 1 :]:
                factor = rows[j][i] / pivot
                rows[j] = [rows[j][k] - factor * rows[i][k] for k in size]
        return True

    def _covariance_with(self, slope: Sequence[float]) -> list[float]:
        """Return the covariance of each unknown with a quantity."""
        return [sumprod(row, slope) for row in self.covariance]

    def _innovation_variance(self, slope: Sequence[float], noise: float) -> float:
        """Return the variance of a measurement's error from what was expected."""
        return max(self.variance(slope) + noise, EPSILON)
