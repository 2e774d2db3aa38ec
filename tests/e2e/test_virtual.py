"""A gauge on two sensors, and a bank in series, in a real process."""

import pytest

from tests.support.packets import CHECK, check_info, check_status

from .lapse import Beacon, last_alarm, refused, shows

pytestmark = pytest.mark.slow


async def test_a_gauge_on_sensors_that_report_only_on_change(lapse):
    async def report(name, value, unit):
        state = {"state": value, "attributes": {"unit_of_measurement": unit}}
        await lapse.client.request("POST", f"states/sensor.{name}", state)

    async def charge_is(percent):
        shown = float(await gauge.until("state_of_charge"))
        assert shown == pytest.approx(percent, abs=0.6)

    await report("volts", 26500, "mV")
    await report("amps", 0, "mA")
    gauge = await lapse.client.add(
        "gauge",
        name="House",
        chemistry="lifepo4",
        capacity=100,
        voltage_entity="sensor.volts",
        current_entity="sensor.amps",
        invert_current=True,
    )
    await shows(gauge, voltage=26.5, synchronised="off")
    await gauge.act("set_soc_full")
    await report("amps", 20_000, "mA")
    await lapse.live(1800)
    await shows(gauge, current=-20, synchronised="on")
    await charge_is(90)
    await report("amps", "broken", "mA")
    await lapse.live(900)
    # The voltage is still watched.
    await shows(gauge, connected="on", voltage=26.5, current="unknown")

    await lapse.home.stop()
    await lapse.start()
    await report("volts", 26500, "mV")
    await report("amps", 20_000, "mA")
    await charge_is(90)
    assert float(await gauge.state("energy_discharged")) == pytest.approx(0.265, 0.01)

    await report("volts", 28400, "mV")
    await report("amps", -1000, "mA")
    await lapse.live(900)
    await charge_is(100)


async def test_a_bank_in_series(lapse):
    client = lapse.client
    strong = Beacon(CHECK, check_status(12.6, -10), check_info(90, 120))
    weak = Beacon("F8:F0:05:AA:BB:09", check_status(12.4, -10), check_info(60, 100))
    members = [await lapse.add(beacon) for beacon in (strong, weak)]
    await members[1].set_options(chemistry="agm")
    ids = [member.id for member in members]
    bank = await client.add("bank", name="Bank", members=ids, wiring="series")
    await shows(bank, voltage=25, current=-10, state_of_charge=60, capacity=100)
    await lapse.live(70)
    assert (await last_alarm(bank))["event_type"] == "imbalance"
    weak.packets = [check_status(10.5, -10), check_info(5, 100)]
    await lapse.live(45)
    await shows(bank, alarm_low_voltage="on", low="on")
    with refused("holds_itself"):
        await client.flow(
            {"handler": "battery_gauge", "entry_id": bank.entry_id},
            {"name": "Bank", "members": [ids[0], bank.id]},
        )

    await members[1].remove()
    await lapse.live(10)
    await shows(bank, voltage="unavailable", capacity="unavailable", low="on")
    assert "member_removed" in await lapse.repairs()


async def test_sources_give_the_consumption_and_a_shunt_meters_a_bank(lapse):
    client = lapse.client

    async def report(name, value, unit):
        state = {"state": value, "attributes": {"unit_of_measurement": unit}}
        await client.request("POST", f"states/sensor.{name}", state)
        return f"sensor.{name}"

    shunt = await client.flow(
        {"handler": "battery_gauge"},
        {"next_step_id": "existing"},
        {},
        {
            "name": "Shunt",
            "soc_entity": await report("soc", 66, "%"),
            "voltage_entity": await report("volts", 12.5, "V"),
            "current_entity": await report("amps", -20, "A"),
            "sign": "charging_positive",
            "capacity": 400,
            "solar_entity": [await report("solar", 100, "W")],
            "alternator_entity": [await report("alternator", 4, "A")],
        },
    )
    shunt = await client.device(shunt["entry_id"])
    await lapse.live(600)
    await shows(shunt, alternator_power=50, consumption_power=400)
    assert 0.02 < float(await shunt.state("consumption_energy")) < 0.08

    packs = [
        await lapse.add(Beacon(address, check_status(12.5, -10), check_info(70, 200)))
        for address in (CHECK, "F8:F0:05:AA:BB:09")
    ]
    ids = [pack.id for pack in packs]
    bank = await client.add("bank", name="Bank", members=ids, meter=shunt.id)
    await report("solar", "unavailable", "W")
    await lapse.live(90)
    await shows(bank, current=-20, state_of_charge=66, capacity=400)
    await shows(shunt, consumption_power="unknown")
