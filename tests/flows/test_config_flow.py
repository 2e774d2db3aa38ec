"""Adding, reconfiguring and removing devices."""

import asyncio
import gc
import socket
import time
import weakref

from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.service_info.usb import UsbServiceInfo
import pytest

from demo.devices.batlab import Batlab
from demo.devices.lithionics import FFE1, Li3
from demo.wires import Ethernet, TcpPort, free_port
from demo.world import House
from tests.support.entries import DOMAIN, add, listen_to, open_menu, reconfigure, submit
from tests.support.meter import add_meter, live, meter
from tests.support.packets import (
    BLUE,
    BLUE_ADVERT,
    CHECK,
    MOLE,
    check,
    check_status,
    mole,
)

FOREIGN = check(b"\x04" + bytes(19))
OTHER = "F8:F0:05:AA:BB:09"


async def offers(hass):
    await hass.async_block_till_done(wait_background_tasks=True)
    return hass.config_entries.flow.async_progress_by_handler(DOMAIN)


@pytest.mark.parametrize(
    ("address", "packet", "title"),
    [
        (CHECK, check_status(), "BatteryCheck BB01"),
        (BLUE, BLUE_ADVERT, "BlueBattery 4402"),
        (MOLE, mole(b"B12.45", b"+034", b"C45"), "BatteryMole 4403"),
    ],
)
async def test_discovery_needs_only_a_confirmation(
    hass, radio, clock, address, packet, title
):
    radio.send(address, packet)
    (offer,) = await offers(hass)
    entry = (await submit(clock, offer, {}))["result"]
    assert (entry.title, entry.unique_id) == (title, address)
    await hass.config_entries.async_remove(entry.entry_id)
    assert len(await offers(hass)) == 1
    assert not er.async_get(hass).entities


@pytest.mark.parametrize(
    ("address", "packet"),
    [
        (CHECK, FOREIGN),
        (CHECK, bytes.fromhex("03030efe")),
        (MOLE, mole(b"\x01\x02\x03")),
    ],
)
async def test_strangers_are_not_offered(hass, radio, clock, address, packet):
    radio.send(address, packet)
    assert not await offers(hass)
    assert (await open_menu(clock, "nearby"))["errors"] == {"base": "nothing_found"}


async def test_the_list_holds_what_is_nearby_and_not_set_up(radio, clock):
    await listen_to(radio, "batterycheck", OTHER)
    for address in (CHECK, OTHER):
        radio.send(address, check_status())
    radio.send(BLUE, bytes.fromhex("0302e0ff 0709") + b"HMSoft")
    form = await open_menu(clock, "nearby")
    labels = [
        option["label"]
        for option in form["data_schema"].schema["address"].config["options"]
    ]
    assert labels == [f"BatteryCheck ({CHECK})", f"HMSoft? ({BLUE})"]
    assert (await submit(clock, form, {"address": OTHER}))[
        "reason"
    ] == "already_configured"
    assert (await add(clock, "nearby", address=CHECK)).entry.data[
        "profile"
    ] == "batterycheck"


@pytest.mark.parametrize(
    "typed",
    [
        "c4:11:22:33:44:03",
        "C4-11-22-33-44-03",
        " c41122334403\n",
        "c411.2233.4403",
        "C4 11 22 33 44 03",
    ],
)
async def test_a_sleeping_batterymole_can_be_typed_in(radio, clock, typed):
    entry = (await add(clock, "nearby", address=typed)).entry
    assert (entry.data["address"], entry.data["profile"]) == (MOLE, "batterymole")


async def test_typed_addresses_that_need_more(radio, clock):
    radio.send(OTHER, FOREIGN)
    form = await open_menu(clock, "nearby")
    assert (await submit(clock, form, {"address": OTHER}))["step_id"] == "unrecognised"
    form = await open_menu(clock, "nearby")
    assert (await submit(clock, form, {"address": "C4:11:22"}))["errors"] == {
        "base": "invalid_address"
    }
    assert (await submit(clock, form, {"address": BLUE}))["step_id"] == "model"
    assert (await submit(clock, form, {"model": "lithionics"}))["errors"] == {
        "base": "not_in_range"
    }
    assert (await submit(clock, form, {"model": "bluebattery"}))[
        "type"
    ] == "create_entry"


