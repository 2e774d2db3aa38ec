"""The rules of alerts that need no Home Assistant and no clock.

`alert.py` has the alert itself, its answer, and when batteries share one. `policy.py`
decides its severity and when it is notified. `full_charge.py` decides when the
reminder of a full charge is due.
"""
