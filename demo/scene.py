"""The default demo's devices: at least one of every kind."""

from pathlib import Path
import socket
from typing import Any

from .client import Client, Device
from .devices.batlab import Batlab
from .devices.batterycheck import AGM_200_AH, BatteryCheck
from .devices.batterymole import BatteryMole
from .devices.bluebattery import BlueBattery
from .devices.gx import BATTERY_NAME, Gx
from .devices.lithionics import Li3, Meter
from .devices.peers import VICTRON_KEY, HomeBattery, SmartShunt, Voltmeter
from .devices.ups import NutUps
from .esphome import LOOPBACK, Switch
from .harness import Simulation
from .wires import Cable, Ethernet, TcpPort, free_port
from .world import DAY, LEAD, RESERVE, Home, House

DEVICE_LOG_SECONDS = 3 * DAY
"""How long the devices that keep a log have been running. Enough to fill a graph."""
NEARLY_FLAT_SOC = 12.0
"""The state of charge (%) of the drained caravan, chosen to raise the low alarm."""
HEATER_AMPS = 20.0
"""The load of the caravan's heater, chosen to change the forecast visibly."""
GENERATOR_AMPS = 60.0
"""The charge current from the caravan's generator: a plausible large charger."""
FROST_CHARGE_AMPS = 40.0
"""The charge current in frost, chosen to raise the alarm for charging when cold."""
FROST_MAX_SOC = 80.0
"""The highest state of charge (%) in frost, since a full battery would not charge."""
ADOPTED: dict[str, dict[str, Any]] = {
    "shunt": {"name": "Van", "chemistry": "lifepo4", "capacity": 200},
    "home": {
        "name": "Home battery",
        "capacity_energy": 10.24,
        "sign": "charging_positive",
    },
    "classic": {"name": "Classic car", "chemistry": "wet"},
    "ups": {"name": "Office UPS"},
    "gx": {"name": "Cabin"},
}
"""The set-up fields of the batteries that other integrations read."""


