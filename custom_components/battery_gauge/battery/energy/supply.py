"""Where a battery's energy comes from, and how much is consumed.

Consumption is the balance: all charging sources, less the battery's power. It is
unknown while any of them is, and while the balance proves a source that has no sensor.
"""

from datetime import UTC, datetime
from math import inf
from typing import override

from ...model.chargers import (
    ALTERNATOR_POWER,
    CHARGER_POWERS,
    CONSUMPTION_POWER,
    ENERGY_BY_POWER,
    MAINS_POWER,
)
from ...model.debounce import Debounce
from ...model.durations import MINUTE
from ...model.electrical import power_of
from ...model.use import Use
from ..part import DeviceContext, Part
from .counter import WATT_SECONDS_PER_KWH
from .totals import EnergyTotals

TOLERANCE_WATTS = 3.0
"""A judgement: the offsets of a few sensors, each a tenth of an amp at 12 V."""
TOLERANCE_SHARE = 0.05
"""Of the battery's power. A judgement: chargers measure their output only roughly."""
CONFIRM_SECONDS = 20.0
"""A judgement: most sensors have caught up with a change of the others by then."""
MAX_LAG_SECONDS = 5 * MINUTE
"""A judgement: a balance that is negative for longer is not a slow sensor's doing."""
MAX_NOISE_KWH = 0.0005
"""What stays owed when no sensor lags. A judgement: the tolerance for ten minutes."""
DISCHARGING_WATTS = -1.0
"""A judgement: a battery that a charger keeps full does not deliver this much."""
GAP_MARK_SECONDS = 15 * MINUTE
"""The step of the attribute `incomplete_at`. Every time zone's midnight is on one."""

_CONSUMPTION_ENERGY = ENERGY_BY_POWER[CONSUMPTION_POWER]


class Supply(Part):
    """Gives the consumption, and the energy totals of it and of the sources."""

    def __init__(self, context: DeviceContext, totals: EnergyTotals) -> None:
        """Start with nothing measured. The energy is added to `totals`."""
        self._context = context
        self._totals = totals
        self._ticked_at = -inf
        self._last_watts: dict[str, float | None] = {}
        """Each power at the last tick. That of consumption is the signed balance."""
        self._owed_kwh = 0.0
        """Consumption that was counted early, since a sensor lagged behind."""
        self._booster_has_run = False
        self._has_unmeasured_source = False
        self._deficit = Debounce()
        self._surplus = Debounce()

    @override
    def on_connection(self, connected: bool) -> None:
        """Count nothing across a gap."""
        if not connected:
            self._last_watts = {}

    @override
    def on_tick(self, now: float, wall: float) -> None:
        """Add the energy since the last tick, and publish the consumption."""
        self._add_energy(now - self._ticked_at)
        self._ticked_at = now
        self._publish_booster(now)
        self._last_watts = self._source_watts()
        if self._has_consumption():
            self._update_consumption(now, wall)
        elif self._context.observations.number(CONSUMPTION_POWER) is not None:
            self._context.publish_derived({CONSUMPTION_POWER: None}, now)

    def _add_energy(self, seconds: float) -> None:
        """Add to each total what its last power has delivered in these seconds."""
        if seconds > self._context.profile.timeout_seconds:
            return
        for key, watts in self._last_watts.items():
            if watts is None or key not in ENERGY_BY_POWER:
                continue
            kwh = watts * seconds / WATT_SECONDS_PER_KWH
            if key == CONSUMPTION_POWER:
                # A total never falls, so a negative balance is taken from what follows.
                kwh -= self._owed_kwh
                self._owed_kwh = max(-kwh, 0.0)
            self._totals.add_kwh(ENERGY_BY_POWER[key], max(kwh, 0.0))

    def _publish_booster(self, now: float) -> None:
        """Show a BlueBattery's booster as the alternator."""
        number = self._context.observations.number
        watts = power_of(number("voltage"), number("booster_current"))
        if watts is None:
            return
        self._booster_has_run = self._booster_has_run or watts > TOLERANCE_WATTS
        # Some boosters also charge the starter battery, which is then a load.
        self._context.publish_derived({ALTERNATOR_POWER: max(watts, 0.0)}, now)

    def _source_watts(self) -> dict[str, float | None]:
        """Return the power of each kind of source that the battery has."""
        context = self._context
        observations = context.observations
        kinds = set(context.capabilities.keys)
        kinds.update(observations.latest.keys() - {ALTERNATOR_POWER})
        # A model without a booster also reports one, but only while we are connected.
        if self._booster_has_run or observations.number(ALTERNATOR_POWER) is not None:
            kinds.add(ALTERNATOR_POWER)
        return {key: observations.number(key) for key in CHARGER_POWERS if key in kinds}

    def _has_consumption(self) -> bool:
        """Return whether the sensors can give the consumption at all."""
        context = self._context
        if not self._last_watts or not context.capabilities.watts:
            return False
        # A home also draws from the grid, without its battery taking any part.
        return MAINS_POWER in self._last_watts or context.use is not Use.HOME

    def _update_consumption(self, now: float, wall: float) -> None:
        """Work out the balance, and publish it or what it lacks."""
        context = self._context
        missing = [key for key, watts in self._last_watts.items() if watts is None]
        battery_watts = context.observations.number("power")
        consumed_watts = None
        if battery_watts is None or context.derived.flow_only_charges:
            missing.append("power")
        elif not missing:
            balance_watts = sum(filter(None, self._last_watts.values())) - battery_watts
            self._last_watts[CONSUMPTION_POWER] = balance_watts
            consumed_watts = self._judge(balance_watts, battery_watts, now)
            if self._has_unmeasured_source:
                missing.append("unmeasured_source")
        publisher = context.publisher
        context.publish_derived({CONSUMPTION_POWER: consumed_watts}, now)
        publisher.set_attribute(CONSUMPTION_POWER, "missing", missing or None)
        if missing:
            mark = datetime.fromtimestamp(wall - wall % GAP_MARK_SECONDS, UTC)
            text = mark.isoformat()
            publisher.set_attribute(_CONSUMPTION_ENERGY, "incomplete_at", text)

    def _judge(
        self, balance_watts: float, battery_watts: float, now: float
    ) -> float | None:
        """Return the consumption (W), or None if a source has no sensor.

        The battery takes more than the sources deliver while such a source charges it.
        Once it is full, the balance is zero though that source carries the loads. So
        the doubt ends only when the balance shows a load again.
        """
        tolerance = TOLERANCE_WATTS + TOLERANCE_SHARE * abs(battery_watts)
        shows_load = balance_watts > tolerance or battery_watts < DISCHARGING_WATTS
        deficit_seconds = self._deficit.seconds(balance_watts < -tolerance, now)
        surplus_seconds = self._surplus.seconds(shows_load, now)
        if deficit_seconds >= CONFIRM_SECONDS:
            self._has_unmeasured_source = True
        elif surplus_seconds >= CONFIRM_SECONDS:
            self._has_unmeasured_source = False
        if deficit_seconds >= MAX_LAG_SECONDS or abs(balance_watts) <= tolerance:
            self._owed_kwh = min(self._owed_kwh, MAX_NOISE_KWH)
        if self._has_unmeasured_source:
            return None
        if deficit_seconds >= 0:
            return self._context.observations.number(CONSUMPTION_POWER)
        return max(balance_watts, 0.0)
