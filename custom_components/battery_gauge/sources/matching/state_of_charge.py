"""Choose the state of charge, which decides which battery the other roles are of."""

from .matcher import SAME_SOC, SensorMatcher
from .roles import ROLES, SOC
from .scoring import best, keep

MAX_SOC = 101
"""In %. A judgement: a full battery may read a little over 100."""
NUMBER_SCORE = -0.5
"""A judgement: just over a tie, for each step of the number in "Battery 2 SoC"."""
MAX_NUMBER_STEPS = 9
"""A judgement: a higher number is a model's or a size, and costs no more."""

_RULES = ROLES[SOC].allowing(
    # Owners name their batteries: "House SoC", "Solar battery".
    {"load": -1, "solar": -1, "ac": -1, "part": -1, "starter": -2}
)


def choose_soc(matcher: SensorMatcher) -> None:
    """Pick the state of charge, and learn the battery's name from it."""
    sensors = keep(
        matcher.scored(SOC, _RULES),
        lambda sensor: 0 <= (sensor.value or 0) <= MAX_SOC,
        "it is no percentage",
    )
    sensors = keep(
        sensors,
        lambda sensor: sensor.entity.own or not sensor.entity.diagnostic,
        "it is another gadget's",
    )
    matcher.match.soc_candidates = [sensor.entity for sensor in sensors]
    if any(sensor.entity.own for sensor in sensors):
        sensors = keep(
            sensors, lambda sensor: sensor.entity.own, "the device has its own"
        )
    sensors = matcher.usable(SOC, sensors)
    for sensor in sensors:
        if sensor.numbers:
            # Of several batteries, prefer the whole bank, and then the first.
            steps = min(sensor.numbers[0] + 1, MAX_NUMBER_STEPS)
            sensor.note("it is one of several", NUMBER_SCORE * steps)
    matcher.pick(SOC, best(sensors, SAME_SOC))
    if picked := matcher.match.first(SOC):
        matcher.learn_battery_name(picked)
