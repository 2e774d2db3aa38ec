"""The forms: set-up, Reconfigure, Configure and repairs.

Set-up and Reconfigure use the same steps. The top level's `config_flow.py` combines one
class for each kind of set-up, each derived from `base.BaseFlow`:

- `bluetooth` and `wired` add a device that we talk to. `probe` tests its link first.
- `existing` adds a battery from another integration's sensors.
- `gauge` and `bank` add a battery that is computed from others.

A flow stores where the battery is read from in the entry's data, and what the battery
is (chemistry, cells, capacity) in its options.

The form of `existing` is filled in by `survey`. That reads the registries (`groups`,
`candidates`), lets `sources.matching` choose, and adds `energy_dashboard`. `discovery`
offers such batteries unasked, and `matching_case` exports one for the diagnostics.
`existing_form` lays the form out, `summary` writes its text, and `sign` asks for the
direction of the current. `sensor_fields` and `battery_fields` check what is entered.

`options` is Configure. `ratings_form` has its fields for the battery's ratings and
limits, `in_force` says which value applies and where that comes from, and `device_form`
edits settings that are stored in the device. `repairs` and `phones_repair` fix repair
issues.

To add an option for every battery, add its field in `battery.settings.option_fields`;
for one kind of device, in its profile's `options`. A sensor role that is added to
`sources.sensors` appears under More sensors. Each needs its texts in `translations/`.
"""
