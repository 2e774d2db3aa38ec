"""The card in Chromium, on the demo's dashboard.

One test walks through every check, because starting the scene is most of the cost.
"""

import asyncio
from datetime import UTC, datetime, timedelta
from pathlib import Path
import re

import pytest

from demo.client import eventually
from demo.dashboard import CARDS_PATH, COLUMNS, URL_PATH, create_dashboards
from demo.scene import Scene

from .browser import Browser, what_is_missing
from .start import home_in

pytestmark = [
    pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing()),
    pytest.mark.timeout(300),
]

ORDER = [name for column in COLUMNS for name in column]
PROBE = "#probe .body"
PICTURES_OF_OTHER_CARDS = "https://demo.home-assistant.io/stub_config/"


def card(name, part=".body"):
    return f"hui-view battery-gauge-card >> nth={ORDER.index(name)} >> {part}"


async def probe(page, device, locale=None, verdict=None, **changes):
    """Show a device with states that the scene would take hours to reach."""
    states = {
        await device.entity_id(key): change
        if isinstance(change, dict)
        else {"state": change}
        for key, change in changes.items()
    }
    arguments = [device.id, states, locale or {}, verdict]
    await page.do("", "evaluate", "(a) => probe(...a)", arguments)


async def test_the_card(world, tmp_path):
    home = home_in(world, tmp_path / "config")
    async with home, Browser() as page:
        await page.follow_clock(home)
        scene, client = Scene(world, tmp_path), home.client
        await home.add_proxy(world.proxy)
        devices = await scene.add_all(client)
        await devices["camper"].set_options(chemistry="lifepo4", connect_interval=5)
        await devices["car"].until("start_time")
        await devices["car"].until("state_of_charge")
        await devices["bank"].until("voltage")
        # These take a minute to show, which the checks in between make use of.
        world.proxy.devices.remove(scene.car)
        scene.cable.unplug()
        await devices["caravan"].until("voltage")
        await devices["caravan"].act("import_history")
        await asyncio.gather(
            create_dashboards(client, devices),
            is_picked_and_edited(page, client, home.url, devices["camper"]),
        )
        await page.do("", "goto", f"{home.url}/{CARDS_PATH}")
        await page.do(card("caravan"), "waitFor")
        scene.caravan.house.percent = 12.0
        await fits_each_device(page, devices)

        script = {"path": str(Path(__file__).with_name("card_probe.js"))}
        await page.do("", "addScriptTag", script)
        await colours_follow_the_document(page, devices["caravan"])
        await tells_the_time(page, devices["boat"])
        await scales_a_trend_beyond_its_noise(page, devices["caravan"])
        await says_what_the_forecast_says(page, devices["caravan"])
        await shows_a_guess_and_an_old_charge(page, devices["shunt"])
        await draws_only_for_its_own(page, devices)
        await warns_with_advice(page, devices)
        await follows_the_users_entities(page, client, devices)
        await starts_and_stops_a_cell(page, devices["batlab"])
        await sets_names_as_text(page, client, devices["ethernet"])
        await works_by_keyboard_and_tap(page, devices["caravan"])
        await page.do("", "goto", f"{home.url}/{CARDS_PATH}/statistics")
        await page.do("statistics-chart canvas >> nth=2", "waitFor")
        await speaks_german_on_a_phone(page, client, home.url)
        await keeps_absences_apart(page)
        past = f"{home.url}/{URL_PATH}/battery-{devices['caravan'].id}"
        await page.do("", "goto", past)
        await page.shows("battery-gauge-days table", r"Heute \d,\d\d \d,\d\d \d+ %")

        seen = await page.do("", "seen")
        assert [error for error in seen["errors"] if "battery_gauge" in error] == []
        expected = (home.url, PICTURES_OF_OTHER_CARDS)
        assert [url for url in seen["requests"] if not url.startswith(expected)] == []
        assert home.complaints() == []


