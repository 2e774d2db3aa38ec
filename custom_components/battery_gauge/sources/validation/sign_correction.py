"""Make a source's current and power positive while charging.

This applies the verdicts of `SignJudge`, and judges no sign itself. The owner's setting
is used until the judge contradicts it, which raises a repair. The verdict is applied
without asking where nobody has set the sign, or where the two sensors disagree. An
unsigned flow takes the direction of the state of charge. Until the direction is known,
the flow is a guess and its energy is pending. A flow that measures only charging is not
judged at all, since most of what the state of charge does is beyond it.
"""

from dataclasses import dataclass, field

from ...battery.ledger import Mark
from ...model.debounce import Debounce
from ...model.description import Description
from ...model.electrical import current_of, power_of
from ...model.reading import Booking
from .charge_only import ChargeOnlyCheck, is_lead_on_charger
from .outliers import SOC, Values
from .pending_energy import SUM_COUNT, PendingEnergy
from .plausibility import capacity_for
from .sign import SignFault, SignJudge, invert_sides

CLEAR_AMPS = 0.5
"""A judgement: the sign of a smaller current may be the sensor's offset."""
CLEAR_WATTS = 20.0
"""A judgement: the sign of a smaller power may be the sensor's offset."""
OPPOSED_SECONDS = 120.0
"""How long the current and the power must disagree, or agree again, to be believed.

A judgement: sensors that report apart disagree for a poll when the direction changes.
"""
IDLE_C_RATE = 0.005
"""A judgement: after a smaller unsigned flow, the next may go either way."""
DIRECTION_EXPIRY_SOC_CHANGE = 3.0
"""The percentage points of unsigned flow after which its last direction is too old.

A judgement: the state of charge should have moved by several steps by then.
"""

_SIGNED_KEYS = ("current", "power")


@dataclass(kw_only=True)
class SignState:
    """What is stored about the sign. It is valid for one flow sensor."""

    sensor: str = ""
    inverted: bool = False
    """The owner's setting."""
    fault: str | None = None
    """The value of the judge's `SignFault`."""
    sides: tuple[int, int] = (0, 0)
    """The judge's `Sides`."""
    opposed: bool | None = None
    """Whether the current and the power have opposite signs. None until compared."""
    flipped: bool | None = None
    """Whether we invert the leading flow on the judge's verdict. None without one."""
    only_charges: bool | None = None
    """The verdict of `ChargeOnlyCheck`."""
    waiting: list[float] = field(default_factory=lambda: [0.0] * SUM_COUNT)
    """The sums of `PendingEnergy`."""

    def __post_init__(self) -> None:
        """Refuse a damaged store."""
        if len(self.waiting) != SUM_COUNT:
            raise ValueError("not four sums")


def leading_flow(values: Values, battery: Description) -> str:
    """Return the key of the flow to judge: the one in the capacity's own unit."""
    if "current" not in values:
        return "power"
    return "power" if battery.given_in_energy and "power" in values else "current"


