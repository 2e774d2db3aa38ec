"""Throughput and memory under a flood of packets."""

import asyncio
from collections.abc import Iterator
from itertools import cycle, islice
import random
import time

from .rig import FLUSH_SECONDS, Rig, print_verdict
from .subjects import BLUEBATTERY, BTHOME, OURS, Subject, steady_sample

TRIAL_SECONDS = 6
"""For how long each rate is tried."""
MAX_BACKLOG = 200
MAX_LAG_SECONDS = 0.5
"""A rate holds if no more recorder tasks wait, and the process is no further behind."""
BISECTIONS = 3
PACKETS_PER_DEVICE = 5120
"""Enough for a BlueBattery to run through all of its 5,000 company IDs."""
BATCH_PACKETS = 2000

type Packet = tuple[str, bytes]
"""An address and its advertisement."""


def _packets(subjects: list[Subject], device_count: int) -> list[Packet]:
    """Return packets of the steady signal, from each device in turn."""
    noise = random.Random(2)
    return [
        (subject.address(index), subject.encode(steady_sample(noise, number)))
        for number in range(PACKETS_PER_DEVICE)
        for subject in subjects
        for index in range(device_count)
    ]


async def _keeps_up(rig: Rig, packets: list[Packet], rate: int) -> bool:
    """Return whether the process handles `rate` packets a second."""
    await rig.settle()
    endless = cycle(packets)
    start = time.monotonic()
    for flush in range(1, round(TRIAL_SECONDS / FLUSH_SECONDS) + 1):
        rig.proxy.advertise(islice(endless, round(rate * FLUSH_SECONDS)))
        await asyncio.sleep(start + flush * FLUSH_SECONDS - time.monotonic())
    await rig.proxy.caught_up()
    lag = time.monotonic() - start - TRIAL_SECONDS
    return lag <= MAX_LAG_SECONDS and await rig.backlog() <= MAX_BACKLOG


async def _highest_rate(rig: Rig, subject: Subject, first_rate: int) -> int:
    """Print and return the most packets a second that an integration handles."""
    handled = 0
    too_many = first_rate
    async with rig.devices(subject, 10):
        packets = _packets([subject], 10)
        while await _keeps_up(rig, packets, too_many):
            handled = too_many
            too_many *= 2
        for _ in range(BISECTIONS):
            middle = (handled + too_many) // 2
            if await _keeps_up(rig, packets, middle):
                handled = middle
            else:
                too_many = middle
        await rig.settle()
    print(
        f"{subject.name:14} keeps up with {handled} packets a second, "
        f"not with {too_many}"
    )
    return handled


async def throughput(rig: Rig) -> None:
    """Print the packets a second that we handle, beside `bthome`."""
    theirs = await _highest_rate(rig, BTHOME, first_rate=300)
    ours = await _highest_rate(rig, OURS, first_rate=6000)
    ratio = ours / theirs
    print_verdict(
        "Throughput over bthome", f"{ratio:.0f} times", "5 times", met=ratio >= 5
    )


async def _megabytes_after(rig: Rig, packets: Iterator[Packet], count: int) -> float:
    """Send `count` packets, and return the process's resident size (MB)."""
    for _ in range(count // BATCH_PACKETS):
        rig.proxy.advertise(islice(packets, BATCH_PACKETS))
        await rig.proxy.caught_up()
    await rig.settle()
    return float(rig.process.memory_info().rss) / 1e6


async def memory(rig: Rig) -> None:
    """Print how much the process grows over a million packets."""
    packets = cycle(_packets([OURS, BLUEBATTERY], 5))
    async with rig.devices(OURS, 5), rig.devices(BLUEBATTERY, 5):
        before = await _megabytes_after(rig, packets, 20_000)
        after = await _megabytes_after(rig, packets, 1_000_000)
    growth = after - before
    print_verdict(
        "Growth over a million packets",
        f"{growth:.1f} MB",
        "under 5 MB",
        met=growth < 5,
    )
