"""A generator is judged on what its batteries said after the order."""

from homeassistant.util import dt as dt_util
import pytest

from tests.support.peers import adopt, peer_with

from .rig import generator, reach, shown, started


class Source:
    """Another integration's battery, which gains 18 points an hour from the engine."""

    def __init__(self, site, engine, name, percent, flow=True):
        self.site, self.engine, self.percent = site, engine, percent
        self.amps, self.top = 36.0, 100
        states = {"soc": percent} | ({"voltage": 13.0, "current": -5} if flow else {})
        self.peer = peer_with(site.hass, name, **states)

    async def add(self):
        self.battery = await adopt(
            self.site.clock, self.peer, chemistry="lifepo4", capacity=200
        )
        self.id = self.battery.device.id
        return self

    def report(self, minutes):
        amps = self.amps if self.engine.is_on else -5.0
        if amps > 0 and self.percent >= self.top:
            amps = 0.0
        self.percent = min(self.percent + amps / 2 * minutes / 60, self.top)
        self.peer.report(soc=round(self.percent))
        if "current" in self.peer.ids:
            self.peer.report(current=amps, voltage=13.0 if amps < 0 else 14.0)


async def live(site, minutes, pace, *sources):
    for _ in range(round(minutes / pace)):
        for source in sources:
            source.report(pace)
        await site.skip(pace)


def checked(source, **inputs):
    return generator(device=source.id, start_timeout_minutes=2, **inputs)


@pytest.mark.parametrize("fuel", [True, False])
@pytest.mark.parametrize(("pace", "flow"), [(5, True), (1, False)])
async def test_a_slow_source_or_a_charge_alone(site, engine, pace, flow, fuel):
    source = await Source(site, engine, "House", 31, flow).add()
    source.amps = 36.0 if fuel else -5.0
    await site.automate_all(checked(source, rest_minutes=90))
    await live(site, 65, pace, source)
    assert (engine.starts, engine.is_on) == (1, fuel)
    assert ["Check the fuel" in text for text in site.told] == [True] * (not fuel)


@pytest.mark.parametrize("other", [100, 60], ids=["full", "not charged by it"])
async def test_two_batteries_share_one_generator(site, engine, other):
    low = await Source(site, engine, "House", 25).add()
    full = await Source(site, engine, "Bow", other).add()
    full.amps = -1.0
    await site.automate_all(checked(low, stop_level=31), checked(full))
    await live(site, 15, 0.5, low, full)
    assert (engine.is_on, site.told) == (True, [])
    await live(site, 10, 0.5, low, full)
    assert (engine.is_on, engine.starts, site.told) == (False, 1, [])


async def test_two_automations_on_one_battery_tell_of_a_stop_once(site, engine):
    twins = generator(maximum_run_minutes=2), generator(start_level=28)
    await started(site, engine, *twins)
    await site.skip(4)
    assert (engine.is_on, engine.calls) == (False, [True, False])
    assert ["maximum run time" in text for text in site.told] == [True]


async def test_after_three_failed_starts_it_tries_every_six_hours(
    site, engine, freezer
):
    await started(site, engine, generator(start_timeout_minutes=1, rest_minutes=1))
    await site.skip(15)
    assert engine.starts == 3
    assert ["every six hours" in text for text in site.told] == [False, False, True]
    await site.power_cut()
    for hours, starts in ((5.7, 3), (0.2, 4)):
        freezer.tick(hours * 3600)
        await site.skip(5)
        assert engine.starts == starts


@pytest.mark.parametrize("change", ["summer time", "time zone"])
async def test_quiet_hours_that_the_clock_jumps_into(site, engine, freezer, change):
    await site.hass.config.async_set_time_zone("Europe/Berlin")
    freezer.move_to(f"2027-03-{28 if change == 'summer time' else 20} 00:55+00:00")
    hours = {"quiet_hours_start": "02:00:00", "quiet_hours_end": "07:00:00"}
    await started(site, engine, generator(**hours))
    if change == "time zone":
        await site.hass.config.async_set_time_zone("Europe/Athens")
    await site.skip(5.5 if change == "summer time" else 0.5)
    assert (dt_util.now().hour >= 2, engine.is_on) == (True, False)


async def test_quiet_hours_stay_begun_when_the_clock_goes_back(site, engine, freezer):
    await site.hass.config.async_set_time_zone("Europe/Berlin")
    freezer.move_to("2027-10-31 01:05+00:00")
    hours = {"quiet_hours_start": "02:30:00", "quiet_hours_end": "07:00:00"}
    await site.automate_all(generator(**hours))
    await reach(site, 25, 40)
    assert (dt_util.now().strftime("%H:%M"), engine.starts) == ("02:05", 0)


async def test_levels_the_wrong_way_round_are_told(site, engine):
    await site.automate_all(generator(start_level=50, stop_level=30))
    await reach(site, 40)
    assert ["(50 %) is not below" in text for text in site.told] == [True]
    assert ("not below" in shown(site), engine.starts) == (True, 0)
    await site.automate_all(generator(start_level=30, stop_level=50))
    assert site.shown == []


async def test_a_guessed_charge_switches_nothing(site, engine):
    (fridge := await site.add_relay("Fridge")).flip(True)
    peer = peer_with(site.hass, voltage=12.9, current=-20)
    gauge = await adopt(site.clock, peer, chemistry="lifepo4", capacity=100)
    device = {"device": gauge.device.id}
    await site.automate_all(
        generator(start_level=95, **device),
        ("load_shedding", {"loads": [fridge.entity_id], "shed_level": 95} | device),
    )
    for turn in range(12):
        peer.report(current=-20 - turn / 10)
        await site.run(5)
    assert float(gauge["state_of_charge"]) < 95
    assert (engine.calls, fridge.calls) == ([], [])
    await gauge.act("set_soc", state_of_charge=50)
    for turn in range(6):
        peer.report(current=-20 - turn / 10)
        await site.run(5)
    assert (engine.is_on, fridge.is_on) == (True, False)


@pytest.mark.parametrize("top", [98, 99])
async def test_a_battery_that_tops_out_below_100_ends_the_run(site, engine, top):
    source = await Source(site, engine, "House", 93).add()
    source.top = top
    await site.automate_all(checked(source, start_level=94))
    await live(site, 15, 0.5, source)
    assert engine.is_on
    await live(site, 25, 0.5, source)
    assert (engine.is_on, engine.starts, site.told) == (False, 1, [])
    assert source.battery["last_full"] != "unknown"
