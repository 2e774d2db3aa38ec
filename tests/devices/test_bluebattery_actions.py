"""BlueBattery's settings and commands: actions in, written bytes out."""

from datetime import timedelta
import time

from homeassistant.util import dt as dt_util
from hypothesis import given
from hypothesis import strategies as st
import pytest

from custom_components.battery_gauge.devices.bluebattery import gatt, settings
from custom_components.battery_gauge.model.fields import Number
from demo.devices.bluebattery import BC, FACTORY_SETTINGS, LOG, SEC, SET, BlueBattery
from demo.world import House
from tests.support.entries import fails_with, listen_to
from tests.support.packets import BLUE, blue


@pytest.fixture
def device(radio):
    radio.devices.append(BlueBattery(BLUE, House(time.time() - 4000)))
    return radio.devices[0]


@pytest.fixture
async def battery(radio, device):
    battery = await listen_to(radio, "bluebattery", BLUE)
    await radio.clock.advance(2)
    return battery


def local_seconds():
    now = dt_util.now()
    return now.hour * 3600 + now.minute * 60 + now.second


@pytest.mark.parametrize(("length", "fields"), [(16, 17), (17, 18), (54, 47)])
async def test_each_length_reads_and_writes_back_unchanged(
    battery, device, length, fields
):
    device.settings = FACTORY_SETTINGS[:length]
    held = await battery.act("get_settings")
    expected = {
        "capacity": 200,
        "lithium": True,
        "tail_current": 4,
        "tail_voltage": 14,
        "tail_delay": 180,
        "peukert": 1.05,
        "charge_efficiency": 99,
        "current_threshold": 0.05,
        "temperature_offset": 0.2,
    }
    assert (expected.items() <= held.items(), len(held)) == (True, fields)
    assert not (await battery.act("set_bluebattery_settings", **held, confirm=True))[
        "changed"
    ]
    assert (device.writes, battery["capacity"]) == ([], 200)


@pytest.mark.parametrize(
    ("fields", "start", "written"),
    [
        ({"capacity": 300, "invert_current": True}, 0, "812c"),
        ({"tail_voltage": 13.8}, 3, "b5e8"),
        ({"lithium": False}, 3, "36b0"),
        ({"tail_delay": 300, "peukert": 1.25, "charge_efficiency": 90}, 5, "05195a"),
        ({"temperature_offset": -12.7}, 14, "00"),
        (
            {"relay_invert": True, "relay_by_time": True, "relay_min_on_time": 600},
            17,
            "430a",
        ),
        ({"relay_charge_low_on": 25}, 20, "19"),
        (
            {"relay_starter_high_on": 13.7, "relay_starter_high_off": 13},
            34,
            "3584 32c8",
        ),
        (
            {"relay_temperature_low_on": -2.5, "relay_temperature_low_off": 5},
            38,
            "4b5a",
        ),
        ({"relay_solar_high_on": 12}, 42, "0078"),
        (
            {"relay_timer_2_on": "6:30", "relay_timer_2_off": "23:59:58"},
            50,
            "2db4 a8bf",
        ),
    ],
)
async def test_only_the_named_bytes_change(battery, device, fields, start, written):
    await battery.act("set_bluebattery_settings", **fields, confirm=start >= 14)
    new = bytes.fromhex(written)
    block = FACTORY_SETTINGS[:start] + new + FACTORY_SETTINGS[start + len(new) :]
    assert device.writes == [(SET, block)]


@given(st.data())
def test_no_field_disturbs_another(data):
    numbers = [
        name for name, field in settings.FIELDS.items() if isinstance(field, Number)
    ]
    name = data.draw(st.sampled_from(numbers))
    setting = settings.SETTINGS[name]
    value = data.draw(st.floats(setting.field.low, setting.field.high))
    block = bytearray(FACTORY_SETTINGS)
    setting.write(block, value)
    expected = settings.decode(FACTORY_SETTINGS) | {
        name: pytest.approx(value, abs=setting.scale)
    }
    assert (settings.decode(bytes(block)), block[13]) == (
        expected,
        FACTORY_SETTINGS[13],
    )


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"current_gain_trim": 1}, "confirm_fields"),
        ({"relay_invert": True}, "confirm_fields"),
        ({"tail_delay": 90}, "off_step"),
        ({"relay_timer_1_on": "24:00"}, "bad_time"),
        (
            {"relay_charge_low_on": 50, "relay_charge_low_off": 40, "confirm": True},
            "thresholds_crossed",
        ),
    ],
)
async def test_bad_input_fails_before_connecting(radio, battery, fields, error):
    with fails_with(error):
        await battery.act("set_bluebattery_settings", **fields)
    assert not radio.connections


@pytest.mark.parametrize(
    ("block", "error"),
    [
        (bytes(54), "implausible_settings"),
        (b"\xff" * 54, "implausible_settings"),
        (FACTORY_SETTINGS[:22], "implausible_settings"),
        (FACTORY_SETTINGS[:17], "setting_absent"),
    ],
)
async def test_a_block_that_does_not_fit_is_left_alone(battery, device, block, error):
    device.settings = block
    with fails_with(error):
        await battery.act("set_bluebattery_settings", relay_invert=True, confirm=True)
    assert not device.writes


@pytest.mark.parametrize(
    ("action", "fields", "written"),
    [
        ("set_soc_full", {}, "01"),
        ("set_log_type", {"log_type": 2}, "0202"),
        ("set_true_rms", {"enabled": True}, "1001"),
        ("clear_log", {"confirm": True}, "00"),
        ("restart", {"confirm": True}, "63"),
        ("save_factory_defaults", {"confirm": True}, "66"),
        ("restore_factory_defaults", {"confirm": True}, "67"),
    ],
)
async def test_commands(battery, device, action, fields, written):
    await battery.act(action, **fields)
    assert (device.writes, device.connected) == ([(LOG, bytes.fromhex(written))], False)


