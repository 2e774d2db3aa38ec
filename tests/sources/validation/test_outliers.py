"""Which samples are accepted. A row is some samples, and what is left of them."""

import pytest

from custom_components.battery_gauge.model.description import Ratings, describe
from custom_components.battery_gauge.model.quantities import (
    AMPS,
    CELSIUS,
    COMMON,
    VOLTS,
    WATTS,
)
from custom_components.battery_gauge.model.reading import Report
from custom_components.battery_gauge.sources.validation.cells import fitted_cells
from custom_components.battery_gauge.sources.validation.outliers import OutlierFilter
from custom_components.battery_gauge.sources.validation.plausibility import (
    capacity_for,
    fits_battery,
    is_in_range,
)

SOC = "state_of_charge"
HOME = describe(Ratings(energy=10), Ratings(), None)
VAN = describe(Ratings(chemistry="agm", cells=6, capacity=100), Ratings(), None)
UNKNOWN = describe(Ratings(), Ratings(), 12.6)
SILENT = object()
"""The sensor does not report."""


class Run:
    def __init__(self, battery=HOME, pace=60, *, polled=True, settled=True):
        self.rejected, self.now, self.values, self.reports = [], 1000, {}, {}
        self.outliers = OutlierFilter(
            COMMON.get, lambda *args: self.rejected.append(args)
        )
        self.battery, self.pace, self.kind = battery, pace, (settled, polled)

    def step(self, seconds=None, gone=(), **values):
        self.now += self.pace if seconds is None else seconds
        for key, value in values.items():
            if value is not SILENT:
                self.values[key] = value
                self.reports[key] = Report(self.now, self.pace, *self.kind)
        return self.outliers.filter(
            self.values, self.reports, gone, self.battery, self.now
        )

    def series(self, key, values, **steady):
        return [self.step(**{key: value}, **steady)[key] for value in values]


@pytest.mark.parametrize(
    ("sent", "watts", "accepted"),
    [
        ([50, 55, 50], 0, [50, 55, 50]),
        ([50, 55.5, 50], 0, [50, 50, 50]),
        ([50, 14, 14], 0, [50, 50, 14]),
        ([50, 14, 13, 13], 0, [50, 50, 13, 13]),
        ([50, 14, 50, 14], 0, [50, 50, 50, 50]),
        ([50, 14, SILENT, SILENT], 0, [50, 50, 50, 14]),
        ([50, 43.6], -6000, [50, 43.6]),
        ([50, 43.4], -6000, [50, 50]),
        ([50, 50, 42.1], -6000, [50, 50, 42.1]),
        ([50, 49, 42.4], -6000, [50, 49, 49]),
        ([50, 43.4], None, [50, 43.4]),
        ([50, 43.3], None, [50, 50]),
        ([50, 50, 43.3], None, [50, 50, 50]),
        ([50, 0, 0, 0], 0, [50, 50, 50, 0]),
        ([50, 0, SILENT, SILENT, SILENT], 0, [50, 50, 50, 50, 0]),
        ([2, 0], 0, [2, 0]),
        ([0, 0, 0], 0, [None, None, 0]),
        ([10, *[0] * 31], 0, [*[10] * 31, 0]),
        ([11, 0, 0, 0], 0, [11, 11, 11, 0]),
        ([50, 255, 255, 50], 0, [50, 50, None, 50]),
    ],
)
def test_the_state_of_charge(sent, watts, accepted):
    assert Run().series(SOC, sent, power=watts) == accepted


@pytest.mark.parametrize(("value", "seconds"), [(14, 3), (0, 60)])
def test_a_fast_source_must_keep_to_a_jump_for_a_while(value, seconds):
    accepted = Run(pace=1).series(SOC, [50] + [value] * 70)
    assert accepted.index(value) == seconds + 1


def test_another_sensors_report_confirms_one_that_reports_only_changes():
    run = Run(polled=False)
    run.step(state_of_charge=50, power=0)
    run.step(state_of_charge=14)
    steps = [(47, {"power": 1}), (3, {}), (1, {"power": 2}), (2, {}), (1, {})]
    assert [run.step(s, **sent)[SOC] for s, sent in steps] == [50, 50, 50, 50, 14]


@pytest.mark.parametrize(("value", "seconds"), [(14, 3), (0, 150)])
def test_with_no_known_pace_only_a_zero_waits(value, seconds):
    run = Run(polled=False, settled=False)
    run.step(state_of_charge=50)
    run.step(state_of_charge=value)
    assert [run.step(s)[SOC] for s in (seconds - 1, 1)] == [50, value]


