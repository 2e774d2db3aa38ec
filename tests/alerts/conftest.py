import logging

from homeassistant.setup import async_setup_component
import pytest

from tests.blueprints.conftest import noon, site  # noqa: F401

from .rig import App, Yard


@pytest.fixture
async def yard(site):  # noqa: F811
    return Yard(site)


@pytest.fixture
async def add_app(site, hass_client, hass_ws_client, caplog):  # noqa: F811
    """Return a function that registers a phone with the real `mobile_app`."""
    # The access log cannot write a frozen time.
    caplog.set_level(logging.WARNING, "aiohttp.access")
    assert await async_setup_component(site.hass, "mobile_app", {})
    await site.hass.async_block_till_done()
    http, apps = await hass_client(), []

    async def add(name="Pixel", manufacturer="Google", **app_data):
        apps.append(app := App(site, http, hass_ws_client))
        await app.register(name, manufacturer, app_data)
        return app

    yield add
    for app in apps:
        await app.disconnect()
