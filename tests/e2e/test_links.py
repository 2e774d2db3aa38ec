"""The rarer ways to reach a Lithionics meter, in a real process."""

from types import SimpleNamespace

import serial
from serial.rfc2217 import PortManager

from demo.esphome import LOOPBACK, Node, pb
from demo.wires import Cable, TcpPort, Wire
from tests.support.meter import meter


class Manager(PortManager):
    """Also acknowledges the two state masks, which serialx waits for."""

    def _telnet_process_subnegotiation(self, suboption):
        if suboption[1] in (10, 11):
            self.rfc2217_send_subnegotiation(
                bytes((suboption[1] + 100,)), suboption[2:]
            )
        super()._telnet_process_subnegotiation(suboption)


class Rfc2217(TcpPort):
    """A meter behind pyserial's RFC 2217 server."""

    def __init__(self):
        super().__init__(meter())
        receive = self.device.receive
        self.device.receive = lambda data: receive(b"".join(self.manager.filter(data)))

    def _accept(self, server):
        super()._accept(server)
        port = serial.serial_for_url("loop://")
        self.manager = Manager(port, SimpleNamespace(write=self.send))


class SerialProxy(Node, Wire):
    """A meter on the serial port of an ESPHome device."""

    def __init__(self, mac):
        Node.__init__(self, f"serial-{mac[-2:]}", mac)
        Wire.__init__(self, meter())
        self.listening = False

    def send(self, message):
        if isinstance(message, pb.DeviceInfoResponse):
            message.serial_proxies.add(name="meter")
        if not isinstance(message, bytes):
            Node.send(self, message)
        elif message and self.listening:
            Node.send(self, pb.SerialProxyDataReceived(data=message))

    def on_SerialProxyRequest(self, message):  # noqa: N802
        if message.type < 2:
            self.listening = message.type == 0
        self.send(pb.SerialProxyRequestResponse(type=message.type))

    def on_SerialProxyGetModemPinsRequest(self, message):  # noqa: N802
        self.send(pb.SerialProxyGetModemPinsResponse())

    def on_SerialProxyWriteRequest(self, message):  # noqa: N802
        self.send(self.device.receive(message.data))


class Slcan:
    """A serial CAN adapter that hears 26.9 V and 93 %."""

    def receive(self, data):
        return b""

    def advance(self, seconds):
        return b"T18FF99FA801010D012200F000\rT18FF9CFA8015D5C0148016100\r"


async def test_network_serial_ports_and_a_can_adapter(world, home, tmp_path):
    client = home.client
    direct, known = SerialProxy("02:00:00:00:00:02"), SerialProxy("02:00:00:00:00:03")
    for node in (direct, known):
        await node.start()
        world.wires.append(node)
    entry = await client.flow(
        {"handler": "esphome"}, {"host": LOOPBACK, "port": known.port}
    )
    for url in (
        world.plug(Rfc2217()).url.replace("socket", "rfc2217"),
        f"esphome://{LOOPBACK}:{direct.port}/?port_name=meter",
        f"esphome-hass://esphome/{entry['entry_id']}?port_name=meter",
    ):
        battery = await client.add("serial", device=url, model="lithionics")
        await battery.until("state_of_charge", "80.0")
        assert "AH=200" in (await battery.act("get_settings"))["text"], url

    adapter = world.plug(Cable(Slcan(), tmp_path / "can"))
    bus = await client.add("can", interface="slcan", channel=str(adapter.path))
    await bus.until("voltage", "26.9")

    # At start-up, ESPHome's port does not exist until its integration has loaded.
    await home.stop()
    await home.start()
    await battery.until("state_of_charge", "80.0", seconds=60)
    await bus.until("state_of_charge", "93.0")
    for node in (direct, known):
        await node.stop()
