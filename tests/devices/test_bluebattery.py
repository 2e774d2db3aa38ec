"""BlueBattery's broadcasts and live frames. Synthetic: no capture exists."""

from homeassistant.components import bluetooth
import pytest

from custom_components.battery_gauge.devices.bluebattery import live
from custom_components.battery_gauge.model.errors import BadFrameError
from tests.support.entries import listen_to
from tests.support.packets import BLUE, BLUE_ADVERT, blue

SOLAR = "3390 1388 00 003039 000249f0 fe0c 57"


@pytest.fixture
async def battery(radio):
    return await listen_to(radio, "bluebattery", BLUE)


@pytest.mark.parametrize(
    ("payloads", "expected"),
    [
        (
            [SOLAR],
            {
                "voltage": 13.2,
                "current": -4,
                "state_of_charge": 87,
                "solar_current": 5,
                "solar_power": 66,
                "solar_charge_today": 12.345,
                "solar_energy_today": 0.15,
                "solar_energy": 0,
            },
        ),
        ([SOLAR[:-3]], {"current": -4, "state_of_charge": "unknown"}),
        ([SOLAR[:-2] + "68 01"], {"solar_current": 70.536, "state_of_charge": 100}),
        (
            [
                "3390 0032 01 00 000c ff9c 0007 01f4 32",
                "b138 8726 02 8118 01 02 02 13 7b",
            ],
            {
                "solar_current": 5,
                "solar_charge_today": 12,
                "booster_current": -10,
                "booster_charge_today": 7,
                "current": 4,
                "starter_voltage": 12.6,
                "panel_voltage": 18.3,
                "solar_peak_power": 280,
                "solar_phase": "absorption",
                "booster_phase": "float",
                "booster_limited": "on",
                "relay": "on",
                "temperature": 21.5,
                "voltage": 13.2,
            },
        ),
        (
            ["0000 0000 02 0000 00 00 00 00 46"],
            {
                "starter_voltage": "unknown",
                "solar_phase": "off",
                "relay": "off",
                "temperature": -5,
            },
        ),
        (
            ["0528 84ec ff83 4b"],
            {
                "voltage": 13.2,
                "starter_voltage": 12.6,
                "current": -1,
                "state_of_charge": 75,
            },
        ),
    ],
)
@pytest.mark.usefixtures("rare_entities")
async def test_every_layout(radio, battery, clock, payloads, expected):
    for payload in payloads:
        radio.send(BLUE, blue(payload))
    await clock.advance(1)
    await clock.catch_up()
    assert {key: battery[key] for key in expected} == expected


async def test_a_basic_has_no_solar_and_entities_outlast_a_restart(
    radio, battery, clock
):
    await radio.repeat(BLUE, [blue("0528 84ec ff83 4b")], 1)
    await battery.restart()
    assert battery.entity_id("solar_current") is None
    assert "restored" not in battery.state("starter_voltage").attributes


@pytest.mark.parametrize(
    "payload", ["3390 1388 00", SOLAR + "0000", "3390 0000 03" + "00" * 10]
)
async def test_a_bad_frame_is_dropped(radio, battery, payload):
    radio.send(BLUE, blue(payload))
    radio.send(BLUE, blue(SOLAR)[:-1])
    assert (battery["connected"], battery.counters["dropped"]) == ("off", 2)


@pytest.mark.parametrize("send", ["send", "send_parsed"])
async def test_a_return_to_an_earlier_voltage_shows(radio, battery, clock, send):
    for volts in (13.2, 12.5, 13.2, 12.5, 14.0, 13.2):
        getattr(radio, send)(BLUE, blue(f"{round(volts * 1000):04x}{SOLAR[4:]}"))
        assert battery["voltage"] == volts
        await clock.advance(2)


async def test_without_raw_an_old_entry_is_not_taken_for_a_new_one(radio, clock):
    for millivolts in (13200, 12000):
        radio.send_parsed(BLUE, blue(f"{millivolts:04x}{SOLAR[4:]}"))
    battery = await listen_to(radio, "bluebattery", BLUE)
    radio.send_parsed(BLUE, BLUE_ADVERT)
    assert battery["connected"] == "off"


@pytest.mark.parametrize("send", ["send", "send_parsed"])
async def test_company_ids_do_not_pile_up(hass, radio, battery, send):
    for millivolts in range(12000, 13000):
        getattr(radio, send)(BLUE, blue(f"{millivolts:04x}{SOLAR[4:]}"))
    assert len(bluetooth.async_last_service_info(hass, BLUE).manufacturer_data) <= 65
    assert bluetooth.async_scanner_devices_by_address(hass, BLUE)


