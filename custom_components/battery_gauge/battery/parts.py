"""Which parts a battery has. Each may read what those before it have worked out."""

from collections.abc import Iterator

from .alarms.float_charge import FloatCharge
from .alarms.monitor import AlarmMonitor
from .alarms.starter import StarterSystem
from .alarms.warnings import Warnings
from .cell_count import CellCountCheck
from .energy.totals import ENERGY_KEYS, EnergyTotals
from .forecast import Forecast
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
from .wear.monitor import WearMonitor


def battery_parts(
    context: DeviceContext, warnings: Warnings, stored: DeviceState
) -> Iterator[Part]:
    profile, has = context.profile, context.capabilities
    follows_charge = "state_of_charge" in has.keys and not profile.sleeps
    if has.flow and follows_charge:
        yield Capacity(context, stored.capacity)
    if has.flow:
        yield FlowStatus(context)
    elif follows_charge and has.own_soc:
        yield SlopeStatus(context)
    if has.flow or not has.keys.isdisjoint(ENERGY_KEYS):
        yield EnergyTotals(context, stored.energy, stored.reversed_shunt)
    if has.flow and has.own_soc and profile.is_virtual:
        yield SocAge(context)
    range_tracker = OperatingRangeTracker(context, stored.limits)
    if has.flow or not profile.sleeps:
        yield range_tracker
    if has.flow or follows_charge:
        yield Milestones(context, stored.milestones)
    if has.watts and not profile.sleeps:
        yield BaseLoad(context)
    yield RemainingEnergy(context)
    yield CellSpread(context)
    if not profile.own_alarms:
        yield CellCountCheck(context)
        yield FloatCharge(context, warnings, floating=stored.floating)
        yield StarterSystem(context, is_24=stored.starter_24)
    yield AlarmMonitor(context, warnings)
    if "start_voltage" in has.keys or (has.volts and has.amps):
        yield WearMonitor(context, stored.wear)
    if not profile.sleeps:
        yield Forecast(context, warnings, range_tracker, stored.unused)
