"""The arithmetic of a small Kalman filter. It knows nothing of batteries."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sumprod
from typing import Self


@dataclass(slots=True)
class Estimate:
    """Some unknowns, and the covariance of their errors.

    A `slope` says how much a quantity changes with each unknown.
    """

    values: list[float]
    covariance: list[list[float]]

    @classmethod
    def independent(cls, values: Sequence[float], sigmas: Sequence[float]) -> Self:
        """Start from unrelated values with these standard deviations."""
        size = range(len(values))
        rows = [[sigmas[i] ** 2 if i == j else 0.0 for j in size] for i in size]
        return cls(list(values), rows)

    def copy(self) -> Estimate:
        """Return an estimate that shares nothing with this one."""
        return Estimate(self.values[:], [row[:] for row in self.covariance])

    def variance(self, slope: Sequence[float]) -> float:
        """Return the variance of a quantity."""
        return max(sumprod(slope, self._covariance_with(slope)), 0.0)

    def blur(self, index: int, variance: float) -> None:
        """Become less sure of one unknown."""
        self.covariance[index][index] += variance

    def derive(self, index: int, value: float, slope: Sequence[float]) -> None:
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
        step = error / self._spread(slope, noise)
        for index, share in enumerate(shares):
            self.values[index] += share * step

    def observe(self, slope: Sequence[float], error: float, noise: float) -> None:
        """Take a measurement of variance `noise`, `error` above what was expected."""
        self.shift(slope, error, noise)
        shares = self._covariance_with(slope)
        spread = self._spread(slope, noise)
        for row, row_share in zip(self.covariance, shares, strict=True):
            for index, share in enumerate(shares):
                row[index] -= row_share * share / spread

    def is_sound(self) -> bool:
        """Say whether the covariance is one: symmetric, with no negative variance."""
        rows = [row[:] for row in self.covariance]
        size = range(len(rows))
        if any(abs(rows[i][j] - rows[j][i]) > 1e-12 for i in size for j in size):
            return False
        for i in size:
            pivot = rows[i][i] + 1e-12
            if pivot <= 0:
                return False
            for j in size[i + 1 :]:
                factor = rows[j][i] / pivot
                rows[j] = [rows[j][k] - factor * rows[i][k] for k in size]
        return True

    def _covariance_with(self, slope: Sequence[float]) -> list[float]:
        return [sumprod(row, slope) for row in self.covariance]

    def _spread(self, slope: Sequence[float], noise: float) -> float:
        return max(self.variance(slope) + noise, 1e-12)
