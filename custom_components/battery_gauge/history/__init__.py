"""The only code that reads or writes Home Assistant's recorder.

- `queries` holds every query. Add a new one there; ruff bans the recorder's modules
  everywhere else.
- `battery_history` answers the charts and `get_report` for one battery, from the
  rows that `sensor_history` reads of each of its sensors.
- `recorded_hours` reads any hours of a battery's life, from our statistics and from
  its source's. `source_history` adds the source's hours to the charts and the days.
- `hourly` reads the last weeks for the forecast and for the float charge alarm.
- `source_sensors` reads another integration's sensors during set-up.
- `last_total` reads the value from which an energy total must continue.
- `importing` fills gaps in the statistics from a device's own log.
- `direction` moves energy that was counted the wrong way to the other statistic.
- `deadline` limits how long an action, a card or a form waits for any of these.

A query blocks. Each reader therefore puts its queries, and the work on their rows, in
one function and runs that with `read_recorder`. Without a recorder it gets a default.
"""
