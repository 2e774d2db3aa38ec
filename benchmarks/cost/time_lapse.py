"""Plays hours of packets to a process whose clock is moved between them."""

from collections.abc import Awaitable, Callable
from datetime import UTC, datetime

from demo.client import Device
from demo.clock import ShiftedClock

from .rig import PACKETS_PER_SECOND, Rig
from .subjects import OURS, Sample, Subject, info_packet, status_packet

HOUR = 3600
MAX_SKIP_SECONDS = 5
"""A longer jump of the clock would time out a keep-alive."""
SETTLE_EVERY_PACKETS = 4000
"""Often enough that the recorder's queue never overflows."""


def _clock(rig: Rig) -> ShiftedClock:
    assert rig.home.clock is not None
    return rig.home.clock


async def play(
    rig: Rig,
    subjects: tuple[Subject, ...],
    start: float,
    seconds: int,
    sample_at: Callable[[int], Awaitable[Sample]],
) -> None:
    """Send every subject the same samples. `sample_at` gets the packet's number."""
    clock = _clock(rig)
    for number in range(seconds * PACKETS_PER_SECOND + 1):
        due = start + number / PACKETS_PER_SECOND
        clock.skip(max(due - clock.time(), 0))
        sample = await sample_at(number)
        packets = []
        for subject in subjects:
            encode = status_packet if subject is OURS else subject.encode
            packets.append((subject.address(0), encode(sample)))
        if number % 4 == 0:
            packets.append((OURS.address(0), info_packet(sample)))
        rig.proxy.advertise(packets)
        await rig.proxy.caught_up()
        if number % SETTLE_EVERY_PACKETS == 0:
            await rig.settle()


async def skip_until(rig: Rig, timestamp: float) -> None:
    """Move the clock on to a time, without sending packets."""
    clock = _clock(rig)
    while (seconds_left := timestamp - clock.time()) > 0:
        clock.skip(min(seconds_left, MAX_SKIP_SECONDS))
        await rig.proxy.caught_up()
    await rig.settle()


async def skip_to_next_hour(rig: Rig) -> float:
    """Move the clock to just before the next full hour, and return that hour."""
    hour = (_clock(rig).time() // HOUR + 1) * HOUR
    await skip_until(rig, hour - 1)
    return hour


async def hourly_means(rig: Rig, device: Device, key: str, start: float) -> list[float]:
    """Return the recorder's hourly means of a sensor, from `start` on."""
    entity_id = await device.entity_id(key)
    statistics = await rig.home.client.ask(
        "recorder/statistics_during_period",
        start_time=datetime.fromtimestamp(start, UTC).isoformat(),
        statistic_ids=[entity_id],
        period="hour",
    )
    return [row["mean"] for row in statistics[entity_id]]
