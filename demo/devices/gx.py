"""A Victron GX with a BMS and two chargers, as the MQTT broker of `victron_gx`.

It speaks just enough MQTT 3.1.1 for one client, and sends that client every topic.
"""

from collections.abc import Mapping
from enum import IntEnum
import json

from ..world import House

INSTALLATION = "c0619ab00001"
BATTERY_NAME = "Cabin"
PUBLISH_SECONDS = 5.0
"""How often the values are sent. A real GX sends each change."""
CELL_COUNT = 4
CELL_OFFSET_VOLTS = 0.01
"""How far the lowest and the highest cell are from the mean."""


class _Packet(IntEnum):
    """MQTT's packet types."""

    CONNECT = 1
    CONNACK = 2
    PUBLISH = 3
    SUBSCRIBE = 8
    SUBACK = 9
    UNSUBSCRIBE = 10
    UNSUBACK = 11
    PINGREQ = 12
    PINGRESP = 13


class Gx:
    """Publishes a house battery's values, once a client has sent a keepalive."""

    def __init__(self, house: House) -> None:
        """Create a GX whose battery has no alarm."""
        self.house = house
        self.low_cell_alarm = 0
        """0 for none, 1 for a warning and 2 for an alarm."""
        self._received = b""
        self._is_publishing = False
        self._seconds_since_publish = 0.0

    def advance(self, seconds: float) -> bytes:
        """Let time pass, and return the values if they are due."""
        self.house.step(self.house.time + seconds)
        self._seconds_since_publish += seconds
        if not self._is_publishing or self._seconds_since_publish < PUBLISH_SECONDS:
            return b""
        self._seconds_since_publish = 0.0
        return self._values()

    def receive(self, data: bytes) -> bytes:
        """Answer each complete packet."""
        self._received += data
        replies = b""
        while packet := self._take_packet():
            replies += self._answer(*packet)
        return replies

    def _take_packet(self) -> tuple[int, bytes] | None:
        """Remove the first packet, and return its type and body. None if incomplete."""
        data = self._received
        length = 0
        for index, byte in enumerate(data[1:5]):
            length |= (byte & 0x7F) << 7 * index
            if byte < 0x80:
                start = index + 2
                if len(data) < start + length:
                    return None
                self._received = data[start + length :]
                return data[0] >> 4, data[start : start + length]
        return None

    def _answer(self, kind: int, body: bytes) -> bytes:
        match kind:
            case _Packet.CONNECT:
                self._is_publishing = False
                return _packet(_Packet.CONNACK, bytes(2))
            case _Packet.SUBSCRIBE:
                granted = _packet(_Packet.SUBACK, body[:2] + bytes(_topic_count(body)))
                return granted + _publish("system/0/Serial", {"value": INSTALLATION})
            case _Packet.UNSUBSCRIBE:
                return _packet(_Packet.UNSUBACK, body[:2])
            case _Packet.PINGREQ:
                return _packet(_Packet.PINGRESP, b"")
            case _Packet.PUBLISH if b"keepalive-options" in body:
                self._is_publishing = True
                payload = body[2 + int.from_bytes(body[:2]) :]
                echo = json.loads(payload)["keepalive-options"][0]
                return self._values() + _publish("full_publish_completed", echo)
        return b""

    def _values(self) -> bytes:
        house = self.house
        cell_volts = house.voltage / CELL_COUNT
        battery = {
            "ProductName": "Lynx Smart BMS 500",
            "CustomName": BATTERY_NAME,
            "Soc": house.percent,
            "Capacity": house.capacity,
            "Dc/0/Voltage": house.voltage,
            "Dc/0/Current": house.current,
            "Dc/0/Temperature": house.temperature,
            "System/MinCellVoltage": cell_volts - CELL_OFFSET_VOLTS,
            "System/MaxCellVoltage": cell_volts + CELL_OFFSET_VOLTS,
            "Alarms/LowCellVoltage": self.low_cell_alarm,
            "Alarms/HighTemperature": 0,
        }
        solar = {
            "ProductName": "SmartSolar Charger MPPT 100/30",
            "Dc/0/Voltage": house.voltage,
            "Dc/0/Current": house.solar,
            "Yield/Power": house.solar * house.voltage,
        }
        alternator = {
            "ProductName": "Orion XS 12/12-50A",
            "Dc/0/Voltage": house.voltage,
            "Dc/0/Current": house.extra,
            "Dc/0/Power": house.extra * house.voltage,
        }
        services = {"battery": battery, "solarcharger": solar, "alternator": alternator}
        return b"".join(
            _publish(f"{service}/0/{path}", {"value": value})
            for service, values in services.items()
            for path, value in values.items()
        )


def _topic_count(subscribe_body: bytes) -> int:
    """Return the number of topics after the packet's ID: a length, a text and a QoS."""
    count = 0
    position = 2
    while position < len(subscribe_body):
        position += 3 + int.from_bytes(subscribe_body[position : position + 2])
        count += 1
    return count


def _publish(path: str, payload: Mapping[str, object]) -> bytes:
    topic = f"N/{INSTALLATION}/{path}".encode()
    body = len(topic).to_bytes(2) + topic + json.dumps(payload).encode()
    return _packet(_Packet.PUBLISH, body)


def _packet(kind: _Packet, body: bytes) -> bytes:
    """Return a packet, whose length is sent in groups of seven bits."""
    header = [kind << 4]
    length = len(body)
    while length >= 0x80:
        header.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*header, length]) + body
