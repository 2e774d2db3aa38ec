"""The triggers that automations can use, which the `trigger` platform lists.

- `editor.py` has those for the automation editor. They and the `condition` platform
  find the batteries of their target with `targets.py`.
- `blueprint.py` is the base of those that serve a blueprint. `notifying.py` connects
  a blueprint to `alerts/`, and `switching.py` to `control/`.

To add a trigger for the editor, subclass `_BatteryTrigger` or `_EdgeTrigger`, list it
in `trigger.py`, and translate it. Describe it in `scripts/describe_actions.py`, and run
that to write `triggers.yaml`.
"""
