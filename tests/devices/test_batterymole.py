"""BatteryMole, by the examples in its development guide. No capture exists."""

from homeassistant.util import dt as dt_util
import pytest

from tests.support.entries import listen_to
from tests.support.packets import MOLE, mole

RUNNING = mole(b"B12.45", b"+034", b"C45")
ALARMS = {
    "start_voltage": (b"A2S08.27", 8.27),
    "start_time": (b"A9T08.89", 8.89),
    "low_charge": (b"A8C35", 35),
    "overcharge": (b"A0O15.56", 15.56),
    "undercharge": (b"A1U13.19", 13.19),
    "low_voltage": (b"A4B09.71", 9.71),
}


def counters(*counts):
    return mole(b"X" + bytes(counts).ljust(6, b"\0"))


@pytest.fixture
async def car(radio):
    return await listen_to(radio, "batterymole", MOLE)


async def test_the_guides_examples(radio, car, clock):
    packets = (
        RUNNING,
        mole(b"P\0\0", b"E064", b"F134", b"Q28"),
        mole(b"S09.61", b"T02.89"),
    )
    assert [len(packet) for packet in packets] == [0x19, 0x1E, 0x14]
    await radio.repeat(MOLE, packets, 1)
    expected = {
        "voltage": 12.45,
        "temperature": 1.1,
        "state_of_charge": 45,
        "start_voltage": 9.61,
        "start_time": 2.89,
        "self_test": "off",
        "last_reset": "power_on",
        "problem": "off",
    }
    assert {key: car[key] for key in expected} == expected
    assert (car.device.sw_version, car.device.hw_version) == ("134", "28")
    assert car.entity_id("current") is car.entity_id("alarm_high_voltage") is None
    radio.send(MOLE, mole(b"W\x41\xe1", company=b"\x5a\x00"))
    assert (car["self_test"], car["self_test_code"]) == ("on", "0x41 0xE1")


@pytest.mark.parametrize(
    ("payload", "key", "value"),
    [
        (b"B13.00", "voltage", 13),
        (b"B--.--", "voltage", "unknown"),
        (b"B-----", "voltage", "unknown"),
        (b"B99.99", "voltage", 12.45),
        (b"B12,45", "voltage", 12.45),
        (b"-005", "temperature", -20.6),
        (b"----", "temperature", "unknown"),
        (b"+---", "temperature", "unknown"),
        (b"C100", "state_of_charge", 100),
        (b"C00", "state_of_charge", "unknown"),
        (b"C--", "state_of_charge", "unknown"),
    ],
)
async def test_one_field(radio, car, payload, key, value):
    radio.send(MOLE, RUNNING)
    radio.send(MOLE, mole(payload, b"T01.00"))
    assert (car[key], car["start_time"]) == (value, 1)


async def test_zero_is_empty_while_the_charge_alarm_is_on(radio, car):
    await radio.repeat(MOLE, [mole(b"A1C00"), mole(b"C00")], 1)
    assert car["state_of_charge"] == 0


@pytest.mark.parametrize("name", ALARMS)
async def test_an_alarm_shows_at_once_and_clears_only_while_awake(
    radio, car, clock, name
):
    (payload, value), alarms, key = ALARMS[name], car.watch_alarms(), f"alarm_{name}"
    radio.send(MOLE, RUNNING)
    radio.send(MOLE, mole(payload))
    assert (car[key], car["problem"], car["voltage"]) == ("on", "on", 12.45)
    await radio.repeat(MOLE, [RUNNING, mole(payload)], 100, step=10)
    await clock.advance(3600, 60)
    await car.restart()
    await car.started()
    await radio.repeat(MOLE, [RUNNING], 20)
    await radio.repeat(MOLE, [mole(payload)], 1)
    await radio.repeat(MOLE, [RUNNING], 55)
    assert car[key] == "on"
    assert [(a["event_type"], a["value"], a["missed"]) for a in alarms()] == [
        (name, value, False)
    ]
    await radio.repeat(MOLE, [RUNNING], 10)
    assert car[key] == "off"
    radio.send(MOLE, mole(payload))
    assert len(alarms()) == 2


@pytest.mark.parametrize(
    ("packets", "missed"),
    [
        ([counters(3)], []),
        ([counters(3), counters(5), counters(5)], [True]),
        ([counters(255), counters(1)], [True]),
        ([counters(9), counters(0)], []),
        ([counters(9), counters(0), counters(1)], [True]),
        ([counters(1, 4), counters(1, 0)], [True]),
        ([counters(0), mole(b"A1S08.00"), counters(0), counters(1)], [False]),
        ([counters(0), counters(1), mole(b"A1S08.00")], [True]),
        ([mole(b"A1S08.00"), counters(1), counters(2)], [False, True]),
        ([mole(b"A1S08.00"), mole(b"A2S07.00")], [False, False]),
    ],
)
async def test_each_alarm_is_announced_once_however_it_is_told(
    radio, car, packets, missed
):
    alarms = car.watch_alarms()
    for packet in packets:
        await radio.repeat(MOLE, [packet], 1)
    assert [(a["event_type"], a["missed"]) for a in alarms()] == [
        ("start_voltage", m) for m in missed
    ]


async def test_an_alarm_missed_while_home_assistant_was_off(radio, car):
    radio.send(MOLE, counters(0, 0, 0, 2))
    await car.restart()
    alarms = car.watch_alarms()
    radio.send(MOLE, counters(0, 0, 0, 4))
    assert not alarms()
    await car.started()
    assert [(a["event_type"], a["count"]) for a in alarms()] == [("overcharge", 2)]


async def test_a_missed_alarm_outlasts_a_start_that_never_finished(radio, car):
    radio.send(MOLE, counters(0))
    await car.restart()
    radio.send(MOLE, counters(1))
    await car.restart()
    alarms = car.watch_alarms()
    for _ in range(2):
        await car.started()
        await car.restart()
    assert [(a["event_type"], a["count"]) for a in alarms()] == [("start_voltage", 1)]


async def test_values_stay_while_it_sleeps_and_through_restarts(radio, car, clock):
    assert (car["voltage"], car["last_heard"]) == ("unknown", "unknown")
    await radio.repeat(MOLE, [RUNNING, mole(b"S09.61", b"T02.89")], 20)
    radio.send(MOLE, mole(b"S09.10", b"T01.20"))
    heard = dt_util.utcnow()
    await clock.advance(7200, 60)
    for _ in range(3):
        assert (car["connected"], car["voltage"], car["start_voltage"]) == (
            "off",
            12.45,
            9.1,
        )
        assert (
            abs((dt_util.parse_datetime(car["last_heard"]) - heard).total_seconds())
            <= 1
        )
        starts = car.state("start_time").attributes["recent_starts"]
        assert [start["seconds"] for start in starts] == [1.2, 2.89]
        await car.restart()


async def test_without_raw_the_user_is_told_what_is_lost(radio, car):
    for _ in range(5):
        radio.send_parsed(MOLE, RUNNING)
    radio.send_parsed(MOLE, mole(b"A4B09.71"))
    assert (car["voltage"], car["state_of_charge"], car["problem"]) == (
        "unknown",
        45,
        "on",
    )
    assert car.repairs == {"no_raw_packets"}
    radio.send(MOLE, RUNNING)
    assert not car.repairs


async def test_a_stranger_is_dropped(radio, car):
    radio.send(MOLE, mole(b"\x02\x15hello"))
    assert (car["connected"], car.counters["dropped"]) == ("off", 1)
