"""The estimator at work on one source: its gaps, its counter and its memory."""

from typing import Any, TypedDict

from ..battery.energy.counter import CounterCheckpoint, NetCounterTracker
from ..estimator import Estimator
from ..model.driver import VirtualHost
from ..model.quantities import Value
from ..model.reading import Counter

TRUSTED_GAP_SECONDS = 3600
"""After a longer gap that no counter bridges, it is no longer synchronised."""
ENTERED_FOR_SECONDS = 3600
"""A charge that was entered at set-up is not taken again by a store that is new."""


class CountedMemory(TypedDict, total=False):
    """What it stores."""

    gauge: dict[str, Any]
    """The estimator's dump, which it checks itself."""
    anchor: CounterCheckpoint | None
    heard: float
    synchronised: float
    doubted: bool
    """A gap that no counter bridged has come since it was synchronised."""
    moved: float
    """Ah in and out since then."""
    wiring: tuple[str, bool]
    """The sensor that it has learned from, and whether that was inverted."""
    entered: float


class CountedCharge:
    """What was learned under a setting is forgotten when the user corrects that."""

    def __init__(self, host: VirtualHost) -> None:
        self._host = host
        self._memory = host.memory
        self._counter = NetCounterTracker(host.memory.get("anchor"))
        self._counted = 0.0
        """Net Ah, as measured."""
        self._gaps = 0
        self._last: tuple[float, float, float] | None = None
        """When the last sample came, with its voltage and current."""
        self._restore()
        self._use_entered_charge()

    def _battery(self) -> tuple[str, float, int]:
        described = self._host.description
        assert described.chemistry
        assert described.rated_capacity
        assert described.cells
        capacity, cells = described.rated_capacity.value, described.cells.value
        return described.chemistry.value.key, capacity, cells

    def _restore(self) -> None:
        battery, stored = self._battery(), self._memory.get("gauge")
        self._use(Estimator(*battery, stored))
        match stored:
            case {"battery": [str(chemistry), float(capacity), int(cells)]}:
                if (chemistry, cells) != (battery[0], battery[2]):
                    self._host.forget_records()
                elif capacity != battery[1] and capacity > 0:
                    self._relearn(Estimator(chemistry, capacity, cells, stored))

    def _use(self, estimator: Estimator) -> None:
        self.estimator = estimator
        self._synchronisations = estimator.synchronisations

    def _relearn(self, before: Estimator, doubtful: float = 0.0) -> None:
        self._host.log.debug("Keeps the charge, and forgets what it had learned")
        estimator = Estimator(*self._battery())
        estimator.carry_over(before, doubtful)
        self._use(estimator)

    def _use_entered_charge(self) -> None:
        config = self._host.config
        entered = config.get("entered")
        if entered and entered != self._memory.get("entered"):
            self._memory["entered"] = entered
            if abs(self._wall() - entered) < ENTERED_FOR_SECONDS:
                self.set_soc(config["state_of_charge"])

    def follow_options(self) -> None:
        self.note()
        if self._memory["gauge"]["battery"] != list(self._battery()):
            self._restore()

    def follow_wiring(self, sensor: str, inverted: bool) -> None:
        before = self._memory.get("wiring")
        if before == (sensor, inverted):
            return
        self._memory["wiring"] = (sensor, inverted)
        if before and before[0] == sensor:
            self._relearn(
                self.estimator, self._memory.get("moved", 0.0) / self._battery()[1]
            )
            self._host.forget_records()
        elif before:
            self._relearn(self.estimator)

    def start_afresh(self) -> None:
        self._use(Estimator(*self._battery()))
        self._counter.forget()
        self._memory.pop("synchronised", None)
        self.note()

    def go_back_to(self, dump: dict[str, Any]) -> None:
        """Take back what was counted from a source that has turned out frozen."""
        self._use(Estimator(*self._battery(), dump))
        self._memory["doubted"] = True

    def update(
        self,
        volts: float,
        amps: float,
        celsius: float | None,
        counter: Counter | None,
        *,
        held: bool,
    ) -> None:
        now = self._host.now()
        then, last_volts, last_amps = self._last or self._resume(now, volts, amps)
        mean = last_amps if held else (last_amps + amps) / 2
        self.estimator.update(now - then, last_volts if held else volts, mean, celsius)
        amp_hours = mean * (now - then) / 3600
        self._counted += amp_hours
        self._memory["moved"] = self._memory.get("moved", 0.0) + abs(amp_hours)
        self._last = (now, volts, amps)
        if counter:
            self._bridge(counter, volts)

    def _resume(
        self, now: float, volts: float, amps: float
    ) -> tuple[float, float, float]:
        heard = self._memory.get("heard")
        away = None if heard is None else self._wall() - heard
        self.estimator.interrupt(away if away is not None and away >= 0 else None)
        if (away or 0) > TRUSTED_GAP_SECONDS:
            self._memory["doubted"] = True
        self._gaps += 1
        return now, volts, amps

    def _bridge(self, counter: Counter, volts: float) -> None:
        counter = counter._replace(capacity=counter.capacity or self.estimator.capacity)
        now, wall = self._host.now(), self._wall()
        if missed := self._counter.update(
            counter, volts, self._counted, self._gaps, now, wall
        ):
            self._host.log.debug("Bridged a gap with %.3f Ah", missed.amount)
            self.estimator.bridge(missed.seconds, missed.amount)
            self._memory["doubted"] = False

    @property
    def is_counting(self) -> bool:
        return self._last is not None

    def pause(self) -> None:
        """Count nothing until the next sample."""
        if self._last:
            self.note()
            self._last = None

    def set_soc(self, percent: float) -> None:
        self.estimator.set_soc(percent)
        if not self._last:
            # The user's figure already holds what was used since the source was heard.
            self._counter.forget()
            self._memory["heard"] = self._wall()
        self._note_synchronisation()
        self.note()

    def _wall(self) -> float:
        return self._host.local_time().timestamp()

    def _note_synchronisation(self) -> None:
        if self.estimator.synchronisations != self._synchronisations:
            self._synchronisations = self.estimator.synchronisations
            self._memory["synchronised"] = float(round(self._wall()))
            self._memory["doubted"], self._memory["moved"] = False, 0.0

    def values(self) -> dict[str, Value]:
        self._note_synchronisation()
        estimator, memory = self.estimator, self._memory
        return {
            "state_of_charge": estimator.soc,
            "charge_uncertainty": estimator.uncertainty,
            "state_of_health": estimator.health
            if estimator.health_is_measured
            else None,
            "capacity": estimator.capacity,
            "sensor_offset": estimator.offset,
            "synchronised": estimator.synchronised and not memory.get("doubted"),
            "last_synchronised": (
                memory.get("synchronised") if estimator.synchronised else None
            ),
        }

    def note(self) -> None:
        self._memory["gauge"] = self.estimator.dump()
        self._memory["anchor"] = self._counter.dump(self._counted)
        if self._last:
            self._memory["heard"] = self._wall()
