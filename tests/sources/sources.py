"""Adopted batteries from stored entries, behind sensors that a test sets by hand."""

from pytest_homeassistant_custom_component.common import MockConfigEntry

from tests.support.entries import DOMAIN, Battery
from tests.support.peers import UNITS


class Source:
    """A keyword `soc` stands for the field `soc_entity` and the entity `sensor.soc`."""

    def __init__(self, clock):
        self.clock, self.hass = clock, clock.hass

    def report(self, unit=None, **states):
        for key, state in states.items():
            usual = "kWh" if "energy" in key else "V" if "cell" in key else "W"
            kind = key.rstrip("_0123456789")
            attributes = {"unit_of_measurement": unit or UNITS.get(kind, usual)}
            self.hass.states.async_set(f"sensor.{key}", state, attributes)

    async def poll(self, seconds, times=1, **states):
        for _ in range(times):
            self.report(**states)
            await self.clock.advance(seconds, min(seconds, 5 if seconds < 300 else 30))

    async def adopt(self, config=(), options=(), **states):
        """It holds 10 kWh, unless `config` says otherwise."""
        self.report(**states)
        single = (key for key in states if not key[-1].isdigit())
        data = {f"{key}_entity": f"sensor.{key}" for key in single} | dict(config)
        if "capacity" not in data:
            data.setdefault("capacity_energy", 10)
        data |= {"profile": "existing", "link": "entities"}
        entry = MockConfigEntry(
            domain=DOMAIN, title="Home", data=data, options=dict(options)
        )
        entry.add_to_hass(self.hass)
        self.battery = Battery(self.clock, entry)
        self.raised = set()
        """Every repair that has come up, however briefly."""
        self.hass.bus.async_listen("repairs_issue_registry_updated", self._note_repair)
        assert await self.battery.load()
        return self.battery

    async def _note_repair(self, event):
        if event.data["action"] == "create":
            self.raised.add(event.data["issue_id"].rpartition("_")[0])
