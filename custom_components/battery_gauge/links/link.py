"""What every link has: a life cycle."""

from contextlib import AbstractContextManager, nullcontext


class Link[D]:
    """Feeds one driver."""

    failure: str | None = None
    """Why the link is down, as the key of an error."""

    def start(self, driver: D) -> None:
        raise NotImplementedError

    def on_tick(self) -> None:
        """Do what depends on time alone; called every few seconds."""

    def lingering(self) -> AbstractContextManager[None]:
        """Keep a connection that is made meanwhile open a little, for the next one."""
        return nullcontext()

    async def stop(self) -> None:
        raise NotImplementedError
