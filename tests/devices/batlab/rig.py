"""The driver wired to the simulator, on a loop whose clock jumps instead of waiting."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime, timedelta
from functools import wraps
import inspect
import json
from selectors import SelectSelector

from custom_components.battery_gauge.devices.batlab import PROFILE
from custom_components.battery_gauge.model.errors import DeviceError
from custom_components.battery_gauge.model.fields import check_fields
from custom_components.battery_gauge.model.profile import Request
from demo.devices.batlab import Batlab, Cell

IDENTITY = "197842"
OUTCOMES = ("completed", "stopped", "failed", "interrupted")


class _JumpingSelector(SelectSelector):
    now = 0.0

    def select(self, timeout=None):
        assert timeout is not None, "every task waits for another"
        self.now += timeout
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self._clock = _JumpingSelector()
        super().__init__(self._clock)

    def time(self):
        return self._clock.now


def simulate(scenario: Callable[[Rig], Awaitable[None]]) -> None:
    async def main():
        rig = Rig()
        try:
            await scenario(rig)
        finally:
            rig.kill()
        assert not rig.crashes

    loop = VirtualLoop()
    try:
        loop.run_until_complete(main())
        while tasks := asyncio.all_tasks(loop):
            for task in tasks:
                task.cancel()
            loop.run_until_complete(asyncio.wait(tasks))
    finally:
        loop.close()


def virtual(test):
    """Run an async test in virtual time, with a Rig as its first argument."""

    @wraps(test)
    def run(**arguments):
        simulate(lambda rig: test(rig, **arguments))

    signature = inspect.signature(test)
    run.__signature__ = signature.replace(
        parameters=list(signature.parameters.values())[1:]
    )
    del run.__wrapped__
    return run


def small_cell(**changes) -> Cell:
    return Cell(**{"capacity": 100} | changes)


class Wire:
    """One connection."""

    def __init__(self, rig):
        self.rig = rig
        self.open = True

    async def write(self, data):
        if not self.open:
            raise DeviceError("link_lost")
        rig = self.rig
        rig.sent.append(data)
        reply = rig.sim.receive(rig.outbound(data))
        rig.after_command(data)
        asyncio.get_running_loop().call_soon(self.deliver, reply)

    def deliver(self, data):
        if self.open and (data := self.rig.inbound(data)):
            self.rig.driver.on_data(data)


class Rig:
    """The driver's host, and the test's handle on both ends."""

    def __init__(self):
        self.config = {"identity": IDENTITY}
        self.disk = "{}"
        self.disk_full = False
        self.disk_writes = 0
        self.files = {}
        self.values = {}
        self.history = {}
        self.alarms = {}
        self.events = []
        self.notices = {}
        self.rejected = Counter()
        self.link_errors = []
        self.crashes = []
        self.sent = []
        self.inbound = self.outbound = lambda data: data
        self.after_command = lambda command: None
        self.wire = None
        self._tasks = set()

    async def begin(self, *cells, **options):
        self.build(*cells, **options)
        await self.boot()

    def build(self, *cells, **options):
        self.sim = Batlab(cells or [small_cell()], **{"speed": 1} | options)
        self._clock = asyncio.create_task(self._pass_time())

    async def boot(self):
        """Start as Home Assistant does, from what is on disk."""
        self.memory = json.loads(self.disk)
        self.driver = PROFILE.links["serial"].driver(self)
        self.driver.start()
        await self.plug_in()

    async def plug_in(self):
        self.wire = Wire(self)
        self._hang_up = self.spawn(self._converse(self.wire))
        await asyncio.sleep(1.5)

    def unplug(self):
        self.wire.open = False
        self._hang_up()

    def kill(self):
        """Die at once: nothing more reaches the unit or the disk."""
        if self.wire:
            self.wire.open = False
        self.memory = None
        for task in self._tasks:
            task.cancel()

    async def _converse(self, wire):
        try:
            await self.driver.converse(wire)
        except DeviceError as error:
            self.link_errors.append(error.key)
            wire.open = False

    async def _pass_time(self):
        while True:
            await asyncio.sleep(0.5)
            packets = self.sim.advance(0.5)
            if self.wire:
                self.wire.deliver(packets)

    async def act(self, name, *, target=None, confirm=False, **data):
        action = PROFILE.actions[name]
        request = Request(check_fields(action.fields, data), "", target, confirm)
        return await action.run(self.driver, request)

    async def start(self, test, **data):
        defaults = {"cell": 1, "chemistry": "li_ion", "test": test}
        await self.act("start_test", **defaults | data)

    async def until(self, condition, limit=20_000):
        async with asyncio.timeout(limit):
            while not condition():
                await asyncio.sleep(1)

    async def result(self, cell=1):
        await self.until(lambda: self.values[f"cell_{cell}_phase"] in OUTCOMES)
        return (await self.act("get_test_results", cell=cell))["results"][0]

    async def run(self, test, **data):
        await self.start(test, **data)
        return await self.result(data.get("cell", 1))

    def writes(self, since=0):
        """Return the namespace, register and value of every write."""
        return [
            (data[1], data[2] & 0x7F, data[3] | data[4] << 8)
            for data in self.sent[since:]
            if data[2] & 0x80
        ]

    @property
    def flowing(self):
        return [slot.amps for slot in self.sim.slots if slot.mode in (3, 4, 5)]

    # What follows is the Host protocol.

    def now(self):
        return asyncio.get_running_loop().time()

    def local_time(self):
        return datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=self.now())

    def remember(self):
        if self.memory is not None:
            self.disk = json.dumps(self.memory)
            self.disk_writes += 1

    async def save(self):
        await asyncio.sleep(0.01)
        if self.disk_full:
            raise DeviceError("cannot_save")
        self.remember()

    def publish(self, reading):
        if self.memory is None:
            return
        for key, value in reading.values.items():
            if self.values.get(key, ...) != value:
                assert key in PROFILE.keys
                choices = PROFILE.quantity(key).choices
                assert not choices or value in choices
                self.history.setdefault(key, []).append(value)
        self.values |= reading.values
        self.alarms |= reading.alarms or {}
        self.events += reading.events
        if reading.facts:
            self.facts = reading.facts

    def reject(self, reason):
        self.rejected[reason] += 1

    def set_issue(self, key, active):
        self.notices[key] = active

    def spawn(self, work):
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._reap)
        return task.cancel

    def _reap(self, task):
        self._tasks.discard(task)
        if not task.cancelled() and task.exception():
            self.crashes.append(task.exception())

    async def read_file(self, path, limit):
        assert len(self.files[path]) <= limit
        return self.files[path]