@pytest.mark.parametrize("forbidden", [100, 101])
async def test_upgrade_and_erase_can_never_be_sent(forbidden):
    with pytest.raises(ValueError, match="not a valid Command"):
        await gatt.send(None, forbidden)


@pytest.mark.parametrize(
    ("action", "fields"),
    [("set_soc_full", {}), ("set_true_rms", {"enabled": True}), ("set_clock", {})],
)
async def test_a_command_that_did_nothing_fails(battery, device, action, fields):
    device.write = lambda uuid, data: None
    device.clock = (local_seconds() + 5000) % 86400
    with fails_with("read_back_differs"):
        await battery.act(action, **fields)


async def test_commands_are_gated_by_firmware(battery, device):
    device.version = 305
    with fails_with("firmware_too_old", needed="306", version="305"):
        await battery.act("save_factory_defaults", confirm=True)
    with fails_with("firmware_too_old", needed="408", what="True RMS"):
        await battery.act("set_bluebattery_settings", true_rms=True)
    assert (device.writes, battery.device.sw_version) == ([], "V305")
    device.version = 419
    await battery.act("save_factory_defaults", confirm=True)
    assert battery.device.sw_version == "V419"


@pytest.mark.parametrize(
    ("version", "log_type", "error"),
    [
        (306, 1, "too_new"),
        (301, 2, "too_old"),
        (417, 3, "too_old"),
        (112, 0, "too_old"),
    ],
)
async def test_a_log_type_that_the_firmware_lacks(
    radio, battery, device, version, log_type, error
):
    device.version = version
    await radio.clock.advance(1)
    with fails_with(f"firmware_{error}", version=str(version)):
        await battery.act("set_log_type", log_type=log_type)
    assert not device.writes


async def test_what_may_stop_the_broadcasts_needs_confirm(battery):
    with fails_with("confirm_fields", fields="Advertising switch"):
        await battery.act("set_bluebattery_settings", advertising_switch=True)


async def test_buttons_and_switches(hass, battery, device, clock):
    async def use(domain, action, key):
        target = {"entity_id": battery.entity_id(key)}
        await clock.wait_for(hass.services.async_call(domain, action, target, True))

    await use("button", "press", "set_clock")
    assert device.writes == [(SEC, local_seconds().to_bytes(4))]
    await battery.act("get_settings")
    await clock.advance(1)
    assert battery["true_rms"] == "off"
    await use("switch", "turn_on", "true_rms")
    await battery.restart()
    assert battery["true_rms"] == "on"
    await use("switch", "turn_off", "true_rms")
    assert (battery["true_rms"], device.settings[15]) == ("off", 0)


async def test_it_never_connects_unasked(radio, battery, clock):
    await clock.advance(3600, 10)
    assert not radio.connections


@pytest.mark.usefixtures("rare_entities")
async def test_the_periodic_connection(radio, battery, device, clock):
    await battery.set_options(connect_interval=10)
    await clock.advance(8, 1)
    device.notify(BC, b"\x09\x01\0\0\0")
    await clock.advance(890, 2)
    assert (len(radio.connections), device.connected, device.writes) == (2, False, [])
    assert battery["min_current_today"] == -78
    assert battery["charged_today"] != "unavailable"
    assert battery.counters["dropped_unknown"] == 1


@pytest.mark.usefixtures("rare_entities")
async def test_a_reversed_shunt_turns_the_days_figures_round(battery, device, clock):
    keys = ("charged_today", "discharged_today", "max_current_today")
    await battery.set_options(connect_interval=1, reversed_shunt=True)
    await clock.advance(20, 1)
    charged, discharged, most = (battery[key] for key in keys)
    await battery.set_options(connect_interval=1, reversed_shunt=False)
    await clock.advance(120, 1)
    assert most == -battery["min_current_today"] == 78
    assert abs(charged - discharged) > 2
    assert [battery[key] for key in keys[:2]] == pytest.approx(
        [discharged, charged], abs=1
    )


@pytest.mark.usefixtures("rare_entities")
async def test_a_visit_does_not_make_a_daily_total_fall(battery, clock):
    await battery.set_options(connect_interval=1)
    states = battery.watch("solar_charge_today")
    await clock.advance(600, 1)
    totals = [float(state.state) for state in states]
    assert (totals, len(totals) > 1) == (sorted(totals), True)


async def test_a_visit_gives_a_basic_no_solar(radio, device, clock):
    device.broadcast = lambda active: [blue("0528 84ec ff83 4b")]
    battery = await listen_to(radio, "bluebattery", BLUE, connect_interval=1)
    await clock.advance(20)
    await clock.catch_up()
    assert battery.entity_id("charged_today")
    assert (
        battery.entity_id("solar_current")
        is battery.entity_id("booster_current")
        is None
    )


async def test_the_clock_is_kept(hass, radio, battery, device, clock):
    await battery.set_options(keep_clock=True)
    device.clock = (local_seconds() + 5000) % 86400
    await clock.advance(1300, 5)
    assert len(device.writes) == len(radio.connections) == 1
    device.power_up()
    device.clock = (local_seconds() + 7000) % 86400
    await clock.advance(60, 5)
    assert gatt.seconds_apart(device.clock, local_seconds()) <= 5
    before = dt_util.now().utcoffset()
    await hass.config.async_set_time_zone("Asia/Kolkata")
    assert dt_util.now().utcoffset() - before > timedelta(hours=1)
    await clock.advance(700, 5)
    assert gatt.seconds_apart(device.clock, local_seconds()) <= 5
    assert len(device.writes) == 3