async def test_passive_packets_alone_raise_a_repair(radio, battery):
    radio.send(BLUE, blue(SOLAR))
    await radio.repeat(BLUE, [BLUE_ADVERT], 170, step=5)
    assert (battery["connected"], battery.repairs) == ("on", set())
    await radio.repeat(BLUE, [BLUE_ADVERT], 10, step=5)
    assert battery["connected"] == "off"
    await radio.repeat(BLUE, [BLUE_ADVERT], 10, step=5)
    assert (battery.repairs, battery.counters["dropped"]) == ({"passive_scanning"}, 0)
    radio.send(BLUE, blue(SOLAR))
    assert not battery.repairs


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (
            "0007 3390 1388 fff060" + "ff" * 9,
            {"solar_current": 5, "current": -4, "solar_power": 66},
        ),
        ("000a 3390 1388 000fa0 1234 01", {"solar_current": 70.536, "current": 4}),
        (
            "0109 2710 0118 04d2 0096 01",
            {"solar_charge_today": 12.34, "solar_state": "standby"},
        ),
        (
            "010f 2710 0118 04d2 0096 19 0726 03 02 01 01",
            {
                "solar_peak_current": 75.536,
                "solar_peak_power": 280,
                "solar_charge_today": 667.7,
                "solar_energy_today": 0.15,
                "solar_state": "limited",
                "panel_voltage": 18.3,
                "relay": True,
                "solar_phase": "float",
            },
        ),
        (
            # The charges are counts that an owner published from hardware.
            "0210 3de8 0342 0032 000a 0650 0630 3552 32c8",
            {
                "battery_charge": 158.48,
                "state_of_charge": 83.4,
                "max_current_today": 5,
                "min_current_today": -1,
                "max_charge_today": 161.6,
                "min_charge_today": 158.4,
                "max_voltage_today": 13.65,
                "min_voltage_today": 13,
            },
        ),
        (
            "030f 876c 7f9c 88d4 011941 008ca0 000000",
            {"temperature": 19, "min_temperature_today": -1, "discharged_today": 5.12},
        ),
        ("0402 07 03 0000", {"log_record": 7, "log_type": 3}),
        ("0504 0528 04ec 00", {"booster_voltage": 13.2, "starter_voltage": 12.6}),
        (
            "0510 0528 04ec ff9c 0c 000465 02 01 3390 3142",
            {
                "booster_current": -10,
                "booster_charge_today": 16,
                "booster_limited": True,
                "booster_phase": "absorption",
                "starter_voltage": 12.61,
            },
        ),
        ("fff060 00", {"current": -4}),
        ("000342 02", {"state_of_charge": 83.4}),
        ("0003e8 09", {"solar_peak_current": 10}),
        ("0036b0 0a", {"solar_peak_power": 140}),
        ("00876c 0b", {"temperature": 19}),
        ("000081 15", {"solar_state": "sleep"}),
        ("000007 80", {"log_record": 7}),
    ],
)
def test_live_frames(frame, expected):
    values = live.decode(bytes.fromhex(frame)).values
    assert {key: values[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("frame", ["0110" + "10" * 13 + "2e1010", "ffffff 09"])
def test_an_impossible_peak_current_is_not_published(frame):
    reading = live.decode(bytes.fromhex(frame))
    assert ("solar_peak_current" in reading.values, reading.bad_fields) == (False, 1)


def test_the_first_generations_characteristics():
    assert live.decode_momentary(bytes.fromhex("3390 1388")).values["solar_power"] == 66
    daily = live.decode_daily(bytes.fromhex("007b 0096")).values
    assert daily == {"solar_charge_today": 12.3, "solar_energy_today": 0.15}


@pytest.mark.parametrize(
    "frame", ["", "0607 000000000000", "0007 3390 1388 00", "000000 17"]
)
def test_bad_live_frames(frame):
    with pytest.raises(BadFrameError):
        live.decode(bytes.fromhex(frame))


async def test_solar_and_booster_give_the_consumption(radio, battery):
    await radio.repeat(BLUE, [blue("3390 0032 01 00 000c 0064 0007 01f4 32")], 20)
    keys = ("solar_power", "alternator_power", "consumption_power")
    assert [battery[key] for key in keys] == pytest.approx([66, 132, 145.2])


@pytest.mark.parametrize(("celsius", "is_mild"), [(60, True), (80, False)])
async def test_the_chips_heat_is_critical_only_far_beyond_the_limit(
    radio, battery, celsius, is_mild
):
    chip = blue(f"0000 0000 02 0000 00 00 00 00 {2 * (celsius + 40):02x}")
    await radio.repeat(BLUE, [blue(SOLAR), chip], 80)
    alarm = battery.state("alarm_high_temperature")
    assert alarm.state == "on"
    warnings = battery.entry.runtime_data.packs.first.device.warnings
    assert ("high_temperature" in warnings.dump().mild) == is_mild
