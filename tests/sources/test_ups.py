"""A UPS of core's real `nut` or `apcupsd`, whose owner only accepts the form."""

import random
import re
from unittest.mock import AsyncMock, MagicMock, patch

from homeassistant.helpers import entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.battery_gauge.sources.ups_status import read_ups_status
from tests.support.entries import DOMAIN, Battery
from tests.support.peers import accept, adopt, discovered, peer_with

NUT = {
    "battery.charge": "100",
    "battery.charge.low": "10",
    "battery.current": "0.4",
    "battery.runtime": "1260",
    "battery.runtime.low": "120",
    "battery.voltage": "27.2",
    "battery.voltage.nominal": "24",
    "input.voltage": "230",
    "output.current": "1.1",
    "output.voltage": "230",
    "ups.load": "30",
    "ups.realpower": "210",
    "ups.status": "OL",
}
APCUPSD = {
    "BATTV": "13.6 Volts",
    "BCHARGE": "100.0 Percent",
    "ITEMP": "58.0 C",
    "LINEV": "230.0 Volts",
    "LOADPCT": "14.0 Percent",
    "MBATTCHG": "5 Percent",
    "NOMBATTV": "12.0 Volts",
    "NOMPOWER": "330 Watts",
    "SELFTEST": "NO",
    "STATFLAG": "0x05000008",
    "STATUS": "ONLINE",
    "TIMELEFT": "34.0 Minutes",
}


class Server:
    """What the integration's client library returns."""

    def __init__(self, clock):
        self.clock = clock
        self.hass = clock.hass
        self.variables = {}
        self.entry = None

    async def read(self, *_):
        return dict(self.variables)

    async def start(self, domain, variables, enable=()):
        self.variables = dict(variables)
        data = {"host": "127.0.0.1", "port": 1}
        self.entry = MockConfigEntry(domain=domain, data=data)
        self.entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup(self.entry.entry_id)
        await self.enable(*enable)

    async def enable(self, *keys):
        for key in keys:
            registry = er.async_get(self.hass)
            registry.async_update_entity(self.entity_id(key), disabled_by=None)
        await self.hass.config_entries.async_reload(self.entry.entry_id)

    def entity_id(self, key):
        unique_id = f"{self.entry.entry_id}_{key}"
        registry = er.async_get(self.hass)
        return registry.async_get_entity_id("sensor", self.entry.domain, unique_id)

    async def accept(self):
        (form,) = (await discovered(self.clock)).values()
        return await accept(self.clock, form)

    async def poll(self, changes, seconds=60):
        """Let the integration read these values, and then let time pass."""
        self.variables |= changes
        data = self.entry.runtime_data
        await getattr(data, "coordinator", data).async_refresh()
        await self.clock.advance(seconds, step=5)


@pytest.fixture
async def server(radio, clock):
    server = Server(clock)
    client = MagicMock(list_vars=server.read)
    client.list_ups = AsyncMock(return_value={"rack": "Rack"})
    with (
        patch("homeassistant.components.nut.AIONUTClient", return_value=client),
        patch("aioapcaccess.request_status", server.read),
    ):
        yield server
        if server.entry:
            await clock.hass.config_entries.async_unload(server.entry.entry_id)


def sidebar(hass):
    shown = hass.data.get("persistent_notification", {}).values()
    return " ".join(notification["message"] for notification in shown)


def on(battery):
    keys = ("alarm_grid_lost", "alarm_source", "low", "alarm_nearly_empty", "problem")
    return {key for key in keys if battery[key] == "on"}


async def test_a_cut_is_notified_at_once_and_timed_by_its_fall(server):
    await server.start("nut", NUT)
    ups = await server.accept()
    assert ups.entry.options["use"] == "ups"
    await server.poll({})
    assert (ups["problem"], ups["backup_time"]) == ("off", "unknown")

    await server.poll({"ups.status": "OB DISCHRG"}, seconds=10)
    assert ups["alarm_grid_lost"] == "on"
    await server.poll({}, seconds=10)
    assert "Power cut" in sidebar(server.hass)
    for soc in (94, 88, 82):
        await server.poll({"battery.charge": str(soc)})
    assert ups["state_of_charge"] == 82
    assert ups["backup_time"] == pytest.approx(82 / 6, abs=1.5)

    for soc in (60, 38, 16):
        await server.poll({"battery.charge": str(soc)})
    assert ups["backup_time"] <= 2
    await server.poll({"battery.charge": "8", "ups.status": "OB LB"}, seconds=120)
    assert on(ups) >= {"low", "alarm_nearly_empty", "alarm_source"}
    assert ups.state("alarm_source").attributes["text"] == "low battery"

    await server.poll({"ups.status": "OL CHRG"})
    assert on(ups) == {"low", "alarm_nearly_empty", "problem"}
    assert ups.repairs == set()


async def test_a_cut_is_one_notification_that_gains_the_time_left(server):
    await server.start("nut", NUT)
    ups = await server.accept()
    await server.poll({})
    said = (await ups.act("get_message"))["message"]
    assert said.endswith("It is at 100 %. It is on standby for a power cut.")

    await server.poll({"ups.status": "OB DISCHRG"})
    assert "is not known" in sidebar(server.hass)
    for soc in (94, 88, 82):
        await server.poll({"battery.charge": str(soc)})
    assert ups["low_expected"] == "on"
    (shown,) = server.hass.data["persistent_notification"].values()
    assert re.search(r"Power cut.* will last about 1\d min", shown["message"])
    assert "standby" not in (await ups.act("get_message"))["message"]


