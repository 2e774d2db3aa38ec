"""Alarms on a real Home Assistant, with the real `mobile_app` and the demo's phone."""

import pytest

from demo.client import eventually
from demo.devices.batterycheck import BatteryCheck
from demo.phone import YAML, Phone
from demo.world import House
from tests.support.packets import CHECK, MOLE, check_info, check_status, mole

from .conftest import running
from .lapse import Beacon, Lapse

pytestmark = pytest.mark.slow


@pytest.fixture
async def rig(world, tmp_path):
    said = []
    phone = Phone(said.append)
    world.proxy.switches += phone.switches
    async with running(world, tmp_path, YAML) as home:
        home.expected.append("Updating state for")
        await phone.connect(home.client)
        yield Lapse(home, world), phone, said
        assert "homeassistant.components.automation" not in home.log


async def until(check):
    async def holds():
        return check()

    await eventually(holds)


async def test_a_frost_wakes_sounds_is_acknowledged_and_goes(world, rig):
    lapse, phone, said = rig
    house = House(world.clock(), percent=60, solar_peak=0)
    caravan = await lapse.add(BatteryCheck(CHECK, house))
    await caravan.set_options(chemistry="lifepo4")
    await caravan.until("voltage")
    rename = {"device_id": caravan.id, "name_by_user": "Caravan"}
    await lapse.client.ask("config/device_registry/update", **rename)
    await phone.automate_siren()

    async def frost(on):
        house.frost, house.extra_amps = on, 20.0 if on else 0.0
        await lapse.live(120 if on else 1320, 5 if on else 10)
        await caravan.until("alarm_cold_charge", "on" if on else "off")

    await frost(True)
    await until(lambda: phone.screen and phone.siren.on)
    (push,) = phone.screen.values()
    assert push["message"].startswith("Caravan is charging at \N{MINUS SIGN}6 °C (")
    assert push["data"]["channel"] == "alarm_stream"
    assert push["data"]["push"]["interruption-level"] == "critical"
    soc = await caravan.entity_id("state_of_charge")
    assert push["data"]["clickAction"] == f"/?more-info-entity-id={soc}"

    await phone.press(0)
    await until(lambda: not phone.screen and not phone.siren.on)
    said.clear()
    await lapse.home.stop()
    await lapse.start()
    await phone.connect(lapse.client)
    await lapse.live(1200, 10)
    assert (said, await caravan.state("alarm_cold_charge")) == ([], "on")

    await frost(False)
    assert "Caravan" not in await lapse.notifications()
    await frost(True)
    await until(lambda: phone.screen and phone.siren.on)
    await frost(False)
    await until(lambda: not phone.screen and not phone.siren.on)
    shown = await lapse.notifications()
    assert "ended at" in shown
    assert "is charging" not in shown


async def test_a_bank_a_mole_a_winter_and_an_excluded_battery(world, rig):
    lapse, phone, said = rig
    client = lapse.client
    beacons = [
        Beacon(f"F8:F0:05:AA:BB:0{n}", check_status(), check_info(80)) for n in (1, 2)
    ]
    fore, aft = members = [await lapse.add(beacon) for beacon in beacons]
    for device, name in zip(members, ("Fore", "None #2"), strict=True):
        await device.until("state_of_charge")
        rename = {"device_id": device.id, "name_by_user": name}
        await client.ask("config/device_registry/update", **rename)
        await device.set_options(chemistry="lifepo4")
    ids = [member.id for member in members]
    bank = await client.add("bank", name="Bank", members=ids, wiring="parallel")
    await phone.automate_siren(notify_targets=[phone.entity_id], silence_minutes=2)
    target = {"device_id": ids, "exclude": {"entity_id": []}}
    target["exclude"]["entity_id"] = [await aft.entity_id("state_of_charge")]
    fired = []
    trigger = {"trigger": "battery_gauge.alarm_raised", "target": target}
    await client.ask("subscribe_trigger", fired.append, trigger=trigger)

    async def told(seconds):
        said.clear()
        await lapse.live(seconds)
        return [
            line for line in said if line.startswith("Phone") and "withdr" not in line
        ]

    for beacon in beacons:
        beacon.packets = check_status(volts=11), check_info(80)
    (alarm,) = await told(90)
    assert "(critical)" in alarm
    assert "Low voltage, at 11 V (limit 12.5 V" in alarm
    assert [run["variables"]["trigger"]["name"] for run in fired] == ["Fore"]
    await bank.act("acknowledge", minutes=5)
    assert await told(240) == []
    assert len(await told(120)) == 1

    beacons[0].packets = check_status(), check_info(80)
    beacons[1].packets = check_status(), check_info(15)
    assert [line for line in await told(120) if "None #2 is low, at 15 %" in line]

    laid_up = {"entity_id": await fore.entity_id("laid_up")}
    await client.request("POST", "services/switch/turn_on", laid_up)
    beacons[0].packets = ()
    assert await told(420) == []
    beacons[1].packets = check_status(), check_info(35)
    await told(90)
    assert "is low" not in str(phone.screen) + await lapse.notifications()

    await lapse.add(car := Beacon(MOLE, mole(b"X" + bytes(6))))
    await lapse.live(20)
    car.packets = (mole(b"A1S08.27"),)
    assert [line for line in await told(20) if "Weak start, at 8.27 V" in line]
