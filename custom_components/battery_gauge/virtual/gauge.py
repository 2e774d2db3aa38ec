"""The software gauge: a state of charge from any voltage and current."""

from typing import override

from ..battery.gauge import Gauge
from ..battery.integrator import Anchor
from ..model.chemistry import CHEMISTRIES
from ..model.driver import Driver, Host
from ..model.fields import Number
from ..model.links import LinkKind
from ..model.profile import Action, Control, Profile, Request, Response
from ..model.quantities import AMPS, TIMESTAMP, Value, diagnostic, flag, rare
from ..model.reading import Counter, Reading

TRUSTED_GAP_SECONDS = 3600
"""After a longer gap that no counter bridges, it is no longer synchronised."""
HIGHEST_BLOCK_VOLTS = 18


class GaugeDriver(Driver):
    """Its source calls `feed` and `lose`."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        config, memory = host.config, host.memory
        self._gauge = Gauge(
            config["chemistry"],
            config["capacity"],
            config["cells"],
            memory.get("gauge"),
        )
        self._cells_a_block = CHEMISTRIES[config["chemistry"]].cells
        self._synchronisations = self._gauge.synchronisations
        self._anchor = Anchor.load(memory.get("anchor"))
        self._unbridged: float | None = None
        """The seconds of the last gap, until the source's counter has told of it."""
        self._last: tuple[float, float] | None = None
        """When the last sample came, and its current."""

    def feed(
        self,
        volts: float,
        amps: float,
        celsius: float | None,
        counter: Counter | None = None,
    ) -> None:
        gauge, now = self._gauge, self.host.now()
        if self._last is None:
            heard = self.host.memory.get("heard")
            away = None if heard is None else self._wall() - heard
            gauge.interrupt(away if away is not None and away >= 0 else None)
            self._unbridged = max(away or 0.0, 1.0)
            if self._unbridged > TRUSTED_GAP_SECONDS:
                self.host.memory["doubted"] = True
            self._last = (now, amps)
        then, before = self._last
        gauge.update(now - then, volts, (before + amps) / 2, celsius)
        self._last = (now, amps)
        values: dict[str, Value] = {"voltage": volts, "current": amps}
        if celsius is not None:
            values["temperature"] = celsius
        if counter:
            self._bridge(counter, volts)
        reading = Reading(values | self._estimates(), drain=gauge.drain)
        reading.net_counter = counter
        self.host.publish(reading)
        blocks = self.host.config["cells"] / self._cells_a_block
        self.host.notice("wrong_system_voltage", volts > HIGHEST_BLOCK_VOLTS * blocks)

    def _bridge(self, counter: Counter, volts: float) -> None:
        now, wall, anchor = self.host.now(), self._wall(), self._anchor
        self._anchor = Anchor(
            counter.value, counter.unit, counter.uptime, volts, wall, now
        )
        seconds, self._unbridged = self._unbridged, None
        if anchor and seconds and (change := anchor.net_change(counter, now, wall)):
            self._gauge.bridge(seconds, change)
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
        gauge, memory = self._gauge, self.host.memory
        if gauge.synchronisations != self._synchronisations:
            self._synchronisations = gauge.synchronisations
            memory["synchronised"] = float(round(self._wall()))
            memory["doubted"] = False
        return {
            "state_of_charge": gauge.soc,
            "state_of_health": gauge.health,
            "capacity": gauge.capacity,
            "sensor_offset": gauge.offset,
            "synchronised": gauge.synchronised and not memory.get("doubted"),
            "last_synchronised": memory.get("synchronised")
            if gauge.synchronised
            else None,
        }

    def _note(self) -> None:
        self.host.memory["gauge"] = self._gauge.dump()
        self.host.memory["anchor"] = self._anchor and self._anchor.dump()
        if self._last:
            self.host.memory["heard"] = self._wall()

    @override
    def on_tick(self) -> None:
        self._note()

    @override
    async def stop(self) -> None:
        self._note()

    async def set_soc_full(self, request: Request) -> Response:
        before = self._gauge.soc
        self._gauge.set_full()
        return self._was_set(before)

    async def set_soc(self, request: Request) -> Response:
        before = self._gauge.soc
        self._gauge.set_soc(request.data["state_of_charge"])
        return self._was_set(before)

    def _was_set(self, before: float | None) -> Response:
        estimates = self._estimates()
        if self._last:
            self.host.publish(Reading(estimates))
        self._note()
        self.host.remember()
        return {"before": before, "after": self._gauge.soc}


PROFILE = Profile(
    key="gauge",
    manufacturer="Battery Gauge",
    model="Gauge",
    links=frozenset({LinkKind.ENTITIES, LinkKind.DEVICES}),
    driver=GaugeDriver,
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
