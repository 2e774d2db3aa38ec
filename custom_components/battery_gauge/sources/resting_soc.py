"""Estimate the state of charge of a source that measures only its voltage."""

from typing import TypedDict

from ..estimator.resting import RestingEstimator
from ..estimator.traits import Gaussian
from ..model.driver import VirtualHost
from .sample import UNKNOWN_SOC, SocEstimate, ValidatedSample

UNCERTAINTY_SIGMAS = 2
"""The standard deviations in the shown uncertainty: about 95 % of the cases."""


class RestingMemory(TypedDict, total=False):
    """What the estimate from the resting voltage stores."""

    resting: tuple[float, float]
    """The state of charge and its standard deviation, as shares of the capacity."""


class RestingSoc:
    """Run the resting-voltage estimator on one source, and store its result."""

    def __init__(self, host: VirtualHost) -> None:
        """Continue from the stored estimate, if there is one."""
        self._host = host
        stored = host.memory.get("resting")
        self._start_from(Gaussian(*stored) if stored else None)

    def _start_from(self, estimate: Gaussian | None) -> None:
        """Make a new estimator for the battery as it is described now."""
        battery = self._host.description
        assert battery.chemistry
        assert battery.cells
        chemistry = battery.chemistry.value.key
        self._estimator = RestingEstimator(chemistry, battery.cells.value, estimate)

    def update(self, sample: ValidatedSample) -> SocEstimate:
        """Add a sample's voltage, and return the estimate."""
        host = self._host
        volts = sample.values["voltage"] or 0.0
        self._estimator.update(volts, host.now(), holds_charge=not host.is_failing)
        estimate = self._estimator.soc
        if estimate is None:
            return SocEstimate(UNKNOWN_SOC)
        self._host.memory["resting"] = (estimate.value, estimate.sigma)
        uncertainty = 100 * UNCERTAINTY_SIGMAS * estimate.sigma
        values = {
            "state_of_charge": 100 * estimate.value,
            "charge_uncertainty": min(uncertainty, 100.0),
        }
        return SocEstimate(values, is_guess=self._estimator.is_guess)

    def follow_options(self) -> None:
        """Keep the estimate, and use the present chemistry and cells from now on."""
        self._start_from(self._estimator.soc)

    def reset(self) -> None:
        """Forget the estimate, for a new battery."""
        self._host.memory.pop("resting", None)
        self._start_from(None)
