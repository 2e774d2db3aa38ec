"""The report, Assist, and the automations that rest on the forecast."""

from homeassistant.components import conversation
from homeassistant.components.homeassistant.exposed_entities import async_expose_entity
from homeassistant.core import Context
from homeassistant.helpers import intent, llm
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
import pytest

from tests.blueprints.rig import Site

from .home import Home, tariff
from .van import Van


@pytest.fixture
async def van(recorder_mock, radio, freezer, clock):
    freezer.move_to("2026-03-10 17:00:10+00:00")
    van = Van(clock)
    van.site = Site(radio)
    await van.site.open()
    van.site.battery = await van.adopt()
    yield van
    await van.site.call("automation", "turn_off", entity_id="all")


async def test_the_warnings_tell_of_a_low_that_is_expected(van):
    await van.site.automate("warnings")
    van.percent = 45
    await van.live(0.3)
    [told] = van.site.told
    assert told.startswith("Van is expected to be low at about 0")


async def test_a_notice_waits_out_the_night_but_shows_in_the_sidebar(van):
    await van.site.automate("warnings", night_start="17:00:00", night_end="18:30:00")
    van.percent = 45
    await van.live(0.3)
    assert (van.site.told, len(van.site.shown)) == ([], 1)
    await van.live(0.3)
    assert ["expected to be low" in text for text in van.site.told] == [True]


async def test_in_a_power_cut_the_phone_and_assist_say_how_long_it_lasts(
    recorder_mock, radio, clock
):
    await (site := Site(radio)).open()
    home = Home(clock, tariff, ceiling=91)
    site.battery = await home.adopt(21, grid_entity="binary_sensor.grid")
    await site.automate("warnings", warn_of_low_expected=False)
    home.grid = False
    await home.live(1 / 60, 5)
    hours = site.battery["backup_time"] / 60
    lasts = f"load, the battery will last about {hours:.0f} hours."
    [told] = site.told
    assert "has an alarm: Power cut (since 21:00). At " in told
    assert lasts in told
    assert lasts in (await site.battery.act("get_message"))["message"]
    await site.call("automation", "turn_off", entity_id="all")


async def test_in_a_power_cut_nobody_is_told_to_charge(recorder_mock, radio, clock):
    await (site := Site(radio)).open()
    home = Home(clock, floor=15, ceiling=60)
    site.battery = await home.adopt(23, reserve=15, grid_entity="binary_sensor.grid")
    said = (await site.battery.act("get_message"))["message"]
    assert "down to its reserve of 15 %" in said
    await site.automate("warnings")
    home.grid, home.percent = False, 15
    await home.live(0.1, 5)
    [low] = [text for text in site.told if "(limit 20 %" in text]
    assert low.endswith("Switch off what you can do without.")
    await site.call("automation", "turn_off", entity_id="all")


async def test_a_laid_up_battery_is_told_with_its_drain(recorder_mock, radio, clock):
    await (site := Site(radio)).open()
    home = Home(clock)
    site.battery = await home.adopt(12, 26)
    await site.call("switch", "turn_on", entity_id=site.battery.entity_id("laid_up"))
    await site.automate("warnings", warn_of_low_expected=False)
    home.habit = lambda _: -20.0
    await home.live(32, 300)
    assert f"It loses {site.battery['daily_drain']} % a day." in site.told[0]
    await site.call("automation", "turn_off", entity_id="all")


async def test_while_it_charges_assist_says_when_it_will_be_full(van):
    van.clock.freezer.tick(16 * 3600)
    van.percent = 85
    await van.live(0.2)
    full_at = dt_util.parse_datetime((await van.battery.act("get_forecast"))["full_at"])
    said = (await van.battery.act("get_message"))["message"]
    assert (
        f"It is charging. It is expected to be full at about {full_at:%H:%M}." in said
    )


@pytest.mark.parametrize("option", [False, True])
async def test_the_generator_charges_before_the_quiet_hours(van, option):
    relay = await van.site.add_relay("Generator")
    await van.site.automate(
        "generator",
        generator_switch=relay.entity_id,
        quiet_hours_start="20:00:00",
        quiet_hours_end="07:00:00",
        start_timeout_minutes=0,
        charge_before_quiet_hours=option,
    )
    await van.live(0.3)
    assert not relay.is_on
    van.percent = 45
    await van.live(0.3)
    assert relay.is_on == option


