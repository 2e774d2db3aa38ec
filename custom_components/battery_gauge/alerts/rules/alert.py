"""An alert, the owner's answer to it, and which batteries share it.

An alert lasts from when a warning comes on until no battery has it any more. Its
answer ends with it, so a warning that returns is a new alert. Related batteries, such
as a bank and its members, share an alert that has one cause.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from uuid import uuid4

from ...battery.alarms.table import describe_warning

LOW = "low"
"""The key of the warning that a battery is low."""
LOW_EXPECTED = "low_expected"
"""The key of the warning that the forecast expects a low battery."""
CHARGE_DUE = "charge_due"
"""The key of the notice that a battery in storage will be low within a week."""
GRID_LOST = "alarm_grid_lost"
"""The key of the alarm that the grid or shore power is down."""
CHARGER_LOST = "alarm_charger_lost"
"""The key of the alarm that a battery has left float charge."""
LOW_VOLTAGES = ("alarm_low_voltage", "alarm_deep_voltage")
"""The keys of the alarms that a battery's voltage is too low."""
SILENT = "silent"
"""The key of the alert for a battery that is not heard, or not loaded."""
MISSING = "missing"
"""The key of the alert for a battery that a subscriber names, but that was deleted."""

SAME_CAUSE_SECONDS = 900.0
"""A related battery's warning within this time is taken to have the same cause.

A judgement: the members of a bank meet the same frost or overcharge minutes apart.
"""
CLOCK_TOLERANCE_SECONDS = 60.0
"""How far the wall clock may go back before it counts as wrong.

A judgement: more than a routine correction of the time.
"""


def new_id() -> str:
    """Return an ID that is never used twice, so that an old button answers nothing."""
    return uuid4().hex[:12].upper()


@dataclass(kw_only=True)
class Alert:
    """One spell of one warning. The fields are stored, and times are Unix times."""

    id: str
    key: str
    """A warning's entity key, `SILENT` or `MISSING`."""
    began: float
    batteries: list[str]
    """The device IDs of the batteries that have the warning now."""
    recovered: list[str] = field(default_factory=list)
    """The device IDs of the batteries that had it."""
    value: float | None = None
    """The reading that a device sent with an alarm of its own."""
    is_mild: bool = False
    """None of its batteries was far beyond the limit, so it is only a warning."""
    round: int = 0
    """Goes up whenever subscribers must notify of it as if it were new."""
    notified: bool = False
    """Whether any subscriber has notified of it."""
    acknowledged: bool = False
    snooze: tuple[float, float] | None = None
    """The start and the end of a snooze."""
    phones: dict[str, bool] = field(default_factory=dict)
    """The notify entities that got it, and for each whether as critical."""
    tags: dict[str, str] = field(default_factory=dict)
    """The tag under which each of them shows it now. A summary's tag is shared."""
    sidebar: str | None = None
    """The device ID that its notification in the sidebar names. None if it has none."""

    @property
    def answered(self) -> bool:
        """Return whether it is acknowledged or snoozed."""
        return self.acknowledged or self.snooze is not None

    @property
    def snoozed_until(self) -> float | None:
        """Return when the snooze ends, or None if it is not snoozed."""
        return None if self.snooze is None else self.snooze[1]

    @property
    def is_known_to_owner(self) -> bool:
        """Return whether it was notified or answered."""
        return self.notified or self.answered

    def answer(self, now: float, snooze_seconds: float | None) -> None:
        """Snooze it or, if `snooze_seconds` is None, acknowledge it."""
        self.acknowledged = snooze_seconds is None
        self.snooze = None if snooze_seconds is None else (now, now + snooze_seconds)

    def renew(self) -> None:
        """Drop its answer, and have it notified again."""
        self.acknowledged = False
        self.snooze = None
        self.round += 1

    def escalate(self) -> None:
        """End its being mild. An answer to the warning does not cover the emergency."""
        self.is_mild = False
        self.renew()

    def end_snooze_if_due(self, now: float) -> None:
        """Renew it if its snooze is over."""
        if self.snooze is None:
            return
        start, end = self.snooze
        # Too early is better than never.
        clock_was_set_back = now < start - CLOCK_TOLERANCE_SECONDS
        if now >= end or clock_was_set_back:
            self.renew()

    def mark_recovered(self, device_id: str) -> None:
        """Record that a battery no longer has the warning."""
        self.batteries.remove(device_id)
        self.recovered.append(device_id)


@dataclass(frozen=True)
class Relatives:
    """The batteries that are related to one battery, by their device IDs."""

    connected: Collection[str] = ()
    """All that are joined to it by banks and gauges, such as its fellow members."""
    lineage: Collection[str] = ()
    """Of those, the ones that it is made of or is a part of."""


def find_same_cause(
    alerts: Iterable[Alert], key: str, device_id: str, relatives: Relatives, now: float
) -> Alert | None:
    """Return the alert that a battery's new warning joins, or None for a new one."""
    for alert in alerts:
        if alert.key != key or device_id in alert.recovered:
            continue
        if _has_same_cause(alert, relatives, now):
            return alert
    return None


def _has_same_cause(alert: Alert, relatives: Relatives, now: float) -> bool:
    if not any(other in relatives.connected for other in alert.batteries):
        return False
    is_recent = 0 <= now - alert.began <= SAME_CAUSE_SECONDS
    # A bank and its member, or a gauge and its monitor, report the same cells.
    affected = (*alert.batteries, *alert.recovered)
    has_same_cells = all(other in relatives.lineage for other in affected)
    if alert.answered:
        # An answer covers no other battery, and no warning that comes long after it.
        return is_recent and has_same_cells
    # Members run down together, yet may reach their limits hours apart.
    return is_recent or has_same_cells or describe_warning(alert.key).is_about_soc


def reassign_banks(
    alert: Alert, alerts: Iterable[Alert], parts_of: Callable[[str], set[str]]
) -> None:
    """Move each bank whose members have left an alert to that of another member.

    That other member is what now keeps the bank's warning on. `parts_of` returns all
    the batteries that a battery is made of.
    """
    others = [
        other for other in alerts if other.key == alert.key and other is not alert
    ]
    # Smallest first, so that a bank of banks follows its members.
    by_size = sorted(alert.batteries, key=lambda device_id: len(parts_of(device_id)))
    for device_id in by_size:
        parts = parts_of(device_id)
        if parts.intersection(alert.batteries):
            continue
        for other in others:
            if parts.intersection(other.batteries):
                alert.batteries.remove(device_id)
                other.batteries.append(device_id)
                break


def alerts_to_answer(alerts: Iterable[Alert], device_id: str) -> list[Alert]:
    """Return the alerts that an answer for a whole battery applies to."""
    answerable = [
        alert
        for alert in alerts
        if device_id in alert.batteries and _is_answerable(alert)
    ]
    # Snoozing a new alarm must not bring an acknowledged one back.
    unacknowledged = [alert for alert in answerable if not alert.acknowledged]
    return unacknowledged or answerable


def _is_answerable(alert: Alert) -> bool:
    # A dropout that nobody was notified of must still be notified if it lasts.
    return alert.notified or alert.key != SILENT
