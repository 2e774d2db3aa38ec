"""An entry's file in `.storage`."""

from contextlib import suppress
from pathlib import Path
from typing import Any, override

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.json import json_bytes
from homeassistant.helpers.storage import Store
from homeassistant.util.json import json_loads

from ..model.const import DOMAIN
from .stored import MINOR_VERSION, VERSION, DamagedError, migrate


class EntryStore(Store[dict[str, Any]]):
    """A store that says whether a write reached the disk."""

    def __init__(
        self, hass: HomeAssistant, entry_id: str, *, read_only: bool = False
    ) -> None:
        super().__init__(
            hass,
            VERSION,
            f"{DOMAIN}.{entry_id}",
            minor_version=MINOR_VERSION,
            atomic_writes=True,
            read_only=read_only,
        )
        self._entry_id = entry_id

    @override
    async def _async_migrate_func(
        self, old_major_version: int, old_minor_version: int, old_data: Any
    ) -> Any:
        if old_major_version != VERSION:
            raise DamagedError(f"there was never a version {old_major_version}")
        return migrate(old_minor_version, old_data)

    async def write(self, data: dict[str, Any]) -> bool:
        """Save, and read back: Home Assistant only logs a write that failed."""
        await self.async_save(data)
        reader = EntryStore(self.hass, self._entry_id, read_only=True)
        try:
            return await reader.async_load() == json_loads(json_bytes(data))
        except HomeAssistantError, DamagedError:
            return False

    async def set_aside(self) -> str:
        """Keep a damaged file under another name; only the latest such is kept."""
        aside = f"{self.path}.damaged"

        def move() -> None:
            with suppress(OSError):
                Path(self.path).replace(aside)

        await self.hass.async_add_executor_job(move)
        await self.async_remove()
        return Path(aside).name
