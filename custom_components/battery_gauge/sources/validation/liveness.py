"""Find a single sensor that has stopped, while its entity still shows a value."""

from collections.abc import Iterable

from ...battery.ledger import Ledger
from ...model.durations import MINUTE
from ...model.reading import Report
from .freeze import FROZEN_WITHOUT_SOC_CHANGE, HABIT_EVENTS, MIN_PATIENCE_SECONDS

STALE_SECONDS = 20 * MINUTE
"""A judgement: longer than a source needs to reconnect, and under half an hour."""
STALE_PACES = 2.8
"""A polled sensor is stale just before it misses its third report."""


def is_stale(report: Report, now: float) -> bool:
    """Return whether a sensor that reported with every poll has stopped."""
    wait_seconds = max(STALE_SECONDS, STALE_PACES * report.pace)
    return report.regular and now - report.time > wait_seconds


def is_left_behind(report: Report, others: Iterable[Report], now: float) -> bool:
    """Return whether a sensor is stale, while another has gone on reporting."""
    if not is_stale(report, now):
        return False
    return any(other.time - report.time > STALE_SECONDS for other in others)


class StuckVoltageCheck:
    """Find a voltage that used to move, and now ignores the state of charge."""

    def __init__(self, ledger: Ledger) -> None:
        """Read a ledger that has the state of charge."""
        self._ledger = ledger
        self._volts: float | None = None
        self._changes = 0
        self._mark = ledger.mark()

    def is_stuck(self, volts: float | None) -> bool:
        """Judge the voltage that goes with the ledger's latest sample."""
        if volts is None:
            return False
        if volts != self._volts:
            self._volts = volts
            self._changes += 1
            self._mark = self._ledger.mark()
        movement = self._ledger.since(self._mark)
        if self._changes < HABIT_EVENTS or movement.seconds <= MIN_PATIENCE_SECONDS:
            return False
        return abs(movement.soc_change) >= FROZEN_WITHOUT_SOC_CHANGE
