"""Which of a battery's sensors are lost, and which warnings have gone blind with them.

This is the health of the sensors. The battery's state of health is in `battery/wear/`.

A sensor's `Health` is the verdict of its source (`sources/validation/`). If the source
gives none, as our own devices do not, a sensor that had a value and has none is
unavailable. A warning names the sensors that it needs in `alarms/table.py`.

- `sensors.py` lists the sensors that the warnings in force need, with their health.
- `watch.py` is the part that times each loss, and raises `sensor_lost`.
- `habit.py` remembers the losses that ended by themselves, so that a source which
  sleeps every night is reported only once.
"""
