"""Where the energy came from, and where it went."""

import random

from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.battery_gauge.battery.forecast import Forecast
from custom_components.battery_gauge.forecast.habits import learn_habits
from custom_components.battery_gauge.model.hourly_history import Balance, HourlyHistory
from custom_components.battery_gauge.model.operating_range import OperatingRange
from custom_components.battery_gauge.model.usable_capacity import UsableCapacity
from tests.support.entries import filled, submit
from tests.support.peers import Peer, accept, adopt, open_existing, peer_with
from tests.support.victron import Gx, recorded_system

KINDS = ("solar", "alternator", "mains", "other_source")
SOURCES = {
    "solar_power": (100, "W"),
    "alternator_current": (10, "A"),
    "shore_charger_power": (-0.2, "kW"),
    "wind_power": (25, "W"),
}


def van(hass, name="Van", sources=SOURCES):
    peer = Peer(hass, name=name).sensor("soc", 60, "%", "battery")
    peer.sensor("battery_voltage", 12.5, "V").sensor("battery_current", 4, "A")
    for key, (value, unit) in sources.items():
        peer.sensor(key, value, unit)
    return peer


async def test_sources_are_found_and_add_up(hass, radio, clock):
    battery = await adopt(clock, van(hass), capacity=200)
    await clock.advance(900, step=10)
    assert [battery[f"{kind}_power"] for kind in KINDS] == [100, 125, 0, 25]
    assert battery["consumption_power"] == 200
    await battery.restart()
    energies = [battery[f"{kind}_energy"] for kind in (*KINDS, "consumption")]
    assert energies == pytest.approx([0.025, 0.03125, 0, 0.00625, 0.05], rel=0.03)
    attributes = battery.state("consumption_energy").attributes
    assert attributes["state_class"] == "total_increasing"


async def test_a_missing_source_makes_consumption_unknown(hass, radio, clock):
    peer = van(hass)
    battery = await adopt(clock, peer, capacity=200)

    async def consumption(**states):
        peer.report(**states)
        await clock.advance(90, step=5)
        missing = battery.state("consumption_power").attributes.get("missing")
        return battery["consumption_power"], missing

    lost = await consumption(wind_power="unavailable")
    assert lost == ("unknown", ["other_source_power"])
    assert "incomplete_at" in battery.state("consumption_energy").attributes
    assert await consumption(wind_power=25) == (200, None)
    unmeasured = ("unknown", ["unmeasured_source"])
    assert await consumption(battery_current=40) == unmeasured
    # That charger has filled the battery, and now carries the loads.
    idle = {"solar_power": 0, "alternator_current": 0, "wind_power": 0}
    assert await consumption(battery_current=0, **idle) == unmeasured
    assert await consumption(battery_current=-4) == (50, None)
    assert battery["problem"] == "off"


async def test_a_home_has_no_consumption_without_its_grid(hass, radio, clock):
    peer = van(hass, sources={"solar_power": (900, "W")})
    battery = await adopt(clock, peer, use="home")
    await clock.advance(20, step=5)
    assert battery["solar_power"] == 900
    assert battery.entity_id("consumption_power") is None


@pytest.mark.parametrize(
    ("unit", "error"), [("A", "charger_needs_voltage"), ("V", "wrong_unit_charger")]
)
async def test_a_source_that_gives_no_power_is_refused(hass, radio, clock, unit, error):
    charger = Peer(hass, name="Charger").sensor("output", 5, unit)
    form = await open_existing(clock, peer_with(hass, soc=50, power=20))
    typed = filled(form, mains_entity=[charger.ids["output"]])
    assert (await submit(clock, form, typed))["errors"] == {"base": error}


