"""Placing BlueBattery's log in time, from records laid out as its document says."""

import struct

import pytest

from custom_components.battery_gauge.devices.bluebattery.log import to_device_log
from custom_components.battery_gauge.devices.bluebattery.records import LogRecords

NOW = 1_800_000_000.0
DAY = 86400


def day(number, today, length=39):
    record = struct.pack(
        ">8H14x3HBH", 500, 0, 12000, 14000, 0, number, today, 0, 0, 300, 400, 0, 0
    )
    return record[:length]


def pairs(times, kind=2):
    size = 13 if kind == 1 else 17
    entries = [
        struct.pack(
            ">HHHHBhH", t // DAY, t % DAY // 2, 13000, 1000, 0, -50 - n, 1500
        ).ljust(size, b"\0")
        for n, t in enumerate(times)
    ]
    return [
        b"".join(entries[n : n + 2]).ljust(36, b"\0") + bytes((kind,))
        for n in range(0, len(entries), 2)
    ]


def place(reads, clock, took=0):
    records = LogRecords()
    assert all(map(records.add, reads))
    assert not records.add(reads[0])
    return to_device_log(records, clock, NOW, 200, took)


def ages(log):
    return sorted((NOW - s.start, NOW - s.end) for s in log.spans if not s.coarse)


@pytest.mark.parametrize(("kind", "solar"), [(1, 1), (2, 1), (3, 8)])
def test_every_type(kind, solar):
    log = place(pairs([DAY - 600, DAY, DAY + 600], kind), clock=700)
    assert ages(log) == [(700, 100), (1300, 700), (1900, 1300)]
    means = {
        "voltage": 13,
        "current": -5,
        "solar_current": solar,
        "state_of_charge": 75,
    }
    assert means.items() <= log.spans[-1].means.items()


@pytest.mark.parametrize("change", [3600, -3600, 1800])
def test_daylight_saving_is_undone(change):
    times = [9000, 9600, 10200, 10800 + change, 11400 + change]
    log = place([day(0, 0), *pairs(times)], clock=11500 + change)
    assert [end for _, end in ages(log)] == [100, 700, 1300, 1900, 2500]


def test_what_lies_before_the_clock_was_set_is_skipped():
    log = place([day(0, 0), *pairs([600, 1200, 1800, 50000, 50600])], clock=50700)
    assert (ages(log), log.read, log.skipped) == ([(700, 100), (1300, 700)], 6, 4)


@pytest.mark.parametrize("length", [36, 37, 39])
def test_days_alone(length):
    log = place([day(4, 5, length), day(5, 5, length)], clock=3600)
    assert [(NOW - s.start, NOW - s.end) for s in log.spans] == [
        (DAY + 3600, 3600),
        (3600, 0),
    ]
    energy = {"energy_charged": 0.52, "energy_discharged": 0.39, "solar_energy": 0.5}
    assert log.spans[0].energy == pytest.approx(energy)


def test_leftover_bytes_are_no_log():
    log = place([b"\xaa" * 36 + b"\0", b"\xaa" * 36 + b"\2", b"\xaa" * 37], clock=5)
    assert (log.spans, log.read, log.skipped) == ([], 4, 4)


def test_a_download_across_the_devices_midnight_is_not_placed():
    log = place([day(0, 0), *pairs([DAY - 1300, DAY - 700])], clock=DAY - 5, took=10)
    assert (log.spans, log.skipped) == ([], 3)
