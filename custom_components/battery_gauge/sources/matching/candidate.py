"""What goes into the choice of a battery's sensors, and what comes out."""

from dataclasses import asdict, dataclass, field
from typing import Any

from .flow_history import FlowAssessment, FlowAssessments

TEXT, FLAG = "text", "flag"


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Candidate:
    """An entity."""

    entity_id: str
    platform: str
    name: str = ""
    """In English if there is a translation, and not as the owner has renamed it."""
    translation_key: str = ""
    unique_id: str = ""
    unit: str
    """Ours for what it measures: %, V, A, W, °C, Ah or kWh. Else `TEXT` or `FLAG`."""
    value: float | None = None
    """In that unit."""
    text: str | None = None
    """The state, unless it is unknown or unavailable."""
    all_is_well: bool = False
    """Taken as an alarm, it would be off now."""
    had_value: bool = False
    """If it has none now."""
    device_class: str | None = None
    counts: bool = False
    """It is a running total."""
    device: str = ""
    device_name: str = ""
    own: bool = True
    """It is on the chosen device, and not on one beside it."""
    loose: bool = False
    """It has no device, so the entities beside it may be of anything."""
    disabled: bool = False
    diagnostic: bool = False
    cells: tuple[float, ...] = ()
    """The cell voltages that it lists in an attribute."""


@dataclass(slots=True)
class Verdict:
    """Why a candidate was picked for a role, or left."""

    entity_id: str
    score: float = 0.0
    picked: bool = False
    reasons: list[str] = field(default_factory=list)


@dataclass(slots=True)
class Match:
    """The picks by role. A role is a field of the set-up, or `capacity`."""

    picks: dict[str, list[Candidate]] = field(default_factory=dict)
    disabled: dict[str, Candidate] = field(default_factory=dict)
    """What would fill an empty role, were it enabled."""
    inverted: bool | None = None
    """Whether the flow is positive while discharging, if anything proves that."""
    sign_reason: str = ""
    in_doubt: list[Candidate] = field(default_factory=list)
    """Those that the recorder may say more about."""
    charges: list[Candidate] = field(default_factory=list)
    """Every state of charge on any of the devices, the likeliest first."""
    records: FlowAssessments = field(default_factory=dict)
    pair: dict[str, int] = field(default_factory=dict)
    """The entity IDs of the charging and discharging powers, with their signs."""
    layout: str = ""
    verdicts: dict[str, list[Verdict]] = field(default_factory=dict)

    def first(self, role: str) -> Candidate | None:
        return next(iter(self.picks.get(role, ())), None)

    def record(self, *entity_ids: str) -> FlowAssessment:
        return self.records.get(frozenset(entity_ids), FlowAssessment())

    def value(self, role: str) -> float | None:
        """Return the sum of a role's values, if each is known."""
        values = [one.value for one in self.picks.get(role, ())]
        return None if not values or None in values else sum(filter(None, values))

    def explained(self) -> dict[str, Any]:
        """Return the reasons as plain data."""
        return {
            "layout": self.layout or None,
            "sign": {"inverted": self.inverted, "reason": self.sign_reason or None},
            "roles": {
                role: [asdict(one) for one in verdicts]
                for role, verdicts in self.verdicts.items()
                if verdicts
            },
        }