@pytest.mark.parametrize(
    "noise", [0.2, *(pytest.param(each, marks=pytest.mark.slow) for each in (0, 0.02))]
)
async def test_four_sources_at_most_double_the_rows(hass, radio, clock, noise):
    peers = [van(hass), van(hass, "Plain", {})]
    batteries = [await adopt(clock, peer, capacity=200) for peer in peers]
    await clock.advance(300, step=10)
    rows = [battery.watch() for battery in batteries]
    rng = random.Random(1)
    for step in range(240):
        watts = [round(rng.gauss(mean, mean * noise)) for mean in (300, 250, 200, 90)]
        amps = round((sum(watts) - 400) / 12.5, 1)
        for peer in peers:
            peer.report(battery_current=amps, soc=60 + step // 41)
        peers[0].report(
            solar_power=watts[0],
            alternator_current=watts[1] / 12.5,
            shore_charger_power=watts[2] / 1000,
            wind_power=watts[3],
        )
        await clock.advance(5, step=5)
    assert len(rows[1]) < len(rows[0]) <= 2 * len(rows[1])


@pytest.fixture
async def gx(radio, clock):
    gx = Gx(clock)
    yield gx
    await gx.stop()


@pytest.mark.parametrize(
    ("system", "service", "expected"),
    [
        ("r", "battery/288", ["solarcharger/256", "", "vebus/257", ""]),
        (
            "u",
            "battery/0",
            ["solarcharger/256", "alternator/288", "vebus/257", "dcsource/288"],
        ),
        ("xy", "battery/289", ["", "alternator/288", "vebus/257", "dcsource/289"]),
        ("s", "battery/0", ["", "", "vebus/257", ""]),
        ("s", "battery/1", ["", "", "", ""]),
        ("bct", "battery/0", ["", "", "", ""]),
        (
            "bct",
            "battery/2",
            [
                "solarcharger/277 solarcharger/278 solarcharger/279 solarcharger/288",
                "alternator/0 alternator/1",
                "vebus/276",
                "",
            ],
        ),
    ],
)
async def test_a_gx_has_its_sources_filled_in(gx, system, service, expected):
    await gx.start(recorded_system(system))
    battery = await accept(gx.clock, await open_existing(gx.clock, gx.device(service)))
    registry = er.async_get(gx.hass)
    for kind, services in zip(KINDS, expected, strict=True):
        sensors = battery.entry.data.get(f"{kind}_entity", ())
        devices = sorted(registry.async_get(sensor).device_id for sensor in sensors)
        assert devices == sorted(gx.device(each).id for each in services.split()), kind
    if system == "r":
        await gx.clock.advance(10, step=5)
        assert battery["consumption_power"] == pytest.approx(118.6 + 22.8, abs=1)


def dc(model, amps, **more):
    values = {"/ProductName": model, "/Dc/0/Voltage": 50.0, "/Dc/0/Current": amps}
    named = {f"/{path.replace('_', '/')}": value for path, value in more.items()}
    return values | {"/Dc/0/Power": 50 * amps} | named


BMS = dc("Pylontech", 2, Soc=60)
MPPT = dc("SmartSolar", 6, Yield_Power=300)
SYSTEM = {"/Dc/Battery/Soc": 60, "/Dc/Battery/Voltage": 50, "/Dc/Battery/Current": 2}


@pytest.mark.parametrize(
    ("others", "solar", "consumption"),
    [
        pytest.param(
            {
                "pvinverter/20": {"/CustomName": "Roof PV", "/Ac/Power": 2000},
                "acload/21": {"/CustomName": "Solar pump", "/Ac/L1/Power": 40},
                "vebus/276": dc("MultiPlus", 3, Ac_Out_L1_P=900),
            },
            None,
            50,
            id="the AC side is not counted twice",
        ),
        pytest.param(
            {
                "solarcharger/1": MPPT,
                "multi/0": dc("Multi RS", 0, Yield_Power=600, Pv_0_P=600, Pv_0_V=200),
            },
            900,
            800,
            id="an inverter's own solar input",
        ),
        pytest.param(
            {
                "solarcharger/1": MPPT,
                "system/0": SYSTEM,
                "battery/2": dc("SmartShunt", 2.1, Soc=60.8),
            },
            300,
            200,
            id="a shunt beside the BMS that the GX shows",
        ),
        pytest.param(
            {
                "solarcharger/1": MPPT,
                "system/0": SYSTEM,
                "battery/2": dc("Pylontech", 2.1, Soc=61),
            },
            None,
            None,
            id="one of two like packs",
        ),
        pytest.param(
            {
                "solarcharger/1": MPPT,
                "battery/1": BMS | {"/CustomName": "House"},
                "battery/2": dc("SmartShunt", 0, Soc=100, CustomName="Windlass"),
            },
            300,
            200,
            id="the only house battery",
        ),
        pytest.param(
            {
                "solarcharger/1": MPPT,
                "battery/2": dc("SmartShunt", 0, Soc=100, CustomName="House"),
            },
            None,
            None,
            id="beside the house battery",
        ),
    ],
)
async def test_whose_sources_they_are(gx, others, solar, consumption):
    await gx.start({"battery/1": BMS} | others)
    form = await open_existing(gx.clock, gx.device("battery/1"))
    battery = await accept(gx.clock, form)
    await gx.clock.advance(10, step=5)
    keys = ("solar_power", "consumption_power")
    shown = [battery[key] if battery.entity_id(key) else None for key in keys]
    assert shown == [solar, consumption]


async def test_the_forecast_is_given_the_measured_balance(hass, radio, clock):
    battery = await adopt(clock, van(hass), capacity=200)
    await clock.advance(7200, step=30)
    history = battery.entry.runtime_data.packs.first.device.part(Forecast).history
    hour = history.hours[max(history.hours)]
    assert (hour.charger_watts, hour.consumption_watts) == (125, 200)


def test_the_forecast_takes_out_exactly_what_a_charger_gave():
    history = HourlyHistory()
    for minute in range(4 * 1440):
        hour = minute // 60 % 24
        # A weak charger runs each evening, and hides the day's heaviest load.
        charger, load = (130, 100) if hour == 19 else (0, 20)
        balance = Balance(charger, load)
        history.add(60 * minute + 60, 60, charger - load, 50, balance)
    capacity = UsableCapacity(1000, 1.0)
    habits = learn_habits(history.hours, 96, int, capacity, OperatingRange())
    assert habits.typical_rates[18:21] == pytest.approx([-2, -10, -2])
    assert habits.load_rates[18:21] == pytest.approx([-2, -10, -2])
