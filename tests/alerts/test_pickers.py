"""An action's device picker offers only batteries that can do it."""

from homeassistant.helpers import entity_registry as er
from homeassistant.util import yaml

from demo.harness import INTEGRATION
from tests.support.peers import adopt, peer_with

ACTIONS = yaml.load_yaml_dict(INTEGRATION / "services.yaml")


def offers(action, battery):
    picker = ACTIONS[action]["fields"]["device_id"]["selector"]["device"]
    device = battery.device
    entities = er.async_entries_for_device(er.async_get(battery.hass), device.id)
    return any(
        (rule["manufacturer"], rule.get("model", device.model))
        == (device.manufacturer, device.model)
        for rule in picker["filter"]
    ) and any(
        rule.get("domain", entity.domain) == entity.domain
        and rule.get("device_class") in (None, entity.original_device_class)
        for rule in picker.get("entity", [{}])
        for entity in entities
    )


async def test_only_a_battery_that_we_count_can_be_set_to_full(radio, clock, hass):
    described = {"chemistry": "lifepo4", "capacity": 100}
    flow = {"voltage": 13.2, "current": -2}
    counted = await adopt(clock, peer_with(hass, "A", **flow), **described)
    told = await adopt(clock, peer_with(hass, "B", soc=50, **flow), **described)
    for action in ("set_soc", "set_soc_full"):
        assert (offers(action, counted), offers(action, told)) == (True, False)
    for action in ("get_forecast", "acknowledge"):
        assert (offers(action, counted), offers(action, told)) == (True, True)


def test_a_battery_on_can_is_not_offered_what_needs_the_text_protocol():
    power = ACTIONS["set_battery_power"]["fields"]["device_id"]["selector"]["device"]
    assert [rule["domain"] for rule in power["entity"]] == ["number"]
    assert "RV-C" not in str(ACTIONS["get_settings"])
