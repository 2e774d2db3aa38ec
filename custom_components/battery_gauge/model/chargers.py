"""The kinds of charging source, and the keys of their quantities."""

SOLAR_POWER = "solar_power"
ALTERNATOR_POWER = "alternator_power"
MAINS_POWER = "mains_power"
OTHER_SOURCE_POWER = "other_source_power"
CONSUMPTION_POWER = "consumption_power"

CHARGER_POWERS = (SOLAR_POWER, ALTERNATOR_POWER, MAINS_POWER, OTHER_SOURCE_POWER)
"""What each kind delivers, in W. None of them is ever negative."""
SWITCHED_POWERS = (ALTERNATOR_POWER, MAINS_POWER)
"""The sources that run only when somebody starts them, which no forecast relies on."""

ENERGY_BY_POWER = {
    ALTERNATOR_POWER: "alternator_energy",
    MAINS_POWER: "mains_energy",
    OTHER_SOURCE_POWER: "other_source_energy",
    CONSUMPTION_POWER: "consumption_energy",
}
"""The total of each power but solar, which devices also count and log themselves."""
