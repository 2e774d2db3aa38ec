"""Adds entries as a user does, and looks at them by their entities' keys."""

from contextlib import contextmanager
import json

from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.const import EVENT_HOMEASSISTANT_STARTED, EVENT_STATE_CHANGED
from homeassistant.core import CoreState, callback
from homeassistant.data_entry_flow import section
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from demo.harness import INTEGRATION

DOMAIN = "battery_gauge"


class Battery:
    """One entry."""

    def __init__(self, clock, entry):
        self.clock = clock
        self.hass = clock.hass
        self.entry = entry

    @property
    def devices(self):
        return dr.async_entries_for_config_entry(
            dr.async_get(self.hass), self.entry.entry_id
        )

    @property
    def device(self):
        return self.devices[0]

    def entity_id(self, key, device=0):
        registry = er.async_get(self.hass)
        entities = er.async_entries_for_device(registry, self.devices[device].id, True)
        found = (e.entity_id for e in entities if e.unique_id.endswith(f"-{key}"))
        return next(found, None)

    def state(self, key, device=0):
        return self.hass.states.get(self.entity_id(key, device))

    def __getitem__(self, key):
        """Return a state, as a number if it is one."""
        state = self.state(key).state
        try:
            return float(state)
        except ValueError:
            return state

    def watch(self, key=None):
        """Return a list that grows by each new state of one entity, or of all."""
        states, registry = [], er.async_get(self.hass)

        @callback
        def note(event):
            entity = registry.async_get(event.data["entity_id"])
            ours = entity and entity.config_entry_id == self.entry.entry_id
            if ours and (key is None or entity.unique_id.endswith(f"-{key}")):
                states.append(event.data["new_state"])

        self.hass.bus.async_listen(EVENT_STATE_CHANGED, note)
        return states

    def watch_alarms(self):
        """Return a function that lists the `alarm` events from now on."""
        before, states = self.state("alarm").state, self.watch("alarm")

        def events():
            fired = {state.state: state.attributes for state in states}
            return [a for t, a in fired.items() if t not in (before, "unavailable")]

        return events

    @property
    def counters(self):
        return self.entry.runtime_data.traffic.counters

    @property
    def repairs(self):
        issues = ir.async_get(self.hass).issues.values()
        return {i.translation_key for i in issues if self.entry.entry_id in i.issue_id}

    async def mend(self, repair, **changes):
        """Submit a repair's form as it is shown, with changes."""
        assert await async_setup_component(self.hass, "repairs", {})
        flows = repairs_flow_manager(self.hass)
        issue = {"issue_id": f"{repair}_{self.entry.entry_id}"}
        form = await flows.async_init(DOMAIN, data=issue)
        result = await flows.async_configure(form["flow_id"], filled(form, **changes))
        await self.clock.wait_for(self.hass.async_block_till_done())
        return result

    async def act(self, action, context=None, **fields):
        data = {"device_id": self.device.id, **fields}
        return await self.clock.wait_for(
            self.hass.services.async_call(
                DOMAIN, action, data, True, context, None, True
            )
        )

    async def set_options(self, **options):
        flows = self.hass.config_entries.options
        result = await flows.async_init(self.entry.entry_id)
        result = await flows.async_configure(
            result["flow_id"], filled(result, **options)
        )
        await self.clock.wait_for(self.hass.async_block_till_done())
        return result

    async def unload(self):
        assert await self.clock.wait_for(
            self.hass.config_entries.async_unload(self.entry.entry_id)
        )

    async def load(self):
        loaded = await self.hass.config_entries.async_setup(self.entry.entry_id)
        await self.hass.async_block_till_done()
        # The totals are unknown until the recorder has answered.
        for handle in self.entry.runtime_data.packs if loaded else ():
            async with handle.catching_up:
                pass
        return loaded

    async def restart(self):
        """Load again as at start-up; call `started` to let Home Assistant finish."""
        await self.unload()
        self.hass.set_state(CoreState.starting)
        assert await self.load()

    async def started(self):
        self.hass.set_state(CoreState.running)
        self.hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
        await self.clock.advance(1.5)

    async def totals(self):
        """Restart, and return the energy charged and discharged."""
        await self.restart()
        await self.started()
        return self["energy_charged"], self["energy_discharged"]


