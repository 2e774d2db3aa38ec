"""The Batlab through Home Assistant, over a loopback port and in real time."""

import asyncio

from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.service_info.usb import UsbServiceInfo
import pytest

from custom_components.battery_gauge.diagnostics import (
    async_get_config_entry_diagnostics,
)
from custom_components.battery_gauge.model.const import DOMAIN
from demo.devices.batlab import Batlab, Cell, make_image

CHARGE = {"test": "charge", "chemistry": "li_ion"}


class Desk:
    """A simulated unit on a port, and a user's ways to reach it."""

    def __init__(self, hass):
        self.hass = hass
        self.sim = Batlab([Cell()], speed=1)
        self.writer = None

    async def serve(self, reader, writer):
        self.writer = writer
        try:
            while data := await reader.read(64):
                writer.write(self.sim.receive(data))
        finally:
            writer.close()

    async def pass_time(self):
        # Four times as fast as the clock, which a watchdog fed every 5 s allows.
        while True:
            await asyncio.sleep(0.025)
            packets = self.sim.advance(0.1)
            if self.writer and not self.writer.is_closing():
                self.writer.write(packets)

    async def add(self):
        flows = self.hass.config_entries.flow
        step = await flows.async_init(DOMAIN, context={"source": "user"})
        for answer in (
            {"next_step_id": "serial"},
            {"device": self.url, "model": "batlab"},
        ):
            step = await flows.async_configure(step["flow_id"], answer)
        self.entry = step["result"]
        await self.hass.async_block_till_done()

    def entity(self, key):
        entities = er.async_get(self.hass).entities.values()
        unique_id = f"{self.entry.entry_id}-{key}"
        return next(each for each in entities if each.unique_id == unique_id)

    def state(self, key):
        return self.hass.states.get(self.entity(key).entity_id)

    async def shows(self, key, wanted):
        async with asyncio.timeout(20):
            while self.state(key).state != wanted:
                await asyncio.sleep(0.02)

    async def call(self, action, beside="unit_state", user=None, **data):
        return await self.hass.services.async_call(
            DOMAIN,
            action,
            {"device_id": self.entity(beside).device_id, **data},
            blocking=True,
            context=Context(user_id=user),
            return_response=True,
        )


@pytest.fixture
async def desk(hass, enable_custom_integrations, enable_bluetooth, socket_enabled):
    desk = Desk(hass)
    server = await asyncio.start_server(desk.serve, "127.0.0.1", 0)
    desk.url = f"socket://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    clock = asyncio.create_task(desk.pass_time())
    yield desk
    for entry in hass.config_entries.async_entries(DOMAIN):
        await hass.config_entries.async_unload(entry.entry_id)
    clock.cancel()
    server.close()
    await server.wait_closed()


async def test_usb_discovery_asks_before_it_opens_the_port(hass, desk):
    found = UsbServiceInfo(
        device=desk.url,
        vid="04D8",
        pid="000A",
        serial_number=None,
        manufacturer=None,
        description=None,
    )
    flows = hass.config_entries.flow
    step = await flows.async_init(DOMAIN, context={"source": "usb"}, data=found)
    assert (step["step_id"], desk.writer) == ("usb_confirm", None)
    step = await flows.async_configure(step["flow_id"], {})
    assert step["title"] == "Batlab 197842"
    await hass.async_block_till_done()


async def test_a_test_on_a_cells_device_reaches_sensors_event_and_list(desk):
    await desk.add()
    await desk.shows("unit_state", "ready")
    assert desk.state("cell_3_mode").state == "empty"
    assert desk.state("cell_3_voltage").state == "unknown"
    with pytest.raises(ServiceValidationError) as raised:
        await desk.call("start_test", cell=3, **CHARGE)
    assert raised.value.translation_key == "cell_empty"

    await desk.call(
        "start_test", "cell_1_mode", test="impedance", chemistry="li_ion", label="A7"
    )
    await desk.shows("cell_1_phase", "completed")
    (result,) = (await desk.call("get_test_results"))["results"]
    assert result["impedance"] == pytest.approx(34.7, abs=0.3)
    assert float(desk.state("cell_1_impedance").state) == result["impedance"]
    event = desk.state("cell_1_result").attributes
    assert (event["event_type"], event["label"]) == ("completed", "A7")
    shared = await async_get_config_entry_diagnostics(desk.hass, desk.entry)
    values = shared["devices"][0]["values"]
    assert (values["cell_1_phase"], "A7" in values.values()) == ("completed", False)


