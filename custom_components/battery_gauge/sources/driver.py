"""The one driver of gauges and of existing batteries: samples in, readings out.

The two differ only in where the state of charge comes from: the source's own sensor,
our count of the current, or the resting voltage.
"""

from collections.abc import Mapping
from typing import Any, override

from ..model.description import Ratings
from ..model.driver import Driver, VirtualHost
from ..model.electrical import FULL
from ..model.errors import InvalidInputError
from ..model.health import FLAGS, Health
from ..model.links import LinkKind
from ..model.profile import Request, Response
from ..model.quantities import Value
from ..model.reading import Counter, EnergyDetails, Event, Quality, Reading
from .counted_soc import CountedMemory, CountedSoc
from .flags import FlagsMemory, join_flags
from .health import source_pace
from .resting_soc import RestingMemory, RestingSoc
from .sample import CounterPeriod, Sample, SocEstimate, ValidatedSample
from .sensors import FLOW_FIELDS, METER_FIELDS, SENSORS, references
from .validation.freeze import Staleness
from .validation.sign import SignFault
from .validator import SourceValidator, ValidatorMemory

_MAIN_KEYS = ("state_of_charge", "voltage", "current", "power")
_PROBE_KEYS = ("temperature", "lowest_temperature", "starter_voltage")
"""What may be measured by another device than the one that has gone."""


class Memory(CountedMemory, FlagsMemory, RestingMemory, ValidatorMemory, total=False):
    """What the driver and its link store."""

    entity_ids: dict[str, str]
    """The last known entity ID of each stored registry ID."""


def has_flow(config: Mapping[str, Any]) -> bool:
    """Return whether an entry's source measures a current or a power."""
    if config.get("link") == LinkKind.DEVICES:
        return True
    return any(field in config for field in FLOW_FIELDS)


def is_counted(config: Mapping[str, Any]) -> bool:
    """Return whether an entry's state of charge is our count of its flow."""
    return "soc_entity" not in config and has_flow(config)


def _flow_sensor_id(config: Mapping[str, Any]) -> str:
    """Return a text that changes when the flow is taken from another sensor."""
    sensors = [name for field in FLOW_FIELDS for name in references(config, field)]
    return " ".join(sensors) or str(config.get("source_device", ""))


