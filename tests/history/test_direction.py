"""Confirming a direction repair moves what was counted the wrong way."""

import pytest

from tests.sources.sources import Source

from .rig import TOTALS, Rig

pytestmark = pytest.mark.slow


@pytest.fixture
def source(recorder_mock, radio, clock):
    return Source(clock)


async def move(source, rig, percents, **states):
    """Each step takes three minutes, and 0.2 kWh."""
    for n, percent in enumerate(percents):
        source.report(soc=percent, **{key: of(n) for key, of in states.items()})
        await rig.live(3)


async def sums(rig):
    found = []
    for key in TOTALS:
        for period in ("hour", "5minute"):
            rows = list((await rig.rows(key, period)).values())
            assert all(row["change"] > -1e-5 for row in rows)
        assert max(row["change"] for row in rows) < 0.7
        found.append(rows[-1]["sum"])
    return found


async def test_only_the_energy_since_the_sign_changed_moves(source, radio):
    battery = await source.adopt(soc=50, power=4000)
    rig = Rig(radio, battery, None)
    source.report(power=-1)
    await source.poll(5)
    source.report(power=4000)
    await rig.live(1)
    await move(source, rig, range(52, 58, 2), power=lambda n: 4000 + n)
    await move(source, rig, range(58, 42, -2), power=lambda n: 4000 + n)
    assert battery.repairs == {"source_reversed"}
    source.report(power=0)
    before = await battery.totals()
    assert before[1] == pytest.approx(0, abs=1e-5)
    await battery.mend("source_reversed")
    await rig.live(18)
    charged, discharged = await sums(rig)
    assert charged == pytest.approx(0.67, abs=0.1)
    assert charged + discharged == pytest.approx(before[0], abs=0.07)
    assert await battery.totals() == before
    await rig.live(6)
    assert await sums(rig) == pytest.approx([charged, discharged])


async def test_swapped_counters_with_no_flow(source, radio):
    battery = await source.adopt(soc=50, energy_in=5.1, energy_out=7.1)
    rig = Rig(radio, battery, None)
    await rig.live(6)
    await move(source, rig, range(52, 62, 2), energy_out=lambda n: 7.3 + n / 5)
    await battery.mend("counters_swapped")
    await rig.live(18)
    assert await sums(rig) == pytest.approx([1, 0], abs=1e-4)
