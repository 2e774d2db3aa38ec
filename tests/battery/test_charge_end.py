"""Full is where the battery takes no more, and not where it is offered no more."""

import pytest

from custom_components.battery_gauge.battery.status.charge_end import (
    ChargeEnd,
    ChargeEndDetector,
    ChargeSample,
)
from custom_components.battery_gauge.model.chemistry import CHEMISTRIES

CLEAR, LIKELY = ChargeEnd.CLEAR, ChargeEnd.LIKELY


def ending(top, taper=0, after=0.0, volts=None, engine=False, chemistry="lifepo4"):
    """Charge to `top`, taper for so many minutes, and stay at the C-rate `after`."""
    minutes = [(top - 10 + minute / 3, 0.2) for minute in range(31)]
    minutes += [(top, 0.09 - 0.07 * minute / taper) for minute in range(taper)]
    minutes += [(top, after)] * 25
    detector = ChargeEndDetector()
    for minute, (soc, c_rate) in enumerate(minutes):
        sample = ChargeSample(
            now=60.0 * minute,
            soc=round(soc),
            c_rate=None if after is None else c_rate,
            chemistry=CHEMISTRIES[chemistry],
            cell_volts=volts,
            engine_runs=engine,
        )
        found = detector.add(sample)
    return found


STORIES = {
    "held at absorption": (CLEAR, {"top": 97, "volts": 3.55}),
    "a counter that lags": (CLEAR, {"top": 72, "volts": 3.5, "after": 0.008}),
    "lead at its tail": (CLEAR, {"top": 88, "volts": 2.4, "chemistry": "agm"}),
    "a cap, on a generator": (CLEAR, {"top": 80, "taper": 9, "engine": True}),
    "a cut, on a generator": (CLEAR, {"top": 95, "engine": True}),
    "no flow sensor": (CLEAR, {"top": 97, "engine": True, "after": None}),
    "a quick taper": (LIKELY, {"top": 94, "taper": 15}),
    "nearly 100": (LIKELY, {"top": 98}),
    "switched off": (None, {"top": 97}),
    "switched off, at rest": (None, {"top": 95, "volts": 3.34, "engine": True}),
    "switched off, with loads": (None, {"top": 95, "engine": True, "after": -0.008}),
    "a generator's fuse": (None, {"top": 70, "engine": True}),
    "a load takes it": (None, {"top": 70, "taper": 9, "engine": True, "after": 0.006}),
    "surface charge": (None, {"top": 85, "volts": 2.2, "chemistry": "wet"}),
    "lead absorbs": (
        None,
        {"top": 85, "volts": 2.4, "chemistry": "gel", "after": None},
    ),
    "sunset": (None, {"top": 95, "taper": 90}),
    "shade": (None, {"top": 75, "taper": 15}),
    "weak sun": (None, {"top": 95, "taper": 15, "after": 0.005}),
    "still charging": (None, {"top": 95, "volts": 3.5, "after": 0.03}),
    "a wrong cell count": (None, {"top": 40, "volts": 3.5}),
}


@pytest.mark.parametrize(("expected", "story"), STORIES.values(), ids=STORIES)
def test_how_a_charge_ended(expected, story):
    assert ending(**story) is expected