class SourceDriver(Driver[VirtualHost]):
    """Publish a source's samples as readings. Its link calls `feed` and `lose`."""

    def __init__(self, host: VirtualHost) -> None:
        """Choose where the state of charge comes from."""
        super().__init__(host)
        config = host.config
        flow_sensor = _flow_sensor_id(config)
        self._validator = SourceValidator(host, flow_sensor)
        self._counted: CountedSoc | None = None
        self._resting: RestingSoc | None = None
        if is_counted(config):
            self._counted = CountedSoc(host, flow_sensor)
        elif "soc_entity" not in config:
            self._resting = RestingSoc(host)
        self._estimator = self._counted or self._resting
        self._meter_origins = {
            SENSORS[field].key: config[field]
            for field in METER_FIELDS
            if field in config
        }
        self._is_live = False
        self._flags_health: Health | None = None
        self._probes_at_freeze: dict[str, float | None] = {}

    @override
    def start(self) -> None:
        """Restore the text of an alarm that was on."""
        if text := self.host.memory.get("alarm_text"):
            self.host.publish(Reading(alarm_texts={"source": text}, live=False))

    def feed(self, sample: Sample) -> None:
        """Validate a sample, and publish what is accepted of it."""
        if sample.flags is not None:
            self._publish_flags(sample.flags)
        validated = self._validator.validate(sample)
        if self._flags_health:
            validated.health[FLAGS] = self._flags_health
        if self._counted:
            self._counted.follow_wiring(inverted=validated.inverted)
        if all(validated.values.get(key) is None for key in _MAIN_KEYS):
            self.lose()
            self._publish_remains(validated)
        elif validated.staleness is Staleness.ALL:
            self._disconnect()
            if self._counted:
                self._counted.undo_overdue_samples()
            self._publish_remains(validated)
        else:
            self._is_live = True
            self._probes_at_freeze.clear()
            self.host.publish(self._reading(validated, sample.periods))

    def lose(self) -> None:
        """Mark the source as disconnected, and count nothing until it is back."""
        self._validator.interrupt()
        self._disconnect()

    def _disconnect(self) -> None:
        if self._counted:
            self._counted.pause()
        if self._is_live:
            self._is_live = False
            self.host.mark_disconnected()

    def _publish_remains(self, sample: ValidatedSample) -> None:
        """Publish what can still warn while the source is gone, and why it is gone."""
        values: dict[str, Value] = {}
        for key in sample.values.keys() & _PROBE_KEYS:
            value = sample.values[key]
            if sample.staleness is Staleness.ALL:
                # A probe that has not moved since may have frozen with the rest.
                if self._probes_at_freeze.setdefault(key, value) == value:
                    continue
                self._probes_at_freeze[key] = None
            if value is not None and key not in sample.repeated:
                values[key] = value
        is_estimate = sample.estimated_soc is not None
        if is_estimate:
            values["state_of_charge"] = sample.estimated_soc
        quality = Quality(
            soc_is_guess=is_estimate,
            soc_is_estimate=is_estimate,
            health=sample.health,
            source_pace=source_pace(sample.reports),
        )
        self.host.publish(Reading(values, live=False, quality=quality))

    def _publish_flags(self, flags: Mapping[str, str | None]) -> None:
        """Publish the source's own alarm, which counts even with no values."""
        before = self.host.memory.get("alarm_text")
        verdict = join_flags(self.host, flags)
        self._flags_health = verdict.health
        text = verdict.text
        if text is None or (self._is_live and text == before):
            return
        events = [Event.of_further_cause("source")] if verdict.has_new_cause else []
        self.host.publish(
            Reading(
                alarms={"source": bool(text)},
                alarm_texts={"source": text},
                events=tuple(events),
                live=False,
            )
        )

    def _reading(
        self, sample: ValidatedSample, periods: Mapping[str, CounterPeriod]
    ) -> Reading:
        """Return a validated sample as a reading, with our own state of charge."""
        estimate = self._estimate(sample)
        values = _trusted_values(sample)
        values.update(estimate.values)
        meters = self._take_meters(values, periods)
        is_overdue = sample.staleness is Staleness.OVERDUE
        return Reading(
            values,
            ratings=Ratings(cells=sample.cell_count) if sample.cell_count else None,
            net_counter=sample.counter,
            provisional=is_overdue or sample.flow_is_bridged,
            energy=EnergyDetails(
                meters=meters,
                booking=sample.booking,
                pass_through_watts=sample.pass_through_watts,
                effective_amps=estimate.effective_amps,
            ),
            quality=Quality(
                repeated=sample.repeated,
                reports=sample.reports,
                is_stepwise=sample.is_stepwise,
                soc_is_guess=estimate.is_guess or estimate.stands_in,
                soc_is_estimate=estimate.stands_in,
                health=sample.health,
                source_pace=source_pace(sample.reports),
                guessed_flows=_known_flows(sample) if sample.sign_is_guess else None,
            ),
        )

    def _estimate(self, sample: ValidatedSample) -> SocEstimate:
        """Return our own state of charge, if the source has none or has lost it."""
        if self._estimator:
            return self._estimator.update(sample)
        if sample.estimated_soc is None:
            return SocEstimate()
        return SocEstimate({"state_of_charge": sample.estimated_soc}, stands_in=True)

    def _take_meters(
        self, values: dict[str, Value], periods: Mapping[str, CounterPeriod]
    ) -> dict[str, Counter]:
        """Remove the source's own energy counters from the values, and return them."""
        meters = {}
        for key, origin in self._meter_origins.items():
            kilowatt_hours = values.pop(key, None)
            if isinstance(kilowatt_hours, float):
                period = periods.get(key, CounterPeriod())
                meters[key] = Counter(
                    kilowatt_hours,
                    "kWh",
                    uptime=period.age_seconds,
                    modulus=period.previous_kwh,
                    origin=origin,
                )
        return meters

    @override
    def on_tick(self) -> None:
        """Bring the memory up to date."""
        self._validator.update_memory()
        if self._counted:
            self._counted.update_memory()

    @override
    def on_options(self) -> None:
        """Follow a change of the chemistry, the cells or the capacity."""
        if self._estimator:
            self._estimator.follow_options()

    @override
    def on_battery_replaced(self) -> None:
        """Forget the old battery's state of charge."""
        if self._estimator:
            self._estimator.reset()

    @override
    async def stop(self) -> None:
        """Bring the memory up to date for the last save."""
        self.on_tick()

    async def set_soc(self, request: Request) -> Response:
        """Set the counted state of charge (%), to 100 unless the request has one."""
        counted = self._counted
        if counted is None:
            raise InvalidInputError("charge_is_not_counted")
        before = counted.soc
        soc = request.data.get("state_of_charge", 100.0)
        counted.set_soc(soc)
        if soc >= FULL:
            self.host.note_full()
        if counted.is_counting:
            self.host.publish(Reading(counted.values()))
        self.host.remember()
        return {"before": before, "after": counted.soc}


def _known_flows(sample: ValidatedSample) -> dict[str, float]:
    """Return the current and the power, as far as they have values."""
    flows = {key: sample.values.get(key) for key in ("current", "power")}
    return {key: flow for key, flow in flows.items() if flow is not None}


def _trusted_values(sample: ValidatedSample) -> dict[str, Value]:
    """Return the values and cells, with None for a stuck value or a doubtful flow."""
    values: dict[str, Value] = dict(sample.values)
    for number, volts in enumerate(sample.cells, 1):
        values[f"cell_{number}_voltage"] = volts
    for key in ("state_of_charge", "voltage"):
        if sample.health.get(key) is Health.STUCK:
            values[key] = None
    if sample.sign_fault is SignFault.INVERTED or sample.sign_is_guess:
        values.update(dict.fromkeys(_known_flows(sample)))
    return values
