"""Voltages over days: made-up ones, and those of the shared logs."""

import csv
from datetime import datetime
from itertools import pairwise

import pytest

from .packets import CAPTURES

HOUR = 3600


def ramps(*points, step=120):
    """Yield (seconds, volts) along straight lines between (hours, volts) points."""
    for (start, low), (end, high) in pairwise(points):
        for seconds in range(round(start * HOUR), round(end * HOUR), step):
            yield seconds, low + (high - low) * (seconds / HOUR - start) / (end - start)


def days(*profiles):
    """Join the (hours, volts) points of successive days."""
    return [
        (24 * day + hour, volts)
        for day, points in enumerate(profiles)
        for hour, volts in points
    ]


def rows(name):
    path = CAPTURES / "logs" / f"{name}.csv"
    if not path.is_file():
        pytest.skip("The shared logs are not here")
    with path.open() as file:
        return [
            (
                int(datetime.fromisoformat(row["last_changed"]).timestamp()),
                row["entity_id"].removeprefix("sensor."),
                None if row["state"] == "unavailable" else float(row["state"]),
            )
            for row in csv.DictReader(file)
        ]


def logged(name, *, smooth=False, step=300):
    """Yield a log's (seconds, volts), as states or, with `smooth`, as a fast sensor."""
    for (start, _, volts), (end, _, following) in pairwise(rows(name)):
        if volts is None:
            continue
        slope = (following - volts) / (end - start) if smooth and following else 0
        for seconds in range(start, end, step):
            yield seconds, volts + slope * (seconds - start)
