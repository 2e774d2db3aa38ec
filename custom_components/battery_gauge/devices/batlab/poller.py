"""Keep up with a Batlab: take its stream packets, and poll for what they leave out."""

from dataclasses import dataclass
from math import inf

from ...model.driver import StreamHost
from ...model.quantities import Value
from ...model.reading import Facts, Reading
from .bench import Bench
from .conversions import supply_volts, usb_volts
from .display import cell_keys, outcome_values, sample_values
from .framing import Packet
from .registers import COMMS, UNIT, UNSAFE_SETTINGS, Comms, Flag, Global, Mode
from .results import ResultBook
from .slot import Sample, Slot

ALARMS = ("no_supply", "usb_low", "not_calibrated", "unsafe_settings")
_STALE_SECONDS = 2.5
_SURVEY_SECONDS = 5


@dataclass(slots=True)
class _Seen:
    """The newest of what one slot has told us."""

    sample: Sample | None = None
    streamed: float = -inf
    surveyed: Mode | None = None
    """The mode in which `charge` and `stop_reason` were read."""
    charge: float | None = None
    stop_reason: str | None = None


class Poller:
    """Publishes a Batlab's readings, and hands each sample to its slot's test."""

    def __init__(self, host: StreamHost, bench: Bench, book: ResultBook) -> None:
        self._host = host
        self._bench = bench
        self._book = book
        self._instrument = bench.instrument
        self._seen = [_Seen() for _ in self._instrument.slots]
        self._surveyed = -inf

    def on_packet(self, packet: Packet) -> None:
        slot = self._instrument.slots[packet.slot]
        self._seen[slot.index].streamed = self._host.now()
        self._on_sample(slot, slot.decode(packet))

    async def poll(self) -> None:
        """Do what is due. Call it about once a second."""
        now = self._host.now()
        due = now - self._surveyed >= _SURVEY_SECONDS
        for slot, seen in zip(self._instrument.slots, self._seen, strict=True):
            if now - seen.streamed > _STALE_SECONDS:
                await slot.stream(True)
                self._on_sample(slot, await slot.poll())
            if seen.sample and (due or seen.sample.mode is not seen.surveyed):
                await self._survey_slot(slot, seen.sample.mode)
        if due:
            self._surveyed = now
            await self._survey_unit()

    def cell_values(self, cell: int) -> dict[str, Value]:
        """Return all of a cell's values but those that come with each sample."""
        seen = self._seen[cell - 1]
        procedure = self._bench.procedure(cell)
        values = outcome_values(procedure, self._book.shown(cell))
        if procedure:
            seen.stop_reason = None
        elif seen.stop_reason:
            values["stop_reason"] = seen.stop_reason
        return cell_keys(cell, values | {"charge": seen.charge})

    def _on_sample(self, slot: Slot, sample: Sample) -> None:
        seen = self._seen[slot.index]
        if procedure := self._bench.procedure(slot.cell):
            procedure.flow.add(sample)
        elif sample.has_cell and seen.sample and not seen.sample.has_cell:
            self._book.forget_cell(slot.cell)
        seen.sample = sample
        values = sample_values(sample)
        self._host.publish(Reading(cell_keys(slot.cell, values)))

    async def _survey_slot(self, slot: Slot, mode: Mode) -> None:
        seen = self._seen[slot.index]
        seen.surveyed = mode
        seen.charge = None if mode < Mode.IDLE else await slot.charge()
        seen.stop_reason = None
        if mode is Mode.STOPPED and not self._bench.procedure(slot.cell):
            reason = await slot.stop_reason()
            # A slot that has left STOPPED meanwhile has no error bit either.
            if (await slot.poll()).mode is Mode.STOPPED:
                seen.stop_reason = reason
        self._host.publish(Reading(self.cell_values(slot.cell)))

    async def _survey_unit(self) -> None:
        instrument, bus = self._instrument, self._instrument.bus
        values: dict[str, Value] = {
            "unit_state": "ready",
            "flash_progress": None,
            "usb_voltage": usb_volts(await bus.read(UNIT, Global.USB_VOLTAGE)),
            "supply_voltage": supply_volts(await bus.read(COMMS, Comms.SUPPLY_VOLTAGE)),
        }
        settings = await bus.read(UNIT, Global.SETTINGS)
        status = Flag(0)
        for seen in self._seen:
            status |= seen.sample.status if seen.sample else 0
        alarms = {
            "no_supply": Flag.NO_SUPPLY in status,
            "usb_low": Flag.USB_LOW in status,
            "not_calibrated": Flag.NOT_CALIBRATED in status
            or not all(slot.thermistor.plausible for slot in instrument.slots),
            "unsafe_settings": bool(settings & UNSAFE_SETTINGS),
        }
        facts = Facts(
            serial_number=instrument.identity, sw_version=str(instrument.firmware)
        )
        self._host.publish(Reading(values, alarms, facts=facts))
