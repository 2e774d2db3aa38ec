"""Create the demo's dashboards."""

from collections.abc import Mapping
from math import ceil

from .client import Client, Device

URL_PATH = "battery-gauge"
"""The URL path of the main dashboard."""
CARDS_PATH = "demo-switches"
"""The URL path of the dashboard with the simulation's switches and every card."""
COLUMNS = (
    {"caravan": "Caravan", "car": "Car", "gauge": "", "boat": "Boat", "yacht": "Yacht"},
    {"camper": "Camper", "batlab": "", "blank": "Workshop", "classic": "", "ups": ""},
    {"shunt": "", "home": "", "bank": "", "meter": "", "ethernet": "", "gx": ""},
)
"""The scene's devices, one of each kind near the top, and their cards' titles."""
ENERGY_KEYS = ("energy_charged", "energy_discharged")

type Config = dict[str, object]


async def create_dashboards(client: Client, devices: Mapping[str, Device]) -> None:
    """Create both dashboards of the scene, and configure the Energy dashboard."""
    await _configure_energy(client, devices)
    views = [await _devices_view(client, devices), await _statistics_view(devices)]
    await _create_main_dashboard(client, {"strategy": {"type": "custom:battery-gauge"}})
    await _create_dashboard(
        client, CARDS_PATH, "Demo switches", "toggle-switch", {"views": views}
    )


async def create_battery_dashboard(
    client: Client, device: Device, history_days: float
) -> None:
    """Create a dashboard with one battery's card and graphs of its history."""
    keys = await device.keys()
    days = ceil(history_days)
    graphs = []
    for title, graph_keys in (
        ("State of charge", ("state_of_charge",)),
        ("Energy by day", ENERGY_KEYS),
        ("Power", ("power",)),
        ("Voltage", ("voltage",)),
    ):
        if keys.issuperset(graph_keys):
            daily = graph_keys == ENERGY_KEYS
            graph = await _graph(device, title, *graph_keys, daily=daily, days=days)
            graphs.append(graph)
    view = _view("Battery", [[_card(device)], graphs[:2], graphs[2:]])
    await _create_main_dashboard(client, {"views": [view]})


async def _create_dashboard(
    client: Client, path: str, title: str, icon: str, config: Config
) -> None:
    """Create a dashboard in the sidebar."""
    await client.ask(
        "lovelace/dashboards/create", url_path=path, title=title, icon=f"mdi:{icon}"
    )
    await client.ask("lovelace/config/save", url_path=path, config=config)


async def _create_main_dashboard(client: Client, config: Config) -> None:
    """Create the dashboard that opens by default."""
    await _create_dashboard(client, URL_PATH, "Batteries", "car-battery", config)
    await client.ask(
        "frontend/set_system_data", key="core", value={"default_panel": URL_PATH}
    )


def _view(title: str, columns: list[list[Config]], **options: object) -> Config:
    """Return a view with one section for each column of cards."""
    return {
        "type": "sections",
        "title": title,
        "path": title.lower(),
        "max_columns": 3,
        "sections": [{"type": "grid", "cards": cards} for cards in columns],
        **options,
    }


def _card(device: Device, title: str = "") -> Config:
    """Return a device's card. Without a title, it shows the device's name."""
    card: Config = {"type": "custom:battery-gauge-card", "device_id": device.id}
    if title:
        card["name"] = title
    return card


async def _devices_view(client: Client, devices: Mapping[str, Device]) -> Config:
    """Return a view with every card, and the simulation's switches as badges."""
    columns = [
        [_card(devices[name], title) for name, title in titles.items()]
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
    """Return a graph of daily changes as bars, or of hourly values as lines."""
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
    """Return a view with graphs of the caravan and the camper."""
    columns: list[list[Config]] = []
    for name, totals in (
        ("caravan", ENERGY_KEYS),
        ("camper", (*ENERGY_KEYS, "solar_energy")),
    ):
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
    """Add two batteries and the camper's solar panel to the Energy dashboard."""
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
