"""A source may fall silent before its first reading."""

from custom_components.battery_gauge.battery.validation.direction import (
    Direction,
    DirectionState,
)


def test_silence_before_the_first_reading_is_no_fault():
    direction = Direction(DirectionState(), guessed=False)
    direction.interrupt()
    assert direction.fault is None
