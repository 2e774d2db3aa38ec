"""Gather the checks' verdicts into the health of each sensor of a source."""

from collections.abc import Collection, Mapping

from ..model.chargers import CHARGER_POWERS
from ..model.health import CELLS, FLOW, Health
from ..model.reading import Report
from .validation.outliers import FLOW_KEYS, SOC

MAIN_SENSORS = (SOC, "voltage", FLOW)
MIN_FLOW = 1.0
"""A judgement: with this many A or W, the battery is connected whatever its voltage."""


def health_by_sensor(
    by_key: Mapping[str, Health], values: Mapping[str, float | None]
) -> dict[str, Health]:
    """Return the health of each key, with the flow's sensors joined into one."""
    health = {key: verdict for key, verdict in by_key.items() if key not in FLOW_KEYS}
    if flow_health := _flow_health(by_key):
        health[FLOW] = flow_health
    for key in ("lowest_cell_voltage", "highest_cell_voltage"):
        if by_key.get(key, Health.LIVE) is not Health.LIVE:
            health[CELLS] = by_key[key]
    flow = values.get("current") or values.get("power") or 0.0
    if health.get("voltage") is Health.CUT_OFF and abs(flow) >= MIN_FLOW:
        health["voltage"] = Health.IMPLAUSIBLE
    return health


def _flow_health(by_key: Mapping[str, Health]) -> Health | None:
    """Return the health of the best way to know the flow, or None if there is none."""
    flows = [by_key[key] for key in ("current", "power") if key in by_key]
    if "charge_power" in by_key:
        # A pair of powers needs both.
        charge_health = by_key["charge_power"]
        is_live = charge_health is Health.LIVE
        flows.append(by_key["discharge_power"] if is_live else charge_health)
    if Health.LIVE in flows:
        return Health.LIVE
    return flows[0] if flows else None


def mark_live_as(
    health: dict[str, Health], sensors: Collection[str], verdict: Health
) -> None:
    """Give a verdict to those of the sensors that no earlier check has faulted."""
    for sensor in sensors:
        if health.get(sensor) is Health.LIVE:
            health[sensor] = verdict


def source_pace(reports: Mapping[str, Report]) -> float:
    """Return the seconds between the source's reports, or 0 if that is unknown.

    A state of charge or a temperature that is sent only when it changes does not count.
    Nor does a charger, which is often another device.
    """
    paces = [
        report.pace
        for key, report in reports.items()
        if report.polled or (report.settled and key in (*FLOW_KEYS, "voltage"))
        if key not in CHARGER_POWERS
    ]
    return min(paces, default=0.0)
