"""The simulated house must not make a test depend on the date."""

import pytest

from demo.world import DAY, House


def currents(start):
    house = House(start)
    for seconds in range(0, DAY, 10):
        house.step(start + seconds)
        yield house.current


def test_a_house_lives_the_same_day_on_any_date():
    assert list(currents(20_001 * DAY)) == pytest.approx(list(currents(20_000 * DAY)))
