"""Notices a charge that moves although the flow says that little has."""

STRETCH_POINTS = 15.0
"""Each stretch of so many points is judged. One step of more is a correction."""
LONGEST_HOURS = 12.0
"""A slower change may be the battery's own loss, or its inverter's."""
LEAST_SHARE = 1 / 3


class BalanceWatch:
    """A flow that is as large, but goes the other way, is the sign's fault instead."""

    def __init__(self, *, unexplained: bool = False) -> None:
        self.unexplained = unexplained
        self.interrupt()

    def interrupt(self) -> None:
        self._start: tuple[float, float] | None = None
        self._last = (0.0, 0.0, 0.0)
        self._gross = 0.0

    def update(
        self, now: float, flow: float, size: float | None, charge: float
    ) -> None:
        """`size` is the capacity in the flow's unit times hours, if that is known."""
        (then, last_flow, before), self._last = self._last, (now, flow, charge)
        if (
            self._start
            and abs(charge - before) <= STRETCH_POINTS
            and now - self._start[0] <= LONGEST_HOURS * 3600
        ):
            self._gross += abs(last_flow) * (now - then) / 3600
            if (moved := abs(charge - self._start[1])) < STRETCH_POINTS:
                return
            self.unexplained = self._gross <= LEAST_SHARE * moved / 100 * (size or 0.0)
        self._start, self._gross = (now, charge), 0.0
