"""One model of a source: what to believe of it, and the repairs for what not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypedDict

from ..model.driver import VirtualHost
from ..model.electrical import with_sign_inverted
from ..model.links import LinkKind
from ..model.reading import Counter, Report
from .sensors import quantity_of
from .validation.balance import BalanceWatch
from .validation.cells import fitted_cells
from .validation.freeze import FreezeWatch, Staleness
from .validation.outliers import CHARGE, FLOWS, OutlierFilter, Values
from .validation.plausibility import size_for
from .validation.sign import SignFault
from .validation.sign_correction import Direction, DirectionState, leading_flow


@dataclass(frozen=True, slots=True)
class Sample:
    """What a source says at one moment, with its own sign."""

    values: Mapping[str, float | None]
    held: bool = False
    """The values before these were true until now."""
    reported: float | None = None
    """When a main sensor last reported the same value again."""
    repeated: frozenset[str] = frozenset()
    reports: Mapping[str, Report] = field(default_factory=dict)
    """Both as in a reading."""
    gone: frozenset[str] = frozenset()
    """The keys whose sensors are no more, and so will not be back in a moment."""
    cells: Sequence[float | None] = ()
    alarm: str | None = None
    counter: Counter | None = None
    reversed_shunt: bool = False
    """A source that is one of our devices has turned its sign round."""


class ValidatorMemory(TypedDict, total=False):
    """What it stores."""

    sign_fault: tuple[str, str] | None
    """Of an earlier release: the wiring that was found at fault, and the fault."""
    direction: DirectionState
    paces: tuple[float, float]
    unexplained: str | None
    """The sensor whose flow does not explain the charge."""


class SourceValidator:
    """Each sample is screened, then signed, and then watched over time."""

    def __init__(self, host: VirtualHost, sensor: str) -> None:
        """`sensor` names whatever measures the flow."""
        self._host, self._sensor = host, sensor
        memory = host.memory
        self.screen = OutlierFilter(quantity_of, self._reject)
        self.direction = Direction(
            memory.get("direction") or self._earlier_direction(),
            guessed=bool(host.config.get("sign_guessed")),
        )
        self._freeze = FreezeWatch(*memory.get("paces", ()))
        self._balance = BalanceWatch(unexplained=memory.get("unexplained") == sensor)
        self._inverted: bool | None = None
        self._reported = 0.0
        self._faults: object = None
        self.staleness = Staleness.NONE
        self.through = 0.0
        """Watts that go in and out at once."""
        self.cells: int | None = None

    def _earlier_direction(self) -> DirectionState:
        wiring, fault = self._host.memory.get("sign_fault") or ("", None)
        sensor, _, inverted = wiring.rpartition(" ")
        return DirectionState(sensor=sensor, inverted=inverted == "True", fault=fault)

    def _reject(self, why: str, key: str, value: float) -> None:
        self._host.log.debug("Left out %s of %g: %s", key, value, why)
        self._host.reject(why)

    @property
    def sign_is_wrong(self) -> bool:
        """Nothing can be made of the flow until the owner has mended it."""
        return self.direction.fault is SignFault.INVERTED

    def interrupt(self) -> None:
        self.direction.interrupt()
        self._freeze.interrupt()
        self._balance.interrupt()

    def believe(self, sample: Sample) -> Values:
        """Return the values with our sign. What is not believed is None."""
        host, now = self._host, self._host.now()
        invert, battery = bool(host.config.get("invert_current")), host.description
        if (inverted := invert != sample.reversed_shunt) != self._inverted:
            self._inverted = inverted
            self.direction.follow_wiring(self._sensor, inverted)
        values = self.screen.filter(
            sample.values, sample.reports, sample.gone, battery, now
        )
        self._join_pair(values)
        key = leading_flow(values, battery)
        values = with_sign_inverted(values) if invert else values
        charge = values.get(CHARGE)
        if self.staleness in (Staleness.ALL, Staleness.CHARGE):
            self._balance.interrupt()
        values = self.direction.sign(values, battery, now)
        flow, size = values.get(key), size_for(key, battery)
        if charge is None or flow is None:
            self._balance.interrupt()
        else:
            self._balance.update(now, flow, size, charge)
        # Only sensors can freeze: one of our devices that stops falls silent.
        if host.config["link"] == LinkKind.ENTITIES:
            self._reported = sample.reported or self._reported
            self.staleness = self._freeze.update(
                now, self._reported, flow, size, charge, values.get("voltage")
            )
        if sample.cells:
            known = self.cells or (battery.cells and battery.cells.value)
            self.cells = fitted_cells(
                sample.cells, values.get("voltage"), known or None
            )
        self._report()
        return values

    @property
    def flow_is_bridged(self) -> bool:
        return not self.screen.bridged.isdisjoint((*FLOWS, "voltage"))

    def _join_pair(self, values: Values) -> None:
        if "charge_power" in values:
            into, out_of = values.pop("charge_power"), values.pop("discharge_power")
            values["power"], self.through = None, 0.0
            if into is not None and out_of is not None:
                values["power"] = abs(into) - abs(out_of)
                self.through = min(abs(into), abs(out_of))
        if solar := values.get("solar_power"):
            # An inverter's own draw at night.
            values["solar_power"] = max(solar, 0.0)

    def _report(self) -> None:
        faults = {
            "source_impossible": self.screen.stays_impossible,
            "source_frozen": self.staleness in (Staleness.ALL, Staleness.CHARGE),
            "source_unexplained": self._balance.unexplained,
            **{one.value: one is self.direction.fault for one in SignFault},
        }
        if faults != self._faults:
            if self._faults:
                self.note()
                self._host.remember()
            self._faults = faults
            for key, active in faults.items():
                self._host.set_issue(key, active)

    def note(self) -> None:
        if self._inverted is None:
            return
        memory, freeze = self._host.memory, self._freeze
        memory["direction"] = self.direction.state
        memory["paces"] = float(round(freeze.pace)), float(round(freeze.charge_pace))
        memory["unexplained"] = self._sensor if self._balance.unexplained else None
