"""What the parts of a device work out for each other."""

from dataclasses import dataclass


@dataclass(slots=True)
class DerivedState:
    """Conclusions that are not observations. One part sets each field.

    They do not expire: each keeps its value until its part sets it again.
    """

    flow_in_watts: bool = False
    """The flow is followed as power, and not as current. Set by `FlowStatus`."""
    is_charging: bool | None = None
    """The battery takes enough current, steadily or in pulses, to be harmed in frost.

    None while the flow is unknown. Set by `FlowStatus`.
    """
    recent_load_c_rate: float = 0.0
    """The load (positive) that the voltage still sags from. Set by `RecentLoad`."""
    soc_per_minute: float | None = None
    """The slope (%/min) where there is no flow, unless idle. Set by `SlopeStatus`."""
    engine_runs: bool = False
    """Our generator, or a booster, is running. Set by `Forecast`."""
    left_float: bool = False
    """The battery was on float charge and now discharges. Set by `FloatCharge`."""
    starter_is_24v: bool = False
    """The starter battery is a 24 V one. Set by `StarterSystem`."""
    cell_count_is_wrong: bool = False
    """No voltage has ever fitted the cell count, and the latest is far too high.

    Set by `CellCountCheck`.
    """
    flow_only_charges: bool = False
    """The flow is a charger's, and misses every load. Set by the source's driver."""
    measured_health: float | None = None
    """The state of health (%) that we measured, if any. Set by `Capacity`."""
