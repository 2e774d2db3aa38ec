"""Every warning that we judge from a value and a limit, each described once.

Its option, its place in the triggers, and the test of its texts follow from its row.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ...model.capabilities import Capabilities
from ...model.chemistry import Chemistry
from ...model.description import value_of
from ...model.fields import Number
from ...model.quantities import split_cell_key
from ..part import DeviceContext
from ..status.cells import cell_voltage_spread

LEAD_VOLTS_PER_DEGREE, MOST_DEGREES = 0.004, 35.0
"""A charger raises each lead cell's voltage in the cold, and lowers it in the heat."""
COLD_BELOW, HOT_ABOVE = 20.0, 25.0
HYSTERESIS_SHARE = 0.025
"""Of a voltage limit, where no chemistry says."""
LOST_BELOW = 0.99
"""Of the float voltage."""
NO_STARTER_BELOW = 5.0


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """One row. Its functions get the battery and, where it says so, more."""

    name: str
    reads: tuple[str, ...]
    """It judges the first, and news of any of them is evidence."""
    unit: str
    needs: Callable[[Capabilities], bool]
    """Without that, it gets its entity when it first has a value."""
    option: Number | None = None
    """The field of the owner's limit. An alarm that has one can be turned off."""
    usual_limit: Callable[[DeviceContext], float | None]
    upper: Callable[[DeviceContext], bool] = lambda _: False
    """It is raised above its limit, and not below."""
    hysteresis: Callable[[DeviceContext, float], float]
    """Given the limit: how far the value must come back."""
    raise_after: float
    clear_after: float = 4.0
    """So that one stray good value cannot clear it and have it announced again."""
    backs_off: bool = True
    """If it comes back soon after it has cleared, it then clears only slowly."""
    at_once: bool = False
    """It is judged with each packet, and not on the tick."""
    value: Callable[[DeviceContext, bool], float | None] | None = None
    """Given whether it is on: what to judge instead."""
    threshold: Callable[[DeviceContext, float], float] = lambda _, limit: limit
    """Given the limit: where it lies at present."""
    applies: Callable[[DeviceContext, bool], bool | None] = lambda *_: True
    """Given whether it is on. False counts towards clearing; None is no evidence."""
    text: Callable[[DeviceContext, float], str] | None = None
    """Given the value: what its entity and its message add."""


def _by_chemistry(
    limit: Callable[[Chemistry], float | None], otherwise: float | None = None
) -> Callable[[DeviceContext], float | None]:
    def usual(battery: DeviceContext) -> float | None:
        chemistry = value_of(battery.description.chemistry)
        return limit(chemistry) if chemistry else otherwise

    return usual


def _by_cell(
    volts: Callable[[Chemistry], float | None], *, fewest: bool = False
) -> Callable[[DeviceContext], float | None]:
    def usual(battery: DeviceContext) -> float | None:
        described = battery.description
        cells = described.fewest_cells if fewest else value_of(described.cells)
        each = described.chemistry and volts(described.chemistry.value)
        return each * cells if each and cells else None

    return usual


def _charge(battery: DeviceContext, on: bool) -> float | None:
    number, weakest = battery.observations.number, battery.weakest_soc
    # A bank's weakest member can raise the warning, but not clear it.
    if weakest is not None and (not on or weakest < battery.low_level):
        return weakest
    if (percent := number("state_of_charge")) is None or not battery.soc_is_guess:
        return percent
    # The end of a guess's range that leaves the warning as it is.
    error = number("charge_uncertainty") or 100.0
    return percent - error if on else percent + error


def _volts_hysteresis(battery: DeviceContext, limit: float) -> float:
    return _by_cell(lambda one: one.hysteresis)(battery) or limit * HYSTERESIS_SHARE


def _cells_may_be_right(battery: DeviceContext, _on: bool) -> bool | None:
    return None if battery.derived.cell_count_is_wrong else True


