"""The software gauge: a state of charge from any voltage and current."""

from dataclasses import replace
from typing import Any, TypedDict, override

from ..battery.counter import Anchor, NetWatch
from ..battery.glitches import is_glitch
from ..estimator import Estimator
from ..model.description import value_of
from ..model.driver import Driver, VirtualHost
from ..model.fields import Number
from ..model.link_specs import VirtualSpec
from ..model.links import LinkKind
from ..model.profile import Action, Control, Profile, Request, Response
from ..model.quantities import AMPS, TIMESTAMP, Value, diagnostic, flag, rare
from ..model.reading import Counter, Reading

TRUSTED_GAP_SECONDS = 3600
"""After a longer gap that no counter bridges, it is no longer synchronised."""
HIGHEST_BLOCK_VOLTS = 18


class Memory(TypedDict, total=False):
    """What a gauge stores."""

    gauge: dict[str, Any]
    """The estimator's dump, which it checks itself."""
    anchor: Anchor | None
    heard: float
    synchronised: float
    doubted: bool
    """A gap that no counter bridged has come since it was synchronised."""


class GaugeDriver(Driver[VirtualHost]):
    """Its source calls `feed` and `lose`."""

    def __init__(self, host: VirtualHost) -> None:
        super().__init__(host)
        self._build_estimator()
        self._counter = NetWatch(host.memory.get("anchor"))
        self._counted = 0.0
        """Ah, as measured."""
        self._gaps = 0
        self._last: tuple[float, float] | None = None
        """When the last sample came, and its current."""

    def _build_estimator(self) -> None:
        described = self.host.description
        assert described.chemistry
        assert described.rated_capacity
        assert described.cells
        self._chemistry, self._cells = described.chemistry.value, described.cells.value
        self._estimator = Estimator(
            self._chemistry.key,
            described.rated_capacity.value,
            self._cells,
            self.host.memory.get("gauge"),
        )
        self._synchronisations = self._estimator.synchronisations

    @override
    def on_options(self) -> None:
        described = self.host.description
        battery = (value_of(described.chemistry), value_of(described.cells))
        if battery != (self._chemistry, self._cells):
            self._note()
            self._build_estimator()

    def feed(
        self,
        volts: float,
        amps: float,
        celsius: float | None,
        counter: Counter | None = None,
    ) -> None:
        if is_glitch(volts, amps, self.host.description):
            self.host.reject("impossible")
            self.lose()
            return
        estimator, now = self._estimator, self.host.now()
        then, before = self._last or self._resume(now, amps)
        estimator.update(now - then, volts, (before + amps) / 2, celsius)
        self._counted += (before + amps) / 2 * (now - then) / 3600
        self._last = (now, amps)
        values: dict[str, Value] = {"voltage": volts, "current": amps}
        if celsius is not None:
            values["temperature"] = celsius
        if counter:
            self._bridge(counter, volts)
        values |= self._estimates()
        self.host.publish(Reading(values, net_counter=counter, drain=estimator.drain))
        blocks = self._cells / self._chemistry.cells_in_12_volts
        self.host.notice("wrong_system_voltage", volts > HIGHEST_BLOCK_VOLTS * blocks)

    def _resume(self, now: float, amps: float) -> tuple[float, float]:
        heard = self.host.memory.get("heard")
        away = None if heard is None else self._wall() - heard
        self._estimator.interrupt(away if away is not None and away >= 0 else None)
        if (away or 0) > TRUSTED_GAP_SECONDS:
            self.host.memory["doubted"] = True
        self._gaps += 1
        return now, amps

    def _bridge(self, counter: Counter, volts: float) -> None:
        capacity = counter.capacity or self._estimator.capacity
        missed = self._counter.take(
            replace(counter, capacity=capacity),
            volts,
            self._counted,
            self._gaps,
            self.host.now(),
            self._wall(),
        )
        if missed:
            self.host.log.debug("Bridged a gap with %.3f Ah", missed.amount)
            self._estimator.bridge(missed.seconds, missed.amount)
            self.host.memory["doubted"] = False

    def lose(self) -> None:
        """Count nothing until the source is back."""
        if self._last:
            self._note()
            self._last = None
            self.host.fall_silent()

    def _wall(self) -> float:
        return self.host.local_time().timestamp()

    def _estimates(self) -> dict[str, Value]:
        estimator, memory = self._estimator, self.host.memory
        if estimator.synchronisations != self._synchronisations:
            self._synchronisations = estimator.synchronisations
            memory["synchronised"] = float(round(self._wall()))
            memory["doubted"] = False
        return {
            "state_of_charge": estimator.soc,
            "state_of_health": estimator.health,
            "capacity": estimator.capacity,
            "sensor_offset": estimator.offset,
            "synchronised": estimator.synchronised and not memory.get("doubted"),
            "last_synchronised": memory.get("synchronised")
            if estimator.synchronised
            else None,
        }

    def _note(self) -> None:
        self.host.memory["gauge"] = self._estimator.dump()
        self.host.memory["anchor"] = self._counter.dump(self._counted)
        if self._last:
            self.host.memory["heard"] = self._wall()

    @override
    def on_tick(self) -> None:
        self._note()

    @override
    async def stop(self) -> None:
        self._note()

    async def set_soc_full(self, request: Request) -> Response:
        before = self._estimator.soc
        self._estimator.set_full()
        return self._was_set(before)

    async def set_soc(self, request: Request) -> Response:
        before = self._estimator.soc
        self._estimator.set_soc(request.data["state_of_charge"])
        return self._was_set(before)

    def _was_set(self, before: float | None) -> Response:
        estimates = self._estimates()
        if self._last:
            self.host.publish(Reading(estimates))
        else:
            # The user's figure already holds what was used since the source was heard.
            self._counter.forget()
            self.host.memory["heard"] = self._wall()
        self._note()
        self.host.remember()
        return {"before": before, "after": self._estimator.soc}


PROFILE = Profile(
    key="gauge",
    manufacturer="Battery Gauge",
    model="Gauge",
    links=dict.fromkeys(
        (LinkKind.ENTITIES, LinkKind.DEVICES), VirtualSpec(driver=GaugeDriver)
    ),
    memory=Memory,
    # Its source says when it is silent; this only has to be as long as any of theirs.
    silence=180,
    keys=(
        "voltage",
        "current",
        "state_of_charge",
        "state_of_health",
        "capacity",
        "synchronised",
        "last_synchronised",
    ),
    quantities={
        "synchronised": diagnostic(flag()),
        "last_synchronised": diagnostic(TIMESTAMP),
        "sensor_offset": rare(AMPS),
    },
    actions={
        "set_soc_full": Action(GaugeDriver.set_soc_full),
        "set_soc": Action(
            GaugeDriver.set_soc,
            {"state_of_charge": Number(0, 100, 0.1, "%", required=True)},
        ),
    },
    notices={"wrong_system_voltage": None},
    controls={"set_soc_full": Control("set_soc_full")},
)
