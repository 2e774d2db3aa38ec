"""The Batlab's driver: one connection after another, and the actions."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...model.driver import StreamDriver, StreamHost
from ...model.errors import DeviceError, InvalidInputError, TranslatedError
from ...model.links import StreamLink
from ...model.profile import Request, Response
from ...model.reading import Event, Reading
from .bench import Bench
from .bus import Bus
from .calibration import read_calibration
from .export import to_csv
from .flashing import flash
from .framing import Packet
from .image import MAX_FILE_BYTES, read_image
from .instrument import in_bootloader, read_instrument
from .packs import group_cells
from .plan import make_plan
from .poller import Poller
from .quantities import cell_keys, outcome_values
from .registers import SLOTS, UNIT, Global, Led
from .results import Result, ResultStore

CELLS = tuple(index + 1 for index in SLOTS)
BLINK_SECONDS = 10
"""A judgement: long enough to find the unit among others."""
_POLL_SECONDS = 1
"""The same interval as the stream packets."""


class BatlabDriver(StreamDriver):
    """Drive a Batlab. The bench and poller last one connection; results outlast it."""

    def __init__(self, host: StreamHost) -> None:
        """Initialize without a connection."""
        super().__init__(host)
        self._store: ResultStore
        self._bus: Bus | None = None
        self._bench: Bench | None = None
        self._poller: Poller | None = None
        self._polling = asyncio.Lock()
        self._in_bootloader = False
        self._flashing = False
        self._stopped = False
        self._end_blink: Callable[[], object] | None = None

    def start(self) -> None:
        """Load the results, and publish the tests that a crash interrupted."""
        self._store = ResultStore(self.host)
        for result in self._store.close_leftovers():
            self._on_change(result["cell"], result)

    def on_data(self, chunk: bytes) -> list[str]:
        """Process received bytes, and return the kinds of stream packet among them."""
        return self._bus.feed(chunk) if self._bus else []

    async def identify(self, link: StreamLink) -> dict[str, Any]:
        """Return the unit's identity for the config entry, if it has one. Only read."""
        bus = self._bus = Bus(link, self._on_packet, self.host.reject)
        # The bootloader knows no serial number, but it must be added to be mended.
        if await in_bootloader(bus):
            return {}
        identity = (await read_instrument(bus)).identity
        return {"identity": identity} if identity else {}

    async def converse(self, link: StreamLink) -> None:
        """Poll the unit until the driver stops or the link fails."""
        bus = self._bus = Bus(link, self._on_packet, self.host.reject)
        try:
            while True:
                async with self._polling:
                    if self._stopped:
                        return
                    await self._poll(bus)
                await asyncio.sleep(_POLL_SECONDS)
        except Exception:
            # The Batlab may still hear us, so try to stop it before the link closes.
            await self._end_tests("link_lost")
            raise
        finally:
            self._in_bootloader = False
            self._poller = None
            if self._bench:
                self._bench.close("link_lost")

    async def stop(self) -> None:
        """End our tests, and switch off the LED and the stream packets."""
        self._stopped = True
        connected = self._poller is not None
        await self._end_tests("shutdown")
        if self._flashing or not connected:
            return
        if self._bench:
            with suppress(DeviceError):
                async with self._polling:
                    await self._bench.recover()
                    bus = self._bench.instrument.bus
                    await bus.write(UNIT, Global.MESSAGE_LED, Led.OFF)
                    for slot in self._bench.instrument.slots:
                        await slot.stream(False)

    async def start_test(self, request: Request) -> Response:
        """Start a test on one or more cells, and respond with their labels."""
        cells = _cells_to_start(request)
        plan = make_plan(request.data)
        bench = self._ready_bench()
        if not bench.instrument.has_watchdog and not request.confirmed:
            raise InvalidInputError("no_watchdog", firmware=bench.instrument.firmware)
        # All are checked first, so that one bad cell starts none.
        several = len(cells) > 1
        if several:
            for cell in cells:
                await bench.check(cell, plan)
        labels = {}
        for cell in cells:
            label = plan.label or bench.known_label(cell)
            # Cells must be distinguishable later, so each gets a number to write on it.
            shares_label = several and plan.label is not None
            lacks_label = label is None and plan.test == "grade"
            if shares_label or lacks_label:
                # A refused start must not use up a number.
                await bench.check(cell, plan)
                label = self._store.next_label(label)
            await bench.start(cell, replace(plan, label=label))
            labels[str(cell)] = label
        return {"labels": labels}

    async def stop_test(self, request: Request) -> Response:
        """Stop the requested cell, or all four."""
        cell = _cell_of(request)
        await self._ready_bench().stop(CELLS if cell is None else (cell,))
        return None

    async def get_test_results(self, request: Request) -> Response:
        """Respond with the results that match the request."""
        return {"results": self._query(request)}

    async def export_test_results(self, request: Request) -> Response:
        """Respond with the results that match the request, as CSV."""
        return {"csv": to_csv(self._query(request))}

    def _query(self, request: Request) -> list[Result]:
        return self._store.query({**request.data, "cell": _cell_of(request)})

    async def group_cells(self, request: Request) -> Response:
        """Respond with a pack made of graded cells."""
        return await group_cells(self._store.query({"sort_by": "newest"}), request.data)

    async def get_calibration(self, request: Request) -> Response:
        """Respond with the raw calibration registers."""
        return await read_calibration(self._ready_bench().instrument)

    async def blink(self, request: Request) -> Response:
        """Blink the message LED for BLINK_SECONDS."""
        bus = self._ready_bench().instrument.bus
        await bus.write(UNIT, Global.MESSAGE_LED, Led.FAST)
        if self._end_blink:
            self._end_blink()
        self._end_blink = self.host.spawn(_switch_led_off(bus))
        return None

    async def flash_firmware(self, request: Request) -> Response:
        """Check and flash a firmware file, and respond with the new version."""
        content = await self.host.read_file(request.data["path"], MAX_FILE_BYTES)
        image = read_image(content)
        if self._flashing or not self._in_bootloader:
            self._refuse_if_testing(self._ready_bench())
        self._flashing = True
        finished = asyncio.Event()
        error: TranslatedError | None = DeviceError("flash_broken")

        async def work() -> None:
            nonlocal error
            try:
                async with self._polling:
                    await self._flash(image)
                error = None
            except TranslatedError as raised:
                error = raised
            finally:
                self._flashing = False
                finished.set()

        # In a task of its own, so that a caller who gives up does not break it off.
        self.host.spawn(work())
        await finished.wait()
        if error:
            raise error
        return {"firmware": self._ready_bench().instrument.firmware}

    async def _flash(self, image: bytes) -> None:
        """Flash an image unless a slot is running, and then set up the unit again."""
        if (bus := self._bus) is None:
            raise DeviceError("not_connected")
        bench = self._bench
        if self._poller and bench:
            for slot in bench.instrument.slots:
                if not await slot.at_rest():
                    raise InvalidInputError("flash_while_testing")
            self._refuse_if_testing(bench)
            bench.close("shutdown")
            self._poller = None
        self._in_bootloader = True
        self._show_state("flashing", 0)
        await flash(
            bus,
            image,
            lambda progress_percent: self._show_state("flashing", progress_percent),
        )
        self._show_state("flashing", 100)
        await self._poll(bus)

    async def _poll(self, bus: Bus) -> None:
        """Poll once, after setting up the connection if that is still to do."""
        if not self._poller:
            await self._set_up_connection(bus)
        if self._bench and self._poller:
            if self._bench.fault:
                raise self._bench.fault
            await self._poller.poll()

    async def _set_up_connection(self, bus: Bus) -> None:
        """Identify the unit, and stop what an earlier connection left running."""
        await self._end_tests("link_lost")
        self._in_bootloader = await in_bootloader(bus)
        self.host.set_issue("bootloader", self._in_bootloader)
        if self._in_bootloader:
            self._show_state("bootloader", None)
            return
        instrument = await read_instrument(bus)
        # Ports swap names. Another Batlab's tests are not ours to stop.
        if self.host.config.get("identity") not in (None, instrument.identity):
            raise DeviceError("other_batlab", serial=instrument.identity)
        bench = Bench(self.host, instrument, self._store, self._on_change)
        await bench.recover()
        self._bench = bench
        self._poller = Poller(self.host, bench, self._store)

    async def _end_tests(self, reason: str) -> None:
        """End every test of ours, and wait until they have finished."""
        if self._bench:
            self._bench.close(reason)
            await self._bench.wait()

    def _ready_bench(self) -> Bench:
        """Return the bench, or raise why the unit cannot be used now."""
        if self._flashing:
            raise InvalidInputError("batlab_flashing")
        if self._in_bootloader:
            raise DeviceError("in_bootloader")
        if self._bench is None or self._bench.closed or self._stopped:
            raise DeviceError("not_connected")
        return self._bench

    @staticmethod
    def _refuse_if_testing(bench: Bench) -> None:
        if bench.busy:
            raise InvalidInputError("flash_while_testing")

    def _on_packet(self, packet: Packet) -> None:
        if self._poller:
            self._poller.on_packet(packet)

    def _on_change(self, cell: int, result: Result | None) -> None:
        """Publish a cell's test values, with an event if a test has ended."""
        if self._poller:
            values = self._poller.cell_values(cell)
        else:
            values = cell_keys(cell, outcome_values(None, self._store.shown(cell)))
        events: tuple[Event, ...] = ()
        if result:
            events = (Event(f"cell_{cell}_result", result["outcome"], result),)
        running = self._store.running(cell)
        details = {"chemistry": running["chemistry"]} if running else {}
        attributes = {f"cell_{cell}_test": details}
        self.host.publish(
            Reading(values, events=events, attributes=attributes, live=False)
        )

    def _show_state(self, state: str, progress_percent: int | None) -> None:
        """Publish the unit's state, and the progress of a flash or None."""
        self.host.publish(
            Reading({"unit_state": state, "flash_progress": progress_percent})
        )


def _cells_to_start(request: Request) -> list[int]:
    """Return the cells that a request names, in order. Refuse it if there are none."""
    cells = {int(cell) for cell in request.data.get("cells", ())}
    if cell := _cell_of(request):
        cells.add(cell)
    if not cells:
        raise InvalidInputError("missing_field", field="cell")
    return sorted(cells)


def _cell_of(request: Request) -> int | None:
    """Return the cell that is meant: the field's, or the targeted device's."""
    if "cell" not in request.data:
        return request.cell
    cell = int(request.data["cell"])
    if request.cell not in (None, cell):
        raise InvalidInputError("cell_conflict", cell=cell, target=request.cell)
    return cell


async def _switch_led_off(bus: Bus) -> None:
    """Switch the message LED off after BLINK_SECONDS."""
    await asyncio.sleep(BLINK_SECONDS)
    with suppress(DeviceError):
        await bus.write(UNIT, Global.MESSAGE_LED, Led.OFF)
