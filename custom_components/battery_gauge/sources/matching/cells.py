"""Choose the cell voltages, or else the sensors of the lowest and highest cell."""

from ..sensors import CELLS_FIELD, MAX_CELL_VOLTS, MAX_CELLS
from .checks import SAME_VOLTAGE, of_this_battery
from .matcher import SensorMatcher
from .roles import HIGHEST_CELL, LOWEST_CELL, VOLTAGE
from .scoring import ScoredSensor, Tolerance, agree, best, keep, reject

MIN_CELLS = 2
"""A single cell's voltage is the battery's."""
MIN_CELL_VOLTS = 0.5
"""A judgement: a lower value is a difference between cells, or an unused input."""
MAX_CELL_SPREAD_VOLTS = 0.5
"""A judgement: a "lowest" and a "highest" further apart are limits or records."""
SAME_CELL_VOLTAGE = Tolerance(amount=0.01)
"""In V. A judgement: two sensors of one cell differ only by rounding."""
SCORE_MARGIN = 1
"""A judgement: the cells of one pack are named alike, so they score alike."""


def find_cells(matcher: SensorMatcher) -> list[ScoredSensor]:
    """Return the sensors of the cells that are fitted, in order, and pick nothing."""
    sensors = matcher.scored(CELLS_FIELD)
    sensors = keep(sensors, lambda sensor: sensor.entity.own, "elsewhere")
    sensors = keep(sensors, lambda sensor: not sensor.entity.disabled, "it is disabled")
    if sensors and sensors[0].from_layout:
        return sorted(sensors, key=lambda sensor: matcher.key_numbers(sensor.entity))
    for entity in matcher.own_entities:
        if entity.cells:
            reject(sensors, "one sensor lists them all")
            return [matcher.allow(CELLS_FIELD, entity, "it lists the cells")]
    cells = _numbered_cells(sensors)
    if objection := _objection(cells):
        reject(cells, objection)
        return []
    if any(cell.value for cell in cells):
        # A cell with no value must stay, or the later ones would get wrong numbers.
        return cells
    return matcher.usable(CELLS_FIELD, cells)


def _numbered_cells(sensors: list[ScoredSensor]) -> list[ScoredSensor]:
    """Return the best-named sensors by number, less the unused inputs at the end."""
    cells = keep(sensors, lambda sensor: bool(sensor.numbers), "it has no number")
    min_score = max((cell.score for cell in cells), default=0) - SCORE_MARGIN
    cells = keep(cells, lambda cell: cell.score > min_score, "others are better")
    cells.sort(key=lambda cell: cell.numbers)
    if any(cell.value for cell in cells):
        while not cells[-1].value:
            cells.pop().note("no cell is fitted there")
    return cells


def _objection(cells: list[ScoredSensor]) -> str | None:
    """Return why these cannot be a pack's cells, or None if they can."""
    if any((cell.value or 0) > MAX_CELL_VOLTS for cell in cells):
        return "they are too high for cells"
    if not MIN_CELLS <= len(cells) <= MAX_CELLS:
        return "they are too few or too many"
    return None


def pack_voltage(cells: list[ScoredSensor]) -> float | None:
    """Return the sum of the cells in V, with their mean for any that has no value."""
    volts: list[float | None] = []
    for cell in cells:
        volts.extend(cell.entity.cells or [cell.value])
    known = list(filter(None, volts))
    if not known:
        return None
    return sum(known) / len(known) * len(volts)


def choose_cells(matcher: SensorMatcher, cells: list[ScoredSensor]) -> None:
    """Pick the cells if they add up to the voltage, or else the lowest and highest."""
    if _contradict_voltage(cells, matcher.match.value(VOLTAGE)):
        reject(cells, "they do not add up to the voltage")
        cells = []
    matcher.pick(CELLS_FIELD, cells)
    lowest = _find_extreme(matcher, LOWEST_CELL)
    highest = _find_extreme(matcher, HIGHEST_CELL)
    if not lowest or not highest:
        reject([*lowest, *highest], "the other end is missing")
        return
    spread_volts = (highest[0].value or 0) - (lowest[0].value or 0)
    if spread_volts > MAX_CELL_SPREAD_VOLTS:
        reject([*lowest, *highest], "they are limits or records, so far apart")
        return
    matcher.pick(LOWEST_CELL, lowest)
    matcher.pick(HIGHEST_CELL, highest)


def _contradict_voltage(cells: list[ScoredSensor], volts: float | None) -> bool:
    sum_volts = pack_voltage(cells)
    if not volts or not sum_volts:
        return False
    return not cells[0].from_layout and not agree(volts, sum_volts, SAME_VOLTAGE)


def _find_extreme(matcher: SensorMatcher, role: str) -> list[ScoredSensor]:
    """Return the sensor of the lowest or highest cell, unless every cell is picked."""
    sensors = of_this_battery(matcher, matcher.scored(role))
    sensors = keep(sensors, _may_be_cell, "no cell has this voltage")
    if CELLS_FIELD in matcher.match.picks:
        reject(sensors, "every cell is known")
        return []
    return best(matcher.usable(role, sensors), SAME_CELL_VOLTAGE)


def _may_be_cell(sensor: ScoredSensor) -> bool:
    return sensor.value is None or MIN_CELL_VOLTS < sensor.value < MAX_CELL_VOLTS
