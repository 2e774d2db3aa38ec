"""The vocabulary that all other packages share. It uses only the standard library.

- Data: `reading.py` is what every source produces. `quantities.py` describes its keys,
  and `electrical.py` relates them. History is in `device_log.py` and
  `hourly_history.py`.
- The battery: `description.py` says what it is, with `chemistry.py`. Where nobody has
  stated that, `inference.py` infers it and `builds.py` lists what is possible. `use.py`
  says what it is for, and `operating_range.py` and `usable_capacity.py` what it
  delivers. `health.py` is the health of its sensors, not its state of health.
- A kind of device: `profile.py` describes it, with `link_specs.py`, `fields.py` and
  `capabilities.py`. `driver.py` and `links.py` are the interfaces of its code.
- Small tools: `debounce.py`, `token_bucket.py`, `intervals.py` and `uptime.py`.

To add a quantity that several kinds of device have, add it to `COMMON` in
`quantities.py`, and its name to the translations. One that only a single kind has goes
into that kind's `Profile.quantities`.
"""
