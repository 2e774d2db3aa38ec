"""A message arrives: through an outage, a flood, and the phones' own habits."""

from aiohttp import ClientError
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, Unauthorized
import pytest

from tests.blueprints.rig import AUTOMATION

GONE = dict.fromkeys(("soc", "voltage", "current", "temperature"), "unavailable")
PUSH_URL = "http://127.0.0.1/push"


def tags(pushes, *, clearing):
    return {
        push["data"]["tag"]
        for push in pushes
        if (push["message"] == "clear_notification") == clearing
    }


async def test_a_cloud_push_that_fails_is_sent_when_the_internet_is_back(
    site, yard, add_app, aioclient_mock, caplog
):
    aioclient_mock.post(PUSH_URL, exc=ClientError())
    app = await add_app(push_url=PUSH_URL, push_token="token")
    await app.disconnect()
    await yard.add()
    await yard.run(300, step=30, soc=15)
    assert aioclient_mock.call_count > 0
    caplog.clear()

    aioclient_mock.clear_requests()
    aioclient_mock.post(PUSH_URL, json={})
    await yard.run(420, step=60)
    sent = [body for _, _, body, _ in aioclient_mock.mock_calls]
    assert [body["title"] for body in sent] == ["Caravan: battery low"]


async def test_any_other_target_is_tried_again_while_the_warning_lasts(site, yard):
    battery = await yard.add()
    await battery.set_options(notify_targets=[site.phone.entity_id])
    site.phone.error = HomeAssistantError("Broken on purpose")
    await yard.run(240, step=30, soc=15)
    await yard.run(240, step=30, soc=80)
    await yard.frost()
    site.phone.error = None
    await yard.run(180, step=30)
    assert ["is charging at" in text for text in site.told] == [True]


async def test_a_reminder_gives_the_present_reading_or_its_age(site, yard):
    battery = await yard.add()
    await battery.set_options(notify_targets=[site.phone.entity_id])
    await yard.frost()
    site.told.clear()
    await yard.run(330, step=30, temperature=1)
    assert ["is charging at 1 °C" in text for text in site.told] == [True]


@pytest.mark.parametrize(
    ("relief", "status"),
    [
        ({"current": -2}, "It was charging in the cold, and has stopped."),
        ({"temperature": 20}, "It is recovering from an alarm: Charging in the cold."),
    ],
)
async def test_a_reminder_waits_while_the_cause_is_over(site, yard, relief, status):
    battery = await yard.add()
    await battery.set_options(notify_targets=[site.phone.entity_id])
    await yard.frost()
    site.told.clear()
    await yard.run(420, step=30, **relief)
    assert (battery["alarm_cold_charge"], site.told) == ("on", [])
    assert status in (await battery.act("get_message", kind="status"))["message"]
    await yard.run(30, temperature=-6, current=20)
    assert ["is charging at −6 °C" in text for text in site.told] == [True]


@pytest.mark.parametrize("lost", [GONE, {"current": "unavailable"}])
async def test_reminders_go_on_if_the_recovery_is_no_longer_seen(site, yard, lost):
    battery = await yard.add()
    await battery.set_options(notify_targets=[site.phone.entity_id])
    await yard.frost()
    await yard.run(60, step=30, current=-2)
    site.told.clear()
    await yard.run(420, step=30, **lost)
    assert ["is charging at −6 °C" in text for text in site.told] == [True]


async def test_a_banks_reminder_waits_only_for_all_its_members(site, yard):
    bank = await yard.add_bank("Fore", "Aft")
    await bank.set_options(notify_targets=[site.phone.entity_id])
    await yard.frost()
    site.told.clear()
    await yard.run(330, "Fore", step=30, temperature=20)
    assert ["is charging at −6 °C" in text for text in site.told] == [True]
    site.told.clear()
    await yard.run(420, "Aft", step=30, temperature=20)
    assert (bank["alarm_cold_charge"], site.told) == ("on", [])


async def test_a_reminder_of_a_silent_battery_says_how_old_its_reading_is(site, yard):
    battery = await yard.add()
    await battery.set_options(notify_targets=[site.phone.entity_id])
    await yard.frost()
    await yard.run(660, step=30, **GONE)
    reminder = [text for text in site.told if "is charging" in text][-1]
    assert "The last reading is 10 min old." in reminder


async def test_no_tag_returns_after_it_was_cleared(site, yard, add_app):
    iphone = await add_app("iPhone", "Apple")
    battery = await yard.add()
    await yard.frost()
    await yard.run(330, step=30)
    await battery.act("acknowledge", minutes=1)
    await yard.run(90)
    for order in ({"message": "Bilge"}, {"dismiss": True}, {"message": "Bilge"}):
        await site.call(
            "battery_gauge",
            "deliver_message",
            order=order,
            notify_targets=iphone.entity_id,
        )
    pushes = await iphone.pushes()
    assert len(tags(pushes, clearing=False)) == 5
    assert len(iphone.screen) == 2
    assert tags(pushes, clearing=True).isdisjoint(iphone.screen)
    assert {(p["data"]["priority"], p["data"]["ttl"]) for p in pushes} == {("high", 0)}


async def test_the_blueprints_test_creates_the_alarm_channel(site, yard, add_app):
    await yard.add()
    app = await add_app()
    await site.automate("warnings", notify_targets=[app.entity_id])
    await site.call("automation", "trigger", entity_id=AUTOMATION)
    (push,) = await app.told()
    assert push["data"]["channel"] == "alarm_stream"


async def test_a_flood_is_summarised_and_answered_at_once(site, yard, add_app):
    app = await add_app()
    names = [f"Pack {letter}" for letter in "ABCDEFGH"]
    batteries = [await yard.add(name) for name in names]
    await yard.run(120, temperature=-6)
    *singles, summary = await app.told()
    assert len(singles) == 5
    assert summary["title"] == "3 more battery warnings"
    assert summary["data"]["channel"] == "alarm_stream"
    lines = [push["title"] for push in singles] + summary["message"].splitlines()
    assert sorted(lines) == [f"{name}: Charging in the cold" for name in names]

    await batteries[-1].act("acknowledge")
    await app.pushes()
    assert summary in app.screen.values()
    await app.press(summary, "Acknowledge")
    await app.pushes()
    assert list(app.screen.values()) == singles


@pytest.mark.slow
async def test_slow_further_actions_lose_none_of_fifty_alerts(site, yard):
    names = [f"Pack {number}:" for number in range(25)]
    for name in names:
        await yard.add(name)
    await yard.run(300, step=30, soc=15, temperature=-6)
    await site.automate("warnings", device="", notify_actions=[{"delay": 600}])
    await yard.run(90)
    told = site.told
    assert len(told) < 10
    assert [" ".join(told).count(name) for name in names] == [2] * 25


async def test_a_user_who_may_only_look_cannot_send_a_message(
    site, yard, hass_read_only_user
):
    await yard.add()
    with pytest.raises(Unauthorized):
        await site.hass.services.async_call(
            "battery_gauge",
            "deliver_message",
            {"order": {"message": "Hello"}},
            blocking=True,
            context=Context(user_id=hass_read_only_user.id),
        )
    assert site.shown == []