async def test_the_button_a_lost_link_and_a_reload_each_stop_the_current(hass, desk):
    await desk.add()
    await desk.shows("unit_state", "ready")
    slot = desk.sim.slots[0]

    await desk.call("start_test", cell=1, **CHARGE)
    await desk.shows("cell_1_current", "0.5")
    button = {"entity_id": desk.entity("cell_1_stop").entity_id}
    await hass.services.async_call("button", "press", button, blocking=True)
    assert (slot.amps, desk.state("cell_1_phase").state) == (0, "stopped")

    await desk.shows("cell_1_mode", "idle")
    await desk.call("start_test", cell=1, **CHARGE)
    await desk.shows("cell_1_mode", "charging")
    desk.writer.close()
    await desk.shows("cell_1_stop_reason", "link_lost")
    await desk.shows("cell_1_mode", "idle")
    assert slot.amps == 0

    await desk.call("start_test", cell=1, **CHARGE)
    await hass.config_entries.async_reload(desk.entry.entry_id)
    assert (slot.amps, desk.sim.board.settings) == (0, 0)
    await desk.shows("cell_1_stop_reason", "shutdown")


async def test_a_unit_in_its_bootloader_is_added_and_mended(
    hass, desk, hass_read_only_user, tmp_path
):
    desk.sim.reset(hold=True)
    await desk.add()
    await desk.shows("unit_state", "bootloader")
    repair = (DOMAIN, f"bootloader_{desk.entry.entry_id}")
    assert repair in ir.async_get(hass).issues

    (tmp_path / "v7.bin").write_bytes(make_image(7))
    file = {"path": str(tmp_path / "v7.bin")}
    with pytest.raises(Unauthorized):
        await desk.call(
            "flash_firmware", user=hass_read_only_user.id, confirm=True, **file
        )
    for confirm, key in ((False, "confirm_action"), (True, "path_not_allowed")):
        with pytest.raises(ServiceValidationError) as raised:
            await desk.call("flash_firmware", confirm=confirm, **file)
        assert raised.value.translation_key == key

    hass.config.allowlist_external_dirs.add(str(tmp_path))
    # The loop's debug mode slows the 30,000 round trips of a flash.
    hass.loop.set_debug(False)
    assert await desk.call("flash_firmware", confirm=True, **file) == {"firmware": 7}
    assert repair not in ir.async_get(hass).issues
    assert desk.state("unit_state").state == "ready"


async def test_saving_options_does_not_end_a_test(hass, desk):
    await desk.add()
    await desk.shows("unit_state", "ready")
    await desk.call("start_test", cell=1, **CHARGE)
    await desk.shows("cell_1_mode", "charging")
    form = await hass.config_entries.options.async_init(desk.entry.entry_id)
    options = {"publish_interval": 5}
    await hass.config_entries.options.async_configure(form["flow_id"], options)
    await hass.async_block_till_done()
    assert (desk.entry.options, desk.state("cell_1_test").state) == (options, "charge")
    assert await desk.call("get_test_results") == {"results": []}


async def test_a_start_from_the_cells_page_needs_the_chemistry_each_time(hass, desk):
    await desk.add()
    await desk.shows("cell_1_mode", "idle")

    async def call(key, action, **data):
        entity_id = data["entity_id"] = desk.entity(f"cell_1_{key}").entity_id
        await hass.services.async_call(entity_id.split(".")[0], action, data, True)

    await call("next_test", "select_option", option="charge")
    with pytest.raises(ServiceValidationError, match="Chemistry is required"):
        await call("start", "press")
    await call("next_chemistry", "select_option", option="li_ion")
    await call("start", "press")
    await desk.shows("cell_1_mode", "charging")
    assert desk.state("cell_1_next_chemistry").state == "unknown"
