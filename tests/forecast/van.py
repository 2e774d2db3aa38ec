"""Another integration's battery of 2 kWh, with a past in the statistics."""

from datetime import timedelta

from homeassistant.components.recorder import statistics
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.util import dt as dt_util

from tests.support.peers import adopt, peer_with

KWH = 2.0
UNIT_CLASSES = {"W": "power", "V": "voltage", "%": "unitless"}


def usual_watts(hour):
    """It loses 40 points between 18:00 and 08:00, and the sun brings them back."""
    return 100.0 if 8 <= hour < 18 else -800 / 14


def record(hass, entity_id, unit, values, highs=()):
    """Write a value for each of the hours up to now."""
    end = dt_util.utcnow().replace(minute=0, second=0, microsecond=0)
    metadata = {
        "source": "recorder",
        "statistic_id": entity_id,
        "name": None,
        "has_sum": False,
        "mean_type": StatisticMeanType.ARITHMETIC,
        "unit_class": UNIT_CLASSES[unit],
        "unit_of_measurement": unit,
    }
    rows = [
        {
            "start": end - timedelta(hours=back),
            "mean": value,
            "min": value,
            "max": highs[-back] if highs else value,
        }
        for back, value in enumerate(reversed(values), 1)
        if value is not None
    ]
    statistics.async_import_statistics(hass, metadata, rows)


class Van:
    """`extra` is a load in watts, on top of its habits."""

    def __init__(self, clock):
        self.clock, self.hass, self.habit = clock, clock.hass, usual_watts
        self.percent, self.extra = 80.0, 0.0
        self.peer = peer_with(self.hass, "Van", soc=80, power=0)

    def _move(self, watts, seconds):
        gain = watts * (0.95 if watts > 0 else 1) * seconds / 36_000 / KWH
        self.percent = min(max(self.percent + gain, 0), 100)

    async def adopt(self, days=10, holes=()):
        await self.hass.config.async_set_time_zone("Europe/Berlin")
        now, powers, charges, highs = dt_util.utcnow(), [], [], []
        for back in range(24 * days, 0, -1):
            watts = self.habit(dt_util.as_local(now - timedelta(hours=back)).hour)
            before = self.percent
            self._move(watts, 3600)
            heard = back not in holes
            highs.append(max(before, self.percent))
            powers.append(
                (0 if before == self.percent == 100 else watts) if heard else None
            )
            charges.append((before + self.percent) / 2 if heard else None)
        if days:
            record(self.hass, self.peer.ids["power"], "W", powers)
            record(self.hass, self.peer.ids["soc"], "%", charges, highs)
        self._report()
        self.battery = await adopt(self.clock, self.peer, capacity_energy=KWH)
        for _ in range(3):
            await self.clock.catch_up()
            await self.hass.async_block_till_done(wait_background_tasks=True)
            await self.clock.advance(10, 5)
        return self.battery

    def _report(self):
        watts = self.habit(dt_util.now().hour) - self.extra
        ripple = dt_util.now().minute % 2 / 10
        self.peer.report(soc=round(self.percent, 1), power=round(watts + ripple, 1))
        return watts

    async def live(self, hours):
        for _ in range(round(hours * 120)):
            self._move(self._report(), 30)
            await self.clock.advance(30, 30)
