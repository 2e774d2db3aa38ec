"""The one driver of gauges and of existing batteries: samples in, readings out.

The two differ only in where the charge comes from: the source's own sensor, our count,
or the resting voltage.
"""

from collections.abc import Mapping
from typing import Any, override

from ..estimator.resting import RestingCharge
from ..estimator.traits import Gaussian
from ..model.description import Ratings
from ..model.driver import Driver, VirtualHost
from ..model.electrical import FULL
from ..model.errors import InvalidInputError
from ..model.links import LinkKind
from ..model.profile import Request, Response
from ..model.quantities import Value
from ..model.reading import Counter, EnergyDetails, Quality, Reading
from .counted_soc import CountedCharge, CountedMemory
from .sensors import FLOW_FIELDS, METER_FIELDS, SENSORS, references
from .validation.freeze import Staleness
from .validator import Sample, SourceValidator, ValidatorMemory

_FLOWS = ("current", "power", "charge_power")
_MAIN = ("state_of_charge", "voltage", "current", "power")


class Memory(CountedMemory, ValidatorMemory, total=False):
    """What such a driver stores."""

    entity_ids: dict[str, str]
    """What each stored registry ID was last called."""
    resting: tuple[float, float]
    alarm_text: str


def has_flow(config: Mapping[str, Any]) -> bool:
    return (
        any(name in config for name in FLOW_FIELDS)
        or config.get("link") == LinkKind.DEVICES
    )


def is_counted(config: Mapping[str, Any]) -> bool:
    """Say whether an entry's charge is our count."""
    return "soc_entity" not in config and has_flow(config)


