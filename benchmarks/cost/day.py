"""The measures that need hours, in a process whose clock we move between packets."""

from collections import defaultdict
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
import random
from typing import Any

from demo.client import Device
from demo.world import DAY, House

from .rig import Rig, verdict
from .subjects import (
    BTHOME,
    OURS,
    VICTRON,
    Sample,
    Subject,
    info,
    noisy,
    status,
    steady,
)

HOUR = 3600
POLL_SECONDS = 30
POLL_PHASES = (0, 7, 15, 22)
"""How well a poll does depends on where the bursts fall between its samples."""
TRUTH_STEPS = 5
"""The truth is integrated this many times for each packet."""

INTEGRAL_HELPERS = "sensor:\n" + "".join(
    f"  - {{platform: integration, source: sensor.{way}_{at}, name: sum_{way}_{at}}}\n"
    for way in ("charged", "discharged")
    for at in POLL_PHASES
)


async def _live_through(
    rig: Rig,
    subjects: tuple[Subject, ...],
    start: float,
    seconds: int,
    sample: Callable[[int], Awaitable[Sample]],
) -> None:
    clock = rig.home.clock
    assert clock is not None
    for number in range(seconds * 2 + 1):
        clock.skip(max(start + number / 2 - clock.time(), 0))
        now = await sample(number)
        packets = [
            (s.address(0), (status if s is OURS else s.encode)(now)) for s in subjects
        ]
        if number % 4 == 0:
            packets.append((OURS.address(0), info(now)))
        rig.proxy.advertise(packets)
        await rig.proxy.caught_up()
        if number % 4000 == 0:
            await rig.settle()


async def _pass(rig: Rig, until: float) -> None:
    """Move on in steps short enough for every keep-alive."""
    clock = rig.home.clock
    assert clock is not None
    while (left := until - clock.time()) > 0:
        clock.skip(min(left, 5))
        await rig.proxy.caught_up()
    await rig.settle()


