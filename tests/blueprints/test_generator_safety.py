"""A generator with the blueprint's defaults: its alarms, its status and its button."""

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import device_registry as dr
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.support.entries import DOMAIN
from tests.support.peers import adopt, peer_with

from .rig import shown

ALARM, SHORE = "binary_sensor.cabin", "binary_sensor.shore"


class Boat:
    """Another integration's battery, with a generator whose charger gives 45 A."""

    def __init__(self, site, engine):
        self.site, self.engine = site, engine
        self.load, self.charger = 5.0, 45.0
        self.states = {"soc": 50, "voltage": 13.1, "temperature": 15}
        self.peer = peer_with(site.hass, "House", current=-5, **self.states)

    async def open(self):
        site = self.site
        site.hass.states.async_set(SHORE, "off")
        self.battery = site.battery = await adopt(
            site.clock, self.peer, chemistry="lifepo4", capacity=200
        )
        return self

    async def automate(self, **inputs):
        await self.site.automate(
            "generator", generator_switch="switch.generator", **inputs
        )

    async def live(self, minutes, **states):
        self.states |= states
        for turn in range(round(minutes * 4)):
            amps = self.charger * self.engine.is_on - self.load + turn % 2 / 100
            self.peer.report(current=amps, **self.states)
            await self.site.run(15, 15)

    @property
    def attributes(self):
        entity_id = self.battery.entity_id("generator_status")
        return self.site.hass.states.get(entity_id).attributes

    @property
    def status(self):
        return self.battery["generator_status"], self.attributes.get("reason")

    async def reset(self):
        button = self.battery.entity_id("reset_generator")
        await self.site.call("button", "press", entity_id=button)

    def sense(self, state, device_class="carbon_monoxide"):
        attributes = {"device_class": device_class, "friendly_name": "Cabin"}
        self.site.hass.states.async_set(ALARM, state, attributes)


@pytest.fixture
async def boat(site):
    return await Boat(site, await site.add_relay("Generator")).open()


def about_it(site):
    """Return the sidebar's texts on the generator, without the battery's own alarms."""
    return [text for _, text in site.shown if text.startswith("Generator")]


async def test_its_entities_come_with_the_automation_and_follow_a_run(site, boat):
    assert not boat.battery.entity_id("generator_status")
    assert not boat.battery.entity_id("reset_generator")
    await boat.automate(maximum_run_minutes=3)
    await boat.live(0.5)
    assert boat.status == ("stopped", None)
    await boat.live(2, soc=45)
    await boat.automate(maximum_run_minutes=3, start_level=46)
    await boat.live(1)
    assert boat.status == ("running", "start_level")
    await boat.live(3)
    assert boat.status == ("resting", "rest")
    assert boat.attributes["next_start"] == "2027-01-04T12:36:00+00:00"
    await site.automate_all()
    await boat.battery.restart()
    await boat.battery.started()
    assert boat.battery["generator_run_time"] == 0.05
    assert boat.battery["generator_status"] in ("unknown", "unavailable")
    with pytest.raises(ServiceValidationError, match="No generator automation"):
        await boat.reset()


@pytest.mark.parametrize(
    ("states", "name"),
    [
        ({"temperature": -5}, "Charging in the cold"),
        ({"temperature": 65}, "Too hot"),
        ({"voltage": 15.6}, "High voltage"),
    ],
)
async def test_a_charging_alarm_stops_it_and_says_why(site, boat, states, name):
    await boat.automate(start_level=50, rest_minutes=1)
    await boat.live(1)
    assert boat.engine.is_on
    await boat.live(4, **states)
    assert (boat.engine.is_on, boat.engine.starts) == (False, 1)
    assert boat.status == ("inhibited", "charging_alarm")
    assert boat.attributes["causes"] == [name]
    assert [name in text for text in about_it(site)] == [True]
    if "cold" in name:
        await boat.live(12)
        assert (boat.battery["alarm_cold_charge"], boat.engine.starts) == ("off", 1)
    await boat.live(12 if "cold" in name else 3, temperature=15, voltage=13.1)
    assert (boat.engine.is_on, about_it(site)) == (True, [])


