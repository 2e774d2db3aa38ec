"""Count the state of charge of a source that measures its voltage and its flow."""

from typing import Any, NamedTuple, TypedDict

from ..battery.energy.counter import CounterCheckpoint, NetCounterTracker
from ..battery.ledger import Ledger, Mark
from ..estimator import Estimator
from ..model.driver import VirtualHost
from ..model.durations import HOUR
from ..model.quantities import Value
from ..model.reading import Counter
from .sample import UNKNOWN_SOC, SocEstimate, ValidatedSample
from .validation.freeze import Staleness

TRUSTED_GAP_SECONDS = HOUR
"""After a longer gap that no counter bridges, the count is no longer synchronised.

A judgement: longer than a restart or an update of Home Assistant.
"""
ENTERED_SOC_VALID_SECONDS = HOUR
"""How long a state of charge that was entered at set-up may still be applied.

A judgement: enough to finish the set-up. A store that is lost later must not use it.
"""


class CountedMemory(TypedDict, total=False):
    """What the count stores."""

    gauge: dict[str, Any]
    """The estimator's dump, which it checks itself."""
    anchor: CounterCheckpoint | None
    """The last value of the source's own counter."""
    heard: float
    """The Unix time up to which the current was counted."""
    synchronised: float
    """The Unix time at which the count was last synchronised."""
    doubted: bool
    """Since then there was a long gap that no counter bridged, or a frozen source."""
    moved: float
    """The Ah that have flowed in and out since then."""
    wiring: tuple[str, bool]
    """The sensor that the estimator has learned from, and whether it was inverted."""
    entered: float
    """The Unix time of the last set-up whose state of charge was considered."""


class _Battery(NamedTuple):
    """The estimator's first arguments."""

    chemistry: str
    capacity_ah: float
    cells: int


class _Measurement(NamedTuple):
    """The voltage and the current at one monotonic time."""

    time: float
    volts: float
    amps: float


