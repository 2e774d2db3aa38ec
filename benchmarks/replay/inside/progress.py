"""A progress bar on standard error."""

import sys

WIDTH = 40


class Progress:
    """A bar that is redrawn in a terminal, and elsewhere takes a line for a fifth."""

    def __init__(self, days: float) -> None:
        """Prepare a bar for a log of so many days."""
        self._days = days
        self._terminal = sys.stderr.isatty()

    def show(self, percent: int) -> None:
        """Draw the bar."""
        if not (self._terminal or percent % 20 == 0):
            return
        bar = "#" * (WIDTH * percent // 100)
        print(
            f"[{bar:.<{WIDTH}}] {percent:3} % of {self._days:.1f} days",
            end="\r" if self._terminal and percent < 100 else "\n",
            file=sys.stderr,
            flush=True,
        )
