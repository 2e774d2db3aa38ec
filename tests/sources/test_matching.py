"""Which sensors are chosen on other integrations' devices, and which are offered."""

import json

from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
import pytest

from benchmarks.matching.cases import PEERS, case, peers
from benchmarks.matching.further import FURTHER
from benchmarks.matching.home import register
from benchmarks.matching.score import judge
from benchmarks.matching.speed import add_network
from custom_components.battery_gauge.flows import discovery
from custom_components.battery_gauge.flows.survey import survey
from tests.support.entries import DOMAIN, filled, open_menu, submit

pytestmark = pytest.mark.usefixtures("radio")
SOC = "SoC|%|60|battery,"


def offers(hass):
    return hass.config_entries.flow.async_progress_by_handler(DOMAIN)


def shown(form):
    more = form["data_schema"].schema["more"].schema
    return filled(form, more=None) | filled({"data_schema": more})


async def pick(clock, device_id):
    picked = {"source_device": device_id} if device_id else {}
    return await submit(clock, await open_menu(clock, "existing"), picked)


async def chosen(clock, lines, platform="test", device="Device"):
    """Return the keys of what is filled in, with several joined by a space."""
    device_id, keys = register(clock.hass, case("", platform, device, lines))
    fields = shown(await pick(clock, device_id))
    for inferred in ("name", "use", "chemistry", "cells"):
        fields.pop(inferred, None)
    return {
        name.removesuffix("_entity"): " ".join(keys[e] for e in value)
        if isinstance(value, list)
        else keys.get(value, value)
        for name, value in fields.items()
    }


@pytest.mark.parametrize("cases", [FURTHER, None], ids=["further", "peers"])
async def test_nothing_is_wrong_in_silence(hass, clock, cases):
    if cases is None and not PEERS.exists():
        pytest.skip("the real captures are not beside this checkout")
    faults = {}
    for example in cases or peers(PEERS):
        device_id, keys = register(hass, example)
        assert await async_setup_component(hass, DOMAIN, {})
        await clock.advance(12, 4)
        found = [flow["context"]["unique_id"] for flow in offers(hass)]
        offered = any((device_id or example["platform"]) in flow for flow in found)
        outcome = judge(
            example, keys, shown(await pick(clock, device_id)), offered=offered
        )
        wanted = outcome.should_be_offered
        if outcome.wrong or (wanted and not outcome.needs_no_correction):
            faults[outcome.name] = outcome
        elif wanted is False and offered:
            faults[outcome.name] = "offered"
        for flow in offers(hass):
            hass.config_entries.flow.async_abort(flow["flow_id"])
        for entity_id in keys:
            er.async_get(hass).async_remove(entity_id)
            hass.states.async_remove(entity_id)
    assert faults == {}


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        # Equals that agree count as one, and others as none.
        ("a=Battery|%|60|battery, b=Battery|%|61|battery", {"soc": "a"}),
        ("a=Battery|%|60|battery, b=Battery|%|20|battery", {}),
        # Volts must fit a battery.
        (SOC + "Voltage|V|231, Current|A|2, Power|W|-460", {"power": "power"}),
        (SOC + "Battery voltage|V|6553", {}),
        # Power is volts times amps, and of two signs the negative one is proven.
        (
            SOC + "Voltage|V|13, Battery current|A|-10, Power|W|900",
            {"voltage": "voltage", "current": "battery_current"},
        ),
        (
            SOC + "Voltage|V|13, Current|A|-10, Power|W|130",
            {"voltage": "voltage", "current": "current"},
        ),
        # Cells add up, without the spare inputs.
        (
            SOC + "Voltage|V|6.6, Cell 2|V|3.3, Cell 1|V|3.3, Cell 3|V|0",
            {"voltage": "voltage", "cell_entities": "cell_1 cell_2"},
        ),
        (
            SOC + "Voltage|V|52, Cell 1|V|3.3, Cell 2|V|3.3,"
            "Min cell|V|3.2, Max cell|V|3.3",
            {
                "voltage": "voltage",
                "lowest_cell": "min_cell",
                "highest_cell": "max_cell",
            },
        ),
        (SOC + "Min cell voltage|V|2.5, Max cell voltage|V|3.65", {}),
        # Limits are no pair, and one direction is no flow.
        (SOC + "Battery charge power|W|5000, Battery discharge power|W|5000", {}),
        (SOC + "Battery charge power|W|300", {}),
        (
            SOC + "Battery power|W|90, Charge power|W|3000, Discharge power|W|2000",
            {"power": "battery_power"},
        ),
        # A power station's ports, unless one may be counted twice.
        (
            SOC + "AC input|W|0, Solar input|W|60, AC output|W|9, USB-C output|W|20",
            {
                "charge_power": "ac_input solar_input",
                "discharge_power": "ac_output usb_c_output",
            },
        ),
        (SOC + "DC input|W|60, PV input|W|60, AC output|W|9", {"solar": "pv_input"}),
        # Probes, of which two are not connected, and alarms that we can read.
        (
            SOC + "T1|°C|12, T2|°C|15, T3|°C|-40, T4|°C|unknown, MOS temperature|°C|30",
            {"temperature": "t1 t2"},
        ),
        (
            SOC + "Errors||No error, Fault||0x00F, Hot||off|binary_sensor. problem",
            {"alarm": "hot errors"},
        ),
        # What is left is not the size, and a total comes before a day's count.
        (SOC + "Capacity|Ah|60, Rated capacity|Ah|100", {"capacity": 100}),
        (
            SOC
            + "Power|W|9, Day charge|kWh|1, Day discharge|kWh|1, Total charge|kWh|9,"
            "Total discharge|kWh|8",
            {
                "power": "power",
                "energy_in": "total_charge",
                "energy_out": "total_discharge",
            },
        ),
        # A sibling's flow, unless it also feeds another battery.
        (SOC + "Battery power|W|90|@Inverter", {"power": "battery_power"}),
        (SOC + "Battery power|W|90|@Inverter, b=SoC|%|60|battery@Second", {}),
        # The sign, by a status or by the other powers, if they leave no doubt.
        (
            SOC + "Power|W|300, Status||Discharging",
            {"power": "power", "invert_current": True},
        ),
        (
            SOC + "Power|W|-300, Charging||on|binary_sensor. battery_charging,"
            "Discharging||on|binary_sensor.",
            {"power": "power"},
        ),
        (
            SOC + "Battery power|W|900, PV|W|0, Grid|W|50, Load|W|940",
            {"power": "battery_power", "solar": "pv", "invert_current": True},
        ),
        (
            SOC + "Battery power|W|900, PV|W|0, Grid|W|900, Load|W|0",
            {"power": "battery_power", "solar": "pv"},
        ),
    ],
)
async def test_each_pick_is_tested(clock, lines, expected):
    charge = {"soc": "soc"} if lines.startswith(SOC) else {}
    assert await chosen(clock, lines) == charge | expected


