"""Every way in which a Bluetooth conversation can go wrong."""

import asyncio
from itertools import count
import time

from bleak.exc import BleakError
from bleak_retry_connector import BleakNotFoundError, BleakOutOfConnectionSlotsError
from homeassistant.auth.const import GROUP_ID_USER
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, Unauthorized
import pytest
from pytest_homeassistant_custom_component.common import MockUser

from custom_components.battery_gauge.catalog import PROFILES
from demo.devices.batterycheck import APP, BatteryCheck
from demo.devices.bluebattery import BlueBattery
from demo.world import House
from tests.support.entries import fails_with, listen_to
from tests.support.packets import BLUE, CHECK, check_status
from tests.support.radio import Connection


async def set_up(radio, profile="batterycheck"):
    kind, address = (
        (BatteryCheck, CHECK) if profile == "batterycheck" else (BlueBattery, BLUE)
    )
    radio.devices.append(device := kind(address, House(time.time() - 7200)))
    battery = await listen_to(radio, profile, address)
    await radio.clock.advance(1)
    return battery, device


@pytest.mark.parametrize(
    ("profile", "action", "fields"),
    [
        ("batterycheck", "set_app_settings", {"chemistry": "gel", "force": True}),
        ("batterycheck", "set_sampling_parameters", {"stable_time": 1}),
        ("batterycheck", "set_battery_name", {"name": "House"}),
        ("batterycheck", "get_settings", {}),
        ("bluebattery", "set_bluebattery_settings", {"capacity": 90}),
        ("bluebattery", "set_clock", {}),
        ("bluebattery", "set_true_rms", {"enabled": True}),
        ("bluebattery", "set_soc_full", {}),
        ("bluebattery", "restore_factory_defaults", {"confirm": True}),
    ],
)
async def test_a_drop_at_every_step_tells_whether_the_device_changed(
    radio, profile, action, fields
):
    battery, device = await set_up(radio, profile)
    for step in count():
        radio.devices[0] = device = type(device)(device.address, House(time.time()))
        steps = count()

        def drop(connection, name, done, step=step, steps=steps):
            if next(steps) == step:
                connection.drop()

        radio.on_operation = drop
        try:
            await battery.act(action, **fields)
        except HomeAssistantError as error:
            told = error.translation_key
        else:
            break
        possible = "lost_changed" if device.writes else "lost_unchanged"
        assert told in (possible, "lost_maybe_changed")
        assert not device.connected
    assert step >= 4


async def test_a_restart_that_did_not_happen_is_not_called_one(radio):
    for profile in ("batterycheck", "bluebattery"):
        battery, _ = await set_up(radio, profile)
        radio.on_operation = lambda link, name, done: name == "write" and link.drop()
        with fails_with("lost_maybe_changed"):
            await battery.act("restart", confirm=True)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (BleakNotFoundError(), "not_in_range"),
        (BleakOutOfConnectionSlotsError(), "no_free_slot"),
        (BleakError(), "connection_refused"),
    ],
)
async def test_a_failed_connection_says_why(radio, error, message):
    battery, _ = await set_up(radio)
    radio.connect_error = error
    with fails_with(message):
        await battery.act("get_settings")


async def test_unheard_and_unconnectable_differ(radio):
    battery = await listen_to(radio, "batterycheck", CHECK)
    with fails_with("not_in_range"):
        await battery.act("get_settings")
    radio.send(
        CHECK, check_status(), radio.add_scanner("02:00:00:00:00:02", connectable=False)
    )
    with fails_with("no_connectable_proxy"):
        await battery.act("get_settings")


