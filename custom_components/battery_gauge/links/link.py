"""What every link has: a start, a tick and a stop."""

from contextlib import AbstractContextManager, nullcontext


class Link[D]:
    """A way to reach a device, which passes what it receives to one driver."""

    failure: str | None = None
    """Why the link is down, as the key of an error."""

    def start(self, driver: D) -> None:
        """Begin to receive, without waiting for the device."""
        raise NotImplementedError

    def on_tick(self) -> None:
        """Do what depends on time alone; called every few seconds."""

    def lingering(self) -> AbstractContextManager[None]:
        """Keep a connection that is made meanwhile open a little, for the next one."""
        return nullcontext()

    async def stop(self) -> None:
        """Close whatever is open, and receive nothing more."""
        raise NotImplementedError