class CountedSoc:
    """Run the estimator on one source, across its gaps and across restarts.

    What was learned under a setting is forgotten when the owner corrects the setting.
    """

    def __init__(self, host: VirtualHost, flow_sensor: str) -> None:
        """Continue from the memory. `flow_sensor` names the flow's source."""
        self._host = host
        self._memory = host.memory
        self._flow_sensor = flow_sensor
        self._counter = NetCounterTracker(host.memory.get("anchor"))
        self._counted_ah = 0.0
        """The net charge, as measured."""
        self._gaps = 0
        self._last: _Measurement | None = None
        """None during a gap."""
        self._celsius: float | None = None
        self._dump_before_overdue: dict[str, Any] | None = None
        self._without_voltage = Ledger(TRUSTED_GAP_SECONDS)
        """Of the current, while the estimator cannot run for want of a voltage."""
        self._voltage_lost: Mark | None = None
        self._restore()
        self._apply_entered_soc()

    @property
    def soc(self) -> float | None:
        """Return the state of charge (%), or None if there is no estimate yet."""
        return self._estimator.soc

    @property
    def is_counting(self) -> bool:
        """Return whether samples are coming in."""
        return self._last is not None

    def update(self, sample: ValidatedSample) -> SocEstimate:
        """Count a sample, and return the estimate."""
        self._celsius = sample.values.get("temperature", self._celsius)
        if sample.staleness is not Staleness.OVERDUE:
            self._dump_before_overdue = None
        elif self._dump_before_overdue is None:
            self._dump_before_overdue = self._estimator.dump()
        volts = sample.values.get("voltage")
        amps = sample.values.get("current")
        if volts is None or amps is None:
            return self._count_on(None if sample.sign_fault else amps)
        if sample.sign_fault:
            self.pause()
        elif not sample.flow_is_bridged:
            # The next sample counts a short dropout, and none counts a long one.
            self._count(_Measurement(self._host.now(), volts, amps), sample)
        values = self.values()
        if sample.sign_fault:
            values.update(UNKNOWN_SOC)
        return SocEstimate(
            values,
            is_guess=self._estimator.is_guess or sample.sign_is_guess,
            effective_amps=self._estimator.drain_at(amps),
        )

    def _count_on(self, amps: float | None) -> SocEstimate:
        """Count the current alone, from where the estimator had to stop."""
        self.pause()
        ledger = self._without_voltage
        ledger.record(self._host.now(), amps)
        soc = self._estimator.soc
        if amps is None or soc is None:
            return SocEstimate(UNKNOWN_SOC)
        self._voltage_lost = self._voltage_lost or ledger.mark()
        soc += ledger.since(self._voltage_lost).net_percent(self._estimator.capacity)
        values = {**UNKNOWN_SOC, "state_of_charge": min(max(soc, 0.0), 100.0)}
        # A guess stays one that cannot warn.
        is_guess = self._estimator.is_guess
        return SocEstimate(values, is_guess=is_guess, stands_in=not is_guess)

    def values(self) -> dict[str, Value]:
        """Return the estimator's results, by key."""
        self._record_synchronisation()
        estimator = self._estimator
        health = estimator.health if estimator.health_is_measured else None
        synchronised_at = self._memory.get("synchronised")
        return {
            "state_of_charge": estimator.soc,
            "charge_uncertainty": estimator.uncertainty,
            "state_of_health": health,
            "capacity": estimator.capacity,
            "sensor_offset": estimator.offset,
            "synchronised": estimator.synchronised and not self._memory.get("doubted"),
            "last_synchronised": synchronised_at if estimator.synchronised else None,
        }

    def pause(self) -> None:
        """Count nothing until the next sample."""
        self._without_voltage.advance(self._host.now())
        self._without_voltage.interrupt()
        if self._last:
            self.update_memory()
            self._last = None

    def undo_overdue_samples(self) -> None:
        """Undo what was counted since the source was overdue, as it has frozen."""
        if self._dump_before_overdue:
            self._use(Estimator(*self._battery(), self._dump_before_overdue))
            self._memory["doubted"] = True
            self._dump_before_overdue = None

    def set_soc(self, soc: float) -> None:
        """Synchronise the count to a state of charge (%) that the owner gives."""
        self._estimator.set_soc(soc)
        self._voltage_lost = None
        if not self._last:
            # The owner's figure already includes what was used during the gap.
            self._counter.forget()
            self._memory["heard"] = self._wall_time()
        self._record_synchronisation()
        self.update_memory()

    def follow_options(self) -> None:
        """Follow a change of the chemistry, the cells or the capacity."""
        self.update_memory()
        if self._memory["gauge"]["battery"] != list(self._battery()):
            self._restore()

    def follow_wiring(self, *, inverted: bool) -> None:
        """Learn afresh if the flow's sensor or its sign has changed."""
        wiring = (self._flow_sensor, inverted)
        before = self._memory.get("wiring")
        if before == wiring:
            return
        self._memory["wiring"] = wiring
        if before is None:
            return
        sensor_before, _ = before
        if sensor_before == self._flow_sensor:
            # All that flowed since the last synchronisation had the wrong sign.
            moved_ah = self._memory.get("moved", 0.0)
            self._relearn(self._estimator, moved_ah / self._battery().capacity_ah)
            self._host.forget_records()
        else:
            self._relearn(self._estimator)

    def reset(self) -> None:
        """Forget everything, for a new battery."""
        self._use(Estimator(*self._battery()))
        self._counter.forget()
        self._memory.pop("synchronised", None)
        self.update_memory()

    def update_memory(self) -> None:
        """Write the present state to the host's memory."""
        self._memory["gauge"] = self._estimator.dump()
        self._memory["anchor"] = self._counter.dump(self._counted_ah)
        if self._last:
            self._memory["heard"] = self._wall_time()

    def _battery(self) -> _Battery:
        battery = self._host.description
        assert battery.chemistry
        assert battery.rated_capacity
        assert battery.cells
        return _Battery(
            battery.chemistry.value.key,
            battery.rated_capacity.value,
            battery.cells.value,
        )

    def _wall_time(self) -> float:
        return self._host.local_time().timestamp()

    def _use(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self._synchronisations = estimator.synchronisations

    def _restore(self) -> None:
        """Restore the estimator, as far as it was stored for the same battery."""
        battery = self._battery()
        stored = self._memory.get("gauge")
        self._use(Estimator(*battery, stored))
        match stored:
            case {"battery": [str(chemistry), float(capacity_ah), int(cells)]}:
                if (chemistry, cells) != (battery.chemistry, battery.cells):
                    self._host.forget_records()
                elif capacity_ah != battery.capacity_ah and capacity_ah > 0:
                    self._relearn(Estimator(chemistry, capacity_ah, cells, stored))

    def _relearn(self, before: Estimator, doubtful_share: float = 0.0) -> None:
        """Keep only the state of charge, less sure by a share of the capacity."""
        self._host.log.debug("Keeps the charge, and forgets what it had learned")
        estimator = Estimator(*self._battery())
        estimator.carry_over(before, doubtful_share)
        self._use(estimator)

    def _apply_entered_soc(self) -> None:
        """Apply the state of charge that was entered at set-up, once."""
        config = self._host.config
        entered_at = config.get("entered")
        if not entered_at or entered_at == self._memory.get("entered"):
            return
        self._memory["entered"] = entered_at
        if abs(self._wall_time() - entered_at) < ENTERED_SOC_VALID_SECONDS:
            self.set_soc(config["state_of_charge"])

    def _count(self, present: _Measurement, sample: ValidatedSample) -> None:
        """Give the estimator the time since the last measurement."""
        if self._last is None:
            self._end_gap()
            self._add_count_without_voltage()
        last = self._last or present
        if sample.is_stepwise:
            volts = last.volts
            amps = last.amps
        else:
            volts = present.volts
            amps = (last.amps + present.amps) / 2
        seconds = present.time - last.time
        self._estimator.update(seconds, volts, amps, self._celsius)
        amp_hours = amps * seconds / HOUR
        self._counted_ah += amp_hours
        self._memory["moved"] = self._memory.get("moved", 0.0) + abs(amp_hours)
        self._last = present
        if sample.counter:
            self._follow_counter(sample.counter, present.volts)

    def _end_gap(self) -> None:
        """Give the estimator the length of the gap, if the wall clock shows it."""
        self._gaps += 1
        heard = self._memory.get("heard")
        wall_time = self._wall_time()
        if heard is None or wall_time < heard:
            self._estimator.interrupt(None)
            return
        gap_seconds = wall_time - heard
        self._estimator.interrupt(gap_seconds)
        if gap_seconds > TRUSTED_GAP_SECONDS:
            self._memory["doubted"] = True

    def _add_count_without_voltage(self) -> None:
        """Give the estimator what flowed in the gap, if only the voltage was lost."""
        if self._voltage_lost is None:
            return
        self._without_voltage.advance(self._host.now())
        self._without_voltage.interrupt()
        movement = self._without_voltage.since(self._voltage_lost)
        self._voltage_lost = None
        self._estimator.bridge(movement.seconds, movement.net)
        # The source's own counter must not add the same charge again.
        self._counted_ah += movement.net

    def _follow_counter(self, counter: Counter, volts: float) -> None:
        """Follow the source's own counter, and add what it counted during a gap."""
        capacity_ah = counter.capacity or self._estimator.capacity
        missed = self._counter.update(
            counter._replace(capacity=capacity_ah),
            volts,
            self._counted_ah,
            self._gaps,
            self._host.now(),
            self._wall_time(),
        )
        if missed:
            self._host.log.debug("Bridged a gap with %.3f Ah", missed.amount)
            self._estimator.bridge(missed.seconds, missed.amount)
            self._memory["doubted"] = False

    def _record_synchronisation(self) -> None:
        """Store the time of a synchronisation that the estimator has just made."""
        if self._estimator.synchronisations == self._synchronisations:
            return
        self._synchronisations = self._estimator.synchronisations
        self._memory["synchronised"] = float(round(self._wall_time()))
        self._memory["doubted"] = False
        self._memory["moved"] = 0.0
