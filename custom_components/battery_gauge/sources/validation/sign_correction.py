"""Gives a source's current and power our sign, and knows how sure that is.

The owner's word is taken until the charge contradicts it, which raises a repair.
Where nobody has said, or the two sensors disagree, or the flow has no sign at all, the
charge decides. Until it has, the energy waits here.
"""

from dataclasses import dataclass, field

from ...model.debounce import Debounce
from ...model.description import Description
from ...model.electrical import current_of, power_of
from ...model.reading import Booking
from .outliers import CHARGE, Values
from .plausibility import size_for
from .sign import SignFault, SignWatch, turned

CLEAR_AMPS, CLEAR_WATTS = 0.5, 20.0
OPPOSED_SECONDS = 120.0
"""Two sensors that report apart disagree for a moment whenever the flow turns."""
IDLE_C_RATE = 0.005
LONGEST_PAUSE = 180.0
UNMOVED_POINTS = 3.0
"""If so much has flowed and the charge stands still, its last direction is old."""


@dataclass(kw_only=True)
class DirectionState:
    """What is stored. It holds for one sensor."""

    sensor: str = ""
    inverted: bool = False
    """As the owner has set it."""
    fault: str | None = None
    sides: tuple[int, int] = (0, 0)
    opposed: bool | None = None
    """The current and the power have opposite signs."""
    flipped: bool | None = None
    """What the charge has decided: the leading sensor is the other way round."""
    waiting: list[float] = field(default_factory=lambda: [0.0] * 4)
    """Wh in and out, then Ah in and out, whose direction is not known yet."""

    def __post_init__(self) -> None:
        if len(self.waiting) != 4:
            raise ValueError("not four sums")