async def test_its_own_runtime_counts_once_it_is_enabled(server):
    await server.start("nut", NUT)
    ups = await server.accept()
    await server.enable("battery.runtime")
    await server.poll({})
    assert ups["backup_time"] == 21
    await server.poll({"ups.status": "OB", "battery.runtime": "720"}, seconds=15)
    assert "about 12 min" in sidebar(server.hass)
    for no_estimate in ("0", "65535"):
        await server.poll({"battery.runtime": no_estimate}, seconds=15)
        assert ups["backup_time"] == "unknown"


async def test_a_self_test_is_no_cut_and_a_worn_battery_is_an_alarm(server):
    await server.start("nut", NUT)
    ups = await server.accept()
    for status in ("OB CAL", "OB DISCHRG TEST", "OL DISCHRG", "ALARM OL BOOST"):
        await server.poll({"ups.status": status}, seconds=30)
        assert on(ups) == set(), status
    await server.poll({"ups.status": "OL RB"}, seconds=30)
    assert on(ups) == {"alarm_source", "problem"}
    assert "replace battery" in sidebar(server.hass)


@pytest.mark.parametrize(
    ("volts", "is_taken"),
    [(6.8, 1), (27.2, 1), (41, 1), (432, 1), (0, 0), (2.27, 0), (16, 0), (20.7, 0)],
)
async def test_only_a_whole_batterys_voltage_is_taken(server, volts, is_taken):
    enabled = ("battery.voltage", "battery.current", "ups.realpower", "output.current")
    await server.start("nut", NUT | {"battery.voltage": str(volts)}, enabled)
    ups = await server.accept()
    sensors = {field for field in ups.entry.data if field.endswith("_entity")}
    assert sensors == {"soc_entity", "alarm_entity", *["voltage_entity"] * is_taken}
    await server.poll({})
    assert ups["problem"] == "off"


async def test_one_cells_voltage_is_not_shown_even_if_chosen(server):
    await server.start("nut", NUT | {"battery.voltage": "2.27"}, ["battery.voltage"])
    (form,) = (await discovered(server.clock)).values()
    voltage = server.entity_id("battery.voltage")
    ups = await accept(server.clock, form, voltage_entity=voltage)
    await server.poll({})
    assert (ups["state_of_charge"], ups["voltage"]) == (100, "unknown")


async def test_apcupsd_tells_a_self_test_from_a_cut(server):
    await server.start("apcupsd", APCUPSD)
    ups = await server.accept()
    await server.poll({})
    assert ups.entry.options["use"] == "ups"
    assert (ups["voltage"], ups["backup_time"], on(ups)) == (13.6, 34, set())
    assert "temperature_entity" not in ups.entry.data

    test = {"STATUS": "ONBATT", "SELFTEST": "IP", "BATTV": "12.3 Volts"}
    await server.poll(test, seconds=120)
    assert on(ups) == set()
    # No test lasts this long, so the mains has failed meanwhile.
    await server.poll({"TIMELEFT": "20.0 Minutes"}, seconds=80)
    assert on(ups) == {"alarm_grid_lost", "problem"}
    assert "about 20 min" in sidebar(server.hass)

    await server.poll({"STATUS": "COMMLOST"})
    assert ups["alarm_grid_lost"] == "on"
    await server.poll({"STATUS": "ONLINE REPLACEBATT", "SELFTEST": "NG"})
    assert on(ups) == {"alarm_source", "problem"}


async def test_another_battery_takes_only_the_cut_from_a_ups(server):
    await server.start("apcupsd", APCUPSD)
    home = await adopt(server.clock, peer_with(server.hass, soc=80))
    await home.set_options(grid_entity=server.entity_id("status"))
    await server.poll({"STATUS": "ONBATT"})
    assert (home["alarm_grid_lost"], home["backup_time"]) == ("on", "unknown")


async def test_a_ups_from_the_last_release_gets_the_cut_and_the_alarms(server):
    await server.start("nut", NUT)
    hass = server.hass
    soc = er.async_get(hass).async_get(server.entity_id("battery.charge"))
    data = {"profile": "existing", "link": "entities", "soc_entity": soc.id}
    entry = MockConfigEntry(domain=DOMAIN, title="Rack", data=data, minor_version=1)
    entry.add_to_hass(hass)
    ups = Battery(server.clock, entry)
    assert await ups.load()
    await server.poll({"ups.status": "OB RB"}, seconds=10)
    assert on(ups) == {"alarm_grid_lost", "alarm_source", "problem"}


@pytest.mark.parametrize(
    ("text", "has_mains", "alarm"),
    [
        ("OL OB", False, ""),
        ("FSD OB LB", False, "low battery"),
        ("TRIM", True, ""),
        ("OFF", None, ""),
        ("ONBATT LOWBATT REPLACEBATT", False, "low battery, replace battery"),
        ("SHUTTING DOWN", None, ""),
        ("ONLINE COMMLOST", None, None),
        ("On Battery, Battery Discharging, Low Battery", False, "low battery"),
        ("Online, Battery Charging", True, ""),
    ],
)
def test_the_words_of_a_status(text, has_mains, alarm):
    status = read_ups_status(text)
    assert (status.has_mains, status.alarm) == (has_mains, alarm)


@pytest.mark.parametrize(
    "text", ["", "on", "off", "ALARM", "OVER", "Low Battery", "230"]
)
def test_other_states_are_no_status(text):
    assert read_ups_status(text) is None


def test_no_other_word_hides_a_cut():
    draw = random.Random(1)
    words = ["LB", "RB", "DISCHRG", "ALARM", "FSD", "OVER", "OFF", "BYPASS", "?", "ü,"]
    for _ in range(300):
        status = ["OB", *draw.sample(words, draw.randrange(len(words)))]
        draw.shuffle(status)
        assert read_ups_status(" ".join(status)).has_mains is False