async def test_lithionics_is_discovered_by_name_and_tested(hass, radio, clock):
    radio.devices.append(Li3(BLUE, House(time.time())))
    await clock.advance(1)
    (offer,) = await offers(hass)
    radio.free_slot = False
    assert (await submit(clock, offer, {}))["errors"] == {"base": "no_free_slot"}
    radio.free_slot = True
    assert (await submit(clock, offer, {}))["result"].data["link"] == "gatt"


async def test_lines_that_come_before_the_test_has_begun(radio, clock):
    radio.devices.append(li3 := Li3(BLUE, House(time.time())))
    early = meter(7).line() + meter(8).line()
    radio.on_operation = lambda *_: li3.notify(FFE1, early)
    await clock.advance(1)
    assert len((await add(clock, "nearby", address=BLUE)).devices) == 1


async def test_a_replacement_keeps_the_entities_and_totals(hass, radio, clock):
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.repeat(CHECK, [check_status(counter=-10)], 70)
    entity_id, total = battery.entity_id("voltage"), battery["energy_discharged"]
    radio.send(BLUE, BLUE_ADVERT)
    assert (await reconfigure(battery, address=BLUE))["errors"] == {
        "base": "other_model"
    }
    assert (await reconfigure(battery, address=OTHER))[
        "reason"
    ] == "reconfigure_successful"
    await radio.repeat(OTHER, [check_status(12.0, 0, counter=-90, uptime=9000)], 70)
    assert (battery.entity_id("voltage"), battery["voltage"]) == (entity_id, 12)
    assert er.async_get(hass).async_get(entity_id).unique_id == f"{OTHER}-voltage"
    assert battery["energy_discharged"] == pytest.approx(total, abs=0.001)
    assert (len(battery.devices), battery.entry.unique_id) == (1, OTHER)


@pytest.mark.parametrize(
    ("step", "fields", "error"),
    [
        ("serial", {"device": "/dev/no-such-port"}, "cannot_open"),
        ("serial", {"device": "nonsense://x"}, "cannot_open"),
        ("serial", {"device": "socket://127.0.0.1"}, "cannot_open"),
        ("udp", {"listen_address": "here"}, "invalid_listen_address"),
        ("can", {"interface": "slcan", "channel": "/dev/no-such-port"}, "cannot_open"),
        ("can", {"interface": "virtual", "channel": "silent"}, "no_answer_can"),
    ],
)
async def test_a_link_is_tested_before_the_entry_is_made(
    plug, clock, step, fields, error
):
    assert (await submit(clock, await open_menu(clock, step), fields))["errors"] == {
        "base": error
    }


async def test_a_busy_udp_port(plug, clock):
    with socket.socket(type=socket.SOCK_DGRAM) as busy:
        busy.bind(("127.0.0.1", 0))
        fields = {"listen_address": "127.0.0.1", "port": busy.getsockname()[1]}
        result = await submit(clock, await open_menu(clock, "udp"), fields)
    assert result["errors"] == {"base": "port_busy"}
    assert result["description_placeholders"] == {"port": str(fields["port"])}


async def test_moving_a_serial_meter(plug, clock):
    battery, wire = await add_meter(clock, plug)
    form = await open_menu(clock, "serial")
    assert (await submit(clock, form, {"device": wire.url}))[
        "reason"
    ] == "already_configured"
    assert (await reconfigure(battery, device=wire.url))[
        "reason"
    ] == "reconfigure_successful"
    entity_id, moved = battery.entity_id("voltage"), plug(TcpPort(meter(3)))
    moved.device.streaming = False
    assert (await reconfigure(battery, device=moved.url))["errors"] == {
        "base": "no_answer_serial"
    }
    moved.device.streaming, moved.device.house.percent = True, 40
    await reconfigure(battery, device=moved.url)
    await live(clock, 3)
    assert (battery.entity_id("voltage"), battery["state_of_charge"]) == (entity_id, 40)


async def plug_into_usb(hass, device, pid="000A"):
    found = UsbServiceInfo(
        device=device,
        vid="04D8",
        pid=pid,
        serial_number=None,
        manufacturer=None,
        description=None,
    )
    flows = hass.config_entries.flow
    return await flows.async_init(DOMAIN, context={"source": "usb"}, data=found)


async def test_a_batlab_is_known_by_its_serial_number(hass, plug, clock):
    first, same, other = (plug(TcpPort(Batlab(serial=n))).url for n in (1, 1, 2))
    unit = await add(clock, "serial", device=first, model="batlab")
    assert (await plug_into_usb(hass, first))["reason"] == "already_configured"
    assert (await plug_into_usb(hass, other, "0001"))["reason"] == "not_supported"
    assert (await reconfigure(unit, device=other))["reason"] == "other_device"
    await submit(clock, await plug_into_usb(hass, same), {})
    assert unit.entry.data["device"] == same


