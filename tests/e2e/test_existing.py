"""An owner adopts batteries in the browser, and uses the forms that follow."""

import pytest

from demo.dashboard import URL_PATH
from demo.devices.batterycheck import BatteryCheck
from demo.devices.bluebattery import BlueBattery
from demo.harness import eventually
from demo.scene import Scene
from demo.world import House
from tests.support.packets import BLUE, CHECK

from .browser import Browser, what_is_missing
from .lapse import shows

pytestmark = pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing())

DIALOG = "dialog-data-entry-flow"


async def choose(page, field, text):
    await page.do(f"{DIALOG} {field}", "click")
    await page.do(f"text={text} >> visible=true >> nth=-1", "click")


async def test_one_pick_and_two_typed_values(world, lapse, tmp_path):
    scene, client, url = Scene(world, tmp_path), lapse.client, lapse.home.url
    scene.shunt.house.solar_peak, scene.shunt.house.extra_amps = 0, -20
    peer = (await scene.add_peers(client))["shunt"]
    await client.ask(
        "config/device_registry/update", device_id=peer.id, name_by_user="SmartShunt"
    )
    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do(
            "", "goto", f"{url}/config/integrations/dashboard/add?domain=battery_gauge"
        )
        await page.do("dialog-box >> text=OK", "click")
        await page.do(
            "ha-list-item-button:has-text('Set up another instance')", "click"
        )
        await page.do(f"{DIALOG} >> text=already in Home Assistant", "click")
        await choose(page, "ha-device-picker", "SmartShunt")
        await page.do(f"{DIALOG} >> text=Submit", "click")
        await page.shows(f"{DIALOG} ha-markdown-element", r"Voltage: 13\.\d+ V")
        await page.do(f"{DIALOG} ha-picker-field:has-text('Chemistry')", "click")
        await page.do("ha-dropdown-item:has-text('LiFePO4')", "click")
        await page.do(f"{DIALOG} ha-selector-number input >> nth=0", "fill", "200")
        await page.do(f"{DIALOG} >> text=Submit", "click")
        await page.do(f"{DIALOG} >> text=Energy dashboard", "waitFor")

        [entry] = await client.ask("config_entries/get", domain="battery_gauge")
        battery = await client.device(entry["entry_id"])
        card = {"type": "custom:battery-gauge-card", "device_id": battery.id}
        await client.ask("lovelace/dashboards/create", url_path=URL_PATH, title="Van")
        config = {"views": [{"cards": [card]}]}
        await client.ask("lovelace/config/save", url_path=URL_PATH, config=config)
        await page.do("", "goto", f"{url}/{URL_PATH}")
        await page.shows("battery-gauge-card .body", r"SmartShunt.* (79|80)% .*W out")
    await shows(battery, capacity_energy=2.56, low="off")

    await lapse.live(300)
    scene.shunt.present = False
    # In time lapse its integration never gives it up, so its values just freeze.
    # At 20 A that shows within half an hour, whatever the time of day.
    await lapse.live(2400, 20)
    await shows(battery, connected="off", low="off")
    scene.shunt.house.percent, scene.shunt.present = 12.0, True
    await lapse.live(30)
    await shows(battery, connected="on", low="on")


INVERTER = """
template:
  - sensor:
      - {name: Battery level, unique_id: level, unit_of_measurement: "%", state: 60}
      - {name: Battery power, unique_id: power, unit_of_measurement: W, state: 1000}
      - {name: Battery temperature 1, unique_id: t1, unit_of_measurement: °C, state: 9}
      - {name: Battery temperature 2, unique_id: t2, unit_of_measurement: °C, state: 4}
      - {name: Inverter temperature, unique_id: t3, unit_of_measurement: °C, state: 45}
"""


