"""A battery's warnings: `low`, `low_expected` and the alarms.

- `table.py` describes each of them once, with the types of `description.py` and the
  functions of `conditions.py` and `voltage_limits.py`.
- `monitor.py` is the part that runs an `evaluator.py` for each one that has a limit.
  `float_charge.py`, `recent_load.py` and `starter.py` are parts that remember what
  some of them need.
- `warnings.py` joins those verdicts with the alarms that a device raises itself, and
  shows, announces and stores the result.

To add an alarm, add an `AlarmDescription` to `table.py`, and its texts to the
translations. Its entity, its limit's option and its place in the triggers follow from
that, and `tests/test_profiles.py` names any text that is missing. A device's own alarm
needs a description only if it differs from the defaults.
"""
