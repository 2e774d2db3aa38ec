"""Run each sample of a source through the checks, and raise their repairs."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from ..battery.ledger import Ledger
from ..model.debounce import Debounce
from ..model.driver import VirtualHost
from ..model.durations import MINUTE
from ..model.electrical import with_sign_inverted
from ..model.health import FLOW, Health
from ..model.links import LinkKind
from ..model.reading import Counter, Report
from .health import MAIN_SENSORS, health_by_sensor, mark_live_as
from .sample import Sample, ValidatedSample
from .sensors import quantity_of
from .validation.balance import BalanceCheck
from .validation.cells import fitted_cells
from .validation.charge_only import CHARGE_ONLY_ISSUE
from .validation.freeze import FreezeCheck, Staleness, generous_capacity
from .validation.liveness import StuckVoltageCheck, is_left_behind, is_stale
from .validation.outliers import FLOW_KEYS, SOC, Circumstances, OutlierFilter, Values
from .validation.plausibility import capacity_for
from .validation.sign import SignFault
from .validation.sign_correction import SignCorrector, SignState, leading_flow
from .validation.soc_check import Evidence, SocCheck, SocState
from .validation.soc_scale import SocScale

CONF_SOC_FRACTION = "soc_fraction"
"""The owner's answer to whether a sensor sends 0 to 1, by the reference to it."""
IMPOSSIBLE_SECONDS = 5 * MINUTE
"""A judgement: impossible reports for this long are a wrong scale or sensor."""

_FLOW_AND_VOLTAGE_KEYS = (*FLOW_KEYS, "voltage")


