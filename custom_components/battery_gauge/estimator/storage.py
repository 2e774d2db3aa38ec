"""Turns what the estimator knows into JSON and back, trusting nothing that it reads."""

from collections.abc import Mapping
from typing import Any

from .charge_filter import DEPTH, LIMITS, UNKNOWNS, ChargeFilter
from .cycle import MEASURED_SIZE_SIGMA, WIDEST_SPREAD, Cycle, Phase
from .kalman import Estimate
from .traits import Traits

FORMAT = 1
"""Its keys `ledger`, `untaught` and `strain` hold `charge`, `prior` and `log_load`."""

type Battery = tuple[str, float, int]
"""Chemistry, rated capacity and cells."""


def dump(battery: Battery, cycle: Cycle | None) -> dict[str, Any]:
    """Describe an estimator, whose `cycle` is None until it has a state of charge."""
    stored: dict[str, Any] = {"format": FORMAT, "battery": list(battery)}
    if cycle is not None:
        stored |= {
            "phase": cycle.phase.value,
            "synchronisations": cycle.synchronisations,
            "ledger": _dump_filter(cycle.charge),
            "untaught": cycle.prior and _dump_filter(cycle.prior),
            "point_depth": cycle.point_depth,
            "unfilled": cycle.unfilled,
            "spread": cycle.spread,
            "measured": cycle.measured,
        }
    return stored


def load(
    battery: Battery, traits: Traits, stored: Mapping[str, Any] | None
) -> Cycle | None:
    """Return the stored state, or None if it is damaged or another battery's."""
    if stored is None:
        return None
    try:
        if stored["format"] != FORMAT or tuple(stored["battery"]) != battery:
            return None
        prior = stored["untaught"]
        charge = _load_filter(traits, stored["ledger"])
        return Cycle(
            charge,
            Phase(stored["phase"]),
            int(_number(stored["synchronisations"], 0, 1e12)),
            None if prior is None else _load_filter(traits, prior),
            _number(stored["point_depth"], -1e6, 1e6),
            _number(stored["unfilled"], 0, 0.1),
            _number(stored.get("spread", WIDEST_SPREAD), 0, WIDEST_SPREAD),
            stored.get("measured", charge.size_sigma < MEASURED_SIZE_SIGMA) is True,
        )
    except AttributeError, LookupError, TypeError, ValueError:
        return None


def _dump_filter(charge: ChargeFilter) -> dict[str, Any]:
    estimate = charge.estimate.copy()
    return {
        "values": estimate.values,
        "covariance": estimate.covariance,
        "strain": charge.log_load,
        "anchored": charge.anchored,
    }


def _load_filter(traits: Traits, stored: Mapping[str, Any]) -> ChargeFilter:
    limits = {DEPTH: (-5.0, 5.0), **LIMITS}
    values, rows = stored["values"], stored["covariance"]
    estimate = Estimate(
        [_number(values[i], *limits[i]) for i in UNKNOWNS],
        [[_number(rows[i][j], -1e8, 1e8) for j in UNKNOWNS] for i in UNKNOWNS],
    )
    if not estimate.is_sound():
        raise ValueError("not a covariance")
    log_load = _number(stored["strain"], 0, 10)
    return ChargeFilter(traits, estimate, log_load, stored["anchored"] is True)


def _number(value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError("not a number")
    if not low <= value <= high:
        raise ValueError("out of range")
    return float(value)
