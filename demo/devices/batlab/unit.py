"""The whole unit: its wire protocol, timers and watchdog."""

from collections.abc import Sequence

from .bootloader import FAILED, Bootloader, make_image
from .cell import LIFEPO4, Cell
from .slot import (
    CURRENT,
    INTERVAL,
    MODE,
    REFRESH_SECONDS,
    REGISTER_COUNT,
    STATUS,
    TEMPERATURE,
    VOLTAGE,
    WATCHDOG,
    Board,
    Slot,
)

_UNIT, _BOOT, _COMMS = 0x04, 0x05, 0xFF
_THERMISTORS = ((1606, 3380), (1763, 3410), (1500, 3380), (1688, 3350))
_STREAMED = (MODE, STATUS, TEMPERATURE, CURRENT, VOLTAGE)
_TICK_SECONDS = 0.1


def _demo_cells() -> list[Cell | None]:
    return [
        Cell(capacity=3000, level=0.85),
        Cell(capacity=2500, level=0.45),
        Cell(capacity=1400, level=0.7, ohms=0.085, slow_ohms=0.03),
        Cell(capacity=1100, level=0.6, curve=LIFEPO4, ohms=0.018),
    ]


class Batlab:
    """A Batlab. `speed` hastens its cells and charge counters, but not its timers."""

    def __init__(
        self,
        cells: Sequence[Cell | None] | None = None,
        *,
        firmware: int = 5,
        serial: int = 0x0003_04D2,
        speed: float = 20,
    ) -> None:
        self.board = Board([0] * 0x12, firmware, speed=speed)
        self.board.registers[:2] = serial & 0xFFFF, serial >> 16
        self.board.registers[0x10] = 2000
        self.bootloader = Bootloader(make_image(firmware))
        cells = _demo_cells() if cells is None else [*cells, None, None, None, None]
        self.slots = [
            Slot(self.board, cell, *thermistor)
            for cell, thermistor in zip(cells, _THERMISTORS, strict=False)
        ]
        self._command = bytearray()
        """At most four bytes between calls."""
        self._until_tick = _TICK_SECONDS
        self._until_refresh = REFRESH_SECONDS
        self._since_packet = [0] * len(self.slots)
        self.reset()

    def reset(self, *, hold: bool = False) -> None:
        """Press the reset button. Holding it leaves the unit in its bootloader."""
        self.bootloader.reset(stay=hold)
        self._boot()

    def receive(self, data: bytes) -> bytes:
        """Take bytes from the host, and return the replies."""
        replies = bytearray()
        for byte in data:
            if self._command or byte == 0xAA:
                self._command.append(byte)
            if len(self._command) == 5:
                command, self._command = self._command, bytearray()
                value = int.from_bytes(command[3:], "little")
                answer = self._answer(command[1], command[2], value)
                if answer is not None:
                    replies += command[:3] + answer.to_bytes(2, "little")
        return bytes(replies)

    def advance(self, seconds: float) -> bytes:
        """Let time pass, and return the stream packets that fall due."""
        packets = bytearray()
        self._until_tick -= seconds
        while self._until_tick < 1e-9:
            self._until_tick += _TICK_SECONDS
            if not self.bootloader.active:
                self._tick()
                packets += self._stream()
        return bytes(packets)

    def _boot(self) -> None:
        board = self.board
        if not self.bootloader.active:
            board.firmware = self.bootloader.flash[0]
        board.registers[0x02:0x0B] = [board.firmware, 0, 1, 0, 0, 16, 2, 0, 0]
        board.registers[0x0F], board.registers[0x11] = 0, 255
        for slot in self.slots:
            slot.boot()

    def _tick(self) -> None:
        board = self.board
        board.registers[0x05] = (board.registers[0x05] + 1) & 0xFFFF
        if board.settings & WATCHDOG and board.registers[0x11]:
            board.registers[0x11] -= 1
            if board.watchdog_expired:
                for slot in self.slots:
                    slot.judge()
        self._until_refresh -= _TICK_SECONDS
        if self._until_refresh <= 0:
            self._until_refresh += REFRESH_SECONDS
            for slot in self.slots:
                slot.refresh()

    def _stream(self) -> bytes:
        packets = b""
        for index, slot in enumerate(self.slots):
            self._since_packet[index] += 1
            if 0 < slot.registers[INTERVAL] < self._since_packet[index]:
                self._since_packet[index] = 0
                words = (slot.registers[n].to_bytes(2, "little") for n in _STREAMED)
                packets += bytes([0xAF, index, 0]) + b"".join(words)
        return packets

    def _answer(self, namespace: int, address: int, value: int) -> int | None:
        register, writing = address & 0x7F, address & 0x80
        if namespace == _COMMS:
            return FAILED if writing else self._read_comms(register)
        if self.bootloader.active:
            if namespace != _BOOT:
                return None
            if not writing:
                return self.bootloader.read(register)
            answer = self.bootloader.write(register, value)
            if not self.bootloader.active:
                self._boot()
            return answer
        if namespace == _UNIT and register < self._unit_register_count:
            if writing:
                return self._write_unit(register, value)
            self.board.registers[0x03] = round(4.096 * 32767 / self.board.usb_volts)
            return self.board.registers[register]
        if namespace < _UNIT and register < REGISTER_COUNT:
            if not writing:
                return self.slots[namespace].read(register)
            self.slots[namespace].write(register, value)
            return 0
        return FAILED

    @property
    def _unit_register_count(self) -> int:
        return {1: 0x0F, 2: 0x10, 3: 0x11}.get(self.board.firmware, 0x12)

    def _read_comms(self, register: int) -> int:
        counts = self.board.supply_counts
        known = {4: int(523 <= counts <= 630), 5: counts, 6: 523, 7: 630, 8: 5}
        return known.get(register, FAILED)

    def _write_unit(self, register: int, value: int) -> int | None:
        if register == 0x0A:
            self.reset(hold=True)
            return None
        written_once = register < 0x02 and self.board.registers[register] != 0xFFFF
        if written_once or register in (0x02, 0x03, 0x05):
            return FAILED
        self.board.registers[register] = value
        for slot in self.slots:
            slot.judge()
        return 0
