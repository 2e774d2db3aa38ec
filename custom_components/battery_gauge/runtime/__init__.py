"""A config entry at work: it joins a link, a driver and the devices that they feed.

- `entry.Runtime` builds the link, driver and devices. It starts, ticks and stops them.
- `hosts` is all that a driver can reach. A reading goes from there through `packs` to
  the `handle` of its device, which notifies the entities.
- `actions` passes an action to the part that carries it out, as one of the `tasks`.
- `issues`, `incidents` and `surroundings` look after repairs, the frames that are kept
  around an alarm, and the entities for the reserve and the grid.
- `storage` declares and loads every store, `migrations` brings old ones up to date, and
  `typed_json` parses them. An entry's own store has the format in `stored_entry`;
  `restore` reads it, `leftovers` prunes it and `saver` writes it.
- `forecast_coordinator`, `forecast_response` and `report` feed the forecast and answer
  for it, and `solar_forecast` reads the solar forecasts that the user has chosen.
- `month_archive` keeps a summary of each month of a battery's life, from which
  `lifetime_response` answers.
- `battery` is how alerts and automations see a device. Its `Battery` finds the
  `DeviceHandle` by device ID, and that holds the pure `battery.device.Device`.

To store something new, add a field with a default to its dataclass. To rename or move a
stored field, add a step in `migrations`.
"""
