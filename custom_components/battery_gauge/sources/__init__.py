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

To add a sensor role:

1. Add its field to `SENSORS` in `sensors`. The link then reads it, and the form offers
   it under More sensors. Only a new unit, or a field that takes several entities,
   needs an entry in `flows/sensor_fields.py`.
2. If its key is not a common quantity, describe it in `profiles`.
3. Translate the field in the set-up form, and in each repair that asks for the sensors.
4. List its entities in `runtime/leftovers.py`, so that they go when the sensor does.
5. To have set-up suggest it, give it a role in `matching/`.
"""
