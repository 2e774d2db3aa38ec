"""Assign another integration's entities to the roles of a battery, such as voltage.

An empty field in the set-up form is better than a wrong one, so a role is filled only
on evidence.

- `candidate` holds the input and the result. `match.match` is the entry point.
- `words` turns a name into meanings, and `roles` lists those that each role allows.
  `layouts` covers the integrations whose names do not tell enough.
- `matcher` scores the candidates for a role, as the `ScoredSensor`s of `scoring`.
- `state_of_charge`, `voltage`, `cells`, `flow`, `pair`, `sign`, `capacity` and `extras`
  each choose some roles, and test the values against those of the earlier picks.
  `checks` has the tests that they share, and `flow_history` that of the recorder.
- `neighbours` rules out the sibling devices on another voltage. `totals` finds the
  batteries that a device sums up, and `packs` gives it their sensors.
- `chargers` finds the charging sources, also on sibling devices.
- `likely` decides from the result whether discovery offers the battery.

To add a role, once its field is in `sources/sensors.py`:

1. In `roles.py`, add a constant for the field and its `Role` to `ROLES`. If the role
   needs a new meaning, add its words to `words.py`.
2. If it is one sensor on the battery's own device, add it to `SIMPLE_ROLES` in
   `roles.py`. Otherwise write a `choose_...` function, and call it from `match.match`.
3. Add a case to `benchmarks/matching/further.py`.
"""
