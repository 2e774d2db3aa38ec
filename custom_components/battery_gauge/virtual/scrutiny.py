"""Watches a source for the ways in which it can go wrong, and raises the repairs."""

from collections.abc import Mapping
from typing import TypedDict

from ..battery.freeze import FreezeWatch, Frost
from ..battery.glitches import is_glitch
from ..battery.sign import SignFault, SignWatch
from ..model.description import value_of
from ..model.driver import VirtualHost

IMPOSSIBLE_SECONDS = 300.0
"""Impossible values for this long are no glitch, but a wrong scale or sensor."""


class ScrutinyMemory(TypedDict, total=False):
    """What it stores."""

    sign_fault: tuple[str, str] | None
    """The wiring that was found at fault, and the fault."""


class Scrutiny:
    """Takes values whose sign has been corrected as the user said."""

    def __init__(self, host: VirtualHost) -> None:
        self._host = host
        self._wiring: str | None = None
        self._sign = SignWatch(None)
        self._freeze = FreezeWatch()
        self._impossible_since: float | None = None
        self._reported = 0.0
        self.frost = Frost.NONE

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
        host, now = self._host, self._host.now()
        if is_glitch(values.get("voltage"), values.get("current"), host.description):
            host.reject("impossible")
            self._impossible_since = self._impossible_since or now
            host.notice(
                "source_impossible", now - self._impossible_since >= IMPOSSIBLE_SECONDS
            )
            return True
        self._impossible_since = None
        host.notice("source_impossible", False)
        return False

    def take(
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
            self.frost = self._freeze.take(
                now, self._reported, flow, size, charge, volts
            )
            self._host.notice("source_frozen", self.frost in (Frost.ALL, Frost.CHARGE))
        if flow is None or self.frost is Frost.ALL:
            self._sign.interrupt()
            return
        fault = self._sign.fault
        self._sign.take(now, flow, size, charge, volts)
        if self._sign.fault is not fault:
            self._report_sign()
            self._host.remember()

    def _report_sign(self) -> None:
        fault = self._sign.fault
        self._host.memory["sign_fault"] = fault and (self._wiring, fault.value)
        for key in SignFault:
            self._host.notice(key.value, key is fault)