def _for_lead(name: str, way: int) -> Callable[[DeviceContext, float], float]:
    """Move a usual limit with the temperature, but only the way that is lenient."""

    def threshold(battery: DeviceContext, limit: float) -> float:
        described, celsius = (
            battery.description,
            battery.observations.number("temperature"),
        )
        is_lead = described.chemistry and described.chemistry.value.is_lead
        if not is_lead or celsius is None or name in battery.settings.limits:
            return limit
        degrees = COLD_BELOW - celsius if way > 0 else celsius - HOT_ABOVE
        degrees = min(max(degrees, 0.0), MOST_DEGREES)
        return limit + way * degrees * LEAD_VOLTS_PER_DEGREE * (
            value_of(described.cells) or 0
        )

    return threshold


def _is_charging(battery: DeviceContext, _on: bool = False) -> bool | None:
    taking = battery.derived.is_charging
    return None if taking is None else bool(taking)


def _coldest(battery: DeviceContext, _on: bool) -> float | None:
    number = battery.observations.number
    coldest = number("lowest_temperature")
    return number("temperature") if coldest is None else coldest


def _lacks_its_charger(battery: DeviceContext, on: bool) -> bool:
    left = on or bool(battery.derived.left_float)
    return left and not _is_charging(battery)


def _has_a_starter(battery: DeviceContext, _on: bool) -> bool | None:
    """An input with nothing on it reads about zero. A flat battery got there slowly."""
    volts = battery.observations.number("starter_voltage") or 0.0
    return volts >= NO_STARTER_BELOW or None


def _starter_threshold(battery: DeviceContext, limit: float) -> float:
    usual = "starter_low" not in battery.settings.limits
    return limit * 2 if usual and battery.derived.starter_is_24v else limit


def _worst_cell(battery: DeviceContext) -> tuple[float, float, bool] | None:
    """Return the volts furthest out, their limit, and whether that is the upper."""
    spread = cell_voltage_spread(battery.observations.values(), None)
    highest = limit_of("cell_voltage", battery)
    if spread is None or highest is None:
        return None
    chemistry = value_of(battery.description.chemistry)
    lowest = chemistry.lowest_cell if chemistry else 0.0
    if spread.highest - highest >= lowest - spread.lowest:
        return spread.highest, highest, True
    return spread.lowest, lowest, False


def _name_cell(battery: DeviceContext, volts: float) -> str:
    cells = (key for key, one in battery.observations.values().items() if one == volts)
    numbers = (split_cell_key(key)[0] for key in cells)
    return next((str(number) for number in numbers if number), "")


def _spread_is_telling(battery: DeviceContext, _on: bool) -> bool | None:
    """Cells part at the very ends, which is no news either way."""
    spread = cell_voltage_spread(battery.observations.values(), None)
    chemistry = value_of(battery.description.chemistry)
    return True if spread and spread.is_meaningful(chemistry) else None