@pytest.mark.parametrize(
    ("battery", "key", "sent", "accepted"),
    [
        (HOME, "power", [0, 20000, 0], [0, 20000, 0]),
        (HOME, "power", [0, -30001, -30001], [0, 0, -30001]),
        (HOME, "power", [9000, 45000, 0, 200_000], [9000, 45000, 0, 200_000]),
        (HOME, "power", [-9000, 45001], [-9000, -9000]),
        (HOME, "power", [5, 260_000, 260_000, 6], [5, 5, None, 6]),
        (UNKNOWN, "power", [5, 30000], [5, 30000]),
        (UNKNOWN, "power", [5, 30001], [5, 5]),
        (VAN, "current", [5, 240, 5], [5, 240, 5]),
        (VAN, "current", [5, 301, 5], [5, 5, 5]),
        (VAN, "voltage", [10, 13, 7.9], [10, 13, 7.9]),
        (VAN, "voltage", [10, 13.1, 5.9, 10], [10, 10, None, 10]),
        (VAN, "voltage", [10, 5.9, 10], [10, 10, 10]),
        (VAN, "voltage", [12, 58, 58], [12, 12, None]),
        (VAN, "temperature", [-40, -50, 20, -40, -40], [None, None, 20, 20, None]),
        (VAN, "temperature", [-31, -40], [-31, -40]),
        (VAN, "temperature", [-30, -40], [-30, -30]),
    ],
)
def test_the_other_sensors(battery, key, sent, accepted):
    assert Run(battery).series(key, sent) == accepted


def test_a_voltage_may_leap_while_its_pace_is_unknown():
    assert Run(VAN, settled=False).series("voltage", [12, 24]) == [12, 24]


def test_a_dropout_is_bridged_for_twenty_seconds_unless_the_sensor_is_gone():
    run = Run(pace=10)
    assert run.series("power", [5, None, None, None, 6, None]) == [5, 5, 5, None, 6, 6]
    assert (run.outliers.bridged, run.rejected) == ({"power"}, [])
    assert (run.step(gone=["power"]), run.outliers.bridged) == ({"power": None}, set())


def test_one_of_our_devices_is_neither_doubted_nor_bridged():
    outliers = Run().outliers
    accepted = [
        outliers.filter({"current": amps}, {}, (), VAN, 0) for amps in (1, 900, 9000)
    ]
    assert [values["current"] for values in accepted] == [1, 900, None]


@pytest.mark.parametrize(
    ("charge", "volts", "accepted"),
    [
        (0, 0, [None, None, 9]),
        (None, 0.4, [None, None, 9]),
        (50, 0, [50, None, 9]),
        (50, 0.5, [50, 0.5, 9]),
    ],
)
def test_sleep(charge, volts, accepted):
    run = Run(VAN, settled=False)
    run.step(state_of_charge=50, voltage=12, temperature=9)
    run.step(state_of_charge=charge, voltage=volts)
    assert list(run.step().values()) == accepted
    assert {why for why, *_ in run.rejected} == ({"asleep"} if volts < 0.5 else set())


def test_each_sample_that_is_left_out_is_told_once():
    run = Run()
    run.step(state_of_charge=50, power=5, temperature=-40)
    run.step(state_of_charge=9, power=65535)
    run.step(1)
    assert run.rejected == [
        ("no_probe", "temperature", -40),
        ("jump", SOC, 9),
        ("impossible", "power", 65535),
    ]


@pytest.mark.parametrize(
    ("value", "quantity", "possible"),
    [
        (0, VOLTS, True),
        (1000, VOLTS, True),
        (-0.1, VOLTS, False),
        (655.35, VOLTS, False),
        (655.34, VOLTS, True),
        (-327.68, AMPS, False),
        (-32768, WATTS, False),
        (126, CELSIUS, False),
    ],
)
def test_ranges_and_error_codes(value, quantity, possible):
    assert is_in_range(value, quantity) is possible


@pytest.mark.parametrize(
    ("key", "value", "battery", "fits"),
    [
        ("current", -2500, VAN, True),
        ("current", -2501, VAN, False),
        ("power", 30001, VAN, False),
        ("current", 2900, HOME, True),
        ("voltage", 57.5, VAN, True),
        ("voltage", 57.7, VAN, False),
        ("voltage", 400, UNKNOWN, True),
        ("voltage", 400, HOME, True),
    ],
)
def test_what_a_battery_can_do(key, value, battery, fits):
    assert fits_battery(key, value, battery) is fits
    assert (capacity_for("power", HOME), capacity_for("power", UNKNOWN)) == (
        10_000,
        None,
    )


@pytest.mark.parametrize(
    ("cells", "pack", "known", "fitted"),
    [
        ([3, 3, 3, None], 9, None, 3),
        ([3, 3, 3, None], 10.1, 4, 3),
        ([3, 3, 3, None], 10.3, 4, 4),
        ([3, 3, 3, None], 7.7, None, None),
        ([3, None, 3, 3], 9, 4, 4),
        ([3, 3], 6, None, 2),
        ([3, None], 3, 7, 7),
        ([3, 3, None], None, None, 2),
        ([3, 3, None], None, 3, 3),
        ([3, 3, None], None, 4, 2),
        ([3, 3, 3], None, 2, 3),
    ],
)
def test_fitted_cells(cells, pack, known, fitted):
    assert fitted_cells(cells, pack, known) == fitted
