"""BatteryCheck's settings: actions in, written bytes out."""

import time

from homeassistant.setup import async_setup_component
import probatio as vol
import pytest

from demo.devices.batterycheck import (
    APP,
    HISTORY,
    INDEX,
    MAX,
    NAME,
    SAMPLING,
    BatteryCheck,
)
from demo.world import House
from tests.support.entries import fails_with, listen_to
from tests.support.packets import CHECK, EXAMPLE


@pytest.fixture
def device(radio):
    radio.devices.append(BatteryCheck(CHECK, House(time.time() - 600), EXAMPLE))
    return radio.devices[0]


@pytest.fixture
async def battery(radio, device):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.clock.advance(1)
    yield battery
    assert not device.connected


async def test_the_specifications_example_reads_back(battery):
    assert await battery.act("get_settings") == {
        "chemistry": "agm",
        "capacity": 35,
        "peukert": 1.25,
        "tail_current": 2.93,
        "tail_voltage": 13.5,
        "tail_delay": 300,
        "charge_efficiency": 94.5,
        "voltage_map": [11.8, 11.9, 12.0, 12.3, 12.6, 12.7, 12.8],
        "low_alarm": 50,
        "transition_time": 30,
        "midpoint_voltage": 12.3,
        "stable_current": 2,
        "discharging_voltage": 12,
        "stable_time": 120,
        "name": "",
    }


async def test_what_changes_nothing_is_not_written_unless_forced(battery, device):
    held = (await battery.act("set_app_settings", capacity=35))["before"]
    assert not (await battery.act("set_app_settings", **held))["changed"]
    assert not device.writes
    assert (await battery.act("set_app_settings", force=True))["changed"]
    assert device.writes == [(APP, EXAMPLE)]


async def test_only_named_fields_change(battery, device):
    response = await battery.act("set_app_settings", capacity=100, peukert="1.1")
    assert device.writes == [(APP, bytes.fromhex("016e9001") + EXAMPLE[4:])]
    assert (response["before"]["capacity"], response["after"]["capacity"]) == (35, 100)
    await battery.act(
        "set_app_settings", voltage_map="11.5, 11.79,12,12.3,12.6,12.7,12.9"
    )
    assert device.stored[APP][9:16] == bytes((115, 117, 120, 123, 126, 127, 129))


@pytest.mark.parametrize(
    ("chemistry", "app", "sampling"),
    [
        ("agm", "017d 9001 7b00 bc34 f3 7677787b7e7f80", "0c30 d007 e02e"),
        ("calcium", "027d 9001 7b00 bc34 f3 7677787b7e7f80", "0c30 d007 e02e"),
        ("wet", "037d 9001 7b00 bc34 f3 7677787a7c7e7f", "a82f d007 e02e"),
        ("lifepo4", "0469 9001 7b00 b036 f3 7d828385868790", "8d33 d007 c832"),
        ("gel", "057d 9001 7b00 bc34 f3 7677787b7e7f80", "3e30 d007 e02e"),
    ],
)
async def test_a_blank_unit_needs_chemistry_and_capacity(
    battery, device, chemistry, app, sampling
):
    device.stored[APP] = bytes(20)
    with fails_with("blank_unit"):
        await battery.act("set_app_settings", chemistry=chemistry)
    await battery.act("set_app_settings", chemistry=chemistry, capacity=100)
    assert device.writes == [
        (SAMPLING, bytes.fromhex(f"1e00 {sampling} 7800")),
        (APP, bytes.fromhex(f"{app} 64 4b 0000")),
    ]


@pytest.mark.parametrize(
    ("action", "fields", "error"),
    [
        ("set_app_settings", {"capacity": 801}, "out_of_range"),
        ("set_app_settings", {"capacity": "nan"}, "out_of_range"),
        ("set_app_settings", {"capacity": True}, "out_of_range"),
        ("set_app_settings", {"peukert": 1.12}, "not_a_choice"),
        ("set_app_settings", {"force": "perhaps"}, "not_a_choice"),
        ("set_app_settings", {"voltage_map": [12, 13]}, "wrong_count"),
        (
            "set_app_settings",
            {"voltage_map": [11, 12, 12.05, 13, 14, 15, 16]},
            "map_not_rising",
        ),
        ("set_app_settings", {"capasity": 100}, "unknown_field"),
        (
            "set_sampling_parameters",
            {"midpoint_voltage": 12, "discharging_voltage": 12},
            "midpoint_too_low",
        ),
        ("set_battery_name", {}, "missing_field"),
        ("set_battery_name", {"name": "a\0b"}, "bad_text"),
        ("set_soc_full", {}, "no_set_soc_full"),
        ("restart", {}, "confirm_action"),
        ("clear_log", {"confirm": True}, "wrong_device"),
    ],
)
async def test_bad_input_fails_before_connecting(radio, battery, action, fields, error):
    with fails_with(error):
        await battery.act(action, **fields)
    assert not radio.connections


