"""The software gauge: a state of charge from any voltage and current."""

from typing import override

from ..battery.gauge import Gauge
from ..model.driver import Driver, Host
from ..model.fields import Number
from ..model.links import LinkKind
from ..model.profile import Action, Control, Profile, Request, Response
from ..model.quantities import AMPS, TIMESTAMP, Value, diagnostic, flag, rare
from ..model.reading import Reading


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
        self._synchronisations = self._gauge.synchronisations
        self._last: tuple[float, float] | None = None
        """When the last sample came, and its current."""

    def feed(self, volts: float, amps: float, celsius: float | None) -> None:
        gauge, now = self._gauge, self.host.now()
        if self._last is None:
            heard = self.host.memory.get("heard")
            away = None if heard is None else self._wall() - heard
            gauge.interrupt(away if away is not None and away >= 0 else None)
            self._last = (now, amps)
        then, before = self._last
        gauge.update(now - then, volts, (before + amps) / 2, celsius)
        self._last = (now, amps)
        values: dict[str, Value] = {"voltage": volts, "current": amps}
        if celsius is not None:
            values["temperature"] = celsius
        self.host.publish(Reading(values | self._estimates(), drain=gauge.drain))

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
        return {
            "state_of_charge": gauge.soc,
            "state_of_health": gauge.health,
            "capacity": gauge.capacity,
            "sensor_offset": gauge.offset,
            "synchronised": gauge.synchronised,
            "last_synchronised": memory.get("synchronised")
            if gauge.synchronised
            else None,
        }

    def _note(self) -> None:
        self.host.memory["gauge"] = self._gauge.dump()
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
    controls={"set_soc_full": Control("set_soc_full")},
)