@pytest.mark.parametrize("device", ["House", "AC:67:B2:AC:11:22", "Solar shed"])
async def test_what_all_entities_share_says_nothing(clock, device):
    lines = f"soc={device} SoC|%|60, v={device} voltage|V|13, a={device} current|A|0"
    expected = {"soc": "soc", "voltage": "v", "current": "a"}
    assert await chosen(clock, lines, "mqtt", "BMS") == expected


async def test_sensors_without_a_device_are_offered_and_added(hass, clock):
    lines = "Battery level|%|60|battery, Battery power|W|0, Temperature|°C|30"
    register(hass, case("", "modbus", None, lines))
    assert await async_setup_component(hass, DOMAIN, {})
    await hass.async_block_till_done()
    (offer,) = offers(hass)
    entry = (await submit(clock, offer, {}))["result"]
    assert {k for k in entry.data if "_entity" in k or "device" in k} == {
        "soc_entity",
        "power_entity",
    }
    assert shown(await pick(clock, None)) == {}


async def test_the_reasons_are_plain_data(hass):
    lines = SOC + "Battery power|W|90, Grid power|W|5"
    device_id, _ = register(hass, case("", "test", "Device", lines))
    reasons = json.loads(json.dumps((await survey(hass, device_id)).reasons))
    assert [(v["picked"], v["reasons"]) for v in reasons["roles"]["power_entity"]] == [
        (True, ["its name says battery (+3)"]),
        (False, ["its name says grid"]),
    ]


async def test_a_large_network_has_only_its_batteries_weighed(hass, clock, monkeypatch):
    add_network(hass, 500)
    register(hass, case("", "mqtt", "Shunt", SOC + "Voltage|V|13, Current|A|1"))
    weighed, match = [], discovery.match
    monkeypatch.setattr(
        discovery, "match", lambda c: weighed.append(len(c)) or match(c)
    )
    assert await async_setup_component(hass, DOMAIN, {})
    await hass.async_block_till_done()
    assert (weighed, len(offers(hass))) == ([3], 1)
