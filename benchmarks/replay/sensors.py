"""The attributes of a log's sensors, which a download leaves out."""

DEVICE_CLASSES = {
    "battery": ("%",),
    "voltage": ("mV", "V"),
    "current": ("mA", "A"),
    "power": ("W", "kW", "MW"),
    "energy": ("Wh", "kWh", "MWh"),
    "temperature": ("°C", "°F", "K"),
}


def attributes(unit: str) -> dict[str, str]:
    """Return the state attributes of a sensor with this unit, which may be empty."""
    found = {"unit_of_measurement": unit} if unit else {}
    for device_class, units in DEVICE_CLASSES.items():
        if unit in units:
            is_total = device_class == "energy"
            found["device_class"] = device_class
            found["state_class"] = "total_increasing" if is_total else "measurement"
    return found
