"""A controller with a switch and a clock, and no Home Assistant."""

from custom_components.battery_gauge.control.rules.controller import Controller
from custom_components.battery_gauge.control.rules.memory import SwitchMemory
from custom_components.battery_gauge.forecast.futures import HORIZON_HOURS, Future
from custom_components.battery_gauge.forecast.outlook import Outlook

START = 1000.0


def outlook(percent, *futures):
    """Each future is a weight and its first hours' points; later hours are flat."""
    padded = [
        Future(weight, [*flows, *[0.0] * HORIZON_HOURS][:HORIZON_HOURS])
        for weight, flows in futures or [(1.0, [])]
    ]
    return Outlook(padded, START, percent, 0.0)


def written(orders):
    return " ".join(f"{'+' if on else '-'}{time}" for time, on in orders)


class Bench:
    """Steps each second. `orders` and `time` count from its start."""

    def __init__(self, on=False, *owners, lag=0, **remembered):
        self.time, self.lag, self.orders, self._due = 0, lag, [], []
        """A `lag` of None is a switch that does not obey."""
        self.controller = Controller(SwitchMemory(**remembered), START)
        self.memory = self.controller.memory
        for owner in owners:
            self.controller.join(owner)
        self.show(on)

    @property
    def now(self):
        return START + self.time

    @property
    def on(self):
        return self.controller.on

    def show(self, on, **how):
        self.controller.observe(on, self.now, **{"reachable": on is not None} | how)

    def judge(self):
        """Let a rule have its say."""

    def reload(self):
        """Make the rule afresh, as saving its automation does."""

    def play(self, story):
        for event in story:
            self.happen(event)
        return written(self.orders)

    def happen(self, event):
        """A state is shown by the switch, and a number lets seconds pass."""
        match event:
            case bool() | None:
                self.show(event)
            case int():
                self.run(event)
            case "stick" | "mend":
                self.lag = None if event == "stick" else 0
            case "reload":
                self.reload()
            case _:
                raise ValueError(f"No such event: {event!r}")

    def run(self, seconds):
        for _ in range(seconds):
            self.judge()
            if (order := self.controller.step(self.now)) is not None:
                self.orders.append((self.time, order))
                if self.lag is not None:
                    self._due.append((self.time + self.lag, order))
            while self._due and self._due[0][0] <= self.time:
                self.show(self._due.pop(0)[1])
            self.time += 1
        return self
