"""Which parts a battery has. Each may read what those before it have worked out."""

from collections.abc import Iterator

from ..model.chargers import CHARGER_POWERS
from .alarms.float_charge import FloatCharge
from .alarms.monitor import AlarmMonitor
from .alarms.recent_load import RecentLoad
from .alarms.starter import StarterSystem
from .alarms.warnings import Warnings
from .cell_count import CellCountCheck
from .energy.state import ENERGY_KEYS
from .energy.supply import Supply
from .energy.totals import EnergyTotals
from .forecast import Forecast
from .health.watch import SensorWatch
from .part import DeviceContext, Part
from .state import DeviceState
from .status.cells import CellSpread
from .status.flow import FlowStatus, RemainingEnergy
from .status.milestones import Milestones
from .status.operating_range import OperatingRangeTracker
from .status.slope import SlopeStatus
from .status.soc_age import SocAge
from .usage.base_load import BaseLoad
from .wear.capacity import Capacity
from .wear.failing import FailingMonitor
from .wear.monitor import WearMonitor


def battery_parts(
    context: DeviceContext, warnings: Warnings, stored: DeviceState
) -> Iterator[Part]:
    """Create the parts that a source can support, in the order in which they run."""
    profile = context.profile
    has = context.capabilities
    # A device that sleeps reports too seldom for its state of charge to be followed.
    follows_soc = "state_of_charge" in has.keys and not profile.sleeps

    capacity = None
    if has.flow and follows_soc:
        capacity = Capacity(context, stored.capacity)
        yield capacity
    yield from _flow_parts(context, stored, follows_soc=follows_soc)
    range_tracker = OperatingRangeTracker(context, stored.limits)
    if has.flow or not profile.sleeps:
        yield range_tracker
    if has.flow or follows_soc:
        yield Milestones(context, stored.milestones)
    if has.watts and not profile.sleeps:
        yield BaseLoad(context)
    yield RemainingEnergy(context)
    yield CellSpread(context)
    yield from _alarm_parts(context, warnings, stored)
    yield from _wear_parts(context, warnings, stored, capacity)
    if not profile.sleeps:
        yield Forecast(context, warnings, range_tracker, stored.unused)


def _flow_parts(
    context: DeviceContext, stored: DeviceState, *, follows_soc: bool
) -> Iterator[Part]:
    """Create the parts that follow charging and discharging."""
    has = context.capabilities
    if has.flow:
        yield FlowStatus(context)
    elif follows_soc and has.own_soc:
        yield SlopeStatus(context)
    has_chargers = not has.keys.isdisjoint(CHARGER_POWERS)
    if has.flow or has_chargers or not has.keys.isdisjoint(ENERGY_KEYS):
        totals = EnergyTotals(context, stored.energy, stored.reversed_shunt)
        yield totals
        if has_chargers or "solar_current" in context.profile.quantities:
            yield Supply(context, totals)
    if has.flow and has.own_soc and context.profile.is_virtual:
        yield SocAge(context)


def _wear_parts(
    context: DeviceContext,
    warnings: Warnings,
    stored: DeviceState,
    capacity: Capacity | None,
) -> Iterator[Part]:
    """Create the parts that say whether the battery is weaker, or failing."""
    has = context.capabilities
    wear = None
    measures_resistance = has.volts and has.amps
    if measures_resistance or "start_voltage" in has.keys:
        wear = WearMonitor(context, stored.wear)
        yield wear
    yield FailingMonitor(context, warnings, stored.holding, capacity, wear)


def _alarm_parts(
    context: DeviceContext, warnings: Warnings, stored: DeviceState
) -> Iterator[Part]:
    """Create the alarm monitor, after the parts whose conclusions it reads."""
    if not context.profile.own_alarms:
        yield CellCountCheck(context, stored.fitted_cells)
        yield FloatCharge(context, warnings, floating=stored.floating)
        yield StarterSystem(context, is_24v=stored.starter_24)
        if context.capabilities.flow:
            yield RecentLoad(context)
    yield AlarmMonitor(context, warnings)
    # A device that sleeps keeps its last values, so none of them is ever lost.
    if not context.profile.sleeps:
        yield SensorWatch(context, warnings, stored.health)
