"""A lithium cell at its cut-off is empty, and two such cycles give its capacity."""

import pytest

from custom_components.battery_gauge.estimator import Estimator
from custom_components.battery_gauge.estimator.traits import TRAITS, look_up

SECONDS = 20


class Cell:
    """Labelled 1 Ah, on a cycler. It holds `capacity`, behind `ohms`."""

    def __init__(self, chemistry, capacity, ohms):
        self.estimator = Estimator(chemistry, 1.0, 1)
        self.curve = [(soc, volts) for volts, soc in TRAITS[chemistry].rest_curve]
        self.full_volts = 4.2 if chemistry == "li_ion" else 3.6
        self.capacity = capacity
        self.ohms = ohms
        self.soc = 0.3

    def run(self, amps, seconds=SECONDS, volts=None, celsius=None):
        for _ in range(seconds // SECONDS):
            shown = volts or look_up(self.curve, self.soc) + amps * self.ohms
            self.estimator.update(SECONDS, shown, amps, celsius)
            self.soc += amps * SECONDS / 3600 / self.capacity
        return shown

    def charge(self):
        while self.soc < 1:
            self.run(0.25)
        self.run(0.01, 900, self.full_volts)
        self.soc = 1.0

    def cycle(self, amps, celsius=None):
        self.charge()
        while self.run(-amps, celsius=celsius) > 2.6 and self.soc > 0:
            pass
        at_cut_off = self.estimator.soc
        self.soc = max(self.soc, 0.1)
        self.run(0.0, 1800)
        return at_cut_off


@pytest.mark.parametrize(
    ("chemistry", "capacity", "ohms", "amps"),
    [
        ("li_ion", 0.36, 0.3, 1.0),
        ("li_ion", 0.36, 0.3, 2.0),
        ("li_ion", 0.22, 0.3, 1.0),
        ("li_ion", 0.7, 0.2, 0.5),
        ("li_ion", 1.0, 0.1, 1.0),
        ("lifepo4", 0.4, 0.2, 1.0),
    ],
)
def test_the_cut_off_is_empty_and_two_give_the_capacity(
    chemistry, capacity, ohms, amps
):
    cell = Cell(chemistry, capacity, ohms)
    for _ in range(2):
        assert cell.cycle(amps) < 2
        assert cell.estimator.soc < 2
    assert cell.estimator.health_is_measured
    assert cell.estimator.health == pytest.approx(100 * capacity, abs=4)


def test_one_short_discharge_gives_no_capacity():
    cell = Cell("li_ion", 0.36, 0.3)
    cell.cycle(1.0)
    assert not cell.estimator.health_is_measured


def test_a_surge_to_the_cut_off_is_not_empty():
    cell = Cell("li_ion", 1.0, 0.1)
    cell.charge()
    cell.run(-0.3, 900)
    cell.run(-2.0, volts=2.9)
    assert cell.estimator.soc > 80


def test_what_the_cold_withholds_is_no_loss_of_capacity():
    cell = Cell("lifepo4", 0.4, 0.2)
    for _ in range(2):
        assert cell.cycle(1.0, celsius=-10) < 5
    assert not cell.estimator.health_is_measured
