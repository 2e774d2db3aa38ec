"""What batteries go through every day raises no emergency."""

import pytest

LITHIUM = {"chemistry": "lifepo4", "cells": 4, "capacity": 200}
LEAD = {"chemistry": "agm", "cells": 6, "capacity": 50}


async def charge_to(source, top, volts):
    await source.poll(60, soc=top - 1, current=60, voltage=13.6)
    await source.poll(60, soc=top, current=60, voltage=13.7)
    await source.poll(120, 6, current=0, voltage=volts)


@pytest.mark.parametrize(("volts", "full_soc"), [(14.2, 92.5), (13.35, 99.5)])
async def test_full_is_learned_from_one_charge_that_the_battery_ended(
    source, volts, full_soc
):
    battery = await source.adopt(LITHIUM, soc=91, current=60, voltage=13.6)
    await charge_to(source, 93, volts)
    await source.poll(60, current=0.1)
    assert battery.state("last_full").attributes["level"] == full_soc
    assert (battery["last_full"] != "unknown") == (full_soc < 99)


async def test_a_learned_top_is_dropped_once_passed(source):
    battery = await source.adopt(LITHIUM, soc=91, current=60, voltage=13.6)
    await charge_to(source, 93, 14.2)
    await source.poll(60, 2, soc=94, current=60, voltage=13.7)
    assert battery.state("last_full").attributes["level"] == 99.5


@pytest.mark.parametrize(
    ("config", "soc", "volts", "amps", "counts_down"),
    [
        (LEAD, 100, 13.6, -0.4, False),
        (LITHIUM, 97, 13.55, -0.9, False),
        ({"capacity": 200}, 100, 26.1, -0.5, False),
        (LEAD, 100, 12.7, -0.4, True),
        (LITHIUM, 100, 13.5, -20, True),
    ],
)
async def test_no_countdown_on_float(source, config, soc, volts, amps, counts_down):
    battery = await source.adopt(config, soc=soc, voltage=volts, current=amps)
    await source.poll(30, 3, current=amps)
    assert (battery["time_to_empty"] != "unknown") == counts_down