class SourceDriver(Driver[VirtualHost]):
    """Its link calls `feed` and `lose`."""

    def __init__(self, host: VirtualHost) -> None:
        super().__init__(host)
        config = host.config
        self._sensor = " ".join(
            one for field in FLOW_FIELDS for one in references(config, field)
        ) or config.get("source_device", "")
        self._meters = {
            SENSORS[field].key: config[field]
            for field in METER_FIELDS
            if field in config
        }
        self._inverted: bool | None = None
        self._validator = SourceValidator(host, self._sensor)
        self._counted = CountedCharge(host) if is_counted(config) else None
        self._resting: RestingCharge | None = None
        if not self._counted and "soc_entity" not in config:
            held = host.memory.get("resting")
            self._start_resting(held and Gaussian(*held))
        self._before_overdue: dict[str, Any] | None = None
        self._celsius: float | None = None
        self._live = False

    def _start_resting(self, held: Gaussian | None) -> None:
        described = self.host.description
        assert described.chemistry
        assert described.cells
        chemistry, cells = described.chemistry.value, described.cells.value
        self._resting = RestingCharge(chemistry.key, cells, held)

    @override
    def start(self) -> None:
        if text := self.host.memory.get("alarm_text"):
            self.host.publish(Reading(alarm_texts={"source": text}, live=False))

    def feed(self, sample: Sample) -> None:
        self._report_alarm(sample.alarm)
        validator = self._validator
        measured = validator.believe(sample)
        self._follow_wiring()
        needed = ("voltage", "current") if self._counted else ()
        if all(measured.get(key) is None for key in _MAIN) or any(
            measured.get(key) is None for key in needed
        ):
            self.lose()
            return
        if validator.staleness is Staleness.ALL:
            self._fall_silent()
            if self._counted and self._before_overdue:
                self._counted.go_back_to(self._before_overdue)
                self._before_overdue = None
            return
        self._live = True
        self.host.publish(self._reading(measured, sample))

    def _follow_wiring(self) -> None:
        wiring = self._validator.direction.state
        if (inverted := wiring.inverted != bool(wiring.flipped)) != self._inverted:
            self._inverted = inverted
            if self._counted:
                self._counted.follow_wiring(self._sensor, inverted)

    def _report_alarm(self, text: str | None) -> None:
        if text is not None and (
            text != self.host.memory.get("alarm_text") or not self._live
        ):
            self.host.memory["alarm_text"] = text
            alarms, texts = {"source": bool(text)}, {"source": text}
            self.host.publish(Reading(alarms=alarms, alarm_texts=texts, live=False))

    def _reading(self, measured: dict[str, float | None], sample: Sample) -> Reading:
        validator, counter = self._validator, sample.counter
        direction, bridged = validator.direction, validator.screen.bridged
        values: dict[str, Value] = dict(measured)
        meters = {
            key: Counter(value, "kWh", origin=origin)
            for key, origin in self._meters.items()
            if isinstance(value := values.pop(key, None), float)
        }
        cells = validator.cells if sample.cells else None
        # Cells that do not add up prove no count, but a weak one must still be seen.
        every = len(sample.cells) if len(sample.cells) > 1 and all(sample.cells) else 0
        for n, volts in enumerate(sample.cells[: cells or every], 1):
            values[f"cell_{n}_voltage"] = volts
        if validator.staleness is Staleness.CHARGE:
            values["state_of_charge"] = None
        flows = {k: one for k in _FLOWS if (one := measured.get(k)) is not None}
        if validator.sign_is_wrong or direction.is_guess:
            values |= dict.fromkeys(flows)
            counter = None
        elif counter and self._inverted != sample.reversed_shunt:
            counter = counter._replace(
                value=-counter.value, origin=f"{counter.origin}-"
            )
        guessed, drain = False, None
        if self._counted:
            guessed, drain = self._count(self._counted, measured, counter, sample.held)
            values |= self._counted.values()
            if direction.fault:
                values["state_of_charge"] = values["charge_uncertainty"] = None
        elif self._resting:
            guessed = self._rest(self._resting, measured["voltage"] or 0.0, values)
        repeated, reports = sample.repeated | bridged, dict(sample.reports)
        # A flow that follows from another is as old as that.
        if flow := next((k for k in _FLOWS if k in reports), None):
            for key in {"current", "power"} - reports.keys():
                reports[key] = reports[flow]
                repeated |= {key} if flow in repeated else set()
        return Reading(
            values,
            ratings=Ratings(cells=cells) if cells else None,
            net_counter=counter,
            energy=EnergyDetails(
                meters=meters,
                booking=direction.booking,
                pass_through_watts=validator.through,
                effective_amps=drain,
            ),
            provisional=validator.staleness is Staleness.OVERDUE
            or validator.flow_is_bridged,
            quality=Quality(
                repeated=repeated,
                reports=reports,
                is_stepwise=sample.held,
                soc_is_guess=guessed,
                guessed_flows=flows if direction.is_guess else None,
            ),
        )

    def _count(
        self,
        counted: CountedCharge,
        measured: Mapping[str, float | None],
        counter: Counter | None,
        held: bool,
    ) -> tuple[bool, float]:
        """Return whether the charge is a guess, and the current's effect on it."""
        validator = self._validator
        self._celsius = measured.get("temperature", self._celsius)
        if validator.staleness is not Staleness.OVERDUE:
            self._before_overdue = None
        elif self._before_overdue is None:
            self._before_overdue = counted.estimator.dump()
        volts, amps = measured["voltage"] or 0.0, measured["current"] or 0.0
        if validator.direction.fault:
            counted.pause()
        elif not validator.flow_is_bridged:
            # The next sample counts a short dropout, and none counts a long one.
            counted.update(volts, amps, self._celsius, counter, held=held)
        guessed = counted.estimator.is_guess or validator.direction.is_guess
        return guessed, counted.estimator.drain_at(amps)

    def _rest(
        self, resting: RestingCharge, volts: float, values: dict[str, Value]
    ) -> bool:
        """Add the charge, and return whether it is a guess."""
        resting.update(volts, self.host.now())
        if (charge := resting.charge) is None:
            values["state_of_charge"] = values["charge_uncertainty"] = None
            return False
        self.host.memory["resting"] = (charge.value, charge.sigma)
        values["state_of_charge"] = 100 * charge.value
        values["charge_uncertainty"] = min(200 * charge.sigma, 100.0)
        return resting.is_guess

    def lose(self) -> None:
        """Count nothing until the source is back."""
        self._validator.interrupt()
        self._fall_silent()

    def _fall_silent(self) -> None:
        if self._counted:
            self._counted.pause()
        if self._live:
            self._live = False
            self.host.mark_disconnected()

    @override
    def on_tick(self) -> None:
        self._validator.note()
        if self._counted:
            self._counted.note()

    @override
    def on_options(self) -> None:
        if self._counted:
            self._counted.follow_options()
        elif self._resting:
            self._start_resting(self._resting.charge)

    @override
    def on_battery_replaced(self) -> None:
        if self._counted:
            self._counted.start_afresh()
        elif self._resting:
            self.host.memory.pop("resting", None)
            self._start_resting(None)

    @override
    async def stop(self) -> None:
        self.on_tick()

    async def set_soc(self, request: Request) -> Response:
        if (counted := self._counted) is None:
            raise InvalidInputError("charge_is_not_counted")
        before = counted.estimator.soc
        counted.set_soc(percent := request.data.get("state_of_charge", 100.0))
        if percent >= FULL:
            self.host.note_full()
        if counted.is_counting:
            self.host.publish(Reading(counted.values()))
        self.host.remember()
        return {"before": before, "after": counted.estimator.soc}
