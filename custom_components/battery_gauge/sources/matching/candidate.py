"""The input and the result of matching a battery's sensors."""

from dataclasses import asdict, dataclass, field
from typing import Any

from .flow_history import FlowAssessment, FlowAssessments

TEXT = "text"
"""The `unit` of a sensor whose state is text."""
FLAG = "flag"
"""The `unit` of a binary sensor."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Candidate:
    """An entity that may fill a role."""

    entity_id: str
    platform: str
    name: str = ""
    """In English if there is a translation, and not as the owner has renamed it."""
    translation_key: str = ""
    unique_id: str = ""
    unit: str
    """Our unit for what it measures (%, V, A, W, °C, Ah, kWh), `TEXT` or `FLAG`."""
    value: float | None = None
    """In that unit. None if it has no numeric state now."""
    text: str | None = None
    """The state. None if it is unknown or unavailable."""
    alarm_is_off: bool = False
    """Read as an alarm, it would be off now."""
    is_graded_alarm: bool = False
    """Its only possible states are no alarm, a warning and an alarm."""
    had_value: bool = False
    """It is known to have had a value earlier. This matters only if it has none now."""
    device_class: str | None = None
    is_running_total: bool = False
    """It is a running total."""
    device: str = ""
    device_name: str = ""
    device_model: str = ""
    own: bool = True
    """It is on the chosen device, and not on a sibling device."""
    has_no_device: bool = False
    """It has no device, so the entities grouped with it may be of anything."""
    disabled: bool = False
    diagnostic: bool = False
    cells: tuple[float, ...] = ()
    """The cell voltages that it lists in an attribute."""


@dataclass(slots=True)
class Evaluation:
    """Why a candidate was picked for a role, or rejected."""

    entity_id: str
    score: float = 0.0
    picked: bool = False
    reasons: list[str] = field(default_factory=list)


@dataclass(slots=True)
class Match:
    """The sensors picked for each role: a field of the set-up form, or `capacity`."""

    picks: dict[str, list[Candidate]] = field(default_factory=dict)
    disabled: dict[str, Candidate] = field(default_factory=dict)
    """By empty role, the sensor that would fill it if it were enabled."""
    inverted: bool | None = None
    """Whether the flow is positive while discharging. None if nothing proves it."""
    sign_reason: str = ""
    needs_history: list[Candidate] = field(default_factory=list)
    """The candidates whose history in the recorder may change the result."""
    soc_candidates: list[Candidate] = field(default_factory=list)
    """Every state of charge on any of the devices, the likeliest first."""
    assessments: FlowAssessments = field(default_factory=dict)
    pair: dict[str, int] = field(default_factory=dict)
    """By entity ID, 1 for a charging power and -1 for a discharging power."""
    layout: str = ""
    """The name of the device's layout. Empty if it has none."""
    repeats_battery: bool = False
    """By its layout, the device only shows a battery that another may measure."""
    is_covered: bool = False
    """Another device shows this battery better: its total, or its own monitor."""
    implied_capacity_ah: float | None = None
    """What the consumed Ah and the state of charge imply. None if they cannot tell."""
    evaluations: dict[str, list[Evaluation]] = field(default_factory=dict)
    """By role, one for each candidate with a fitting unit."""

    def first(self, role: str) -> Candidate | None:
        """Return a role's first sensor, or None if the role is empty."""
        return next(iter(self.picks.get(role, ())), None)

    def assessment(self, *entity_ids: str) -> FlowAssessment:
        """Return what the recorder shows of the flow that these sensors add up to."""
        return self.assessments.get(frozenset(entity_ids), FlowAssessment())

    def value(self, role: str) -> float | None:
        """Return the sum of a role's values. None if it is empty or one is unknown."""
        values = [sensor.value for sensor in self.picks.get(role, ())]
        if not values or None in values:
            return None
        return sum(filter(None, values))

    def explained(self) -> dict[str, Any]:
        """Return the reasons for the result as plain data, for the diagnostics."""
        return {
            "layout": self.layout or None,
            "sign": {"inverted": self.inverted, "reason": self.sign_reason or None},
            "roles": {
                role: [asdict(evaluation) for evaluation in evaluations]
                for role, evaluations in self.evaluations.items()
                if evaluations
            },
        }