async def _next_hour(rig: Rig) -> float:
    assert rig.home.clock is not None
    start = (rig.home.clock.time() // HOUR + 1) * HOUR
    await _pass(rig, start - 1)
    return start


async def _hourly_means(
    rig: Rig, device: Device, key: str, start: float
) -> list[float]:
    entity_id = await device.entity_id(key)
    found: Any = await rig.home.client.ask(
        "recorder/statistics_during_period",
        start_time=datetime.fromtimestamp(start, UTC).isoformat(),
        statistic_ids=[entity_id],
        period="hour",
    )
    return [row["mean"] for row in found[entity_id]]


async def steady_rows(rig: Rig) -> None:
    subjects, noise = (OURS, VICTRON, BTHOME), random.Random(3)

    async def sample(number: int) -> Sample:
        return steady(noise, number)

    start = await _next_hour(rig)
    async with (
        rig.devices(OURS, 1) as (ours,),
        rig.devices(VICTRON, 1) as (victron,),
        rig.devices(BTHOME, 1) as (bthome,),
    ):
        await _live_through(rig, subjects, start, HOUR, sample)
        await _pass(rig, start + HOUR + 30)
        rows = [await rig.rows(d, start, start + HOUR) for d in (ours, victron, bthome)]
        errors = [
            abs((await _hourly_means(rig, ours, key, start))[0] / truth - 1)
            for key, truth in (("voltage", 13.2), ("current", -5), ("power", -66))
        ]
    for subject, count in zip(subjects, rows, strict=True):
        print(f"{subject.name:14} {count} rows in a steady hour")
    verdict(
        "Steady rows",
        f"1/{rows[1] / rows[0]:.0f} of victron_ble's",
        "1/80",
        rows[0] * 80 <= rows[1],
    )
    verdict("Steady hourly means", f"{max(errors):.2%}", "1 %", max(errors) <= 0.01)


class _Day:
    """A house, with its true hourly means and energy."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._noise = rig, random.Random(4)
        self._house = House(0.0, percent=65, seed=1)
        self._house.step(0.0)
        self.means: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * 25)
        self.sizes: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * 25)
        self.watt_hours = {"charged": 0.0, "discharged": 0.0}

    async def sample(self, number: int) -> Sample:
        house, hours = self._house, 0.5 / TRUTH_STEPS / HOUR
        now = Sample(number, house.voltage, house.current, house.percent)
        if number / 2 % POLL_SECONDS in POLL_PHASES:
            await self._poll(
                int(number / 2 % POLL_SECONDS), house.voltage * house.current
            )
        for step in range(1, TRUTH_STEPS + 1):
            watts = house.voltage * house.current
            values = {
                "voltage": house.voltage,
                "current": house.current,
                "power": watts,
            }
            for key, value in values.items():
                self.means[key][number // (2 * HOUR)] += value * hours
                self.sizes[key][number // (2 * HOUR)] += abs(value) * hours
            self.watt_hours["charged" if watts > 0 else "discharged"] += (
                abs(watts) * hours
            )
            house.step((number + step / TRUTH_STEPS) / 2)
        return noisy(self._noise, now)

    async def _poll(self, phase: int, watts: float) -> None:
        for name, value in (("charged", watts), ("discharged", -watts)):
            state = {"state": max(value, 0), "attributes": {"unit_of_measurement": "W"}}
            await self._rig.home.client.request(
                "POST", f"states/sensor.{name}_{phase}", state
            )


async def _kwh(device: Device, way: str) -> float:
    """Return a total, which goes on from an earlier measure's statistics."""
    return float(await device.state(f"energy_{way}"))


async def busy_day(rig: Rig) -> None:
    start = await _next_hour(rig)
    day = _Day(rig)
    async with rig.devices(OURS, 1) as (ours,), rig.devices(VICTRON, 1) as (victron,):
        before = {name: await _kwh(ours, name) for name in day.watt_hours}
        await _live_through(rig, (OURS, VICTRON), start, DAY, day.sample)
        await _pass(rig, start + DAY + 90)
        rows = [
            await rig.rows(device, start, start + DAY) for device in (ours, victron)
        ]
        print(f"Rows in a day: {rows[0]} by battery_gauge, {rows[1]} by victron_ble")
        verdict(
            "Busy rows",
            f"1/{rows[1] / rows[0]:.0f} of victron_ble's",
            "1/5",
            rows[0] * 5 <= rows[1],
        )
        for key, truths in day.means.items():
            means = (await _hourly_means(rig, ours, key, start))[:24]
            errors = [
                abs(mean - truth) for mean, truth in zip(means, truths, strict=False)
            ]
            shares = [
                error / abs(truth) for error, truth in zip(errors, truths, strict=False)
            ]
            of_size = max(
                e / size for e, size in zip(errors, day.sizes[key], strict=False)
            )
            print(
                f"{key}: {sum(share <= 0.01 for share in shares)} of {len(means)} "
                f"hours within 1 %; worst {max(errors):.3f}; worst against the "
                f"hour's mean magnitude {of_size:.2%}"
            )
            verdict(
                f"Worst hourly mean of {key}",
                f"{max(shares):.2%}",
                "1 %",
                max(shares) <= 0.01,
            )
        # A peer that writes every sample shows what sampling alone costs.
        means = (await _hourly_means(rig, victron, "current", start))[:24]
        shares = [
            abs(m / t - 1) for m, t in zip(means, day.means["current"], strict=False)
        ]
        print(f"victron_ble's worst hourly mean of current: {max(shares):.2%}")
        for name, truth in day.watt_hours.items():
            error = (await _kwh(ours, name) - before[name]) * 1000 / truth - 1
            polled = []
            for phase in POLL_PHASES:
                path = f"states/sensor.sum_{name}_{phase}"
                helper = await rig.home.client.request("GET", path)
                polled.append(f"{float(helper['state']) / truth - 1:+.2%}")
            print(f"{name}: {truth:.0f} Wh; the integral helper:", *polled)
            verdict(f"Energy {name}", f"{error:+.3%}", "0.1 %", abs(error) <= 0.001)
