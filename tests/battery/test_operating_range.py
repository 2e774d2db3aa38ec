"""One account of where a battery stops, and of what may count as full."""

import pytest

from custom_components.battery_gauge.battery.status.halts import find_halts
from custom_components.battery_gauge.battery.status.operating_range import (
    resolve_operating_range,
)
from custom_components.battery_gauge.model.description import Known, Source
from custom_components.battery_gauge.model.hourly_history import Hour
from custom_components.battery_gauge.model.operating_range import Halts
from custom_components.battery_gauge.model.usable_capacity import UsableCapacity

CAPACITY = UsableCapacity(10_000, uncertainty=0.02, efficiency=1.0)
CONFIRMED = Halts(ceiling=90.0, ceiling_is_confirmed=True)


def days_up_to_80(depth, resting_hours=5, count=5, engine_ran=False):
    """Return days that fall by `depth`, charge back to 80 %, and rest there."""
    falling_hours = 22 - resting_hours
    day = [-depth / falling_hours] * falling_hours + [depth / 2] * 2
    day += [0.0] * resting_hours
    soc = 80.0
    hours = {}
    for number, rate in enumerate(day * count):
        soc += rate
        hours[number] = Hour(100 * rate, round(soc, 2), engine_ran and rate > 0)
    return hours


@pytest.mark.parametrize(
    ("hours", "ceiling", "full_soc"),
    [
        (days_up_to_80(40), Known(80, Source.MEASUREMENT), 79.5),
        (days_up_to_80(40, count=2), Known(100, Source.DEFAULT), 99.5),
        (days_up_to_80(4), Known(80, Source.GUESS), 99.5),
        (days_up_to_80(40, resting_hours=1), Known(80, Source.GUESS), 99.5),
        (days_up_to_80(40, engine_ran=True), Known(80, Source.GUESS), 99.5),
    ],
    ids=["a cap", "twice", "weak sun", "sunset", "a generator's stop level"],
)
def test_only_whole_charges_that_come_to_rest_make_it_full(hours, ceiling, full_soc):
    found = resolve_operating_range(find_halts(hours, CAPACITY))
    assert (found.ceiling, found.full_soc) == (ceiling, full_soc)


@pytest.mark.parametrize(
    ("halts", "limit", "charge_end_soc", "ceiling"),
    [
        (CONFIRMED, 95, 98, Known(95, Source.USER)),
        (CONFIRMED, 100, None, Known(100, Source.USER)),
        (CONFIRMED, 100, 98, Known(98, Source.MEASUREMENT)),
        (CONFIRMED, None, 100, Known(90, Source.MEASUREMENT)),
        (Halts(ceiling=90.0), None, 98, Known(98, Source.MEASUREMENT)),
    ],
)
def test_which_evidence_gives_the_ceiling(halts, limit, charge_end_soc, ceiling):
    found = resolve_operating_range(
        halts,
        charge_limit=limit and Known(limit, Source.USER),
        charge_end_soc=charge_end_soc,
    )
    assert found.ceiling == ceiling
