"""A battery with automations from blueprints, in time lapse."""

from demo.client import eventually
from tests.support.packets import CHECK, check_info, check_status

from .lapse import Beacon


class Van:
    def __init__(self, lapse):
        self.lapse, self.client = lapse, lapse.client
        self.beacon = Beacon(CHECK, check_status(), check_info(60))

    async def open(self):
        self.battery = await self.lapse.add(self.beacon)
        await self.battery.until("state_of_charge")

        async def installed():
            listed = await self.client.ask("blueprint/list", domain="automation")
            return "battery_gauge/generator.yaml" in listed

        await eventually(installed)
        return self

    async def automate(self, blueprint, alias="", **inputs):
        await self.client.automate(blueprint, alias, device=self.battery.id, **inputs)
        await eventually(lambda: self.is_on(f"automation.{alias or blueprint}"))

    async def delete(self, alias):
        await self.client.request("DELETE", f"config/automation/config/{alias}")

    async def live(self, seconds, percent, amps=-5):
        self.beacon.packets = [check_status(amps=amps), check_info(percent)]
        await self.lapse.live(seconds)

    async def is_on(self, entity_id):
        states = await self.client.ask("get_states")
        return (entity_id, "on") in (
            (state["entity_id"], state["state"]) for state in states
        )