@pytest.mark.parametrize("pairs", [True, False])
async def test_pairing_is_tried_once(radio, pairs):
    battery, device = await set_up(radio)

    def demand(connection, name, done):
        if name == "write" and not connection.paired:
            raise BleakError(
                "Bluetooth GATT Error error=5 description=Insufficient authentication"
            )

    radio.on_operation, radio.pairs = demand, pairs
    if pairs:
        await battery.act("set_app_settings", capacity=50)
    else:
        with fails_with("pairing_refused"):
            await battery.act("set_app_settings", capacity=50)
    assert (radio.connections[0].pairings, len(device.writes)) == (1, pairs)


async def test_a_missing_characteristic(radio):
    battery, device = await set_up(radio)
    device.characteristics = {APP: 2}
    with fails_with("missing_characteristic"):
        await battery.act("get_settings")


def slow_down(monkeypatch, seconds):
    read = Connection.read_gatt_char

    async def slow(self, uuid):
        await asyncio.sleep(seconds)
        return await read(self, uuid)

    monkeypatch.setattr(Connection, "read_gatt_char", slow)


async def test_conversations_queue_and_their_silence_is_no_dropout(radio, monkeypatch):
    battery, _ = await set_up(radio)
    slow_down(monkeypatch, 12)
    connected = battery.watch("connected")
    data = {"device_id": battery.device.id}
    calls = [
        radio.hass.services.async_call(
            "battery_gauge", "get_settings", data, True, None, None, True
        )
        for _ in range(9)
    ]
    results = await radio.clock.wait_for(asyncio.gather(*calls, return_exceptions=True))
    assert [result["capacity"] for result in results[:8]] == [200] * 8
    assert results[8].translation_key == "too_many_actions"
    assert not connected


async def test_a_device_that_hangs_is_let_go(radio, monkeypatch):
    battery, device = await set_up(radio)
    slow_down(monkeypatch, 1000)
    with fails_with("lost_unchanged"):
        await battery.act("get_settings")
    assert not device.connected


async def test_removal_during_a_write(hass, radio, monkeypatch, hass_storage):
    battery, device = await set_up(radio)
    slow_down(monkeypatch, 5)
    remove = hass.config_entries.async_remove
    hass.loop.call_later(
        7, lambda: hass.async_create_task(remove(battery.entry.entry_id))
    )
    with fails_with("unloaded"):
        await battery.act("set_app_settings", capacity=50)
    await radio.clock.advance(400, 5)
    assert not device.connected
    assert not [key for key in hass_storage if battery.entry.entry_id in key]


async def test_what_needs_an_admin_refuses_other_users(
    hass, radio, hass_read_only_user, hass_admin_user
):
    battery, device = await set_up(radio, "bluebattery")
    guest, admin = (
        Context(user_id=u.id) for u in (hass_read_only_user, hass_admin_user)
    )
    guarded = [
        name
        for name, action in PROFILES["bluebattery"].actions.items()
        if action.confirm
    ]
    assert len(guarded) == 5
    for action in guarded:
        with pytest.raises(Unauthorized):
            await battery.act(action, guest, confirm=True)
    with pytest.raises(Unauthorized):
        await battery.act(
            "set_bluebattery_settings", guest, current_gain_trim=1, confirm=True
        )
    assert not device.writes
    users = await hass.auth.async_get_group(GROUP_ID_USER)
    user = Context(user_id=MockUser(groups=[users]).add_to_hass(hass).id)
    with pytest.raises(Unauthorized):
        await battery.act("restart", user, confirm=True)
    await battery.act("set_bluebattery_settings", user, capacity=90)
    await battery.act("clear_log", admin, confirm=True)
    assert len(device.writes) == 2


async def test_a_read_only_user_may_read_but_not_write(radio, hass_read_only_user):
    radio.devices.append(device := BatteryCheck(CHECK, House(time.time())))
    battery = await listen_to(radio, "batterycheck", CHECK)
    await radio.clock.advance(2)
    user = Context(user_id=hass_read_only_user.id)
    with pytest.raises(Unauthorized):
        await battery.act("set_app_settings", user, capacity=100)
    assert (await battery.act("get_settings", user))["capacity"] == 200
    assert device.writes == []
