"""Turns what the estimator knows into JSON and back, trusting nothing that it reads."""

from collections.abc import Mapping
from typing import Any

from .charge_filter import DEPTH, LIMITS, UNANCHORED_SIGMA, UNKNOWNS, ChargeFilter
from .cycle import MEASURED_CAPACITY_SIGMA, Cycle, Phase
from .kalman import Estimate
from .traits import Traits

FORMAT = 1
"""Its keys `ledger`, `untaught` and `strain` hold `filter`, `prior` and `log_load`."""

type Battery = tuple[str, float, int]
"""Chemistry, rated capacity and cells."""


def dump(battery: Battery, cycle: Cycle | None) -> dict[str, Any]:
    """Return an estimator as JSON. `cycle` is None until it has a state of charge."""
    stored: dict[str, Any] = {"format": FORMAT, "battery": list(battery)}
    if cycle is not None:
        stored |= {
            "phase": cycle.phase.value,
            "synchronisations": cycle.synchronisations,
            "ledger": _dump_filter(cycle.filter),
            "untaught": _dump_filter(cycle.prior) if cycle.prior else None,
            "point_depth": cycle.point_depth,
            "unfilled": cycle.unfilled,
            "spread": cycle.unanchored_sigma,
            "measured": cycle.capacity_is_measured,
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
        return _load_cycle(traits, stored)
    except AttributeError, LookupError, TypeError, ValueError:
        return None


def _load_cycle(traits: Traits, stored: Mapping[str, Any]) -> Cycle:
    """Return a stored cycle. The ranges only need to catch damage."""
    charge_filter = _load_filter(traits, stored["ledger"])
    prior = stored["untaught"]
    # An earlier release stored neither of these two.
    unanchored_sigma = stored.get("spread", UNANCHORED_SIGMA)
    is_measured = stored.get(
        "measured", charge_filter.capacity_sigma < MEASURED_CAPACITY_SIGMA
    )
    return Cycle(
        filter=charge_filter,
        phase=Phase(stored["phase"]),
        synchronisations=int(_number(stored["synchronisations"], 0, 1e12)),
        prior=None if prior is None else _load_filter(traits, prior),
        point_depth=_number(stored["point_depth"], -1e6, 1e6),
        unfilled=_number(stored["unfilled"], 0, 0.1),
        unanchored_sigma=_number(unanchored_sigma, 0, UNANCHORED_SIGMA),
        capacity_is_measured=is_measured is True,
    )


def _dump_filter(charge_filter: ChargeFilter) -> dict[str, Any]:
    estimate = charge_filter.estimate.copy()
    return {
        "values": estimate.values,
        "covariance": estimate.covariance,
        "strain": charge_filter.log_load,
        "anchored": charge_filter.anchored,
    }


def _load_filter(traits: Traits, stored: Mapping[str, Any]) -> ChargeFilter:
    """Return a stored filter, whose covariance must be a valid one."""
    limits = {DEPTH: (-5.0, 5.0), **LIMITS}
    values = [_number(stored["values"][index], *limits[index]) for index in UNKNOWNS]
    covariance = [
        [_number(stored["covariance"][row][column], -1e8, 1e8) for column in UNKNOWNS]
        for row in UNKNOWNS
    ]
    estimate = Estimate(values, covariance)
    if not estimate.is_sound():
        raise ValueError("not a covariance")
    log_load = _number(stored["strain"], 0, 10)
    return ChargeFilter(traits, estimate, log_load, stored["anchored"] is True)


def _number(value: object, low: float, high: float) -> float:
    """Return a stored number, or raise if it is none or lies outside its range."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError("not a number")
    if not low <= value <= high:
        raise ValueError("out of range")
    return float(value)
