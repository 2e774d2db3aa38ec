"""A source's own energy counters take the place of its power's sum."""

from datetime import timedelta
from types import SimpleNamespace

from homeassistant.util import dt as dt_util
import pytest

from custom_components.battery_gauge.battery.energy.meters import Meters
from custom_components.battery_gauge.battery.ledger import Ledger
from custom_components.battery_gauge.model.reading import Counter


@pytest.mark.parametrize(
    ("values", "gained"),
    [
        pytest.param([6000.1, 6000.2, 6000.3], 0.3, id="steady"),
        pytest.param([6000.1, "unavailable", "unavailable", 6000.4], 0.4, id="dropout"),
        pytest.param([6000.1, 0, 0, 6000.4, 6000.5], 0.5, id="reads 0 while waking"),
        pytest.param([6000.1, 0, 0.1, 0.2], 0.3, id="reset"),
        pytest.param([6000.1, 0.1, 0.2], 0.3, id="reset, and counted since"),
        pytest.param([6000.1, 65535, 6000.3], 0.3, id="spike"),
        pytest.param([6000.1, 6000.09, 6000.2], 0.2, id="rounding"),
        pytest.param([6000.1, 9000, 9000.1, 9000.2], 0.3, id="another inverter"),
    ],
)
@pytest.mark.parametrize("flow", [{"power": 1000}, {}], ids=["power", "alone"])
async def test_a_counter(source, values, gained, flow):
    await source.adopt(soc=50, energy_in=6000, energy_out=7, **flow)
    await source.poll(360)
    for n, value in enumerate(values, 1):
        await source.poll(360, soc=50 + n, energy_in=value)
    assert await source.battery.totals() == pytest.approx((gained, 0), abs=1e-4)


async def test_a_daily_counter_that_also_drops_to_zero(source):
    await source.adopt(soc=50, power=1000, energy_in=0.2, energy_out=0)
    for n, value in enumerate((0.2, 0.3, 0, 0.5, 0.6, 0, 0.1, 0.2)):
        await source.poll(360, soc=50 + n, energy_in=value)
    assert await source.battery.totals() == pytest.approx((0.6, 0), abs=1e-4)


async def test_changing_over_makes_no_step_and_a_restart_loses_nothing(source, hass):
    battery = await source.adopt(soc=50, power=1000)
    await source.poll(720)
    await battery.unload()
    source.report(energy_in=500_000, unit="Wh")
    data = battery.entry.data | {"energy_in_entity": "sensor.energy_in"}
    hass.config_entries.async_update_entry(battery.entry, data=data)
    await battery.load()
    assert await source.battery.totals() == pytest.approx((0.2, 0), abs=0.003)
    await battery.unload()
    await source.poll(7200, energy_in=502_000, unit="Wh")
    await battery.load()
    await source.poll(360, soc=70, power=-1000)
    assert await source.battery.totals() == pytest.approx((2.2, 0.1), abs=0.004)


class Home:
    """A 10 kWh battery on the pure layer, with counters that a test may spoil."""

    def __init__(self, capacity=10.0):
        self.issues, self.capacity, self.now, self.soc = {}, capacity, 0.0, 20.0
        self.context = SimpleNamespace(
            capacity_kwh=capacity,
            capabilities=SimpleNamespace(watts=True),
            outputs=SimpleNamespace(set_issue=self.issues.__setitem__),
        )
        self.true, self.totals = {"in": 0.0, "out": 0.0}, {"in": 0.0, "out": 0.0}
        self.raised, self.largest_step = set(), 0.0
        self.restart({})

    def restart(self, stored):
        self.ledger = Ledger()
        self.meters = Meters(self.context, self.ledger, {"in": 1, "out": -1}, stored)

    def run(self, minutes, c_rate, shown=lambda key, true: 600 + true[key], offset=0):
        kilowatts = c_rate * self.capacity
        for _ in range(minutes):
            self.ledger.record(self.now, 1000 * kilowatts + offset, round(self.soc))
            values = {key: shown(key, self.true) for key in self.true}
            counters = {
                key: Counter(round(value, 2), "kWh", origin=key)
                for key, value in values.items()
                if value is not None
            }
            for key, kwh in self.meters.update(counters, self.now, self.now).items():
                assert kwh >= 0
                self.totals[key] += kwh
                self.largest_step = max(self.largest_step, kwh / self.capacity)
            self.meters.update_issues()
            self.raised |= self.repairs
            self.now += 60
            self.soc += 100 * c_rate / 60
            self.true["in" if c_rate > 0 else "out"] += abs(kilowatts) / 60

    @property
    def repairs(self):
        return {key for key, active in self.issues.items() if active}

    def is_right(self, share=0.012):
        return self.totals == pytest.approx(self.true, abs=share * self.capacity)


@pytest.fixture(params=[1.2, 10.0, 60.0])
def home(request):
    home = Home(request.param)
    home.run(60, 0.1)
    return home


@pytest.mark.parametrize("then", ["catches up", "goes on", "catches up later"])
@pytest.mark.parametrize("shows", ["its last value", "nothing", "zero"])
def test_the_flow_stands_in_for_a_frozen_counter(home, shows, then):
    last = 600 + home.true["in"]
    value = {"its last value": last, "nothing": None, "zero": 0}[shows]
    home.run(120, 0.1, lambda key, _: value if key == "in" else 600)
    home.restart(home.meters.dump())
    home.run(120, 0.1, lambda key, _: value if key == "in" else 600)
    assert home.repairs == {"counter_frozen"}
    assert home.is_right()
    missed = 600 + home.true["in"] - last
    if then != "catches up":
        home.run(5, 0.1, lambda key, true: 600 + true[key] - missed * (key == "in"))
    lacks = missed if then == "goes on" else 0
    home.run(60, 0.1, lambda key, true: 600 + true[key] - lacks * (key == "in"))
    assert home.is_right()
    assert home.repairs == set()