async def test_a_refusal_names_the_field_and_its_range(battery):
    with fails_with("out_of_range", field="Tail delay", low="0", high="1000 s"):
        await battery.act("set_app_settings", tail_delay=1004)


async def test_sampling_parameters(battery, device):
    with fails_with("midpoint_too_low"):
        await battery.act("set_sampling_parameters", discharging_voltage=12.4)
    await battery.act("set_sampling_parameters", stable_time=65535, stable_current=1.5)
    assert device.writes == [(SAMPLING, bytes.fromhex("1e00 0c30 dc05 e02e ffff"))]


async def test_a_name_is_never_cut_inside_a_character(battery, device):
    response = await battery.act("set_battery_name", name="Aufbaubatterie hintü")
    assert device.writes == [(NAME, b"Aufbaubatterie hint\0")]
    assert response["after"] == {"name": "Aufbaubatterie hint"}


async def test_status_and_records(battery, device):
    status = await battery.act("get_status")
    assert status["voltage"] == round(device.house.voltage, 3)
    assert (status["uptime"], status["capacity"], status["min_record"]) == (
        601,
        34,
        None,
    )
    assert status["max_record"]["voltage"] == 14.15
    await battery.set_options(reversed_shunt=True)
    assert (await battery.act("get_status"))["max_record"]["current"] == -2.4
    device.stored[MAX] = b"\1"
    with fails_with("bad_reply"):
        await battery.act("get_status")


async def test_a_restart_without_an_answer_is_proven_by_the_uptime(battery, device):
    await battery.act("restart", confirm=True)
    assert device.writes == [(INDEX, b"\xff")]


async def test_a_device_that_holds_something_else_fails_the_action(battery, device):
    device.write = lambda uuid, data: None
    with fails_with("read_back_differs"):
        await battery.act("set_app_settings", capacity=50)


async def test_unsound_settings_are_not_written_back(battery, device):
    device.stored[APP] = b"\x01\xff" + EXAMPLE[2:]
    with fails_with("not_a_choice", field="Peukert exponent"):
        await battery.act("set_app_settings", capacity=50)
    device.stored[APP] = EXAMPLE[:19]
    with fails_with("implausible_settings"):
        await battery.act("set_app_settings", capacity=50)
    assert not device.writes


@pytest.mark.parametrize("lose", [lambda n: False, lambda n: True, lambda n: n == 2])
async def test_lost_notifications_cost_no_record(battery, device, lose):
    device.started -= 30 * 3600
    device.house.time, sent, notify = device.started, [], device.notify

    def lossy(uuid, data):
        sent.append(data)
        if not lose(len(sent)):
            notify(HISTORY, data)

    device.notify = lossy
    await battery.clock.advance(1)
    log = await battery.clock.wait_for(
        battery.entry.runtime_data.driver.read_log(lambda _: None)
    )
    assert (log.read, log.skipped) == (90, 0)
    assert log.spans[0].start == pytest.approx(device.started, abs=1)


async def test_the_repair_sets_up_a_blank_unit(hass, radio, battery, device, clock):
    assert await async_setup_component(hass, "repairs", {})
    device.stored[APP] = bytes(20)
    await clock.advance(2)
    flows = hass.data["repairs"]["flow_manager"]
    issue = {"issue_id": f"no_state_of_charge_{battery.entry.entry_id}"}
    form = await flows.async_init("battery_gauge", data=issue)
    marks = [(type(item), item.default()) for item in form["data_schema"].schema]
    assert marks == [(vol.Required, "")] * 2
    entered = {"chemistry": "lifepo4", "capacity": 200}
    radio.free_slot = False
    form = await clock.wait_for(flows.async_configure(form["flow_id"], entered))
    assert "connection slot" in form["description_placeholders"]["reason"]
    radio.free_slot = True
    done = await clock.wait_for(flows.async_configure(form["flow_id"], entered))
    await clock.advance(2)
    assert (done["type"], battery.repairs, battery["capacity"]) == (
        "create_entry",
        set(),
        194,
    )
