"""Scanners of every sort, warnings and set-up, in a real process."""

import asyncio

from bluetooth_data_tools import parse_advertisement_data_bytes
import pytest

from demo.esphome import pb
from demo.proxy import Proxy
from tests.support.packets import (
    BLUE,
    BLUE_ADVERT,
    CHECK,
    MOLE,
    blue,
    check_info,
    check_status,
    mole,
)

from .lapse import Beacon, last_alarm, refused, shows

pytestmark = pytest.mark.slow
RUNNING = mole(b"B12.45", b"+034", b"C45")


class ParsingProxy(Proxy):
    """Older firmware, which passes on no raw bytes."""

    bluetooth_features = Proxy.bluetooth_features & ~0x20

    def advertise(self, packets):
        for address, raw in packets:
            _, uuids, _, manufacturers, _ = parse_advertisement_data_bytes(raw)
            message = pb.BluetoothLEAdvertisementResponse(
                address=int(address.replace(":", ""), 16), rssi=-60, service_uuids=uuids
            )
            for company, data in manufacturers.items():
                message.manufacturer_data.add(uuid=f"0x{company:04X}", data=data)
            self.send(message)


def basic(volts):
    return blue(f"{round(volts * 100):04x} 04ec fe0c 50")


async def test_a_second_proxy_one_without_raw_bytes_and_a_passive_one(world, lapse):
    client = lapse.client
    second = Proxy("second", "02:00:00:00:00:02")
    parsing = ParsingProxy("parsing", "02:00:00:00:00:03")
    for proxy in (second, parsing):
        await proxy.start()
        await lapse.home.add_proxy(proxy)

    world.proxy.advertise([(CHECK, check_status())])
    battery = await client.confirm(CHECK)
    for uptime in range(20):
        for proxy in (world.proxy, second):
            proxy.advertise([(CHECK, check_status(uptime=uptime))])
            await proxy.caught_up()
    counters = (await battery.diagnostics())["data"]["counters"]
    assert (counters["received"], counters["duplicates"]) == (20, 20)

    car = await client.add("nearby", address=MOLE.lower().replace(":", "-"))
    parsing.advertise([(MOLE, RUNNING)] * 5)
    await shows(car, state_of_charge=45, voltage="unknown")
    assert "no_raw_packets" in await lapse.repairs()

    parsing.advertise([(BLUE, basic(13.2))])
    camper = await client.confirm(BLUE)
    # Nothing answers the connection that would read its settings.
    await lapse.live(100)
    # Its data is in the scan response, so start with a window of active scanning.
    for is_active in (False, True):
        while parsing.active != is_active:
            await lapse.live(5)
    for proxy in (parsing, world.proxy):
        for volts in (13.2, 12.4, 13.2, 12.8):
            proxy.advertise([(BLUE, basic(volts))])
            await shows(camper, voltage=volts, current=-4, starter_voltage=12.6)
            await lapse.live(5)
    for proxy in (second, parsing):
        await proxy.stop()

    world.proxy.devices.append(beacon := Beacon(BLUE, BLUE_ADVERT))
    await lapse.live(160)
    assert await camper.state("connected") == "on"
    await lapse.live(15)
    assert await camper.state("connected") == "off"
    await lapse.live(20)
    assert "passive_scanning" in await lapse.repairs()
    beacon.packets = [basic(13.2)]
    await lapse.live(5)
    assert "passive_scanning" not in await lapse.repairs()


async def test_warnings_options_and_a_replacement(lapse):
    beacon = Beacon(CHECK, check_status(25.0, 5), check_info(60))
    battery = await lapse.add(beacon)

    async def send(seconds, volts=25.0, percent=60):
        beacon.packets = [check_status(volts, 5), check_info(percent)]
        await lapse.live(seconds, step=1)

    await battery.until("voltage")
    await battery.set_options(chemistry="agm", reversed_shunt=True)
    # Only now does it differ from the level in force, and so count as chosen.
    await battery.set_options(low_level=20)
    await send(15)
    await shows(battery, current=-5, power=-125, status="discharging", charging="off")
    await shows(battery, time_to_empty=480, time_to_full="unknown")

    await send(1, percent=0)
    await send(15)
    await send(7, percent=19)
    assert await battery.state("low") == "off"
    for seconds, percent, low in ((5, 19, "on"), (9, 24, "on"), (6, 25, "off")):
        await send(seconds, percent=percent)
        assert await battery.state("low") == low

    for seconds, volts, on in ((26, 21.5, "off"), (6, 21.5, "on"), (9, 22.0, "on")):
        await send(seconds, volts)
        assert await battery.state("alarm_low_voltage") == on
    announced = await last_alarm(battery)
    assert announced["event_type"] == "low_voltage"
    beacon.packets = []
    await lapse.live(60, step=1)
    states = [await battery.state(key) for key in ("connected", "voltage", "problem")]
    assert states == ["off", "unavailable", "on"]
    await lapse.home.stop()
    await lapse.start()
    await send(40, 21.5)
    assert await last_alarm(battery) == announced
    await send(6)
    await send(32, 32.0)
    await shows(battery, alarm_low_voltage="off", alarm_high_voltage="on")
    assert (await last_alarm(battery))["event_type"] == "high_voltage"

    beacon.address = "F8:F0:05:AA:BB:09"
    await lapse.reconfigure(battery, address=beacon.address)
    await send(2, 26.0)
    await shows(battery, voltage=26)
    with refused("invalid_address"):
        await lapse.client.add("nearby", address="F8:F0")


async def test_a_missed_alarm_outlasts_a_crash_during_start_up(world, lapse):
    home = lapse.home
    beacon = Beacon(MOLE, RUNNING, mole(b"X\0\0\0\2\0\0"))
    car = await lapse.add(beacon)
    await lapse.live(10)
    await home.stop()

    beacon.packets = [RUNNING, mole(b"X\0\0\0\4\0\0")]
    (hold := home.folder / "hold-start").touch()
    starting = asyncio.create_task(home.start())
    store = home.store_of(car)
    async with asyncio.timeout(60):
        while '"overcharge": 4' not in store.read_text():
            await asyncio.sleep(0.2)
    assert not starting.done()
    starting.cancel()
    await home.kill()
    hold.unlink()

    await lapse.start()
    await car.until("alarm")
    alarm = await last_alarm(car)
    assert (alarm["event_type"], alarm["missed"], alarm["count"]) == (
        "overcharge",
        True,
        2,
    )
    await home.kill()
    await lapse.start()
    await lapse.live(10)
    assert (await last_alarm(car))["time"] in (alarm["time"], "unknown")