@pytest.mark.parametrize("kind", ["carbon_monoxide", "gas", "smoke"])
async def test_a_lock_out_survives_all_but_its_button(site, boat, kind):
    told = async_capture_events(site.hass, "told")
    note = [{"event": "told", "event_data": {"as": "{{ severity }}"}}]
    boat.sense("off", kind)
    usual = {"start_level": 50, "rest_minutes": 1, "notify_actions": note}
    await boat.automate(inhibit_switches=[ALARM], **usual)
    await boat.live(1)
    boat.sense("on", kind)
    await site.settle()
    assert (boat.engine.is_on, told[0].data["as"]) == (False, "critical")
    assert "alarm from Cabin" in site.told[0]
    with pytest.raises(ServiceValidationError, match="Cabin"):
        await boat.reset()

    boat.sense("off", kind)
    await site.call(DOMAIN, "acknowledge", device_id=boat.battery.device.id)
    await site.automate_all()
    site.clock.freezer.tick(3 * 86400)
    await boat.live(0.5, soc=20)
    await boat.automate(**usual | {"stop_level": 90})
    await site.power_cut()
    boat.engine.flip(True)
    await boat.live(2)
    assert (boat.engine.is_on, boat.status[0]) == (False, "locked_out")
    assert (
        "alarm from Cabin" in shown(site),
        [event.data["as"] for event in told].count("critical"),
    ) == (
        True,
        1,
    )

    await boat.reset()
    await boat.live(0.5)
    assert (boat.status, about_it(site)) == (("running", "start_level"), [])


@pytest.mark.parametrize("inhibit", [ALARM, "binary_sensor.all"])
async def test_the_briefest_gas_alarm_locks_it_out(site, boat, inhibit):
    def sense(state):
        boat.sense(state)
        site.hass.states.async_set("binary_sensor.all", state, {"entity_id": [ALARM]})

    sense("off")
    await boat.automate(inhibit_switches=[inhibit])
    sense("on")
    if inhibit != ALARM:
        await site.settle()
    sense("off")
    await site.settle()
    assert boat.status[0] == "locked_out"


async def test_without_phones_of_its_own_it_tells_the_batterys(site, boat):
    entry = boat.battery.entry
    options = entry.options | {"notify_targets": [site.phone.entity_id]}
    site.hass.config_entries.async_update_entry(entry, options=options)
    boat.sense("on")
    await boat.automate(inhibit_switches=[ALARM], notify_targets=[])
    await boat.live(0.5)
    assert ["locked out" in text for text in site.told] == [True]


async def test_a_damaged_record_may_have_held_a_lock_out(site, boat, hass_storage):
    boat.sense("off")
    await boat.automate(inhibit_switches=[ALARM])
    store = f"{DOMAIN}.automations"
    await site.power_cut(lambda: hass_storage[store].update(data={"switches": 7}))
    assert (boat.status[0], "was damaged" in shown(site)) == ("locked_out", True)


async def test_an_unavailable_inhibit_is_told_once_and_locks_nothing(site, boat):
    boat.sense("unavailable")
    await boat.automate(start_level=50, inhibit_switches=[ALARM])
    await boat.live(1.5)
    await site.power_cut()
    await boat.live(1.5)
    assert ["unavailable: Cabin" in text for text in site.told] == [True]
    assert len(about_it(site)) == 1
    boat.sense("off")
    await boat.live(0.5)
    assert (boat.engine.is_on, about_it(site)) == (True, [])


async def test_a_heavy_load_and_then_a_dead_engine(site, boat):
    boat.load = 70.0
    await boat.automate(start_level=50, rest_minutes=1, start_timeout_minutes=0.5)
    await boat.live(7.5)
    assert boat.status == ("running", "cannot_keep_up")
    boat.charger = 0.0
    await boat.live(5.5)
    assert boat.status == ("failed", "died")
    assert ["stopped charging" in text for text in about_it(site)] == [True]
    boat.charger = 45.0
    await boat.live(2.5)
    assert (boat.engine.is_on, boat.engine.starts, about_it(site)) == (True, 2, [])


async def test_a_low_voltage_starts_it_at_half_charge(boat):
    await boat.automate()
    await boat.live(2, voltage=11.4)
    assert boat.status == ("running", "low_voltage")


