"""Writes through the proxy, and all that can go wrong with them, in a real process."""

from itertools import count

import pytest

from demo.client import RefusedError, eventually
from demo.devices.batterycheck import APP, BatteryCheck
from demo.devices.bluebattery import BC, BlueBattery
from demo.esphome import pb
from demo.proxy import Proxy
from demo.world import DAY, House
from tests.support.packets import BLUE, CHECK, EXAMPLE, check_status

from .lapse import refused, shows

pytestmark = pytest.mark.slow
INSUFFICIENT_AUTHENTICATION = 5


async def test_the_example_and_the_repair_of_a_blank_unit(world, lapse):
    device = BatteryCheck(CHECK, House(world.clock()), EXAMPLE)
    battery = await lapse.add(device)
    settings = await battery.act("get_settings")
    names = ("chemistry", "capacity", "peukert", "tail_current", "tail_voltage")
    assert [settings[name] for name in names] == ["agm", 35, 1.25, 2.93, 13.5]
    assert not (await battery.act("set_app_settings", capacity=35))["changed"]
    with refused("out_of_range"):
        await battery.act("set_app_settings", capacity=801)
    assert not device.writes

    device.stored[APP] = bytes(20)
    repair = (await eventually(lapse.repairs))["no_state_of_charge"]
    start = {"handler": "battery_gauge", "issue_id": repair}
    form = await lapse.client.request("POST", "repairs/issues/fix", start)
    answer = {"chemistry": "lifepo4", "capacity": 100}
    await lapse.client.request("POST", f"repairs/issues/fix/{form['flow_id']}", answer)
    assert device.stored[APP][:8] == bytes.fromhex("0469 9001 7b00 b036")
    await shows(battery, state_of_charge=80)
    assert not await lapse.repairs()


async def test_each_failure_has_its_message(world, lapse, monkeypatch):
    proxy, client = world.proxy, lapse.client
    device = BatteryCheck(CHECK, House(world.clock()), EXAMPLE)
    battery = await lapse.add(device)
    operate = proxy._run_gatt_operation
    told = []
    for step in count():
        steps, device.stored[APP] = count(), EXAMPLE

        def drop(message, answer, operation, step=step, steps=steps):
            before, after = next(steps) == step, next(steps) == step
            if not before:
                operate(message, None if after else answer, operation)
            if before or after:
                proxy._disconnect(message.address)

        monkeypatch.setattr(proxy, "_run_gatt_operation", drop)
        try:
            await battery.act("set_app_settings", capacity=50)
        except RefusedError as error:
            told.append(
                (error.args[0]["translation_key"], device.stored[APP] != EXAMPLE)
            )
        else:
            break
        assert not device.connected
    assert told == [
        *[("lost_unchanged", False)] * 2,
        ("lost_maybe_changed", False),
        ("lost_maybe_changed", True),
        *[("lost_changed", True)] * 2,
    ]
    monkeypatch.undo()

    def demand_pairing(message):
        where = {"address": message.address, "handle": message.handle}
        error = INSUFFICIENT_AUTHENTICATION
        proxy.send(pb.BluetoothGATTErrorResponse(**where, error=error))

    for owner, name, replacement, key in (
        (proxy, "on_BluetoothGATTWriteRequest", demand_pairing, "pairing_refused"),
        (device, "write", lambda uuid, data: None, "read_back_differs"),
    ):
        with monkeypatch.context() as patch, refused(key):
            patch.setattr(owner, name, replacement)
            await battery.act("set_app_settings", capacity=60)
        assert not device.connected

    proxy.send(pb.BluetoothConnectionsFreeResponse(limit=3, allocated=[1, 2, 3]))
    await proxy.caught_up()
    with refused("no_free_slot"):
        await battery.act("get_settings")

    far = "F8:F0:05:AA:BB:09"
    unheard = await client.flow(
        {"handler": "battery_gauge"},
        {"next_step_id": "nearby"},
        {"address": far},
        {"model": "batterycheck"},
    )
    other = await client.device(unheard["entry_id"])
    with refused("not_in_range"):
        await other.act("get_settings")
    listener = Proxy("listener", "02:00:00:00:00:02")
    listener.bluetooth_features = 0x21
    await listener.start()
    await lapse.home.add_proxy(listener)
    listener.advertise([(far, check_status())])
    await other.until("voltage")
    with refused("no_connectable_proxy"):
        await other.act("get_settings")
    await listener.stop()


async def test_the_clock_is_kept_and_visits_bring_what_is_not_broadcast(world, lapse):
    device = BlueBattery(BLUE, House(world.clock()))
    camper = await lapse.add(device)
    await lapse.live(120)
    assert not device.writes

    async def clock_is_right():
        await lapse.live(5)
        return abs((device.clock - lapse.clock.time() + DAY / 2) % DAY - DAY / 2) < 30

    async def value(key):
        """Return a value whose entity starts disabled."""
        return (await camper.diagnostics())["data"]["devices"][0]["values"].get(key)

    await camper.set_options(keep_clock=True, connect_interval=1)
    await eventually(clock_is_right)
    await eventually(lambda: value("battery_charge"))
    await lapse.live(600)
    # A loss of power sets it to zero, which at midnight would be right.
    device.clock = (device.clock + DAY / 2) % DAY
    await eventually(clock_is_right)

    device.version = 206
    device._live_frames = list

    async def old_frame_shows():
        await lapse.live(2, step=1)
        device.notify(BC, bytes.fromhex("0005a0 07"))
        return await value("max_voltage_today") == 14.4

    await eventually(old_frame_shows, 60)
    with refused("firmware_too_old"):
        await camper.act("set_true_rms", enabled=True)
