"""Keep up with a Batlab: take its stream packets, and poll for what they leave out."""

from dataclasses import dataclass
from math import inf

from ...model.driver import StreamHost
from ...model.quantities import Value
from ...model.reading import Facts, Reading
from .bench import Bench
from .conversions import supply_volts, usb_volts
from .framing import Packet
from .quantities import cell_keys, outcome_values, sample_values
from .registers import COMMS, UNIT, UNSAFE_SETTINGS, Comms, Flag, Global, Mode
from .results import ResultStore
from .slot import Sample, Slot

ALARMS = ("no_supply", "usb_low", "not_calibrated", "unsafe_settings")
_STALE_SECONDS = 2.5
"""A judgement: after two missed stream packets, the slot is polled."""
_SURVEY_SECONDS = 5
"""How often unstreamed registers are read. A judgement: they change slowly."""


@dataclass(slots=True)
class _SlotState:
    """The latest data from one slot."""

    sample: Sample | None = None
    streamed_at: float = -inf
    surveyed_mode: Mode | None = None
    """The mode in which `charge` and `stop_reason` were read."""
    charge: float | None = None
    stop_reason: str | None = None


class Poller:
    """Publishes a Batlab's readings, and hands each sample to its slot's test."""

    def __init__(self, host: StreamHost, bench: Bench, store: ResultStore) -> None:
        """Initialize for one connection."""
        self._host = host
        self._bench = bench
        self._store = store
        self._instrument = bench.instrument
        self._states = [_SlotState() for _ in self._instrument.slots]
        self._surveyed_at = -inf

    def on_packet(self, packet: Packet) -> None:
        """Process a stream packet."""
        slot = self._instrument.slots[packet.slot]
        self._states[slot.index].streamed_at = self._host.now()
        self._on_sample(slot, slot.decode(packet))

    async def poll(self) -> None:
        """Do what is due. Call it about once a second."""
        now = self._host.now()
        due = now - self._surveyed_at >= _SURVEY_SECONDS
        for slot, state in zip(self._instrument.slots, self._states, strict=True):
            if now - state.streamed_at > _STALE_SECONDS:
                await slot.stream(True)
                self._on_sample(slot, await slot.poll())
            if state.sample is None:
                continue
            if due or state.sample.mode is not state.surveyed_mode:
                await self._survey_slot(slot, state.sample.mode)
        if due:
            self._surveyed_at = now
            await self._survey_unit()

    def cell_values(self, cell: int) -> dict[str, Value]:
        """Return all of a cell's values but those that come with each sample."""
        state = self._states[cell - 1]
        procedure = self._bench.procedure(cell)
        values = outcome_values(procedure, self._store.shown(cell))
        if procedure:
            state.stop_reason = None
        elif state.stop_reason:
            values["stop_reason"] = state.stop_reason
        return cell_keys(cell, values | {"charge": state.charge})

    def _on_sample(self, slot: Slot, sample: Sample) -> None:
        """Publish a sample, pass it to the slot's test, and notice a new cell."""
        state = self._states[slot.index]
        was_empty = state.sample is not None and not state.sample.has_cell
        if procedure := self._bench.procedure(slot.cell):
            procedure.control.add(sample)
        elif was_empty and sample.has_cell:
            self._store.forget_cell(slot.cell)
        state.sample = sample
        values = sample_values(sample)
        self._host.publish(Reading(cell_keys(slot.cell, values)))

    async def _survey_slot(self, slot: Slot, mode: Mode) -> None:
        """Read and publish a slot's charge counter, and why it stopped."""
        state = self._states[slot.index]
        state.surveyed_mode = mode
        state.charge = None if mode < Mode.IDLE else await slot.charge()
        state.stop_reason = None
        if mode is Mode.STOPPED and not self._bench.procedure(slot.cell):
            reason = await slot.stop_reason()
            # A slot that has left STOPPED meanwhile has no error bit either.
            if (await slot.poll()).mode is Mode.STOPPED:
                state.stop_reason = reason
        self._host.publish(Reading(self.cell_values(slot.cell)))

    async def _survey_unit(self) -> None:
        """Publish the unit's supply voltages, alarms and identity."""
        instrument = self._instrument
        bus = instrument.bus
        values: dict[str, Value] = {
            "unit_state": "ready",
            "flash_progress": None,
            "usb_voltage": usb_volts(await bus.read(UNIT, Global.USB_VOLTAGE)),
            "supply_voltage": supply_volts(await bus.read(COMMS, Comms.SUPPLY_VOLTAGE)),
        }
        settings = await bus.read(UNIT, Global.SETTINGS)
        status = Flag(0)
        for state in self._states:
            if state.sample:
                status |= state.sample.status
        calibrated = all(slot.thermistor.plausible for slot in instrument.slots)
        alarms = {
            "no_supply": Flag.NO_SUPPLY in status,
            "usb_low": Flag.USB_LOW in status,
            "not_calibrated": Flag.NOT_CALIBRATED in status or not calibrated,
            "unsafe_settings": bool(settings & UNSAFE_SETTINGS),
        }
        facts = Facts(
            serial_number=instrument.identity, sw_version=str(instrument.firmware)
        )
        self._host.publish(Reading(values, alarms, facts=facts))
