"""The verdict that the card is sent, against the action `get_forecast`."""

from datetime import datetime

from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import CLIENT_ID

from tests.forecast.home import Home


async def test_the_card_gets_the_forecasts_verdict_and_then_the_outage(
    recorder_mock, hass, radio, clock, hass_ws_client, hass_admin_user
):
    assert await async_setup_component(hass, "frontend", {})
    home = Home(clock, floor=15, ceiling=60)
    battery = await home.adopt(23, reserve=15, grid_entity="binary_sensor.grid")

    async def ask():
        # Neither a socket nor a token outlasts a jump of the clock.
        refresh = await hass.auth.async_create_refresh_token(hass_admin_user, CLIENT_ID)
        token = hass.auth.async_create_access_token(refresh)
        socket = await hass_ws_client(hass, token)
        message = {"type": "battery_gauge/status", "device_id": battery.device.id}
        await socket.send_json_auto_id(message)
        return (await socket.receive_json())["result"]["forecast"]

    sent = await ask()
    response = await battery.act("get_forecast")
    lowest_at = datetime.fromisoformat(response["lowest_charge_at"])
    assert sent["verdict"]["kind"] == "reaches_reserve"
    assert sent["verdict"]["reserve"] == 15
    assert sent["verdict"]["lowest_at"] == 1000 * lowest_at.timestamp()
    assert sent["hours"] == response["forecast"]

    home.grid = False
    await home.live(1 / 60, 5)
    verdict = (await ask())["verdict"]
    response = await battery.act("get_forecast")
    assert verdict["kind"] == "outage"
    assert verdict["backup_minutes"] == response["backup_time"] > 0
