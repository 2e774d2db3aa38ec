"""Run each sample of a source through the checks, and raise their repairs."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from ..battery.ledger import Ledger
from ..model.driver import VirtualHost
from ..model.electrical import with_sign_inverted
from ..model.links import LinkKind
from ..model.reading import Counter, Report
from .sample import Sample, ValidatedSample
from .sensors import quantity_of
from .validation.balance import BalanceCheck
from .validation.cells import fitted_cells
from .validation.freeze import FreezeCheck, Staleness
from .validation.outliers import FLOW_KEYS, SOC, OutlierFilter, Values
from .validation.plausibility import capacity_for
from .validation.sign import SignFault
from .validation.sign_correction import SignCorrector, SignState, leading_flow

_FLOW_AND_VOLTAGE_KEYS = (*FLOW_KEYS, "voltage")


class ValidatorMemory(TypedDict, total=False):
    """What the validator stores."""

    direction: SignState
    paces: tuple[float, float]
    """The seconds between the source's reports, and between its states of charge."""
    unexplained: str | None
    """The sensor whose flow does not explain the state of charge, if any."""


class SourceValidator:
    """Filter each sample, correct its sign, and check the source over time."""

    def __init__(self, host: VirtualHost, flow_sensor: str) -> None:
        """Continue from the memory. `flow_sensor` names the flow's source."""
        self._host = host
        self._flow_sensor = flow_sensor
        memory = host.memory
        self._outliers = OutlierFilter(quantity_of, self._count_rejection)
        self._sign = SignCorrector(
            memory.get("direction") or SignState(),
            guessed=bool(host.config.get("sign_guessed")),
        )
        self._ledger = Ledger()
        """Of the accepted and signed flow."""
        self._balance = BalanceCheck(
            self._ledger, unexplained=memory.get("unexplained") == flow_sensor
        )
        self._freeze = FreezeCheck(self._ledger, *memory.get("paces", ()))
        self._staleness = Staleness.NONE
        self._repeated_at = 0.0
        self._inverted_by_setting: bool | None = None
        """None until the first sample."""
        self._cell_count: int | None = None
        self._issues: dict[str, bool] = {}

    def validate(self, sample: Sample) -> ValidatedSample:
        """Return what is accepted of a sample, and what is known of its quality."""
        host = self._host
        now = host.now()
        battery = host.description
        invert = bool(host.config.get("invert_current"))
        self._follow_setting(inverted=invert != sample.reversed_shunt)

        values = self._outliers.filter(
            sample.values, sample.reports, sample.gone, battery, now
        )
        pass_through_watts = _join_power_pair(values)
        _clip_solar_power(values)

        # Chosen first, since the correction adds the flow that is not measured.
        flow_key = leading_flow(values, battery)
        if invert:
            values = with_sign_inverted(values)
        values = self._sign.correct(values, battery, now)

        self._ledger.record(now, values.get(flow_key), values.get(SOC))
        capacity = capacity_for(flow_key, battery)
        self._check_balance(capacity)
        self._check_freeze(capacity, values.get("voltage"), sample.repeated_at)
        self._count_cells(sample.cells, values.get("voltage"))
        self._update_issues()
        return self._result(sample, values, pass_through_watts)

    def interrupt(self) -> None:
        """Compare nothing across the gap that starts now."""
        self._sign.interrupt()
        self._ledger.interrupt()
        self._freeze.interrupt()

    def update_memory(self) -> None:
        """Write what was learned to the host's memory, once there was a sample."""
        if self._inverted_by_setting is None:
            return
        memory = self._host.memory
        memory["direction"] = self._sign.state
        memory["paces"] = (
            float(round(self._freeze.pace)),
            float(round(self._freeze.soc_pace)),
        )
        memory["unexplained"] = self._flow_sensor if self._balance.unexplained else None

    @property
    def _is_frozen(self) -> bool:
        """Return whether the whole source, or its state of charge, is frozen."""
        return self._staleness in (Staleness.ALL, Staleness.SOC)

    def _count_rejection(self, reason: str, key: str, value: float) -> None:
        self._host.log.debug("Left out %s of %g: %s", key, value, reason)
        self._host.reject(reason)

    def _follow_setting(self, *, inverted: bool) -> None:
        """Pass on the owner's setting of the sign, at first and when it changes."""
        if inverted != self._inverted_by_setting:
            self._inverted_by_setting = inverted
            self._sign.follow_wiring(self._flow_sensor, inverted)

    def _check_balance(self, capacity: float | None) -> None:
        if self._is_frozen:
            # A frozen value says nothing of what flowed.
            self._balance.discard_stretch()
        self._balance.update(capacity)

    def _check_freeze(
        self, capacity: float | None, volts: float | None, repeated_at: float | None
    ) -> None:
        # Only sensors can freeze: one of our devices that stops is disconnected.
        if self._host.config["link"] == LinkKind.ENTITIES:
            self._repeated_at = repeated_at or self._repeated_at
            self._staleness = self._freeze.update(capacity, volts, self._repeated_at)

    def _count_cells(self, cells: Sequence[float | None], volts: float | None) -> None:
        if not cells:
            return
        known = self._cell_count
        described = self._host.description.cells
        if known is None and described:
            known = described.value
        self._cell_count = fitted_cells(cells, volts, known)

    def _update_issues(self) -> None:
        """Raise and clear the repairs, and save when one of them changes."""
        issues = {
            "source_impossible": self._outliers.stays_impossible,
            "source_frozen": self._is_frozen,
            "source_unexplained": self._balance.unexplained,
            SignFault.INVERTED.value: self._sign.fault is SignFault.INVERTED,
            SignFault.UNSIGNED.value: self._sign.fault is SignFault.UNSIGNED,
        }
        if issues == self._issues:
            return
        if self._issues:
            self.update_memory()
            self._host.remember()
        self._issues = issues
        for key, active in issues.items():
            self._host.set_issue(key, active)

    def _result(
        self, sample: Sample, values: Values, pass_through_watts: float
    ) -> ValidatedSample:
        """Gather the accepted values and the checks' verdicts."""
        sign = self._sign
        bridged = self._outliers.bridged
        inverted = sign.state.inverted != bool(sign.state.flipped)
        cell_count = self._cell_count if sample.cells else None
        repeated = sample.repeated | bridged
        reports = dict(sample.reports)
        # A flow that is worked out from another is as old as that one.
        if measured_key := _measured_flow_key(reports):
            for key in {"current", "power"} - reports.keys():
                reports[key] = reports[measured_key]
                if measured_key in repeated:
                    repeated |= {key}
        return ValidatedSample(
            values=values,
            cells=_cells_to_show(sample.cells, cell_count),
            cell_count=cell_count,
            counter=self._signed_counter(sample, inverted=inverted),
            is_stepwise=sample.is_stepwise,
            repeated=repeated,
            reports=reports,
            flow_is_bridged=not bridged.isdisjoint(_FLOW_AND_VOLTAGE_KEYS),
            staleness=self._staleness,
            inverted=inverted,
            sign_fault=sign.fault,
            sign_is_guess=sign.is_guess,
            booking=sign.booking,
            pass_through_watts=pass_through_watts,
        )

    def _signed_counter(self, sample: Sample, *, inverted: bool) -> Counter | None:
        """Return the sample's counter with our sign, or None while that is in doubt."""
        counter = sample.counter
        is_in_doubt = self._sign.fault is SignFault.INVERTED or self._sign.is_guess
        if counter is None or is_in_doubt:
            return None
        if inverted == sample.reversed_shunt:
            # Any inversion is the device's own, which its counter already has.
            return counter
        return counter._replace(value=-counter.value, origin=f"{counter.origin}-")


