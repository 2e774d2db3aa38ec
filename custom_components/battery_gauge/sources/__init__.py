"""Batteries that are read from other integrations' sensors, or from our own devices.

A sample passes through once, in three steps:

1. A link makes a `Sample`: `entity_link` from entities, or `device_links` from one of
   our devices, which it finds in the `directory`.
2. The `validator` runs the checks in `validation/` on it, raises their repairs, and
   returns a `ValidatedSample`, with the `health` of each sensor.
3. The `driver` publishes that as a `Reading`. If the source has no state of charge, it
   adds one from `counted_soc` or `resting_soc`. `flags` joins the source's own alarms.

A `bank` combines readings that are validated already. `profiles` describes these
batteries to the rest of the integration, and `matching/` suggests their sensors during
set-up.

To add a sensor role, add its field to `SENSORS` in `sensors`; the link then reads it.
If its key is not a common quantity, describe it in `profiles`. Offer the field in
`flows/sensor_fields.py` with its translations, and give it a role in `matching/`.
"""
