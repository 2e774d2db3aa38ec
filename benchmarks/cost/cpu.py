"""CPU time for each packet, beside the floor and beside other integrations."""

from statistics import median

from .rig import RUNS, Rig, Window, format_spread, print_verdict
from .subjects import BTHOME, FLOOR, OURS, VICTRON, Subject

OUR_WINDOW = Window(warm_up_seconds=95, seconds=300)
"""This holds one write of our store and one compilation of statistics."""
OTHERS_WINDOW = Window(warm_up_seconds=5, seconds=30)
DEVICES = 10
MANY_DEVICES = 100


async def _milliseconds(rig: Rig, subject: Subject, device_count: int) -> float:
    """Return the CPU time (ms) for each packet, with one integration set up."""
    window = OUR_WINDOW if subject is OURS else OTHERS_WINDOW
    async with rig.devices(subject, device_count):
        await rig.broadcast(subject, device_count, window.warm_up_seconds)
        return await rig.milliseconds_per_packet(subject, device_count, window.seconds)


async def over_floor(rig: Rig) -> None:
    """Print our CPU time beside that of packets which nothing consumes."""
    floors = []
    ours = []
    ratios = []
    for _ in range(RUNS):
        floors.append(await _milliseconds(rig, FLOOR, DEVICES))
        ours.append(await _milliseconds(rig, OURS, DEVICES))
        ratios.append(ours[-1] / floors[-1])
        print(f"{ours[-1]:.3f} ms a packet, the floor {floors[-1]:.3f}", flush=True)
    print(f"{FLOOR.name:14} {format_spread(floors, '.3f')} ms a packet")
    print(f"{OURS.name:14} {format_spread(ours, '.3f')} ms a packet")
    print_verdict(
        "CPU over the floor",
        format_spread(ratios, ".2f"),
        "1.7",
        met=median(ratios) <= 1.7,
    )


async def beside_peers(rig: Rig) -> None:
    """Print our CPU time beside the peers', and with many devices."""
    ours = await _milliseconds(rig, OURS, DEVICES)
    victron = await _milliseconds(rig, VICTRON, DEVICES)
    bthome = await _milliseconds(rig, BTHOME, DEVICES)
    print(f"{ours:.3f} ms a packet; victron_ble {victron:.2f}, bthome {bthome:.2f}")
    share = ours / min(victron, bthome)
    print_verdict(
        "CPU over the better peer", f"{share:.2f}", "0.33", met=share <= 1 / 3
    )
    many = await _milliseconds(rig, OURS, MANY_DEVICES)
    print(f"{MANY_DEVICES} devices    {many:.3f} ms a packet")
    print_verdict(
        f"{MANY_DEVICES} devices over {DEVICES}",
        f"{many / ours:.2f}",
        "at most 1.2",
        met=many <= 1.2 * ours,
    )