def _join_power_pair(values: Values) -> float:
    """Replace a pair of charge and discharge powers by one signed power.

    Return the watts that go in and out at once, which that power does not show.
    """
    if "charge_power" not in values:
        return 0.0
    charge_watts = values.pop("charge_power")
    discharge_watts = values.pop("discharge_power")
    if charge_watts is None or discharge_watts is None:
        values["power"] = None
        return 0.0
    values["power"] = abs(charge_watts) - abs(discharge_watts)
    return min(abs(charge_watts), abs(discharge_watts))


def _clip_solar_power(values: Values) -> None:
    """Set a negative solar power, which is an inverter's own draw at night, to 0."""
    if solar_watts := values.get("solar_power"):
        values["solar_power"] = max(solar_watts, 0.0)


def _measured_flow_key(reports: Mapping[str, Report]) -> str | None:
    """Return the key of the first flow that has a sensor, if any has."""
    return next((key for key in FLOW_KEYS if key in reports), None)


def _cells_to_show(
    cells: Sequence[float | None], count: int | None
) -> Sequence[float | None]:
    """Return the voltages of the fitted cells."""
    if count:
        return cells[:count]
    # Cells that do not add up prove no count, but a weak one must still be seen.
    return cells if len(cells) > 1 and all(cells) else ()