class SignCorrector:
    """Sign the flows of one source. Call `follow_wiring` before `correct`."""

    def __init__(self, state: SignState, *, guessed: bool) -> None:
        """Continue from a stored state. `guessed` means that nobody set the sign."""
        self.state = state
        self.is_guess = False
        """The direction of the latest flow is not known."""
        self.booking: Booking | None = None
        """The energy to book for the latest sample. None if its flow is integrated."""
        self._setting_is_guess = guessed
        self._judge = SignJudge(None, state.sides)
        self.charge_only = ChargeOnlyCheck(state.only_charges)
        self._pending = PendingEnergy(state.waiting)
        self._disagreement = Debounce()
        self._last_soc_step: Mark | None = None
        """Where the state of charge last moved, while that signs an unsigned flow."""
        self._soc_rose = False

    @property
    def fault(self) -> SignFault | None:
        """Return what the judge finds wrong with the sign, if anything."""
        return self._judge.fault

    def follow_wiring(self, sensor: str, inverted: bool) -> None:
        """Keep only the evidence that is valid for this sensor and this setting."""
        old = self.state
        if (old.sensor, old.inverted) != (sensor, inverted):
            self.state = SignState(sensor=sensor, inverted=inverted)
            self.charge_only = ChargeOnlyCheck(None)
            self._pending = PendingEnergy(self.state.waiting)
            if old.sensor == sensor:
                # Inverting a sensor does not give it a sign that it never had.
                self.state.sides = old.sides if old.flipped else invert_sides(old.sides)
                if old.fault == SignFault.UNSIGNED:
                    self.state.fault = old.fault
        elif not self._judge_decides():
            old.flipped = None
        stored = self.state.fault
        fault = SignFault(stored) if stored and stored in SignFault else None
        self._replace_judge(SignJudge(fault, self.state.sides))

    def interrupt(self) -> None:
        """Compare and collect nothing across the gap that starts now."""
        self._judge.interrupt()
        self.charge_only.interrupt()
        self._pending.stop()
        self._last_soc_step = None

    def correct(self, values: Values, battery: Description, now: float) -> Values:
        """Take values with the owner's sign, and return them with the right one.

        A missing current or power is added where the voltage gives it.
        """
        key = leading_flow(values, battery)
        self.booking = None
        self._pending.collect(now)
        self._compare_sensors(values, now)
        signed = self._apply_verdict(values, key)
        flow = signed.get(key)
        if flow is None:
            self.interrupt()
            return signed
        capacity = capacity_for(key, battery)
        self._judge_flow(now, flow, capacity, values, battery)
        if self.charge_only.verdict:
            self._settle_as_charging()
        elif self.fault is SignFault.UNSIGNED:
            signed = self._sign_by_soc(signed, flow, capacity)
        elif self._judge_decides():
            self._adopt_verdict()
            signed = self._apply_verdict(values, key)
        else:
            self.is_guess = False
        self.state.fault = self.fault.value if self.fault else None
        self.state.sides = self._judge.sides
        self._defer_energy(signed, now)
        return signed

    def _judge_flow(
        self,
        now: float,
        flow: float,
        capacity: float | None,
        values: Values,
        battery: Description,
    ) -> None:
        """Give a sample to the judge, unless the flow measures only charging."""
        soc = values.get(SOC)
        volts = values.get("voltage")
        check = self.charge_only
        on_charger = is_lead_on_charger(battery, volts)
        check.update(now, flow, capacity, soc, is_lead_on_charger=on_charger)
        self.state.only_charges = check.verdict
        if not check.verdict:
            trusted_soc = None if check.is_suspected else soc
            self._judge.update(now, flow, capacity, trusted_soc, volts)

    def _settle_as_charging(self) -> None:
        """Keep the present sign of a flow that was found to measure only charging."""
        if self.is_guess or self.fault:
            self.booking = self._pending.book_unsigned(charging=True)
            self._replace_judge(SignJudge())
        if self._judge_decides() and self.state.flipped is None:
            self.state.flipped = False
        self.is_guess = False

    def _judge_decides(self) -> bool:
        """Return whether the judge's verdict is applied without asking the owner."""
        return self._setting_is_guess or bool(self.state.opposed)

    def _replace_judge(self, judge: SignJudge) -> None:
        """Start judging afresh, and drop the mark in the old judge's ledger."""
        self._judge = judge
        self._last_soc_step = None

    def _defer_energy(self, signed: Values, now: float) -> None:
        """Collect the energy from now on, if it cannot be integrated as it flows."""
        if self.is_guess or self.fault is SignFault.UNSIGNED:
            watts = signed.get("power") or 0.0
            amps = signed.get("current") or 0.0
            self._pending.start(now, watts, amps)
        else:
            self._pending.stop()

    def _compare_sensors(self, values: Values, now: float) -> None:
        """Note whether the current and the power have opposite signs."""
        amps = values.get("current") or 0.0
        watts = values.get("power") or 0.0
        if abs(amps) < CLEAR_AMPS or abs(watts) < CLEAR_WATTS:
            self._disagreement.reset()
            return
        state = self.state
        opposed = amps * watts < 0
        seconds = self._disagreement.seconds(opposed != state.opposed, now)
        if state.opposed is None or seconds >= OPPOSED_SECONDS:
            self._disagreement.reset()
            state.opposed = opposed
            self._judge.hint = None
            if not self._setting_is_guess:
                state.flipped = None

    def _apply_verdict(self, values: Values, leading_key: str) -> Values:
        """Return the values with each flow inverted where that was decided."""
        signed = dict(values)
        for key in _SIGNED_KEYS:
            invert = bool(self.state.flipped)
            if self.state.opposed and key != leading_key:
                invert = not invert
            value = signed.get(key)
            if value and invert:
                signed[key] = -value
        _add_missing_flow(signed)
        return signed

    def _adopt_verdict(self) -> None:
        """Settle a guess on the first verdict, and change it later only on a fault."""
        state = self.state
        if state.flipped is None:
            inverted = self._judge.first_verdict
            if inverted is None and state.opposed:
                # One of the two sensors is right, so the least evidence shows which.
                inverted = self._judge.hint
            if inverted is None:
                self.is_guess = True
                return
            self.booking = self._pending.book_signed(inverted=inverted)
            state.flipped = False
        else:
            inverted = self.fault is SignFault.INVERTED
        if inverted:
            state.flipped = not state.flipped
            self.charge_only = ChargeOnlyCheck(None)
            self._replace_judge(SignJudge(None, invert_sides(self._judge.sides)))
        self.is_guess = False

    def _sign_by_soc(
        self, values: Values, flow: float, capacity: float | None
    ) -> Values:
        """Give an unsigned flow the direction in which the state of charge moved."""
        ledger = self._judge.ledger
        if ledger.last_step.soc_change:
            self._soc_rose = ledger.last_step.soc_change > 0
            self._last_soc_step = ledger.mark()
            self.booking = self._pending.book_unsigned(charging=self._soc_rose)
        else:
            self.booking = Booking(0.0, 0.0, 0.0)
            if self._direction_has_expired(flow, capacity):
                self._last_soc_step = None
        is_known = self._last_soc_step is not None
        self.is_guess = not is_known and flow != 0
        sign = 1 if is_known and self._soc_rose else -1
        signed = dict(values)
        for key in _SIGNED_KEYS:
            if value := values.get(key):
                signed[key] = sign * abs(value)
        return signed

    def _direction_has_expired(self, flow: float, capacity: float | None) -> bool:
        """Return whether an unsigned flow may have changed its direction unseen."""
        if self._last_soc_step is None or flow == 0:
            return True
        if capacity and abs(flow) / capacity < IDLE_C_RATE:
            return True
        movement = self._judge.ledger.since(self._last_soc_step)
        return movement.gross_percent(capacity) > DIRECTION_EXPIRY_SOC_CHANGE


def _add_missing_flow(values: Values) -> None:
    """Add the power or the current, if the voltage and the other are measured."""
    if "voltage" not in values:
        return
    if "current" in values and "power" not in values:
        values["power"] = power_of(values["voltage"], values["current"])
    elif "power" in values and "current" not in values:
        values["current"] = current_of(values["voltage"], values["power"])