async def test_a_batlab_in_its_bootloader_is_not_known_by_its_port(hass, plug, clock):
    wire = plug(TcpPort(Batlab()))
    wire.device.reset(hold=True)
    result = await submit(clock, await plug_into_usb(hass, wire.url), {})
    assert result["result"].unique_id is None


async def test_a_udp_meter_with_a_new_address(plug, clock):
    local = {"listen_address": "127.0.0.1", "port": free_port(socket.SOCK_DGRAM)}
    wire = plug(Ethernet(meter(), local["port"]))
    battery = await add(clock, "udp", **local)
    wire.unplug()
    plug(Ethernet(meter(), local["port"], "127.0.0.3"))
    await reconfigure(battery, **local)
    await live(clock, 3)
    assert (battery.entry.data["sender"], battery["connected"]) == ("127.0.0.3", "on")


async def test_options_fit_the_device_and_keep_their_values(hass, radio, plug, clock):
    async def names(battery):
        form = await hass.config_entries.options.async_init(battery.entry.entry_id)
        schema = form["data_schema"].schema
        return {str(name) for name in (*schema, *schema["more"].schema.schema)}

    assert await names(await listen_to(radio, "batterymole", MOLE)) == {
        "use",
        "alarms",
        "low_level",
        "more",
        "publish_interval",
        "notify_targets",
        "send_test",
    }
    assert "stay_connected" not in await names((await add_meter(clock, plug))[0])
    battery = await listen_to(radio, "bluebattery", BLUE)
    form = await battery.set_options(connect_interval=1.5)
    assert form["errors"] == {"base": "failed"}
    assert form["description_placeholders"]["reason"] == (
        'Connect every must be a multiple of 1 min, not "1.5".'
    )
    battery = await listen_to(radio, "batterycheck", CHECK)
    radio.send(CHECK, check_status(26.5))
    await battery.set_options(low_level=50)
    await battery.set_options(chemistry="gel")
    expected = {"low_level": 50, "chemistry": "gel", "nominal_voltage": 24}
    assert expected.items() <= battery.entry.options.items()


async def test_reloading_leaves_nothing_behind(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    monitors = []
    for _ in range(5):
        await radio.repeat(CHECK, [check_status()], 6)
        monitors.append(weakref.ref(battery.entry.runtime_data.packs.first.device))
        await battery.restart()
        await battery.started()
    await radio.clock.advance(400, 5)
    gc.collect()
    assert [monitor() for monitor in monitors] == [None] * 5


async def test_a_discovery_card_goes_when_an_entry_moves_onto_it(hass, radio):
    battery = await listen_to(radio, "batterycheck", CHECK, low_level=33)
    radio.send(OTHER, check_status())
    await hass.async_block_till_done(wait_background_tasks=True)
    assert len(hass.config_entries.flow.async_progress_by_handler(DOMAIN)) == 1
    await reconfigure(battery, address=OTHER)
    assert hass.config_entries.flow.async_progress_by_handler(DOMAIN) == []
    assert hass.config_entries.async_entries(DOMAIN) == [battery.entry]


@pytest.mark.parametrize("waited", [0, 10])
async def test_a_udp_meter_on_a_new_source_port_is_known(hass, clock, plug, waited):
    local = {"listen_address": "127.0.0.1", "port": free_port(socket.SOCK_DGRAM)}
    wire = plug(Ethernet(meter(), local["port"]))
    await add(clock, "udp", **local)
    wire.plug()
    await live(clock, waited)
    await submit(clock, await open_menu(clock, "udp"), local)
    assert len(hass.config_entries.async_entries(DOMAIN)) == 1


async def test_two_flows_at_once_add_one_meter(hass, clock, plug):
    local = {"listen_address": "127.0.0.1", "port": free_port(socket.SOCK_DGRAM)}
    plug(Ethernet(meter(), local["port"]))
    forms = [await open_menu(clock, "udp") for _ in range(2)]
    flows = hass.config_entries.flow
    both = asyncio.gather(*(flows.async_configure(f["flow_id"], local) for f in forms))
    results = await clock.wait_for(both)
    assert sorted(result["type"] for result in results) == ["abort", "create_entry"]
