"""The recorder rows that an hour of a steady signal costs."""

import random

from .rig import Rig, print_verdict
from .subjects import (
    BTHOME,
    OURS,
    STEADY_AMPS,
    STEADY_VOLTS,
    VICTRON,
    Sample,
    steady_sample,
)
from .time_lapse import HOUR, hourly_means, play, skip_to_next_hour, skip_until

TRUE_MEANS = {
    "voltage": STEADY_VOLTS,
    "current": STEADY_AMPS,
    "power": STEADY_VOLTS * STEADY_AMPS,
}


async def steady_hour(rig: Rig) -> None:
    """Print each integration's rows, and the error of our hourly means."""
    subjects = (OURS, VICTRON, BTHOME)
    noise = random.Random(3)

    async def sample_at(number: int) -> Sample:
        return steady_sample(noise, number)

    start = await skip_to_next_hour(rig)
    end = start + HOUR
    async with (
        rig.devices(OURS, 1) as (ours,),
        rig.devices(VICTRON, 1) as (victron,),
        rig.devices(BTHOME, 1) as (bthome,),
    ):
        await play(rig, subjects, start, HOUR, sample_at)
        await skip_until(rig, end + 30)
        rows = {}
        for subject, device in zip(subjects, (ours, victron, bthome), strict=True):
            rows[subject.name] = await rig.count_rows(device, start, end)
        errors = []
        for key, truth in TRUE_MEANS.items():
            means = await hourly_means(rig, ours, key, start)
            errors.append(abs(means[0] / truth - 1))
    for name, count in rows.items():
        print(f"{name:14} {count} rows in a steady hour")
    ratio = rows[VICTRON.name] / rows[OURS.name]
    print_verdict(
        "Steady rows", f"1/{ratio:.0f} of victron_ble's", "1/100", met=ratio >= 100
    )
    worst = max(errors)
    print_verdict("Steady hourly means", f"{worst:.2%}", "1 %", met=worst <= 0.01)
