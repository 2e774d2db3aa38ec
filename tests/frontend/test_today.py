"""When the card marks today's consumption as only a part of the truth."""

import pytest

from custom_components.battery_gauge.frontend.details import consumption_falls_short

DAY = {
    "energy_charged": 0.9,
    "energy_discharged": 1.0,
    "solar_energy": 1.2,
    "alternator_energy": 0.5,
}


@pytest.mark.parametrize(
    ("consumed", "falls_short"), [(1.8, False), (1.7, False), (1.3, True), (0, True)]
)
def test_imported_hours_have_no_consumption(consumed, falls_short):
    today = DAY | {"consumption_energy": consumed}
    assert consumption_falls_short(today) is falls_short


def test_no_consumption_is_not_too_little():
    assert not consumption_falls_short(DAY)
