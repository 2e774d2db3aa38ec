"""What the recorder adds to the choice of an existing battery's sensors."""

from datetime import timedelta

from homeassistant.components.recorder.db_schema import StatisticsShortTerm
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.util import dt as dt_util
import pytest

from tests.support.entries import filled
from tests.support.peers import adopt, open_existing, peer_with

pytestmark = pytest.mark.usefixtures("recorder_mock", "radio")


async def cycle(clock, peer, **flows):
    """Go down 16 points and up again. Each flow is given for both ways."""
    for step in range(17):
        now = {name: both[step >= 8] for name, both in flows.items()}
        peer.report(soc=44 + 2 * abs(step - 8), **now)
        await clock.advance(720, 720)


async def test_the_flow_that_follows_the_charge_gives_sign_and_size(hass, clock):
    peer = peer_with(hass, soc=60, battery_power=1000, grid_power=0)
    peer.sensor("power", 1, "kW")
    await cycle(clock, peer, battery_power=(1000, 1000), power=(1, -1))
    form = await open_existing(clock, peer)
    assert filled(form, name=None) == {
        "soc_entity": peer.ids["soc"],
        "power_entity": peer.ids["power"],
        "invert_current": True,
        "capacity_energy": 10,
        "use": "home",
    }
    assert "about **10 kWh**" in form["description_placeholders"]["values"]


async def test_an_input_that_has_had_a_value_is_chosen(hass, clock):
    peer = peer_with(hass, soc=60, temperature=20)
    peer.sensor("starter_voltage", "unknown", "V").report(temperature="unavailable")
    form = await open_existing(clock, peer)
    assert form["description_placeholders"]["values"].splitlines() == [
        "- State of charge: **60 %** (peer soc)",
        "- Temperature: **no value now** (peer temperature)",
    ]


@pytest.mark.parametrize(
    ("charging", "discharging", "halves"),
    [
        ((0, 1000), (1000, 0), ["battery_in", "battery_out"]),
        ((1000, 0), (0, 1000), ["battery_out", "battery_in"]),
        ((900, 900), (0, 0), []),
    ],
)
async def test_a_pair_must_follow_the_charge(
    hass, clock, charging, discharging, halves
):
    peer = peer_with(hass, soc=60, battery_in=0, battery_out=0)
    await cycle(clock, peer, battery_in=charging, battery_out=discharging)
    shown = filled(
        await open_existing(clock, peer), name=None, soc_entity=None, use=None
    )
    sensors = [[peer.ids[key]] for key in halves]
    assert list(shown.values()) == ([10, *sensors] if halves else [])


async def test_five_minute_means_serve_and_a_gap_counts_for_nothing(
    recorder_mock, hass, clock
):
    peer, now = peer_with(hass, soc=30, power=0), dt_util.utcnow()
    # An hour, then most of a day with no rows, then another hour.
    periods = [*range(-400, -388), *range(-200, -188)]
    for key, unit, means in (
        ("soc", "%", range(78, 30, -2)),
        ("power", "W", [1200] * 24),
    ):
        meta = {
            "statistic_id": peer.ids[key],
            "source": "recorder",
            "name": None,
            "has_sum": False,
            "mean_type": StatisticMeanType.ARITHMETIC,
            "unit_class": None,
            "unit_of_measurement": unit,
        }
        rows = [
            {"start": now + timedelta(minutes=5 * n), "mean": mean}
            for n, mean in zip(periods, means, strict=True)
        ]
        recorder_mock.async_import_statistics(meta, rows, StatisticsShortTerm)
    shown = filled(await open_existing(clock, peer))
    assert (shown["invert_current"], shown["capacity_energy"]) == (True, 5)


@pytest.mark.parametrize(("watts", "inverted"), [(500, True), (-500, False)])
async def test_the_sign_is_read_from_the_past(hass, clock, watts, inverted):
    peer = peer_with(hass, soc=60, power=watts)
    for percent in range(60, 55, -1):
        peer.report(soc=percent)
        await clock.advance(60, 60)
    assert (await adopt(clock, peer)).entry.data["invert_current"] is inverted
