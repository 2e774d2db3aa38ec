"""The demo's dashboards."""

from collections.abc import Mapping
from math import ceil

from .client import Client, Device

URL_PATH = "battery-gauge"
CARDS_PATH = "demo-switches"
"""A second dashboard, with the world's switches and every device's card."""
COLUMNS = (
    {"caravan": "Caravan", "car": "Car", "gauge": "", "boat": "Boat", "yacht": "Yacht"},
    {"camper": "Camper", "batlab": "", "blank": "Workshop", "classic": ""},
    {"shunt": "", "home": "", "bank": "", "meter": "", "ethernet": ""},
)
"""The scene's devices, one of each kind near the top, and their cards' titles."""
ENERGY = ("energy_charged", "energy_discharged")

type Config = dict[str, object]


async def create_dashboards(client: Client, devices: Mapping[str, Device]) -> None:
    await _configure_energy(client, devices)
    views = [await _devices_view(client, devices), await _statistics_view(devices)]
    await _save(client, {"strategy": {"type": "custom:battery-gauge"}})
    await _add(client, CARDS_PATH, "Demo switches", "toggle-switch", {"views": views})


async def create_battery_dashboard(client: Client, device: Device, days: float) -> None:
    """Show one battery's card, beside graphs of its past days."""
    keys = await device.keys()
    graphs = [
        await _graph(device, title, *shown, daily=daily, days=ceil(days))
        for title, shown, daily in (
            ("State of charge", ("state_of_charge",), False),
            ("Energy by day", ENERGY, True),
            ("Power", ("power",), False),
            ("Voltage", ("voltage",), False),
        )
        if keys.issuperset(shown)
    ]
    card: Config = {"type": "custom:battery-gauge-card", "device_id": device.id}
    view = _view("Battery", [[card], graphs[:2], graphs[2:]])
    await _save(client, {"views": [view]})


async def _add(
    client: Client, path: str, title: str, icon: str, config: Config
) -> None:
    await client.ask(
        "lovelace/dashboards/create", url_path=path, title=title, icon=f"mdi:{icon}"
    )
    await client.ask("lovelace/config/save", url_path=path, config=config)


async def _save(client: Client, config: Config) -> None:
    await _add(client, URL_PATH, "Batteries", "car-battery", config)
    await client.ask(
        "frontend/set_system_data", key="core", value={"default_panel": URL_PATH}
    )


def _view(title: str, columns: list[list[Config]], **more: object) -> Config:
    return {
        "type": "sections",
        "title": title,
        "path": title.lower(),
        "max_columns": 3,
        "sections": [{"type": "grid", "cards": cards} for cards in columns],
        **more,
    }


async def _devices_view(client: Client, devices: Mapping[str, Device]) -> Config:
    columns: list[list[Config]] = [
        [
            {"type": "custom:battery-gauge-card", "device_id": devices[key].id}
            | ({"name": title} if title else {})
            for key, title in titles.items()
        ]
        for titles in COLUMNS
    ]
    switches = [
        {
            "type": "entity",
            "entity": entity["entity_id"],
            "name": entity["original_name"],
            "show_name": True,
            "tap_action": {"action": "toggle"},
        }
        for entity in await client.ask("config/entity_registry/list")
        if entity["platform"] == "esphome" and entity["entity_id"].startswith("switch.")
    ]
    return _view("Devices", columns, badges=switches)


async def _graph(
    device: Device, title: str, *keys: str, daily: bool, days: int = 3
) -> Config:
    return {
        "type": "statistics-graph",
        "title": title,
        "entities": [await device.entity_id(key) for key in keys],
        "days_to_show": days,
        "period": "day" if daily else "hour",
        "chart_type": "bar" if daily else "line",
        "stat_types": ["change"] if daily else ["min", "mean", "max"],
        "hide_legend": len(keys) == 1,
    }


async def _statistics_view(devices: Mapping[str, Device]) -> Config:
    """Graph the caravan and the camper."""
    columns: list[list[Config]] = []
    for name, totals in (("caravan", ENERGY), ("camper", (*ENERGY, "solar_energy"))):
        device = devices[name]
        columns.append(
            [
                {"type": "heading", "heading": name.title()},
                await _graph(device, "State of charge", "state_of_charge", daily=False),
                await _graph(device, "Energy by day", *totals, daily=True),
                await _graph(device, "Voltage", "voltage", daily=False),
            ]
        )
    return _view("Statistics", columns)


async def _configure_energy(client: Client, devices: Mapping[str, Device]) -> None:
    sources: list[dict[str, object]] = []
    for name in ("caravan", "camper"):
        entity_id = devices[name].entity_id
        sources.append(
            {
                "type": "battery",
                "stat_energy_to": await entity_id("energy_charged"),
                "stat_energy_from": await entity_id("energy_discharged"),
                # The Energy dashboard counts discharging as positive.
                "power_config": {"stat_rate_inverted": await entity_id("power")},
                "stat_soc": await entity_id("state_of_charge"),
                "capacity": float(await devices[name].until("capacity_energy")),
            }
        )
    entity_id = devices["camper"].entity_id
    sources.append(
        {
            "type": "solar",
            "stat_energy_from": await entity_id("solar_energy"),
            "stat_rate": await entity_id("solar_power"),
        }
    )
    await client.ask("energy/save_prefs", energy_sources=sources)
