"""An adopted battery's diagnostics are a case for the matcher."""

import json

from homeassistant.helpers import device_registry as dr
import pytest

from benchmarks.matching.cases import PEERS, case, peers
from benchmarks.matching.further import FURTHER
from benchmarks.matching.home import empty_home, register
from benchmarks.matching.score import try_case
from custom_components.battery_gauge.diagnostics import (
    async_get_config_entry_diagnostics,
)
from custom_components.battery_gauge.flows.matching_case import build_matching_case
from custom_components.battery_gauge.flows.survey import survey
from custom_components.battery_gauge.sources.matching.pseudonyms import Pseudonyms
from tests.support.entries import Battery, filled, open_menu, submit

SHUNT = case(
    "shunt", "acme", "Shunt HQ2231ABCDE EEFF",
    "Battery|%|60|battery, Voltage|V|13.2512, Current|A|-5.125, Starter voltage|V|12.4,"
    "Wi-Fi SSID||Smiths, Gateway||192.168.7.20, Code||4711, Link||c03b.9812,"
    "Annabel BCDFG voltage|V|5, Mode||Charging",
)  # fmt: skip


async def test_it_holds_the_entities_and_the_reasons(hass, radio, clock):
    device_id, _ = register(hass, SHUNT)
    dr.async_get(hass).async_update_device(
        device_id, new_connections={("bluetooth", "C0:3B:98:12:EE:FF")}
    )
    form = await open_menu(clock, "existing")
    form = await submit(clock, form, {"source_device": device_id})
    while form["type"] != "create_entry":
        assert not form.get("errors")
        menu = form.get("menu_options")
        answer = {"next_step_id": next(iter(menu))} if menu else filled(form)
        form = await submit(clock, form, answer)
    battery = Battery(clock, form["result"])
    data = await async_get_config_entry_diagnostics(hass, battery.entry)
    text = json.dumps(data).lower()
    secrets = (
        "hq2231",
        "eeff",
        "smiths",
        "192.168",
        '"4711',
        "c03b.",
        "annab",
        "bcdfg",
    )
    assert [secret for secret in secrets if secret in text] == []
    found = data["case"]
    named = {entity["name"]: entity for entity in found["entities"]}
    assert named["Voltage"].keys() >= SHUNT["entities"][0].keys()
    assert (named["Voltage"]["state"], len(named)) == ("13.2512", 10)
    assert named["Mode"]["state"] == "Charging"
    assert found["right"]["voltage"] == [named["Voltage"]["key"]]
    verdicts = {v["entity_id"]: v for v in found["reasons"]["roles"]["voltage_entity"]}
    assert verdicts[named["Voltage"]["key"]]["picked"]
    left = verdicts[named["Starter voltage"]["key"]]
    assert (left["picked"], bool(left["reasons"])) == (False, True)


@pytest.mark.slow
async def test_every_case_comes_back_as_one_with_the_same_answers():
    tried = 0
    for original in (*FURTHER, *(peers(PEERS) if PEERS.exists() else ())):
        async with empty_home() as hass:
            device_id, _ = register(hass, original)
            fields = (await survey(hass, device_id)).fields
            found = await build_matching_case(
                hass, fields | {"source_device": device_id}
            )
        if found:
            async with empty_home() as hass:
                outcome = await try_case(hass, json.loads(json.dumps(found)))
            assert (original["id"], outcome.wrong, outcome.missing) == (
                original["id"],
                [],
                [],
            )
            tried += 1
    assert tried >= 25


@pytest.mark.parametrize(
    ("text", "blanked"),
    [
        ("24:6F:28:11:22:33/sensor/cell 12", "00000100/sensor/cell 12"),
        ("SP1ES110_battery_voltage_1", "xhgg101xhgj103_battery_voltage_1"),
        ("ann@example.org_soc", "xhgg@xhgh.xhgj_soc"),
        ("meter_10_0_0_7_power", "meter_10_100_100_101_power"),
        ("08762_a 08763_a 08762_v", "100_a 101_a 100_v"),
        ("Battery 4711 of Jürgen", "Battery 100 of xhgh_xhgj"),
        ("AnnsBattery", "xhgg_battery"),
        ("cellvoltage12 StateOfCharge pv1", "cellvoltage12 StateOfCharge pv1"),
    ],
)
def test_only_known_words_and_their_numbers_stay(text, blanked):
    assert Pseudonyms().apply(text) == blanked