async def fits_each_device(page, devices):
    await page.shows(card("caravan"), r"\d+% .*W (in|out).*Voltage 1\d\.\d\d V.*Health")
    assert await page.do("battery-gauge-card", "count") == len(devices)
    assert await page.do("hui-entity-badge", "count") == 10
    await page.shows(card("camper"), r"Solar [\d.]+ W.*Booster [\d.]+ A.*Starter 1\d")
    await page.shows(card("car"), r"Last engine starts \d\d:\d\d 9\.83 V 0\.96 s")
    await page.shows(card("bank"), r"Batteries Lithionics .* Lithionics .* A \d+%$")
    await page.shows(card("gauge"), "Only a guess|An estimate until")
    await page.shows(card("blank"), "sends no state of charge")
    start = {"test": "impedance", "chemistry": "li_ion", "label": "Spare"}
    await devices["batlab"].act("start_test", cell=2, **start)
    await page.shows(
        card("batlab"), r"1 Idle.*2 Completed Spare.*mΩ 100% 3 Idle.*4 Idle"
    )

    # The device was added a moment ago, so only its imported log can fill the day.
    line = await page.do(card("caravan", "path.line"), "getAttribute", "d")
    assert line.startswith("M0.0 ")
    assert line.count("L") >= 22
    await page.shows(card("caravan"), r"Battery low.*Last 24 hours and next 24")
    assert await page.do(card("caravan", "path.band"), "getAttribute", "d")

    # The charge has just dropped to 12 %, and the dashed line must go on from there.
    async def follows():
        dashed = await page.do(card("caravan", "path.expected"), "getAttribute", "d")
        return 100 - float(dashed.split("L")[1].split()[1]) < 30

    await eventually(follows, 10)
    await page.shows(card("boat"), "No forecast yet")
    await page.shows(card("caravan"), r"Out today (?!0\.00)\d\.\d\d kWh")


async def colours_follow_the_document(page, device):
    await probe(page, device, state_of_charge="80", low="on")
    assert await page.do(f"{PROBE} .battery .red .fill", "count") == 1
    for charge, health, colour in (
        ("0", "29.9", "red"),
        ("29.9", "0", "red"),
        ("30", "30", "orange"),
        ("59.9", "69.9", "orange"),
        ("60", "70", "green"),
    ):
        await probe(
            page, device, state_of_charge=charge, state_of_health=health, low="off"
        )
        fill = f"{PROBE} .battery .{colour}:not(.hatched) .fill"
        assert await page.do(fill, "getAttribute", "style") == f"width:{charge}%"
        assert await page.do(f"{PROBE} .dot.{colour}", "count") == 1
    assert await page.do(f"{PROBE} .mark", "getAttribute", "style") == "left:20%"


async def tells_the_time(page, device):
    now = datetime.fromtimestamp(
        await page.do("", "evaluate", "() => Date.now()") / 1000, UTC
    )

    def countdown(state, unit):
        attributes = {"unit_of_measurement": unit}
        return {"state": state, "attributes": attributes, "last_changed": str(now)}

    def later(**time):
        return now + timedelta(**time)

    empty = {"time_to_full": "unknown", "time_to_empty": countdown("90", "min")}
    await probe(page, device, power="-85.2", **empty)
    expected = f"85.2 W out Low at about {later(minutes=90):%H:%M}(down to 20%)"
    assert await page.text(f"{PROBE} .flow") == expected
    await probe(page, device, {"time_format": "12"}, **empty)
    await page.shows(PROBE, f"Low at about {later(minutes=90):%-I:%M %P}", 0)
    await probe(page, device, power="1200", time_to_full=countdown("48", "h"))
    expected = f"1,200.0 W in Full on {later(hours=48):%a %H:%M}"
    assert await page.text(f"{PROBE} .flow") == expected
    # A trickle that takes days is no comfort to a low battery.
    await probe(page, device, power="5", low="on", time_to_full=countdown("48", "h"))
    assert await page.text(f"{PROBE} .flow") == "5.0 W in"


async def scales_a_trend_beyond_its_noise(page, device):
    generate = """() => customElements.get("ll-strategy-dashboard-battery-gauge")
        .generate({}, document.querySelector("home-assistant").hass)"""
    config = await page.do("", "evaluate", generate)
    voltage = await device.entity_id("voltage")
    [graph] = [
        card
        for view in config["views"]
        for section in view.get("sections", ())
        for card in section["cards"]
        if card.get("entities") == [voltage]
    ]
    assert 1 < graph["max_y_axis"] - graph["min_y_axis"] < 3


