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
    found = {"unit_of_measurement": unit} if unit else {}
    for name, units in DEVICE_CLASSES.items():
        if unit in units:
            kind = "total_increasing" if name == "energy" else "measurement"
            found |= {"device_class": name, "state_class": kind}
    return found
