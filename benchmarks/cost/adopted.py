"""What it costs to watch another integration's battery."""

from statistics import median
import time

from demo.client import Device

from .rig import RUNS, Rig, spread, verdict
from .subjects import VICTRON

SHUNTS = 3
"""Several, so that the process's idle work is not most of what is measured."""
ALONE_SECONDS, ADOPTED_SECONDS = (5, 300), (95, 300)
"""Warm-up and window. Each window holds one compilation of statistics."""


async def _window(
    rig: Rig, devices: list[Device], seconds: tuple[int, int]
) -> tuple[float, int]:
    """Return the milliseconds a packet, and the rows that some devices wrote."""
    await rig.broadcast(VICTRON, SHUNTS, seconds[0])
    before, began = rig.cpu_seconds(), time.time()
    sent = await rig.broadcast(VICTRON, SHUNTS, seconds[1])
    cost, ended = (rig.cpu_seconds() - before) / sent * 1000, time.time()
    await rig.broadcast(VICTRON, SHUNTS, 6)
    return cost, sum([await rig.rows(one, began, ended) for one in devices])


async def adoption(rig: Rig) -> None:
    client, cpu, rows = rig.home.client, [], []
    async with rig.devices(VICTRON, SHUNTS) as added:
        await rig.broadcast(VICTRON, SHUNTS, 3)
        shunts = [await client.device(one.entry_id) for one in added]
        for _ in range(RUNS):
            alone, their_rows = await _window(rig, shunts, ALONE_SECONDS)
            typed = {"chemistry": "lifepo4", "capacity": 200, "name": "Van"}
            ours = [await client.adopt(one, **typed) for one in shunts]
            adopted, our_rows = await _window(rig, ours, ADOPTED_SECONDS)
            for one in ours:
                await one.remove()
            cpu.append(adopted / alone - 1)
            rows.append(our_rows / their_rows)
            print(
                f"{alone:.3f} ms a packet alone, {adopted:.3f} ms adopted", flush=True
            )
    verdict("Adoption's CPU", spread(cpu, "+.1%"), "10 %", median(cpu) <= 0.1)
    verdict("Adoption's rows", spread(rows, "+.1%"), "3 %", median(rows) <= 0.03)
