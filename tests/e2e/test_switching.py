"""Late switches, edits and restarts on a real Home Assistant process."""

import pytest

from demo.dashboard import CARDS_PATH

from .browser import Browser, what_is_missing
from .van import Van

pytestmark = pytest.mark.slow

GENERATOR, FRIDGE = "switch.generator", "switch.fridge"
SWITCH = """
      - name: {name}
        unique_id: {name}
        state: "{{{{ is_state('input_boolean.{name}', 'on') }}}}"
        turn_on:
          action: script.turn_on
          target: {{entity_id: script.late}}
          data: {{variables: {{name: {name}, to: turn_on, seconds: {seconds}}}}}
        turn_off:
          action: script.turn_on
          target: {{entity_id: script.late}}
          data: {{variables: {{name: {name}, to: turn_off, seconds: {seconds}}}}}
"""
LATE_SWITCHES = f"""\
input_boolean:
  generator:
  fridge:
script:
  late:
    mode: parallel
    sequence:
      - delay: "{{{{ seconds }}}}"
      - action: "input_boolean.{{{{ to }}}}"
        target: {{entity_id: "input_boolean.{{{{ name }}}}"}}
template:
  - switch:
{SWITCH.format(name="generator", seconds=6)}{SWITCH.format(name="fridge", seconds=20)}
"""


@pytest.fixture
def yaml():
    return LATE_SWITCHES


async def test_a_late_load_through_edits_a_rename_and_restarts(lapse):
    van, client = await Van(lapse).open(), lapse.client
    on = "POST", "services/input_boolean/turn_on", {"entity_id": "input_boolean.fridge"}
    await client.request(*on)
    await van.automate("load_shedding", "first", loads=[FRIDGE])
    await van.automate("load_shedding", "second", loads=[FRIDGE], restore_level=80)
    await van.live(25, 20)
    await van.live(60, 21)
    assert not await van.is_on(FRIDGE)
    await van.live(60, 50)
    await van.automate("load_shedding", "second", loads=[FRIDGE], restore_level=79)
    await van.live(90, 50)
    rename = {"entity_id": FRIDGE, "new_entity_id": (cooler := "switch.cooler")}
    await client.ask("config/entity_registry/update", **rename)
    await lapse.home.stop()
    await lapse.start()
    await van.live(90, 50)
    assert not await van.is_on(cooler)
    assert "Switched off: fridge." in await lapse.notifications()
    await van.live(90, 90)
    assert await van.is_on(cooler)

    await van.live(90, 15)
    await van.delete("first")
    await van.delete("second")
    await van.live(90, 90)
    assert "It stays off" in await lapse.notifications()

    await van.automate("load_shedding", "third", loads=[cooler])
    await van.live(30, 15)
    await lapse.home.stop()
    (lapse.home.folder / ".storage" / "battery_gauge.automations").write_text("{")
    lapse.home.expected += ["Could not parse JSON", "Unrecoverable error decoding"]
    await lapse.start()
    await van.live(30, 90)
    assert "will not come back by itself" in await lapse.notifications()


async def test_a_late_generator_through_failures_deletion_and_a_shutdown(lapse):
    van, usual = await Van(lapse).open(), {"generator_switch": GENERATOR}
    await van.automate("generator", "wrong", start_level=50, stop_level=30, **usual)
    await van.live(10, 60)
    assert "is not below the stop level" in await lapse.notifications()
    await van.delete("wrong")

    usual |= {"rest_minutes": 1, "start_timeout_minutes": 1, "minimum_run_minutes": 0}
    await van.automate("generator", "first", **usual)
    await van.automate("generator", "second", **usual)
    await van.live(600, 25)
    assert "every six hours" in await lapse.notifications()
    assert not await van.is_on(GENERATOR)
    lapse.clock.skip(6 * 3600)
    await van.live(180, 25, amps=30)
    assert await van.is_on(GENERATOR)
    await van.live(60, 98, amps=30)
    await van.live(120, 98, amps=0)
    assert not await van.is_on(GENERATOR)
    assert await van.battery.state("last_full") != "unknown"

    await van.live(180, 25, amps=30)
    await van.delete("first")
    await van.delete("second")
    await van.live(15, 25, amps=30)
    assert await van.is_on(GENERATOR)
    await van.live(60, 25, amps=30)
    assert not await van.is_on(GENERATOR)
    assert "Turned off, because the automation" in await lapse.notifications()

    await van.live(60, 60)
    await van.automate("generator", "third", **usual)
    for _ in range(12):
        await van.live(5, 25)
        if await van.is_on("script.late"):
            break
    assert await van.is_on("script.late")
    assert not await van.is_on(GENERATOR)
    await lapse.home.stop()
    await lapse.start()
    await van.live(30, 25)
    assert not await van.is_on(GENERATOR)
    assert "when Home Assistant started" not in await lapse.notifications()


async def test_a_gas_alarm_locks_it_out_through_a_restart(lapse):
    van, client = await Van(lapse).open(), lapse.client

    async def sense(state):
        attributes = {"device_class": "carbon_monoxide", "friendly_name": "Cabin"}
        body = {"state": state, "attributes": attributes}
        await client.request("POST", "states/binary_sensor.cabin", body)

    await sense("off")
    inputs = {"inhibit_switches": ["binary_sensor.cabin"], "rest_minutes": 1}
    await van.automate("generator", generator_switch=GENERATOR, **inputs)
    await van.live(30, 25, amps=-70)
    await van.live(400, 25, amps=-25)
    assert await van.battery.state("generator_status") == "running"
    assert "cannot keep up" in await lapse.notifications()
    await sense("on")
    await van.live(20, 25)
    assert not await van.is_on(GENERATOR)
    await lapse.home.stop()
    await lapse.start()
    await sense("off")
    await van.live(90, 25)
    assert await van.battery.state("generator_status") == "locked_out"
    assert float(await van.battery.state("generator_run_time")) > 0.1
    assert "alarm from Cabin" in await lapse.notifications()
    states = await client.ask("get_states")
    (button,) = (s["entity_id"] for s in states if "reset_generator" in s["entity_id"])
    await client.request("POST", "services/button/press", {"entity_id": button})
    await van.live(30, 25)
    assert await van.is_on(GENERATOR)
    assert "locked out" not in await lapse.notifications()


@pytest.mark.skipif(bool(what_is_missing()), reason=what_is_missing())
async def test_the_card_shows_the_generator_and_the_shed_loads(lapse):
    van, client = await Van(lapse).open(), lapse.client
    on = "POST", "services/input_boolean/turn_on", {"entity_id": "input_boolean.fridge"}
    await client.request(*on)
    await van.automate("load_shedding", loads=[FRIDGE])
    await van.automate("generator", generator_switch=GENERATOR)
    await van.live(200, 15)
    card = {"type": "custom:battery-gauge-card", "device_id": van.battery.id}
    await client.ask("lovelace/dashboards/create", url_path=CARDS_PATH, title="Van")
    config = {"views": [{"cards": [card]}]}
    await client.ask("lovelace/config/save", url_path=CARDS_PATH, config=config)
    async with Browser() as page:
        await page.follow_clock(lapse.home)
        await page.do("", "goto", f"{lapse.home.url}/{CARDS_PATH}")
        generator = r"Generator: Failed Not running · Next start: \d+:\d\d.* Reset"
        body = "battery-gauge-card >> .body"
        await page.shows(body, rf"{generator} generator Loads switched off fridge")
