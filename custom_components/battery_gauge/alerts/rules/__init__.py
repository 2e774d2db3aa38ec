"""The rules of alerts that need no Home Assistant and no clock.

`alert.py` has the alert itself, its answer, and when batteries share one. `policy.py`
decides its severity and when it is notified, and `treatment.py` how the battery's use
changes that. `flood.py` decides when a phone gets a summary instead, `siren.py` who
turned a siren off, and `full_charge.py` when the reminder of a full charge is due.
"""