@pytest.mark.slow
@pytest.mark.parametrize("yaml", [INVERTER], ids=["inverter"])
async def test_the_forms_tell_the_truth(world, lapse):
    client, url = lapse.client, lapse.home.url
    blank = await lapse.add(BatteryCheck(CHECK, House(world.clock()), bytes(20)))
    blue = await lapse.add(device := BlueBattery(BLUE, House(world.clock())))
    await blue.act("get_settings")
    await client.discovery("existing-template-")
    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do("", "goto", f"{url}/config/integrations/dashboard")
        await page.do(
            "ha-config-flow-card:has-text('Template') ha-button >> text=Add", "click"
        )
        await page.shows(f"{DIALOG} ha-markdown-element", r"Temperature: 9 °C.*, 4 °C")
        await page.do(f"{DIALOG} >> text=It reads 1000 W. Is it charging", "waitFor")
        await page.do(f"{DIALOG} >> text='Discharging'", "click")
        await page.do(f"{DIALOG} >> text=More sensors", "click")
        await page.do(f"{DIALOG} >> text=Problem or alarm", "scrollIntoViewIfNeeded")
        await page.do(f"{DIALOG} >> text=Submit", "click")
        await page.do(f"{DIALOG} >> text=Energy dashboard", "waitFor")
        entries = await client.ask("config_entries/get", domain="battery_gauge")
        battery = await client.device(entries[-1]["entry_id"])
        await shows(battery, power=-1000, temperature=9, lowest_temperature=4)
        await lapse.reconfigure(battery, soc_entity="sensor.battery_level")
        assert {"power", "temperature"}.isdisjoint(await battery.keys())

        await eventually(lapse.repairs)
        await page.do("", "goto", f"{url}/config/repairs")
        await page.do("ha-list-item-button:has-text('sends no state')", "click")
        await page.do(f"{DIALOG} ha-selector-select ha-picker-field", "click")
        await page.do("ha-dropdown-item:has-text('AGM')", "click")
        await page.do(f"{DIALOG} ha-selector-number input", "fill", "900")
        await page.do(f"{DIALOG} >> text='Submit'", "click")
        await page.do(f"{DIALOG} >> text=800 Ah", "waitFor")
        await blank.act("set_app_settings", chemistry="agm", capacity=100)

        await page.do(
            "", "goto", f"{url}/config/integrations/integration/battery_gauge"
        )
        row = "ha-config-entry-row:has-text('BatteryCheck')"
        await page.do(f"{row} >> role=button[name='Configure']", "click")
        await page.do(f"{DIALOG} >> text=AGM >> visible=true", "waitFor")

        device.write = lambda uuid, data: None
        await page.do("", "goto", f"{url}/config/devices/device/{blue.id}")
        box = "hui-number-entity-row:has-text('Capacity') input >> nth=0"
        await page.do(box, "fill", "300")
        await page.do(box, "press", "Tab")

        async def drawn_again():
            return await page.do(box, "inputValue") == "200"

        await eventually(drawn_again)


@pytest.mark.slow
async def test_the_recorder_the_chemistry_and_a_lost_sensor(world, lapse):
    client = lapse.client

    async def report(name, state, unit):
        said = {"state": state, "attributes": {"unit_of_measurement": unit}}
        await client.request("POST", f"states/sensor.{name}", said)

    async def adopt(**fields):
        steps = {"next_step_id": "existing"}, {}, {"name": "Battery", **fields}
        entry = await client.flow({"handler": "battery_gauge"}, *steps)
        return await client.device(entry["entry_id"])

    await report("watts", 1000, "W")
    for percent in range(60, 55, -1):
        await report("charge", percent, "%")
        await lapse.live(60, 60)
    home = await adopt(soc_entity="sensor.charge", power_entity="sensor.watts")
    await shows(home, power=-1000)
    await client.request("DELETE", "states/sensor.watts")

    await report("volts", 13.2, "V")
    van = await adopt(voltage_entity="sensor.volts", chemistry="wet")
    await lapse.reconfigure(van, chemistry="lifepo4", cells=6)
    await lapse.live(120)
    await shows(van, alarm_low_voltage="off")
    issues = (await client.ask("repairs/list_issues"))["issues"]
    ours = [issue for issue in issues if issue["domain"] == "battery_gauge"]
    assert [issue["translation_placeholders"]["sensors"] for issue in ours] == [
        "sensor.watts"
    ]

    check = await lapse.add(BatteryCheck(CHECK, House(world.clock())))
    await check.set_options(chemistry="gel")
    await check.act("set_app_settings", chemistry="agm")
    battery = (await check.diagnostics())["data"]["devices"][0]["battery"]
    assert battery["chemistry"] == {"value": "agm", "from": "device"}