@pytest.mark.parametrize("minutes", [1, 40])
@pytest.mark.parametrize("error", [-0.3, 0.3, -0.07, 0.07, 500])
def test_a_dip_or_a_spike_counts_nothing(home, error, minutes):
    kwh = error * home.capacity
    home.run(minutes, 0.1, lambda key, true: 600 + true[key] + kwh)
    home.run(60, 0.1)
    assert home.is_right()
    assert home.largest_step < 0.07
    assert home.raised == set()


@pytest.mark.parametrize("minutes", [5, 20, 60])
def test_a_slow_counter_that_differs_from_the_flow_is_believed(home, minutes):
    for c_rate in [0.2, 0.2, -0.2, 0.2, -0.2, -0.2] * 3:
        for _ in range(60 // minutes):
            polled = dict(home.true)
            offset = 20 * home.capacity
            home.run(minutes, c_rate, lambda key, _, p=polled: 600 + p[key], offset)
    home.run(1, 0)
    assert home.is_right(0.03)
    assert home.raised == set()


def test_an_offset_of_the_flow_freezes_no_counter(home):
    home.run(600, 0, offset=10 * home.capacity)
    assert home.is_right()
    assert home.raised == set()


def swapped(key, true):
    return 600 + true["out" if key == "in" else "in"]


@pytest.mark.parametrize("capacity", [1.2, 10.0, 60.0])
def test_swapped_counters_count_nothing_the_wrong_way(capacity):
    home = Home(capacity)
    home.run(120, 0.2, swapped)
    assert (home.repairs, home.totals["out"]) == ({"counters_swapped"}, 0)
    home.run(60, -0.2, swapped)
    assert home.is_right()


@pytest.mark.parametrize(
    "wrong", [{"in": 0, "out": 0}, {"in": 599}, {"in": 65535}], ids=str
)
def test_counters_that_keep_straying_are_not_swapped(wrong):
    home = Home()
    home.soc = 90
    for _ in range(20):
        home.run(9, -0.1, lambda key, true: {"in": 600, "out": 500}[key] + true[key])
        home.run(1, -0.1, lambda key, _: wrong.get(key))
    assert home.raised == set()


def test_sound_counters_outlast_an_inverted_flow(home):
    home.run(240, 0.1, offset=-200 * home.capacity)
    assert home.is_right(0.025)
    assert home.raised == set()


async def charge(source, percents, **counters):
    for n, percent in enumerate(percents, 1):
        values = {key: round(start + 0.2 * n, 1) for key, start in counters.items()}
        await source.poll(360, soc=percent, power=2000 + n % 2, **values)


async def test_a_frozen_counter_raises_a_repair(source):
    battery = await source.adopt(soc=20, power=2000, energy_in=60.1, energy_out=7)
    await charge(source, range(20, 54, 2))
    assert battery.repairs == {"counter_frozen"}
    assert await battery.totals() == pytest.approx((3.4, 0), abs=0.02)
    assert battery.repairs == {"counter_frozen"}
    await source.poll(10, energy_in=63.5)
    assert await battery.totals() == pytest.approx((3.4, 0), abs=0.02)
    assert battery.repairs == set()


async def test_the_repair_turns_swapped_counters_round(source):
    battery = await source.adopt(soc=20, power=2000, energy_in=60.1, energy_out=7.1)
    await charge(source, range(22, 32, 2), energy_out=7.1)
    assert battery.repairs == {"counters_swapped"}
    await battery.mend("counters_swapped")
    assert battery.entry.data["energy_in_entity"] == "sensor.energy_out"
    await charge(source, range(32, 36, 2), energy_out=8.1)
    assert await battery.totals() == pytest.approx((1.4, 0), abs=0.02)
    assert battery.repairs == set()


@pytest.mark.parametrize(
    ("today", "more", "gained"),
    [(4.0, {}, 4), (3.0, {}, 3), (2.9, {}, 2.9), (4.0, {"last_period": "3.5"}, 4.5)],
)
async def test_a_daily_counter_that_resets_in_a_gap(source, hass, today, more, gained):
    def report(kwh, **attributes):
        reset = (dt_util.utcnow() - timedelta(hours=5)).isoformat()
        attributes |= {"unit_of_measurement": "kWh", "last_reset": reset}
        hass.states.async_set("sensor.day", kwh, attributes)

    report(3.0)
    battery = await source.adopt({"energy_in_entity": "sensor.day"}, soc=50, power=0)
    await battery.unload()
    source.clock.freezer.tick(86400)
    report(today, **more)
    await battery.load()
    await source.poll(10)
    assert await battery.totals() == pytest.approx((gained, 0))


@pytest.mark.parametrize(
    "junk", ["never", "0001-01-01T00:00:00", "2026-13-45", 5, None]
)
async def test_a_last_reset_that_is_no_time(source, hass, junk):
    attributes = {"unit_of_measurement": "kWh", "last_reset": junk}
    hass.states.async_set("sensor.day", 3.0, attributes)
    battery = await source.adopt({"energy_in_entity": "sensor.day"}, soc=50, power=0)
    hass.states.async_set("sensor.day", 3.1, attributes)
    await source.poll(10)
    assert await battery.totals() == pytest.approx((0.1, 0))


async def test_a_spike_with_no_flow_to_check_it(source):
    battery = await source.adopt(soc=50, energy_in=60.1, energy_out=7)
    for kwh in (60.1, 60.1, 63.1, 60.2):
        await source.poll(360, energy_in=kwh)
    assert await battery.totals() == pytest.approx((0.1, 0))
