"""What the entities of every platform share.

No platform lists its entities. A profile names a device's quantities, controls and
settings, and each platform builds an entity description for each key of its kind.

- `base` adds entities as their keys appear, and has the base class of them all.
- `description` has the fields that every description shares.
- `quantity` is the base of sensors and binary sensors, which show a quantity.
- `control` is the base of buttons and switches that run an action.
- `setting` is the base of numbers, selects and switches for a device's settings.
- `read_back` makes a scene reach the device, whatever its entity shows.

To add a sensor, add a `Quantity` to the profile or to `model.quantities.COMMON`,
publish a value under its key, and name it in `translations/` and `icons.json`.
"""