async def listen_to(radio, profile, address, **options):
    """Set up a device that broadcasts, without the flow."""
    entry = MockConfigEntry(
        domain=DOMAIN,
        title="Battery",
        unique_id=address,
        data={"profile": profile, "link": "advertisement", "address": address},
        options=options,
    )
    entry.add_to_hass(radio.hass)
    battery = Battery(radio.clock, entry)
    assert await battery.load()
    return battery


def filled(form, **changes):
    """Return the form as the frontend submits it, with changes. None clears.

    A change goes where the form shows its field: into a section, or into a list.
    """
    entered = {}
    for field, kind in form["data_schema"].schema.items():
        name = str(field)
        if isinstance(kind, section):
            inside = {str(inner) for inner in kind.schema.schema} & changes.keys()
            if inside:
                moved = {inner: changes.pop(inner) for inner in inside}
                entered[name] = filled({"data_schema": kind.schema}, **moved)
        elif isinstance(changes.get(name), str) and _takes_a_list(kind):
            changes[name] = [changes[name]]
        if field.description and "suggested_value" in field.description:
            entered.setdefault(name, field.description["suggested_value"])
    entered.update(changes)
    return {name: value for name, value in entered.items() if value is not None}


def _takes_a_list(selector):
    return getattr(selector, "config", {}).get("multiple", False)


async def submit(clock, result, fields):
    flows = clock.hass.config_entries.flow
    result = await clock.wait_for(flows.async_configure(result["flow_id"], fields))
    await clock.wait_for(clock.hass.async_block_till_done())
    return result


async def open_menu(clock, option):
    flows = clock.hass.config_entries.flow
    menu = await flows.async_init(DOMAIN, context={"source": "user"})
    return await submit(clock, menu, {"next_step_id": option})


async def reconfigure(battery, **fields):
    context = {"source": "reconfigure", "entry_id": battery.entry.entry_id}
    form = await battery.hass.config_entries.flow.async_init(DOMAIN, context=context)
    return await submit(battery.clock, form, fields)


async def add(clock, option, **fields):
    """Add an entry through the menu."""
    result = await submit(clock, await open_menu(clock, option), fields)
    assert result["type"] == "create_entry", result
    return Battery(clock, result["result"])


async def add_bank(members, wiring="parallel"):
    ids = [member.device.id for member in members]
    return await add(members[0].clock, "bank", name="Bank", members=ids, wiring=wiring)


@contextmanager
def fails_with(key, **placeholders):
    """Expect an error with this translation key, and a message that is complete."""
    with pytest.raises(HomeAssistantError) as caught:
        yield
    error = caught.value
    assert error.translation_key == key, error.translation_placeholders
    assert placeholders.items() <= (error.translation_placeholders or {}).items()
    assert str(error) != key
    assert "{" not in str(error)


_ENTITY_TEXTS = json.loads((INTEGRATION / "translations/en.json").read_text())["entity"]
_NOT_OURS = {
    *("friendly_name", "unit_of_measurement", "device_class", "state_class", "options"),
    *("event_type", "event_types", "restored", "supported_features"),
    *("min", "max", "step", "mode"),
}


def unnamed_attributes(hass):
    """Return the attributes on show whose names have no translation."""
    unnamed = set()
    for entity in er.async_get(hass).entities.values():
        if entity.platform == DOMAIN and (state := hass.states.get(entity.entity_id)):
            texts = _ENTITY_TEXTS[entity.domain][entity.translation_key]
            named = _NOT_OURS | texts.get("state_attributes", {}).keys()
            unnamed |= {
                (entity.translation_key, a) for a in state.attributes.keys() - named
            }
    return unnamed