_in_heat = _for_lead("charger_lost", -1)
_VOLTS = Number(0.5, 1000, 0.01, "V")
_ROWS = (
    Alarm(
        name="low",
        reads=("state_of_charge",),
        unit="%",
        needs=lambda _: True,
        usual_limit=lambda battery: battery.low_level,
        hysteresis=lambda *_: 5.0,
        raise_after=10,
        at_once=True,
        backs_off=False,
        value=_charge,
    ),
    Alarm(
        name="grid_lost",
        reads=("grid",),
        value=lambda battery, _: (
            None if (up := battery.surroundings.grid) is None else float(up)
        ),
        unit="",
        needs=lambda _: False,
        usual_limit=lambda battery: 0.5 if battery.settings.has_grid else None,
        hysteresis=lambda *_: 0.0,
        raise_after=20,
        clear_after=20,
        backs_off=False,
    ),
    Alarm(
        name="low_voltage",
        reads=("voltage",),
        unit="V",
        needs=lambda has: has.volts,
        option=_VOLTS,
        usual_limit=_by_cell(lambda one: one.low_voltage, fewest=True),
        hysteresis=_volts_hysteresis,
        raise_after=30,
        at_once=True,
        applies=_cells_may_be_right,
    ),
    Alarm(
        name="high_voltage",
        reads=("voltage",),
        unit="V",
        needs=lambda has: has.volts,
        option=_VOLTS,
        usual_limit=_by_cell(lambda one: one.high_voltage),
        upper=lambda _: True,
        threshold=_for_lead("high_voltage", 1),
        hysteresis=_volts_hysteresis,
        raise_after=30,
        at_once=True,
        applies=_cells_may_be_right,
    ),
    Alarm(
        name="cold_charge",
        reads=("temperature", "current", "power"),
        unit="°C",
        needs=lambda has: "temperature" in has.keys and has.flow,
        option=Number(-40, 20, 1, "°C"),
        usual_limit=_by_chemistry(lambda one: one.min_charge_celsius),
        hysteresis=lambda *_: 2.0,
        raise_after=60,
        clear_after=600,
        value=_coldest,
        applies=_is_charging,
    ),
    Alarm(
        name="high_temperature",
        reads=("temperature",),
        unit="°C",
        needs=lambda has: "temperature" in has.keys,
        option=Number(20, 100, 1, "°C"),
        usual_limit=_by_chemistry(lambda one: one.hottest, 55.0),
        upper=lambda _: True,
        hysteresis=lambda *_: 5.0,
        raise_after=60,
        clear_after=60,
    ),
    Alarm(
        name="charger_lost",
        reads=("voltage",),
        unit="V",
        needs=lambda has: has.volts,
        option=_VOLTS,
        usual_limit=_by_cell(lambda one: one.float_voltage),
        threshold=lambda battery, limit: _in_heat(battery, limit) * LOST_BELOW,
        hysteresis=lambda _, threshold: threshold / LOST_BELOW - threshold,
        raise_after=1800,
        clear_after=300,
        applies=_lacks_its_charger,
    ),
    Alarm(
        name="starter_low",
        reads=("starter_voltage",),
        unit="V",
        needs=lambda has: "starter_voltage" in has.keys,
        option=Number(5, 30, 0.1, "V"),
        usual_limit=lambda _: 12.0,
        threshold=_starter_threshold,
        hysteresis=lambda *_: 0.3,
        raise_after=300,
        clear_after=60,
        applies=_has_a_starter,
    ),
    Alarm(
        name="cell_imbalance",
        reads=("cell_spread",),
        unit="V",
        needs=lambda _: False,
        option=Number(0.01, 1, 0.01, "V"),
        usual_limit=_by_chemistry(lambda one: one.max_cell_spread, 0.1),
        upper=lambda _: True,
        hysteresis=lambda _, limit: limit / 2,
        raise_after=300,
        clear_after=600,
        applies=_spread_is_telling,
    ),
    Alarm(
        name="cell_voltage",
        reads=("cell_spread",),
        unit="V",
        needs=lambda _: False,
        option=Number(1, 5, 0.01, "V"),
        usual_limit=_by_chemistry(
            lambda one: None if one.is_lead else one.high_voltage
        ),
        value=lambda battery, _: (cell := _worst_cell(battery)) and cell[0],
        threshold=lambda battery, limit: (_worst_cell(battery) or (0, limit))[1],
        upper=lambda battery: bool((cell := _worst_cell(battery)) and cell[2]),
        hysteresis=lambda *_: 0.08,
        raise_after=30,
        clear_after=60,
        text=_name_cell,
    ),
)
ALARMS = {alarm.name: alarm for alarm in _ROWS}
LIMIT_OPTIONS = {name: one.option for name, one in ALARMS.items() if one.option}
"""By alarm. Each is stored under the alarm's name and `_limit`."""


def limit_of(name: str, battery: DeviceContext) -> float | None:
    """Return the limit in force, or None if nothing checks this alarm."""
    settings = battery.settings
    if name in settings.alarms_off:
        return None
    return settings.limits.get(name, ALARMS[name].usual_limit(battery))
