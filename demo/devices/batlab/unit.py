"""The whole unit: its wire protocol, timers and watchdog."""

from collections.abc import Sequence

from .bootloader import FAILED, Bootloader, make_image
from .cell import LIFEPO4, Cell
from .registers import (
    FULL_SCALE_COUNTS,
    MAX_SUPPLY_COUNTS,
    MIN_SUPPLY_COUNTS,
    SLOT_REGISTER_COUNT,
    UNIT_REGISTER_COUNT,
    UNSET,
    Setting,
    SlotRegister,
    UnitRegister,
)
from .slot import REFRESH_SECONDS, Board, Slot

# The namespaces after those of the four slots.
_UNIT = 0x04
_BOOT = 0x05
_COMMS = 0xFF

_COMMAND_START = 0xAA
_STREAM_START = 0xAF
_COMMAND_BYTES = 5
_WRITE_BIT = 0x80
_REFERENCE_VOLTS = 4.096
"""The unit measures this reference against its USB supply."""
_READ_ONLY = (
    UnitRegister.FIRMWARE,
    UnitRegister.USB_VOLTAGE,
    UnitRegister.SYSTEM_TIMER,
)
_THERMISTORS = ((1606, 3380), (1763, 3410), (1500, 3380), (1688, 3350))
"""Each slot's divider resistance and B constant. They differ on a real unit too."""
_STREAMED = (
    SlotRegister.MODE,
    SlotRegister.STATUS,
    SlotRegister.TEMPERATURE,
    SlotRegister.CURRENT,
    SlotRegister.VOLTAGE,
)
_TICK_SECONDS = 0.1


def _demo_cells() -> list[Cell | None]:
    """Return four different cells, one of them worn."""
    return [
        Cell(capacity=3000, level=0.85),
        Cell(capacity=2500, level=0.45),
        Cell(capacity=1400, level=0.7, ohms=0.085, slow_ohms=0.03),
        Cell(capacity=1100, level=0.6, curve=LIFEPO4, ohms=0.018),
    ]


class Batlab:
    """A Batlab. `speed` speeds up its cells and charge counters, but not its timers."""

    def __init__(
        self,
        cells: Sequence[Cell | None] | None = None,
        *,
        firmware: int = 5,
        serial: int = 0x0003_04D2,
        speed: float = 20,
    ) -> None:
        """Power up with these cells in the first slots, or with those of the demo."""
        self.board = Board([0] * UNIT_REGISTER_COUNT, firmware, speed=speed)
        self.board.registers[UnitRegister.SERIAL_NUMBER] = serial & 0xFFFF
        self.board.registers[UnitRegister.DEVICE_ID] = serial >> 16
        self.board.registers[UnitRegister.ZERO_CURRENT] = 2000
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
            if self._command or byte == _COMMAND_START:
                self._command.append(byte)
            if len(self._command) == _COMMAND_BYTES:
                command = self._command
                self._command = bytearray()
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
        """Give the registers their values at power-up."""
        board = self.board
        if not self.bootloader.active:
            board.firmware = self.bootloader.flash[0]
        defaults = [board.firmware, 0, 1, 0, 0, 16, 2, 0, 0]
        board.registers[UnitRegister.FIRMWARE : UnitRegister.ENTER_BOOTLOADER + 1] = (
            defaults
        )
        board.registers[UnitRegister.LOCK] = 0
        board.registers[UnitRegister.WATCHDOG_TIMER] = 255
        for slot in self.slots:
            slot.boot()

    def _tick(self) -> None:
        """Run the timer, the watchdog and the measurements for one tick."""
        board = self.board
        board.registers[UnitRegister.SYSTEM_TIMER] = (
            board.registers[UnitRegister.SYSTEM_TIMER] + 1
        ) & 0xFFFF
        if (
            board.settings & Setting.WATCHDOG
            and board.registers[UnitRegister.WATCHDOG_TIMER]
        ):
            board.registers[UnitRegister.WATCHDOG_TIMER] -= 1
            if board.watchdog_expired:
                for slot in self.slots:
                    slot.update_mode()
        self._until_refresh -= _TICK_SECONDS
        if self._until_refresh <= 0:
            self._until_refresh += REFRESH_SECONDS
            for slot in self.slots:
                slot.refresh()

    def _stream(self) -> bytes:
        """Return the stream packets that are due at this tick."""
        packets = b""
        for index, slot in enumerate(self.slots):
            self._since_packet[index] += 1
            if 0 < slot.registers[SlotRegister.INTERVAL] < self._since_packet[index]:
                self._since_packet[index] = 0
                words = (
                    slot.registers[register].to_bytes(2, "little")
                    for register in _STREAMED
                )
                packets += bytes([_STREAM_START, index, 0]) + b"".join(words)
        return packets

    def _answer(self, namespace: int, address: int, value: int) -> int | None:
        """Carry out a command, and return the value of its reply. None for no reply."""
        register = address & ~_WRITE_BIT
        writing = bool(address & _WRITE_BIT)
        if namespace == _COMMS:
            return FAILED if writing else self._read_comms(register)
        if self.bootloader.active:
            if namespace != _BOOT:
                return None
            if writing:
                return self._write_bootloader(register, value)
            return self.bootloader.read(register)
        if namespace == _UNIT and register < self._unit_register_count:
            if writing:
                return self._write_unit(register, value)
            self.board.registers[UnitRegister.USB_VOLTAGE] = round(
                _REFERENCE_VOLTS * FULL_SCALE_COUNTS / self.board.usb_volts
            )
            return self.board.registers[register]
        if namespace < _UNIT and register < SLOT_REGISTER_COUNT:
            if not writing:
                return self.slots[namespace].read(register)
            self.slots[namespace].write(register, value)
            return 0
        return FAILED

    def _write_bootloader(self, register: int, value: int) -> int:
        """Write to the bootloader, and start the application if it hands over."""
        answer = self.bootloader.write(register, value)
        if not self.bootloader.active:
            self._boot()
        return answer

    @property
    def _unit_register_count(self) -> int:
        """Return how many unit registers this firmware has."""
        return {1: 0x0F, 2: 0x10, 3: 0x11}.get(self.board.firmware, UNIT_REGISTER_COUNT)

    def _read_comms(self, register: int) -> int:
        """Return a register of the processor that serves USB."""
        counts = self.board.supply_counts
        known = {
            4: int(self.board.has_supply),
            5: counts,
            6: MIN_SUPPLY_COUNTS,
            7: MAX_SUPPLY_COUNTS,
            8: 5,
        }
        return known.get(register, FAILED)

    def _write_unit(self, register: int, value: int) -> int | None:
        """Write a unit register. Return the reply, or None if it resets instead."""
        if register == UnitRegister.ENTER_BOOTLOADER:
            self.reset(hold=True)
            return None
        is_identity = register in (UnitRegister.SERIAL_NUMBER, UnitRegister.DEVICE_ID)
        written_once = is_identity and self.board.registers[register] != UNSET
        if written_once or register in _READ_ONLY:
            return FAILED
        self.board.registers[register] = value
        for slot in self.slots:
            slot.update_mode()
        return 0