async def says_what_the_forecast_says(page, device):
    now = await page.do("", "evaluate", "() => Date.now()") / 1000
    soon = datetime.fromtimestamp(now + 7200, UTC)
    at = f"{soon:%H:%M}"
    soon_ms = 1000 * soon.timestamp()
    base = {"lowest_soc": 40, "lowest_at": soon_ms}
    for kind, figures, said in (
        ("lasts", {}, f"Lasts the night: lowest 40% at {at}"),
        (
            "lasts",
            {"full_at": soon_ms, "charging": True},
            f"Lasts the night: lowest 40% at {at} Full at {at}",
        ),
        (
            "outage",
            {"backup_minutes": 9000},
            "Power cut: lasts about 6 d 6 h at the usual load",
        ),
        (
            "at_reserve",
            {"reserve": 60},
            "At its reserve of 60%; the grid has taken over",
        ),
        (
            "at_reserve",
            {"reserve": 60, "charging": True},
            "Charging from its reserve of 60%",
        ),
        (
            "outage",
            {"backup_minutes": 180, "charging": True},
            "Power cut: lasts about 3 h at the usual load If the charging stops",
        ),
        ("standby", {}, "On standby for a power cut"),
        ("outage", {}, "Power cut: running on the battery"),
        (
            "reaches_reserve",
            {"reserve": 40},
            "Goes down to its reserve of 40%, then the grid takes over",
        ),
        ("low_falling", {"lowest_soc": 5}, f"Falls to about 5% by {at}"),
        (
            "low_falling",
            {"lowest_soc": 5, "charging": True},
            f"Charging now; may fall to about 5% by {at}",
        ),
    ):
        await probe(page, device, verdict=base | figures | {"kind": kind})
        await page.shows(f"{PROBE} .outlook", f"^{said}$")


async def shows_a_guess_and_an_old_charge(page, device):
    now = await page.do("", "evaluate", "() => Date.now()") / 1000
    measured = datetime.fromtimestamp(now - 3 * 3600, UTC).isoformat()
    guess = {"state": "-5", "attributes": {"guess": True}}
    old = {"attributes": {"measured_at": measured}}
    await probe(page, device, power=guess, current=guess, state_of_charge=old)
    await page.shows(PROBE, "W out, probably.* is 3 h old.*Current ≈ -5.00 A")
    await page.shows(f"{PROBE} header", "^Van Victron Energy BV BatteryMonitor")
    await page.shows(PROBE, r"In today \d\.\d\d kWh Out today \d\.\d\d kWh")
    await page.shows(card("blank"), "Voltage.*In today")
    assert "Health" not in await page.text(card("blank"))


async def starts_and_stops_a_cell(page, device):
    await page.do(card("batlab", "select[name=chemistry]"), "selectOption", "li_ion")
    await page.do(card("batlab", "form button"), "click")
    await page.shows(card("batlab"), "Tick at least one slot")
    await page.do(card("batlab", "input >> nth=2"), "check")
    assert "Tick at least" not in await page.text(card("batlab"))
    await page.do(card("batlab", "form button"), "dblclick")
    await device.until("cell_3_phase", "charge")
    await page.shows(card("batlab"), "3 Charging.*Grade · Lithium-ion")
    await device.act("start_test", cell=4, test="charge", chemistry="li_ion")
    await page.do(card("batlab", "button:enabled:has-text('Stop slot 4')"), "waitFor")
    stop = card("batlab", "text=Stop slot 3")
    place = await page.do(stop, "boundingBox")
    await page.do(stop, "click")
    await device.until("cell_3_phase", "stopped")
    await page.do(card("batlab", "button:disabled:has-text('Stop slot 3')"), "waitFor")
    assert (await page.do(stop, "boundingBox"))["x"] == place["x"]
    await device.act("stop_test", cell=4)
    await page.shows(
        card("batlab"),
        r"Last results.*Grade, Lithium-ion \(4.20 V\), Stopped on request",
    )
    assert await page.do("ha-toast:visible", "count") == 0


async def draws_only_for_its_own(page, devices):
    names = ("bank", "ethernet", "caravan")
    voltages = [await devices[name].entity_id("voltage") for name in names]
    call = "(a) => drawsAfter(...a)"
    drawn = await page.do("", "evaluate", call, [devices["bank"].id, voltages])
    assert drawn == [True, True, False]


async def warns_with_advice(page, devices):
    await probe(page, devices["car"], alarm_start_voltage="on")
    warning = await page.text(f"{PROBE} [aria-live]")
    assert warning == "Weak start Charge the battery and have it tested."
    await page.do("#probe", "evaluate", "(card) => card.remove()")
    await page.shows(card("caravan"), "Battery low Charge soon.* 12%")


