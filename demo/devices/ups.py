"""A UPS behind a NUT server, which Home Assistant's `nut` integration reads."""

NAME = "office"
DISCHARGE_SOC_PER_SECOND = 0.1
"""Six percentage points a minute, which is ordinary for a small UPS."""
CHARGE_SOC_PER_SECOND = 0.02
"""Far faster than a real one, so that the demo is soon ready for another cut."""
LOW_SOC = 20.0
"""The state of charge (%) from which it flags its battery as low."""


class NutUps:
    """Answers the two requests of NUT's protocol that a client needs for reading."""

    def __init__(self) -> None:
        """Create a full UPS on the mains."""
        self.mains = True
        self.percent = 100.0
        self._received = b""

    def advance(self, seconds: float) -> bytes:
        """Charge or discharge the battery. A NUT server sends nothing unasked."""
        rate = CHARGE_SOC_PER_SECOND if self.mains else -DISCHARGE_SOC_PER_SECOND
        self.percent = min(max(self.percent + rate * seconds, 0.0), 100.0)
        return b""

    def receive(self, data: bytes) -> bytes:
        """Answer each complete line."""
        *lines, self._received = (self._received + data).split(b"\n")
        requests = [line.decode(errors="replace") for line in lines]
        return "".join(map(self._answer, requests)).encode()

    def variables(self) -> dict[str, str]:
        """Return what `upsc` would list."""
        status = "OL" if self.mains else "OB DISCHRG"
        if self.percent <= LOW_SOC:
            status += " LB"
        return {
            "battery.charge": f"{self.percent:.0f}",
            "battery.runtime": f"{self.percent / DISCHARGE_SOC_PER_SECOND:.0f}",
            "device.mfr": "Demo",
            "device.model": "UPS 700",
            "device.serial": "DEMO1",
            "input.voltage": "230" if self.mains else "0",
            "ups.load": "35",
            "ups.status": status,
        }

    def _answer(self, request: str) -> str:
        if request == "LIST UPS":
            rows = [f'UPS {NAME} "Office UPS"']
        elif request == f"LIST VAR {NAME}":
            variables = self.variables().items()
            rows = [f'VAR {NAME} {name} "{value}"' for name, value in variables]
        else:
            return "ERR UNKNOWN-COMMAND\n"
        return "\n".join((f"BEGIN {request}", *rows, f"END {request}", ""))
