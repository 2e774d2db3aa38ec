"""A home battery labelled 10 kWh, with ten like days behind it."""

from datetime import timedelta

from homeassistant.util import dt as dt_util

from tests.sources.sources import Source

from .van import record


def sunny(hour):
    """It takes 51 points between 18:00 and 08:00, and the sun would give twice that."""
    return 1100.0 if 8 <= hour < 18 else -5100 / 14


def tariff(hour):
    return 3000.0 if hour < 2 else -5700 / 22


class Home:
    def __init__(self, clock, habit=sunny, floor=0, ceiling=100, holds=10):
        self.clock, self.hass, self.source = clock, clock.hass, Source(clock)
        self.habit, self.floor, self.ceiling, self.holds = habit, floor, ceiling, holds
        self.percent, self.extra, self.grid = float(ceiling), 0.0, True

    def _move(self, hour, seconds):
        """Return the watts that really flow."""
        watts = self.habit(hour) - self.extra
        if not self.grid:
            watts = self.habit(20) - self.extra
        points = watts * (0.95 if watts > 0 else 1) * seconds / 36_000 / self.holds
        floor = min(self.floor if self.grid else 0, self.percent)
        moved = min(max(self.percent + points, floor), self.ceiling) - self.percent
        self.percent += moved
        return watts * moved / points

    async def adopt(self, hour, percent=None, **options):
        await self.hass.config.async_set_time_zone("UTC")
        self.clock.freezer.move_to(f"2026-03-11 {hour:02}:00:01+00:00")
        now, powers, charges, highs = dt_util.utcnow(), [], [], []
        for back in range(240, 0, -1):
            then = (now - timedelta(hours=back)).hour
            steps = [
                (self.percent, self._move(then, 60), self.percent) for _ in range(60)
            ]
            powers.append(sum(watts for _, watts, _ in steps) / 60)
            charges.append(sum(a + b for a, _, b in steps) / 120)
            highs.append(max(b for *_, b in steps))
        record(self.hass, "sensor.power", "W", powers)
        record(self.hass, "sensor.soc", "%", charges, highs)
        self.percent = self.percent if percent is None else percent
        self.hass.states.async_set("binary_sensor.grid", "on")
        self.battery = await self.source.adopt(
            options=options, soc=self.percent, power=self._move(hour, 1e-3)
        )
        for _ in range(3):
            await self.clock.catch_up()
            await self.hass.async_block_till_done(wait_background_tasks=True)
            await self.clock.advance(10, 5)
        return self.battery

    async def live(self, hours, step=60):
        for n in range(round(hours * 3600 / step)):
            watts = self._move(dt_util.now().hour, step)
            self.hass.states.async_set(
                "binary_sensor.grid", "on" if self.grid else "off"
            )
            self.source.report(
                soc=round(self.percent, 1), power=watts and watts + n % 2
            )
            await self.clock.advance(step, min(step, 30))