async def follows_the_users_entities(page, client, devices):
    async def change(name, key, **changes):
        entity_id = await devices[name].entity_id(key)
        await client.ask(
            "config/entity_registry/update", entity_id=entity_id, **changes
        )

    def unit(name):
        return {"options_domain": "sensor", "options": {"unit_of_measurement": name}}

    await change("car", "start_voltage", **unit("mV"))
    await page.shows(card("car"), r" 9\.83 V 0\.96 s")
    await change("caravan", "energy_discharged", **unit("Wh"))
    await page.shows(card("caravan"), r"Out today [\d,]{2,}(\.\d+)? Wh")
    await change("shunt", "connected", disabled_by="user")
    await page.shows(card("shunt", ".chip"), "Charging|Discharging|Idle")


async def sets_names_as_text(page, client, device):
    name = "<img src=x><b>Aft</b>"
    rename = "config/device_registry/update"
    await client.ask(rename, device_id=device.id, name_by_user=name)
    for shown_in in ("ethernet", "bank"):
        await page.shows(card(shown_in), re.escape(name))
        assert await page.do(card(shown_in, "img"), "count") == 0


async def works_by_keyboard_and_tap(page, device):
    async def opens(key):
        dialog = "ha-more-info-dialog ha-more-info-info"
        await page.do(dialog, "waitFor")
        shown = await page.do(dialog, "evaluate", "(info) => info.entityId")
        assert shown == await device.entity_id(key)
        await page.do("ha-more-info-dialog button[aria-label=Close]:visible", "click")
        await page.do(dialog, "waitFor", {"state": "detached"})

    spoken = await page.do(card("caravan"), "ariaSnapshot")
    assert 'button "State of charge 12%, low below 20%"' in spoken
    assert re.search(r'button "Voltage 1\d\.\d\d V"', spoken)
    await page.do(card("caravan", ".tile >> nth=0"), "press", "Tab")
    await page.do(card("caravan", ":focus"), "press", "Enter")
    await opens("current")
    await page.do(card("caravan", ".battery"), "click")
    await opens("state_of_charge")


async def is_picked_and_edited(page, client, url, device):
    address = {"url_path": "new-board"}
    view = {"type": "sections", "sections": [{"type": "grid", "cards": []}]}
    await client.ask("lovelace/dashboards/create", title="New", **address)
    await client.ask("lovelace/config/save", config={"views": [view]}, **address)
    await page.do("", "goto", f"{url}/new-board/0?edit=1")
    await page.do("hui-grid-section button.add", "click")
    await page.do("hui-dialog-create-card >> text=By card", "click")
    await page.do(
        "hui-card-picker [placeholder='Search cards'].control", "fill", "Battery Gauge"
    )
    offer = "hui-card-picker .card:has(battery-gauge-card) >> nth=0"
    await page.shows(f"{offer} >> .body", r"\d+%.*Voltage")
    await page.do(offer, "click")
    editor = "hui-dialog-edit-card"
    await page.do(f"{editor} ha-device-picker ha-picker-field", "click")
    await page.do("ha-picker-combo-box >> text=BlueBattery 0003", "click")
    await page.shows(f"{editor} battery-gauge-card .body", "BlueBattery 0003.*Voltage")
    await page.do(f"{editor} ha-button:has-text('Save')", "click")
    await page.do("hui-view battery-gauge-card", "waitFor")
    saved = await client.ask("lovelace/config", **address)
    assert saved["views"][0]["sections"][0]["cards"] == [
        {"type": "custom:battery-gauge-card", "device_id": device.id}
    ]


async def speaks_german_on_a_phone(page, client, url):
    german = {"language": "de", "number_format": "language", "time_format": "language"}
    await client.ask("frontend/set_user_data", key="language", value=german)
    await page.do("", "setViewportSize", {"width": 320, "height": 700})
    await page.do("", "goto", f"{url}/{CARDS_PATH}")
    await page.shows(
        card("caravan"), r"Ladezustand niedrig Bald laden.*Spannung 1\d,\d\d V"
    )
    await page.shows(card("gauge", "header"), "Workshop gauge Batterierechner")
    for name in ORDER:
        spills = "(body) => body.scrollWidth > body.clientWidth"
        assert not await page.do(card(name), "evaluate", spills), name


async def keeps_absences_apart(page):
    await page.shows(card("meter"), r"Keine Daten seit \d\d:\d\d Kein Signal.* — ", 90)
    await page.shows(card("bank"), "Lithionics ttyDEMO Kein Signal —")
    await page.shows(card("car"), r"Zuletzt empfangen: \d\d:\d\d Schläft.* 86 %", 90)
    await page.shows(card("blank", ".percent"), r"^\?$")
    for name, hatched in (("meter", 1), ("blank", 1), ("car", 0)):
        assert await page.do(card(name, ".battery .hatched"), "count") == hatched