@pytest.mark.parametrize(
    ("cells", "status"),
    [
        ((3.25, 3.25, 3.25, 2.4), ("running", "low_voltage")),
        ((3.25, 3.25, 3.25, 3.9), ("inhibited", "charging_alarm")),
        ((3.25, 3.25, 3.8, 2.0), ("inhibited", "charging_alarm")),
    ],
)
async def test_a_low_cell_starts_it_and_a_high_one_does_not(site, cells, status):
    boat = Boat(site, await site.add_relay("Generator"))
    sensors = [f"sensor.cell_{number}" for number in range(4)]
    for entity_id, volts in zip(sensors, cells, strict=True):
        site.hass.states.async_set(entity_id, volts, {"unit_of_measurement": "V"})
    boat.battery = site.battery = await adopt(
        site.clock, boat.peer, chemistry="lifepo4", capacity=200, cell_entities=sensors
    )
    await boat.automate()
    await boat.live(2, voltage=sum(cells))
    assert boat.status == status


async def test_shore_power_ends_the_run_after_its_minimum(site, boat):
    entry = boat.battery.entry
    options = entry.options | {"grid_entity": SHORE}
    site.hass.config_entries.async_update_entry(entry, options=options)
    await boat.automate(start_level=50, minimum_run_minutes=3, rest_minutes=1)
    await boat.live(1)
    site.hass.states.async_set(SHORE, "on")
    boat.load = -20.0
    await boat.live(2)
    assert boat.engine.is_on
    await boat.live(4)
    assert (boat.engine.starts, boat.status) == (1, ("inhibited", "grid"))


@pytest.mark.parametrize("how", ["deleted", "disabled"])
async def test_shed_loads_are_named_when_their_battery_goes(site, boat, how):
    (fridge := await site.add_relay("Fridge")).flip(True)
    inputs = {"shed_level": 50, "restore_level": 80, "on_data_loss": "shed"}
    await site.automate(
        "load_shedding", loads=[fridge.entity_id], data_loss_minutes=0, **inputs
    )
    await boat.live(1)
    assert (fridge.is_on, len(site.told)) == (False, 1)
    low = site.hass.states.get(boat.battery.entity_id("low"))
    assert low.attributes["shed_loads"] == ["Fridge"]
    if how == "disabled":
        dr.async_get(site.hass).async_update_device(
            boat.battery.device.id, disabled_by=dr.DeviceEntryDisabler.USER
        )
        await boat.battery.unload()
    else:
        await site.hass.config_entries.async_remove(boat.battery.entry.entry_id)
    await site.skip(1)
    (message,) = site.told
    assert ("was deleted" in message, "Fridge" in message) == (True, True)
    fridge.flip(True)
    await site.skip(1)
    assert (fridge.is_on, "Fridge" in shown(site)) == (True, False)


@pytest.mark.parametrize(
    ("top", "taper", "amps", "volts"),
    [
        (97, (), 0, 14.2),
        (93, (15, 8, 4), 0, 13.55),
        (97, (), 0, 13.35),
        (93, (), -0.6, 13.6),
        (97, (), -5, 13.4),
    ],
)
async def test_it_stops_soon_after_a_bms_tops_out(site, boat, top, taper, amps, volts):
    async def live(minutes, **states):
        for turn in range(2 * minutes):
            noisy = {"current": states["current"] + turn % 2 / 100}
            boat.peer.report(**states | noisy)
            await site.run(30, 30)

    await live(1, soc=top - 4, current=-5, voltage=13.3)
    await boat.automate(start_level=top - 4)
    await live(1, soc=top - 4, current=-5, voltage=13.3)
    for soc in range(top - 4, top + 1):
        await live(2, soc=soc, current=40, voltage=13.8)
    for current in taper:
        await live(1, soc=top, current=current, voltage=14.2)
    assert boat.engine.is_on
    await live(13, soc=top, current=amps, voltage=volts)
    assert (boat.engine.is_on, boat.engine.starts) == (False, 1)
    # With the loads back on the battery, nothing tells this from a dead engine.
    assert len(about_it(site)) == (1 if amps == -boat.load else 0)
