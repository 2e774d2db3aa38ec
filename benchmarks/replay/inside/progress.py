"""A progress bar on standard error."""

import sys

WIDTH = 40


class Progress:
    """Redrawn in a terminal; elsewhere it takes a line for each fifth."""

    def __init__(self, days: float) -> None:
        self._days = days
        self._terminal = sys.stderr.isatty()

    def show(self, percent: int) -> None:
        if not (self._terminal or percent % 20 == 0):
            return
        bar = "#" * (WIDTH * percent // 100)
        print(
            f"[{bar:.<{WIDTH}}] {percent:3} % of {self._days:.1f} days",
            end="\r" if self._terminal and percent < 100 else "\n",
            file=sys.stderr,
            flush=True,
        )
