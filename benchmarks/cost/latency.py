"""The time from a proxy's packet to the new state's arrival at a WebSocket client."""

import asyncio
import random
from statistics import quantiles
import time
from typing import Any

from demo.client import Client
from demo.devices.peripheral import structure

from .rig import Rig, print_verdict
from .subjects import OURS, STEADY_AMPS, VICTRON, Subject, status_packet, steady_sample

DEVICES = 10
STEPS = 200
HEAVY_AMPS = -25
PAUSE_SECONDS = 0.15
TIMEOUT_SECONDS = 120
CARS = 17
BATTERYMOLE_ALARMS = {
    "start_voltage": b"A1S08.00",
    "start_time": b"A1T08.00",
    "overcharge": b"A1O08.00",
    "undercharge": b"A1U08.00",
    "low_voltage": b"A1B08.00",
    "low_charge": b"A1C35",
}
"""The message that raises each alarm."""


class _Stopwatch:
    """Times packets until the state that they cause arrives.

    A state is raised if it is an alarm that is on, or the heavy current.
    """

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._waiting: dict[tuple[str, bool], asyncio.Future[float]] = {}

    def on_state_changed(self, event: Any) -> None:
        """Stop the watch that waits for this state, if one does."""
        state = event["data"]["new_state"]
        if not state:
            return
        raised = state["state"] == "on" or state["state"].startswith("-2")
        if arrival := self._waiting.pop((state["entity_id"], raised), None):
            arrival.set_result(time.monotonic())

    async def seconds(
        self, address: str, packet: bytes, entity_id: str, *, raised: bool
    ) -> float:
        """Send a packet, and return the seconds until the entity has followed."""
        arrival = asyncio.Future[float]()
        self._waiting[entity_id, raised] = arrival
        sent_at = time.monotonic()
        self._rig.proxy.advertise([(address, packet)])
        return await asyncio.wait_for(arrival, TIMEOUT_SECONDS) - sent_at


async def _time_steps(
    rig: Rig, stopwatch: _Stopwatch, subject: Subject, noise: random.Random
) -> list[float]:
    """Return the delay (s) of each step between a light and a heavy current."""
    encode = status_packet if subject is OURS else subject.encode
    delays = []
    async with rig.devices(subject, DEVICES) as devices:
        await rig.broadcast(subject, DEVICES, 2)
        entity_ids = [await device.entity_id("current") for device in devices]
        for step in range(STEPS):
            round_number, index = divmod(step, DEVICES)
            is_heavy = round_number % 2 == 0
            amps = HEAVY_AMPS if is_heavy else STEADY_AMPS
            packet = encode(steady_sample(noise, step, amps))
            delay = await stopwatch.seconds(
                subject.address(index), packet, entity_ids[index], raised=is_heavy
            )
            delays.append(delay)
            await asyncio.sleep(PAUSE_SECONDS)
    return delays


async def _time_alarms(rig: Rig, stopwatch: _Stopwatch) -> list[float]:
    """Return the delay (s) of each alarm of several BatteryMoles."""
    delays = []
    for index in range(CARS):
        address = f"C4:00:00:00:01:{index:02X}"
        car = await rig.home.client.add("nearby", address=address)
        for name, message in BATTERYMOLE_ALARMS.items():
            entity_id = await car.entity_id(f"alarm_{name}")
            packet = structure(0xFF, b"Z\0" + message)
            delay = await stopwatch.seconds(address, packet, entity_id, raised=True)
            delays.append(delay)
        await car.remove()
    return delays


def _print_percentile(name: str, delays: list[float]) -> float:
    """Print the 99th percentile of the delays, and return it in seconds."""
    seconds = quantiles(delays, n=100, method="inclusive")[98]
    print(f"{name:20} {seconds * 1000:.1f} ms, the 99th percentile of {len(delays)}")
    return seconds


async def latency(rig: Rig) -> None:
    """Print the delay of steps of current, and of a BatteryMole's alarms."""
    stopwatch = _Stopwatch(rig)
    noise = random.Random(1)
    # A connection of its own, since a subscription would weigh on later measures.
    listener = Client(rig.home.url)
    await listener.open((rig.home.folder / "token").read_text())
    await listener.ask(
        "subscribe_events", stopwatch.on_state_changed, event_type="state_changed"
    )
    our_steps = await _time_steps(rig, stopwatch, OURS, noise)
    their_steps = await _time_steps(rig, stopwatch, VICTRON, noise)
    alarms = await _time_alarms(rig, stopwatch)
    await listener.close()
    step_seconds = _print_percentile(f"{OURS.name} step", our_steps)
    _print_percentile(f"{VICTRON.name} step", their_steps)
    alarm_seconds = _print_percentile(f"{OURS.name} alarm", alarms)
    worst = max(step_seconds, alarm_seconds)
    print_verdict("Step or alarm", f"{worst * 1000:.0f} ms", "1 s", met=worst <= 1)