class ValidatorMemory(TypedDict, total=False):
    """What the validator stores."""

    direction: SignState
    paces: tuple[float, float]
    """The seconds between the source's reports, and between its states of charge."""
    unexplained: str | None
    """The sensor whose flow does not explain the state of charge, if any."""
    soc_check: SocState
    soc_sensor: str
    """The sensor that `soc_check` and `sends_percent` are about."""
    soc_checked: float
    """The Unix time up to which `soc_check` has counted."""
    sends_percent: bool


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
        self._stuck_voltage = StuckVoltageCheck(self._ledger)
        self._restore_soc_checks()
        self._impossible = {key: Debounce() for key in _FLOW_AND_VOLTAGE_KEYS}
        self._largest_flow = 0.0
        self._staleness = Staleness.NONE
        self._repeated_at = 0.0
        self._inverted_by_setting: bool | None = None
        """None until the first sample."""
        self._cell_count: int | None = None
        self._issues: dict[str, bool] = {}

    def _restore_soc_checks(self) -> None:
        """Continue the checks of the state of charge, unless it has another sensor."""
        host = self._host
        sensor = host.config.get("soc_entity", "")
        memory = host.memory if host.memory.get("soc_sensor") == sensor else {}
        state = memory.get("soc_check") or SocState()
        if checked_at := memory.get("soc_checked"):
            state.unseen_seconds += abs(host.local_time().timestamp() - checked_at)
        self._soc_check = SocCheck(state)
        self._scale = SocScale(
            is_fraction=host.config.get(CONF_SOC_FRACTION, {}).get(sensor),
            sends_percent=memory.get("sends_percent", False),
        )

    def validate(self, sample: Sample) -> ValidatedSample:
        """Return what is accepted of a sample, and what is known of its quality."""
        host = self._host
        now = host.now()
        battery = host.description
        invert = bool(host.config.get("invert_current"))
        self._follow_setting(inverted=invert != sample.reversed_shunt)

        values = self._filter(sample, now)
        _remove_stale_flows(values, sample.reports, now)
        pass_through_watts = _join_power_pair(values)

        # Chosen first, since the correction adds the flow that is not measured.
        flow_key = leading_flow(values, battery)
        if invert:
            values = with_sign_inverted(values)
        values = self._sign.correct(values, battery, now)

        flow = values.get(flow_key)
        capacity = capacity_for(flow_key, battery)
        self._check_soc(values, flow, capacity, now)
        self._ledger.record(now, flow, values.get(SOC))
        self._check_balance(capacity)
        self._check_freeze(flow_key, values.get("voltage"), sample.repeated_at)
        self._count_cells(sample.cells, values.get("voltage"))
        health = self._health(sample, values, now)
        self._update_issues(health, sample)
        return self._result(sample, values, health, pass_through_watts)

    def _filter(self, sample: Sample, now: float) -> Values:
        """Return the values that pass the checks of single values."""
        battery = self._host.description
        values = dict(sample.values)
        if SOC in values:
            by_voltage = Evidence(None, values.get("voltage"), battery).soc_by_voltage
            values[SOC] = self._scale.percent(values[SOC], by_voltage, now)
        may_be_empty = values.get(SOC) == 0 and self._soc_check.may_be_empty
        circumstances = Circumstances(self._host.grid_is_down, may_be_empty)
        return self._outliers.filter(
            values, sample.reports, sample.gone, battery, now, circumstances
        )

    def _check_soc(
        self, values: Values, flow: float | None, capacity: float | None, now: float
    ) -> None:
        """Count beside the state of charge, and remove a value that is contradicted."""
        if SOC not in values:
            return
        has_sure_sign = self._sign.fault is None and not self._sign.is_guess
        is_whole_flow = not self._sign.charge_only.may_miss_loads
        c_rate = None
        if flow is not None and capacity and has_sure_sign and is_whole_flow:
            c_rate = flow / capacity
        evidence = Evidence(c_rate, values.get("voltage"), self._host.description)
        self._soc_check.update(now, values[SOC], evidence)
        if self._soc_check.health is Health.IMPLAUSIBLE:
            values[SOC] = None

    def _health(self, sample: Sample, values: Values, now: float) -> dict[str, Health]:
        """Return each sensor's health. Of several verdicts, the first one stands."""
        by_key = dict(self._outliers.health)
        stale = [key for key, report in sample.reports.items() if is_stale(report, now)]
        mark_live_as(by_key, stale, Health.STALE)
        mark_live_as(by_key, sample.incomplete, Health.UNAVAILABLE)
        health = health_by_sensor(by_key, values)
        if self._scale.looks_like_fraction:
            health[SOC] = Health.IMPLAUSIBLE
        if self._staleness is Staleness.ALL:
            verdict = Health.STALE if self._freeze.has_stopped else Health.STUCK
            mark_live_as(health, MAIN_SENSORS, verdict)
        mark_live_as(health, [SOC], self._soc_check.health)
        if self._stuck_voltage.is_stuck(values.get("voltage")):
            mark_live_as(health, ["voltage"], Health.STUCK)
        return health

    def _estimated_soc(self, health: Mapping[str, Health]) -> float | None:
        """Return the count (%) in place of a state of charge that is not live."""
        if health.get(SOC, Health.LIVE) is Health.LIVE:
            return None
        # A steady load looks like a frozen source, and drains the battery all the same.
        may_drain = health.get(FLOW) is Health.STUCK and (self._ledger.flow or 0.0) < 0
        if health.get(FLOW) is Health.LIVE or may_drain:
            return self._soc_check.estimate
        return None

    def interrupt(self) -> None:
        """Compare nothing across the gap that starts now."""
        self._sign.interrupt()
        self._ledger.interrupt()
        self._freeze.interrupt()
        self._soc_check.interrupt()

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
        if sensor := self._host.config.get("soc_entity"):
            memory["soc_sensor"] = sensor
            memory["soc_check"] = self._soc_check.state
            memory["soc_checked"] = float(round(self._host.local_time().timestamp()))
            memory["sends_percent"] = self._scale.sends_percent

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
        if self._is_frozen or self._sign.charge_only.may_miss_loads:
            # Neither a frozen value nor a charger's current says all that flowed.
            self._balance.discard_stretch()
        self._balance.update(capacity)

    def _check_freeze(
        self, flow_key: str, volts: float | None, repeated_at: float | None
    ) -> None:
        # Only sensors can freeze: one of our devices that stops is disconnected.
        if self._host.config["link"] != LinkKind.ENTITIES:
            return
        self._repeated_at = repeated_at or self._repeated_at
        self._largest_flow = max(self._largest_flow, abs(self._ledger.flow or 0.0))
        capacity = capacity_for(flow_key, self._host.description)
        self._staleness = self._freeze.update(
            capacity or generous_capacity(flow_key, self._largest_flow),
            volts,
            self._repeated_at,
            self._soc_check.stuck_soc_change(self._host.low_level),
        )
        if self._staleness is Staleness.SOC:
            self._soc_check.state.is_stuck = True

    def _stays_impossible(self, sample: Sample) -> bool:
        """Return whether a voltage or a flow has kept reporting impossible values."""
        longest_seconds = 0.0
        for key, debounce in self._impossible.items():
            report = sample.reports.get(key)
            reported_at = report.time if report else self._host.now()
            seconds = debounce.seconds(self._outliers.is_impossible(key), reported_at)
            longest_seconds = max(longest_seconds, seconds)
        return longest_seconds >= IMPOSSIBLE_SECONDS

    def _count_cells(self, cells: Sequence[float | None], volts: float | None) -> None:
        if not cells:
            return
        known = self._cell_count
        described = self._host.description.cells
        if known is None and described:
            known = described.value
        self._cell_count = fitted_cells(cells, volts, known)

    def _update_issues(self, health: Mapping[str, Health], sample: Sample) -> None:
        """Raise and clear the repairs, and save when one of them changes."""
        only_charges = bool(self._sign.charge_only.verdict)
        issues = {
            "source_impossible": self._stays_impossible(sample),
            "source_frozen": Health.STUCK in health.values(),
            "source_fraction": self._scale.looks_like_fraction,
            "source_unexplained": self._balance.unexplained and not only_charges,
            CHARGE_ONLY_ISSUE: only_charges,
            SignFault.INVERTED.value: self._sign.fault is SignFault.INVERTED,
            SignFault.UNSIGNED.value: self._sign.fault is SignFault.UNSIGNED,
        }
        if issues == self._issues:
            return
        if self._issues:
            self.update_memory()
            self._host.remember()
        self._issues = issues
        self._host.note_flow_only_charges(only_charges)
        for key, active in issues.items():
            self._host.set_issue(key, active)

    def _result(
        self,
        sample: Sample,
        values: Values,
        health: dict[str, Health],
        pass_through_watts: float,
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
            health=health,
            estimated_soc=self._estimated_soc(health),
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


def _remove_stale_flows(
    values: Values, reports: Mapping[str, Report], now: float
) -> None:
    """Remove the last value of each flow whose sensor alone has stopped.

    A source that has stopped altogether is left to the freeze check.
    """
    main_keys = reports.keys() & {SOC, *_FLOW_AND_VOLTAGE_KEYS}
    main_reports = [reports[key] for key in main_keys]
    for key in main_keys.intersection(FLOW_KEYS, values):
        if is_left_behind(reports[key], main_reports, now):
            values[key] = None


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