class Scene:
    """The simulated devices, and the switches that change their conditions."""

    def __init__(
        self, simulation: Simulation, folder: Path, utc_offset: float = 0
    ) -> None:
        """Create the devices. `utc_offset` is that of the time zone, in seconds."""
        now = simulation.clock()
        log_start = now - DEVICE_LOG_SECONDS

        def house(seed: int, since: float = now, **fields: Any) -> House:
            return House(since, seed=seed, utc_offset=utc_offset, **fields)

        self.caravan = BatteryCheck("F8:F0:05:00:00:01", house(1, log_start))
        workshop = house(2, log_start, capacity=400.0, curve=LEAD, percent=90.0)
        self.blank = BatteryCheck("F8:F0:05:00:00:02", workshop, app=bytes(20))
        moored = house(10, log_start, curve=LEAD, percent=100.0, solar_peak=0.0)
        moored.mains = True
        self.yacht = BatteryCheck("F8:F0:05:00:00:09", moored, app=AGM_200_AH)
        self.camper = BlueBattery("D0:00:00:00:00:03", house(3, log_start))
        self.car = BatteryMole("C4:00:00:00:00:04")
        self.boat = Li3("D0:00:00:00:00:05", house(5))
        self.shunt = SmartShunt("E0:00:00:00:00:06", house(8))
        self.household = Home(now, percent=65.0, seed=9, utc_offset=utc_offset)
        self.home = HomeBattery("E0:00:00:00:00:07", self.household)
        self.classic = Voltmeter("E0:00:00:00:00:08")

        proxy = simulation.proxy
        proxy.devices += [self.shunt, self.home, self.classic, self.yacht]
        proxy.devices += [self.caravan, self.blank, self.camper, self.car, self.boat]
        for device in proxy.devices:
            device.advance(now)
        # Give the car an engine start to report.
        self.car.set_engine(True)
        self.car.set_engine(False)

        self.cable = simulation.plug(Cable(Meter(house(6)), folder / "ttyDEMO"))
        udp_port = free_port(socket.SOCK_DGRAM)
        # The two meters form a parallel bank, so their batteries share one life.
        self.ethernet = simulation.plug(Ethernet(Meter(house(6)), udp_port))
        self.batlab = simulation.plug(TcpPort(Batlab()))
        self.ups = NutUps()
        self.nut = simulation.plug(TcpPort(self.ups))
        self.gx = Gx(house(11))
        self.mqtt = simulation.plug(TcpPort(self.gx))

        self._soc_before_draining = 0.0
        proxy.switches += [
            Switch("Caravan nearly flat", self._drain),
            Switch("Caravan generator", self._run_generator),
            Switch("Caravan heater", self._run_heater),
            Switch("Caravan charged in frost", self._charge_in_frost),
            Switch("Yacht shore power", self._plug_shore_power, on=True),
            Switch("Home grid", self._connect_grid, on=True),
            Switch("Office mains", self._connect_office_mains, on=True),
            Switch("Caravan in range", self._bring_in_range, on=True),
            Switch("Car engine", self.car.set_engine),
            Switch("Lithionics cable", self._plug_cable, on=True),
        ]

    def _drain(self, on: bool) -> None:
        """Make the caravan's battery nearly flat, or restore its state of charge."""
        house = self.caravan.house
        if on:
            self._soc_before_draining = house.percent
        house.percent = NEARLY_FLAT_SOC if on else self._soc_before_draining

    def _run_generator(self, on: bool) -> None:
        self.caravan.house.extra_amps = GENERATOR_AMPS if on else 0.0

    def _run_heater(self, on: bool) -> None:
        self.caravan.house.heater_amps = HEATER_AMPS if on else 0.0

    def _charge_in_frost(self, on: bool) -> None:
        house = self.caravan.house
        house.frost = on
        house.extra_amps = FROST_CHARGE_AMPS if on else 0.0
        house.percent = min(house.percent, FROST_MAX_SOC)

    def _plug_shore_power(self, on: bool) -> None:
        self.yacht.house.mains = on

    def _connect_grid(self, on: bool) -> None:
        self.household.grid = on

    def _connect_office_mains(self, on: bool) -> None:
        self.ups.mains = on

    def _bring_in_range(self, on: bool) -> None:
        self.caravan.present = on

    def _plug_cable(self, on: bool) -> None:
        if on:
            self.cable.plug()
        else:
            self.cable.unplug()

    async def add_peers(self, client: Client) -> dict[str, Device]:
        """Add the devices that other integrations read."""
        token = {"access_token": VICTRON_KEY.hex()}
        gx = await client.add_server("victron_gx", LOOPBACK, self.mqtt.port)
        return {
            "shunt": await client.add_peer("victron_ble", self.shunt.address, **token),
            "home": await client.add_peer("bthome", self.home.address),
            "classic": await client.add_peer("bthome", self.classic.address),
            "ups": await client.add_server("nut", LOOPBACK, self.nut.port),
            # The entry's first device is the GX itself.
            "gx": await client.device_named(gx.entry_id, BATTERY_NAME),
        }

    async def add_all(self, client: Client) -> dict[str, Device]:
        """Add every device as a user would, and return them by a short name."""
        peers = await self.add_peers(client)
        added = await self.add_own(client)
        added["yacht"] = await client.confirm(self.yacht.address)
        for name, fields in ADOPTED.items():
            added[name] = await client.adopt(peers[name], **fields)
        grid = await peers["home"].entity_id("plug")
        await added["home"].set_options(reserve=RESERVE, grid_entity=grid)
        return added

    async def add_own(self, client: Client) -> dict[str, Device]:
        """Add the devices that we read, but for the yacht, then a gauge and a bank."""
        added = {
            name: await client.confirm(getattr(self, name).address)
            for name in ("caravan", "blank", "camper", "car", "boat")
        }
        await added["blank"].until("voltage")
        added["meter"] = await client.add(
            "serial", device=str(self.cable.path), model="lithionics"
        )
        added["ethernet"] = await client.add(
            "udp", port=self.ethernet.port, listen_address=LOOPBACK
        )
        added["batlab"] = await client.add(
            "serial", device=self.batlab.url, model="batlab"
        )
        added["gauge"] = await client.add(
            "gauge",
            name="Workshop gauge",
            chemistry="agm",
            capacity=400,
            source_device=added["blank"].id,
        )
        members = [added["meter"].id, added["ethernet"].id]
        added["bank"] = await client.add(
            "bank", name="Bank", members=members, wiring="parallel"
        )
        return added
