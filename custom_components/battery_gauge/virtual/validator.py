"""Watches a source for the ways in which it can go wrong, and raises the repairs."""

from collections.abc import Mapping
from typing import TypedDict

from ..battery.validation.freeze import FreezeWatch, Staleness
from ..battery.validation.glitches import is_glitch
from ..battery.validation.sign import SignFault, SignWatch
from ..model.debounce import Debounce
from ..model.description import value_of
from ..model.driver import VirtualHost

IMPOSSIBLE_SECONDS = 300.0
"""Impossible values for this long are no glitch, but a wrong scale or sensor."""


class ValidatorMemory(TypedDict, total=False):
    """What it stores."""

    sign_fault: tuple[str, str] | None
    """The wiring that was found at fault, and the fault."""


class SourceValidator:
    """Takes values whose sign has been corrected as the user said."""

    def __init__(self, host: VirtualHost) -> None:
        self._host = host
        self._wiring: str | None = None
        self._sign = SignWatch(None)
        self._freeze = FreezeWatch()
        self._impossible = Debounce()
        self._reported = 0.0
        self.staleness = Staleness.NONE

    @property
    def sign_is_wrong(self) -> bool:
        return self._sign.fault is not None

    def follow_wiring(self, wiring: str) -> None:
        if wiring != self._wiring:
            self._wiring, stored = wiring, self._host.memory.get("sign_fault")
            known = stored and stored[0] == wiring and stored[1] in SignFault
            self._sign = SignWatch(SignFault(stored[1]) if stored and known else None)
            self._report_sign()

    def interrupt(self) -> None:
        self._sign.interrupt()
        self._freeze.interrupt()

    def is_impossible(self, values: Mapping[str, float | None]) -> bool:
        host = self._host
        volts, amps = values.get("voltage"), values.get("current")
        if impossible := is_glitch(volts, amps, host.description):
            host.reject("impossible")
        seconds = self._impossible.seconds(impossible, host.now())
        host.set_issue("source_impossible", seconds >= IMPOSSIBLE_SECONDS)
        return impossible

    def update(
        self,
        values: Mapping[str, float | None],
        reported: float | None,
        *,
        can_freeze: bool,
    ) -> None:
        """Only sensors can freeze: one of our devices that stops falls silent."""
        battery, now = self._host.description, self._host.now()
        flow, size = values.get("current"), value_of(battery.rated_capacity)
        if flow is None or battery.given_in_energy:
            flow, size = (
                values.get("power"),
                (value_of(battery.energy) or 0) * 1000 or None,
            )
        charge, volts = values.get("state_of_charge"), values.get("voltage")
        if can_freeze:
            self._reported = reported or self._reported
            self.staleness = self._freeze.update(
                now, self._reported, flow, size, charge, volts
            )
            self._host.set_issue(
                "source_frozen", self.staleness in (Staleness.ALL, Staleness.CHARGE)
            )
        if flow is None or self.staleness is Staleness.ALL:
            self._sign.interrupt()
            return
        fault = self._sign.fault
        self._sign.update(now, flow, size, charge, volts)
        if self._sign.fault is not fault:
            self._report_sign()
            self._host.remember()

    def _report_sign(self) -> None:
        fault = self._sign.fault
        self._host.memory["sign_fault"] = fault and (self._wiring, fault.value)
        for key in SignFault:
            self._host.set_issue(key.value, key is fault)
