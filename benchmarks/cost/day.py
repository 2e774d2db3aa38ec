"""The rows, hourly means and energy of a simulated busy day, beside its truth."""

from collections import defaultdict
import random

from demo.client import Device
from demo.world import DAY, House

from .rig import PACKETS_PER_SECOND, Rig, print_verdict
from .subjects import OURS, VICTRON, Sample, with_noise
from .time_lapse import HOUR, hourly_means, play, skip_to_next_hour, skip_until

HOURS = 24
DIRECTIONS = ("charged", "discharged")
POLL_SECONDS = 30
POLL_PHASES = (0, 7, 15, 22)
"""How well a poll does depends on where the bursts fall between its samples."""
TRUTH_STEPS = 5
"""The truth is integrated this many times for each packet."""

INTEGRAL_HELPERS = "sensor:\n" + "".join(
    f"  - {{platform: integration, source: sensor.{direction}_{phase},"
    f" name: sum_{direction}_{phase}}}\n"
    for direction in DIRECTIONS
    for phase in POLL_PHASES
)
"""Home Assistant's own way to count energy, which ours is compared with."""


def _hourly_sums() -> defaultdict[str, list[float]]:
    # The last packet falls into one more hour.
    return defaultdict(lambda: [0.0] * (HOURS + 1))


class _SimulatedDay:
    """A house, with its true hourly means and energy."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._noise = random.Random(4)
        self._house = House(0.0, percent=65, seed=1)
        self._house.step(0.0)
        self.means = _hourly_sums()
        """By sensor key, for each hour."""
        self.mean_magnitudes = _hourly_sums()
        self.watt_hours = dict.fromkeys(DIRECTIONS, 0.0)

    async def sample_at(self, number: int) -> Sample:
        """Return a packet's sample, and run the house on until the next packet."""
        house = self._house
        sample = Sample(number, house.voltage, house.current, house.percent)
        phase = number / PACKETS_PER_SECOND % POLL_SECONDS
        if phase in POLL_PHASES:
            await self._poll(int(phase), house.voltage * house.current)
        hour = number // (PACKETS_PER_SECOND * HOUR)
        for step in range(1, TRUTH_STEPS + 1):
            self._integrate(hour)
            house.step((number + step / TRUTH_STEPS) / PACKETS_PER_SECOND)
        return with_noise(self._noise, sample)

    def _integrate(self, hour: int) -> None:
        """Add one step of the house's present values to the truth."""
        house = self._house
        step_hours = 1 / PACKETS_PER_SECOND / TRUTH_STEPS / HOUR
        watts = house.voltage * house.current
        values = {"voltage": house.voltage, "current": house.current, "power": watts}
        for key, value in values.items():
            self.means[key][hour] += value * step_hours
            self.mean_magnitudes[key][hour] += abs(value) * step_hours
        direction = "charged" if watts > 0 else "discharged"
        self.watt_hours[direction] += abs(watts) * step_hours

    async def _poll(self, phase: int, watts: float) -> None:
        """Set the sources of the integral helpers that poll at this phase."""
        for direction, value in (("charged", watts), ("discharged", -watts)):
            state = {"state": max(value, 0), "attributes": {"unit_of_measurement": "W"}}
            path = f"states/sensor.{direction}_{phase}"
            await self._rig.home.client.request("POST", path, state)


async def _total_kwh(device: Device, direction: str) -> float:
    """Return an energy total, which goes on from an earlier measure's statistics."""
    return float(await device.state(f"energy_{direction}"))


def _print_means(key: str, means: list[float], day: _SimulatedDay) -> None:
    """Print how far a sensor's hourly means are from the truth."""
    errors = []
    shares = []
    shares_of_magnitude = []
    for hour, mean in enumerate(means[:HOURS]):
        truth = day.means[key][hour]
        error = abs(mean - truth)
        errors.append(error)
        shares.append(error / abs(truth))
        shares_of_magnitude.append(error / day.mean_magnitudes[key][hour])
    good_hours = sum(share <= 0.01 for share in shares)
    print(
        f"{key}: {good_hours} of {len(errors)} hours within 1 %; "
        f"worst {max(errors):.3f}; worst against the "
        f"hour's mean magnitude {max(shares_of_magnitude):.2%}"
    )
    worst = max(shares)
    print_verdict(
        f"Worst hourly mean of {key}", f"{worst:.2%}", "1 %", met=worst <= 0.01
    )


async def _print_energy(
    rig: Rig, direction: str, counted_wh: float, true_wh: float
) -> None:
    """Print the error of our energy, and that of the integral helpers."""
    helper_errors = []
    for phase in POLL_PHASES:
        path = f"states/sensor.sum_{direction}_{phase}"
        helper = await rig.home.client.request("GET", path)
        helper_errors.append(f"{float(helper['state']) / true_wh - 1:+.2%}")
    print(f"{direction}: {true_wh:.0f} Wh; the integral helper:", *helper_errors)
    error = counted_wh / true_wh - 1
    print_verdict(
        f"Energy {direction}", f"{error:+.3%}", "0.1 %", met=abs(error) <= 0.001
    )


async def busy_day(rig: Rig) -> None:
    """Print the rows, hourly means and energy of a day, beside `victron_ble`."""
    start = await skip_to_next_hour(rig)
    end = start + DAY
    day = _SimulatedDay(rig)
    async with rig.devices(OURS, 1) as (ours,), rig.devices(VICTRON, 1) as (victron,):
        kwh_before = {name: await _total_kwh(ours, name) for name in DIRECTIONS}
        await play(rig, (OURS, VICTRON), start, DAY, day.sample_at)
        await skip_until(rig, end + 90)

        our_rows = await rig.count_rows(ours, start, end)
        their_rows = await rig.count_rows(victron, start, end)
        print(f"Rows in a day: {our_rows} by {OURS.name}, {their_rows} by victron_ble")
        ratio = their_rows / our_rows
        print_verdict(
            "Busy rows", f"1/{ratio:.0f} of victron_ble's", "1/5", met=ratio >= 5
        )

        for key in day.means:
            _print_means(key, await hourly_means(rig, ours, key, start), day)
        # A peer that writes every sample shows what sampling alone costs.
        their_means = await hourly_means(rig, victron, "current", start)
        pairs = zip(their_means[:HOURS], day.means["current"], strict=False)
        worst = max(abs(mean / truth - 1) for mean, truth in pairs)
        print(f"victron_ble's worst hourly mean of current: {worst:.2%}")

        for direction, true_wh in day.watt_hours.items():
            counted_kwh = await _total_kwh(ours, direction) - kwh_before[direction]
            await _print_energy(rig, direction, counted_kwh * 1000, true_wh)