@pytest.mark.parametrize(
    ("option", "percent", "starts"), [(False, 29, 1), (True, 29, 0), (True, 15, 1)]
)
async def test_the_generator_waits_for_the_sun_but_never_when_low(
    van, option, percent, starts
):
    relay = await van.site.add_relay("Generator")
    van.clock.freezer.tick(14 * 3600)
    van.percent = percent
    await van.live(0.2)
    van.percent = percent
    inputs = {"generator_switch": relay.entity_id, "wait_for_sun": option}
    await van.site.automate("generator", **inputs)
    await van.live(0.1)
    assert relay.starts == starts


async def use(site, blueprint, **inputs):
    inputs["device"] = site.battery.device.id
    use = {"path": f"battery_gauge/{blueprint}.yaml", "input": inputs}
    await site.load_automations([{"id": "1", "use_blueprint": use}])


async def test_a_load_runs_on_spare_energy_and_leaves_enough_for_the_night(van):
    heater = await van.site.add_relay("Heater")
    van.clock.listeners.append(lambda _: setattr(van, "extra", 600 * heater.is_on))
    await use(van.site, "spare_energy", load=heater.entity_id, load_power=600)
    await van.live(0.1)
    assert heater.is_on
    await van.live(13.9)
    assert (heater.is_on, van.battery["low"]) == (False, "off")
    assert 20 < van.percent < 55


async def test_the_native_triggers_and_conditions(van):
    hass, fired = van.hass, []
    target = {"device_id": van.battery.device.id}
    hass.bus.async_listen("fired", lambda event: fired.append(event.data["id"]))
    triggers = ("low_expected", "energy_to_spare", "became_full", "went_silent")
    conditions = ("is_low_expected", "has_energy_to_spare", "is_full", "is_silent")
    await van.site.load_automations(
        [
            {
                "triggers": {"trigger": f"battery_gauge.{trigger}", "target": target},
                "conditions": {
                    "condition": f"battery_gauge.{condition}",
                    "target": target,
                },
                "actions": {"event": "fired", "event_data": {"id": trigger}},
            }
            for trigger, condition in zip(triggers, conditions, strict=True)
        ]
    )
    van.percent = 45
    await van.live(0.5)
    van.habit, van.percent = (lambda hour: 0), 100
    await van.live(0.5)
    van.peer.report(soc="unavailable", power="unavailable")
    await van.clock.advance(900, 30)
    await hass.async_block_till_done()
    assert sorted(fired) == sorted(triggers)


async def test_the_report_and_the_weekly_summary(van):
    battery, site = van.battery, van.site
    van.percent = 15
    await van.live(0.1)
    van.peer.report(soc="unavailable", power="unavailable")
    await van.clock.advance(5400, 30)
    van.percent = 60
    await van.live(0.1)
    report = await battery.act("get_report", days=7)
    assert report["hours_unheard"] == pytest.approx(1.5, abs=0.11)
    assert (report["times_low"], report["alarms"]) == (1, {})
    assert (report["days_since_full"], report["state_of_health"]) == (0.1, None)
    await site.automate("weekly_summary", summary_day="tue", summary_time="20:00:00")
    while dt_util.now().hour < 20:
        await van.live(1 / 120)
    await van.clock.wait_for(van.hass.async_block_till_done())
    [told] = site.told
    assert "Times low: 1. No alarm was raised. Not heard for 1." in told
    assert dt_util.now().hour == 20


async def test_assist_answers_for_batteries_that_are_exposed(van):
    hass = van.hass
    for domain in ("intent", "conversation", "llm"):
        assert await async_setup_component(hass, domain, {})
    context = llm.LLMContext("test", Context(), "en", "conversation", None)

    async def tools():
        api = await llm.async_get_api(hass, llm.LLM_API_ASSIST, context)
        return api, [tool.name for tool in api.tools if "BatteryGauge" in tool.name]

    assert (await tools())[1] == []
    async_expose_entity(
        hass, "conversation", van.battery.entity_id("state_of_charge"), True
    )
    api, [name] = await tools()
    answer = await api.async_call_tool(llm.ToolInput(name, {"name": "van"}))
    assert "expected to last the night, and to be lowest at about 08:00" in str(answer)
    with pytest.raises(intent.IntentHandleError, match="exposed to Assist: Van"):
        await intent.async_handle(
            hass, "test", "BatteryGaugeGetStatus", {"name": {"value": "x"}}
        )

    await use(van.site, "assist")
    result = await conversation.async_converse(
        hass, "How is the battery", None, Context()
    )
    assert result.response.speech["plain"]["speech"].startswith("Van: It is at 100 %.")
