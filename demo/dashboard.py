"""The demo's dashboards."""

from collections.abc import Mapping

from .client import Client, Device


async def create_dashboards(client: Client, devices: Mapping[str, Device]) -> None:
    await _configure_energy(client, devices)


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
