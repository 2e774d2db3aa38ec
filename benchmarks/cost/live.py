"""The measures that need real time: CPU, latency, throughput and memory."""

import asyncio
from collections import defaultdict
from functools import partial
from itertools import cycle, islice
import random
from statistics import median, quantiles
import time
from typing import Any

from demo.client import Client
from demo.devices.peripheral import structure

from .rig import FLUSH_SECONDS, RUNS, Rig, spread, verdict
from .subjects import BLUEBATTERY, BTHOME, FLOOR, OURS, VICTRON, Subject, status, steady

OUR_SECONDS = (95, 300)
"""Warm-up and window. This holds a checkpoint and a compilation of statistics."""
OTHERS_SECONDS = (5, 30)
RATE_SECONDS = 6
TOLERATED_BACKLOG = 200
TOLERATED_LAG = 0.5


async def _cpu(rig: Rig, subject: Subject, number: int) -> float:
    async with rig.devices(subject, number):
        warm_up, window = OUR_SECONDS if subject is OURS else OTHERS_SECONDS
        await rig.broadcast(subject, number, warm_up)
        before = rig.cpu_seconds()
        sent = await rig.broadcast(subject, number, window)
        return (rig.cpu_seconds() - before) / sent * 1000


async def cpu(rig: Rig) -> None:
    runs = [
        (await _cpu(rig, FLOOR, 10), await _cpu(rig, OURS, 10)) for _ in range(RUNS)
    ]
    for name, figures in zip(
        (FLOOR.name, OURS.name), zip(*runs, strict=True), strict=True
    ):
        print(f"{name:14} {spread(figures, '.3f')} ms a packet")
    ratios = [ours / floor for floor, ours in runs]
    verdict("CPU over the floor", spread(ratios, ".2f"), "1.7", median(ratios) <= 1.7)


async def peers(rig: Rig) -> None:
    ours, *others = [await _cpu(rig, one, 10) for one in (OURS, VICTRON, BTHOME)]
    print(
        f"{ours:.3f} ms a packet; victron_ble {others[0]:.2f}, bthome {others[1]:.2f}"
    )
    share = ours / min(others)
    verdict("CPU over the better peer", f"{share:.2f}", "0.33", share <= 1 / 3)
    many = await _cpu(rig, OURS, 100)
    print(f"100 devices    {many:.3f} ms a packet")
    verdict(
        "100 devices over 10", f"{many / ours:.2f}", "at most 1.2", many <= 1.2 * ours
    )


async def latency(rig: Rig) -> None:
    """Time steps of current, and BatteryMole's alarms, from the proxy to a client."""
    client, noise = rig.home.client, random.Random(1)
    waiting: dict[tuple[str, bool], asyncio.Future[float]] = {}

    def changed(event: Any) -> None:
        if state := event["data"]["new_state"]:
            key = (
                state["entity_id"],
                state["state"] == "on" or state["state"].startswith("-2"),
            )
            if future := waiting.pop(key, None):
                future.set_result(time.monotonic())

    async def timed(entity_id: str, high: bool, address: str, packet: bytes) -> float:
        arrived = waiting[entity_id, high] = asyncio.Future[float]()
        sent = time.monotonic()
        rig.proxy.advertise([(address, packet)])
        return await asyncio.wait_for(arrived, 120) - sent

    # A connection of its own, since a subscription would weigh on later measures.
    listener = Client(rig.home.url)
    await listener.open((rig.home.folder / "token").read_text())
    await listener.ask("subscribe_events", changed, event_type="state_changed")
    delays: defaultdict[str, list[float]] = defaultdict(list)
    for subject in (OURS, VICTRON):
        encode = status if subject is OURS else subject.encode
        async with rig.devices(subject, 10) as devices:
            await rig.broadcast(subject, 10, 2)
            entities = [await device.entity_id("current") for device in devices]
            for step in range(200):
                index, high = step % 10, step // 10 % 2 == 0
                packet = encode(steady(noise, step, -25 if high else -5))
                address = subject.address(index)
                delay = await timed(entities[index], high, address, packet)
                delays[f"{subject.name} step"].append(delay)
                await asyncio.sleep(0.15)
    for index in range(17):
        car = await client.add(
            "nearby", address=(address := f"C4:00:00:00:01:{index:02X}")
        )
        names = (
            "start_voltage",
            "start_time",
            "overcharge",
            "undercharge",
            "low_voltage",
        )
        alarms = (*(b"A1%c08.00" % letter for letter in b"STOUB"), b"A1C35")
        for name, alarm in zip((*names, "low_charge"), alarms, strict=True):
            entity_id, packet = (
                await car.entity_id(f"alarm_{name}"),
                structure(0xFF, b"Z\0" + alarm),
            )
            delays["battery_gauge alarm"].append(
                await timed(entity_id, True, address, packet)
            )
        await car.remove()
    await listener.close()
    worst = {
        name: quantiles(one, n=100, method="inclusive")[98]
        for name, one in delays.items()
    }
    for name, seconds in worst.items():
        count = len(delays[name])
        print(f"{name:20} {seconds * 1000:.1f} ms, the 99th percentile of {count}")
    ours = max(seconds for name, seconds in worst.items() if OURS.name in name)
    verdict("Step or alarm", f"{ours * 1000:.0f} ms", "1 s", ours <= 1)


def _packets(subjects: list[Subject], number: int) -> list[tuple[str, bytes]]:
    noise = random.Random(2)
    return [
        (subject.address(index), subject.encode(steady(noise, packet)))
        for packet in range(5120)
        for subject in subjects
        for index in range(number)
    ]


async def _keeps_up(rig: Rig, packets: list[tuple[str, bytes]], rate: int) -> bool:
    await rig.settle()
    source, began = cycle(packets), time.monotonic()
    for flush in range(1, round(RATE_SECONDS / FLUSH_SECONDS) + 1):
        rig.proxy.advertise(islice(source, round(rate * FLUSH_SECONDS)))
        await asyncio.sleep(began + flush * FLUSH_SECONDS - time.monotonic())
    await rig.proxy.caught_up()
    lag = time.monotonic() - began - RATE_SECONDS
    return lag <= TOLERATED_LAG and await rig.backlog() <= TOLERATED_BACKLOG


async def throughput(rig: Rig) -> None:
    best = {}
    for subject, rate in ((BTHOME, 300), (OURS, 6000)):
        async with rig.devices(subject, 10):
            trial = partial(_keeps_up, rig, _packets([subject], 10))
            good = 0
            while await trial(rate):
                good, rate = rate, rate * 2
            for _ in range(3):
                middle = (good + rate) // 2
                good, rate = (middle, rate) if await trial(middle) else (good, middle)
            await rig.settle()
        best[subject.name] = good
        print(
            f"{subject.name:14} keeps up with {good} packets a second, not with {rate}"
        )
    times = best[OURS.name] / best[BTHOME.name]
    verdict("Throughput over bthome", f"{times:.0f} times", "5 times", times >= 5)


async def memory(rig: Rig) -> None:
    async def send(number: int) -> float:
        for _ in range(number // 2000):
            rig.proxy.advertise(islice(source, 2000))
            await rig.proxy.caught_up()
        await rig.settle()
        return float(rig.process.memory_info().rss) / 1e6

    source = cycle(_packets([OURS, BLUEBATTERY], 5))
    async with rig.devices(OURS, 5), rig.devices(BLUEBATTERY, 5):
        before = await send(20_000)
        growth = await send(1_000_000) - before
    verdict(
        "Growth over a million packets", f"{growth:.1f} MB", "under 5 MB", growth < 5
    )
