"""What it costs to watch another integration's battery."""

from statistics import median
import time
from typing import NamedTuple

from demo.client import Device

from .rig import RUNS, Rig, Window, format_spread, print_verdict
from .subjects import VICTRON

SHUNTS = 3
"""Several, so that the process's idle work is not most of what is measured."""
ALONE = Window(warm_up_seconds=5, seconds=300)
ADOPTED = Window(warm_up_seconds=95, seconds=300)
"""Both windows hold one compilation of statistics."""
COMMIT_SECONDS = 6
"""The recorder commits every five seconds."""


class _Cost(NamedTuple):
    """The CPU time for each packet, and the rows written, in one window."""

    milliseconds: float
    rows: int


async def _measure(rig: Rig, devices: list[Device], window: Window) -> _Cost:
    """Broadcast the shunts' packets, and count the rows that `devices` write."""
    await rig.broadcast(VICTRON, SHUNTS, window.warm_up_seconds)
    start = time.time()
    milliseconds = await rig.milliseconds_per_packet(VICTRON, SHUNTS, window.seconds)
    end = time.time()
    await rig.broadcast(VICTRON, SHUNTS, COMMIT_SECONDS)
    rows = [await rig.count_rows(device, start, end) for device in devices]
    return _Cost(milliseconds, sum(rows))


async def adoption(rig: Rig) -> None:
    """Print the CPU time and the rows that adopting a shunt adds to its own."""
    client = rig.home.client
    fields = {"chemistry": "lifepo4", "capacity": 200, "name": "Van"}
    added_cpu = []
    added_rows = []
    async with rig.devices(VICTRON, SHUNTS) as entries:
        await rig.broadcast(VICTRON, SHUNTS, 3)
        shunts = [await client.device(entry.entry_id) for entry in entries]
        for _ in range(RUNS):
            alone = await _measure(rig, shunts, ALONE)
            batteries = [await client.adopt(shunt, **fields) for shunt in shunts]
            adopted = await _measure(rig, batteries, ADOPTED)
            for battery in batteries:
                await battery.remove()
            added_cpu.append(adopted.milliseconds / alone.milliseconds - 1)
            added_rows.append(adopted.rows / alone.rows)
            print(
                f"{alone.milliseconds:.3f} ms a packet alone, "
                f"{adopted.milliseconds:.3f} ms adopted",
                flush=True,
            )
    print_verdict(
        "Adoption's CPU",
        format_spread(added_cpu, "+.1%"),
        "10 %",
        met=median(added_cpu) <= 0.1,
    )
    print_verdict(
        "Adoption's rows",
        format_spread(added_rows, "+.1%"),
        "3 %",
        met=median(added_rows) <= 0.03,
    )