class Direction:
    """Call `follow_wiring` before `sign`."""

    def __init__(self, state: DirectionState, *, guessed: bool) -> None:
        self.state = state
        self._guessed = guessed
        self._watch = SignWatch(None, state.sides)
        self._disagreement = Debounce()
        self._rising: bool | None = None
        self._unmoved = 0.0
        self._last: tuple[float, float, float, float | None] | None = None
        self.is_guess = False
        self.booking: Booking | None = None

    @property
    def fault(self) -> SignFault | None:
        return self._watch.fault

    def follow_wiring(self, sensor: str, inverted: bool) -> None:
        old = self.state
        if (old.sensor, old.inverted) != (sensor, inverted):
            self.state = DirectionState(sensor=sensor, inverted=inverted)
            if old.sensor == sensor:
                # Turning a sensor round does not give it a sign that it never had.
                self.state.sides = old.sides if old.flipped else turned(old.sides)
                if old.fault == SignFault.UNSIGNED:
                    self.state.fault = old.fault
        elif old.flipped is not None and not (self._guessed or old.opposed):
            old.flipped = None
        fault = self.state.fault
        known = SignFault(fault) if fault and fault in SignFault else None
        self._watch = SignWatch(known, self.state.sides)

    def interrupt(self) -> None:
        self._watch.interrupt()
        self._last = self._rising = None

    def sign(self, values: Values, battery: Description, now: float) -> Values:
        """Take flows with the owner's sign, and return both, as far as they follow."""
        state, charge = self.state, values.get(CHARGE)
        key = leading_flow(values, battery)
        self._compare(values, now)
        signed = self._turned(values, key)
        self.booking, was_guess = None, self.is_guess
        self._wait(now, active=was_guess or self.fault is SignFault.UNSIGNED)
        if (flow := signed.get(key)) is None:
            self.interrupt()
            return signed
        size = size_for(key, battery)
        self._watch.update(now, flow, size, charge, values.get("voltage"))
        if self.fault is SignFault.UNSIGNED:
            signed = self._sign_by_charge(signed, flow, size, now)
        elif self._guessed or state.opposed:
            self._decide()
            signed = self._turned(values, key)
        else:
            self.is_guess = False
        state.fault, state.sides = self.fault and self.fault.value, self._watch.sides
        self._last = (
            now,
            signed.get("power") or 0.0,
            signed.get("current") or 0.0,
            charge,
        )
        return signed

    def _compare(self, values: Values, now: float) -> None:
        amps, watts = values.get("current") or 0.0, values.get("power") or 0.0
        if abs(amps) < CLEAR_AMPS or abs(watts) < CLEAR_WATTS:
            self._disagreement.reset()
            return
        opposed, state = amps * watts < 0, self.state
        seconds = self._disagreement.seconds(opposed != state.opposed, now)
        if state.opposed is None or seconds >= OPPOSED_SECONDS:
            self._disagreement.reset()
            state.opposed, self._watch.hint = opposed, None
            state.flipped = state.flipped if self._guessed else None

    def _turned(self, values: Values, leading: str) -> Values:
        signed, state = dict(values), self.state
        for key in ("current", "power"):
            other = bool(state.opposed) and key != leading
            if (value := signed.get(key)) and bool(state.flipped) != other:
                signed[key] = -value
        if "voltage" in signed and "current" in signed and "power" not in signed:
            signed["power"] = power_of(signed["voltage"], signed["current"])
        elif "voltage" in signed and "power" in signed and "current" not in signed:
            signed["current"] = current_of(signed["voltage"], signed["power"])
        return signed

    def _wait(self, now: float, *, active: bool) -> None:
        if active and self._last and now - self._last[0] <= LONGEST_PAUSE:
            then, watts, amps, _ = self._last
            for index, flow in ((0, watts), (2, amps)):
                self.state.waiting[index + (flow < 0)] += (
                    abs(flow) * (now - then) / 3600
                )

    def _book(self, into: float, out_of: float, amp_hours: float) -> None:
        self.booking = Booking(into / 1000, out_of / 1000, amp_hours)
        self.state.waiting = [0.0] * 4

    def _decide(self) -> None:
        state, watch = self.state, self._watch
        wrong = watch.finding
        if wrong is None and state.opposed:
            # One of the two is right, so the least evidence tells which.
            wrong = watch.hint
        if state.flipped is None and wrong is not None:
            into, out_of, amps_in, amps_out = state.waiting
            self._book(
                *((out_of, into, amps_in) if wrong else (into, out_of, amps_out))
            )
            state.flipped = False
        else:
            wrong = state.flipped is not None and watch.fault is SignFault.INVERTED
        if wrong:
            state.flipped = not state.flipped
            self._watch = SignWatch(None, turned(watch.sides))
        self.is_guess = state.flipped is None

    def _sign_by_charge(
        self, signed: Values, flow: float, size: float | None, now: float
    ) -> Values:
        charge, rate = (
            signed.get(CHARGE),
            abs(flow) / size if size else float(flow != 0),
        )
        then, _, _, before = self._last or (now, 0.0, 0.0, None)
        self._unmoved += 100 * rate * (now - then) / 3600 if size else 0.0
        self.booking = Booking(0.0, 0.0, 0.0)
        if charge is not None and before is not None and charge != before:
            self._rising, self._unmoved = charge > before, 0.0
            waiting = self.state.waiting
            energy, amp_hours = sum(waiting[:2]), sum(waiting[2:])
            self._book(
                *((energy, 0.0, 0.0) if self._rising else (0.0, energy, amp_hours))
            )
        elif rate < IDLE_C_RATE or self._unmoved > UNMOVED_POINTS:
            self._rising = None
        self.is_guess = self._rising is None and flow != 0
        sign = 1 if self._rising else -1
        return signed | {
            key: sign * abs(value)
            for key in ("current", "power")
            if (value := signed.get(key))
        }


def leading_flow(values: Values, battery: Description) -> str:
    """Return the measured flow that is watched: the one that fits the size."""
    by_power = battery.given_in_energy and "power" in values
    return "power" if by_power or "current" not in values else "current"
