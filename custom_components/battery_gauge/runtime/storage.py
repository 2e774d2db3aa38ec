"""Declares every file that the integration keeps in `.storage`, and loads them.

`VersionedStore.async_read` loads, migrates and parses a file, and raises a `StoreError`
if it cannot. It also mends times far in the future, for every store alike. What a
loss means is for the store's owner to decide.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
import time
from typing import Any, override

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError, UnsupportedStorageVersionError
from homeassistant.helpers.json import json_bytes
from homeassistant.helpers.storage import Store
from homeassistant.util.json import json_loads
import probatio as vol

from ..model.const import DOMAIN
from . import migrations
from .stored_times import with_credible_times

AUTOMATIONS_STORE_KEY = f"{DOMAIN}.automations"
ALARMS_STORE_KEY = f"{DOMAIN}.alarms"
BLUEPRINTS_STORE_KEY = f"{DOMAIN}.blueprints"


class StoreError(HomeAssistantError):
    """A store could not be loaded."""


class DamagedStoreError(StoreError):
    """The file is JSON, but not in our format."""


class NewerStoreError(StoreError):
    """A later release wrote the file, in a major version that this one cannot read."""


class UnreadableStoreError(StoreError):
    """The file could not be read from the disk. A later attempt may succeed."""


class VersionedStore(Store[dict[str, Any]]):
    """A store with atomic writes, whose version follows from its migrations."""

    def __init__(
        self,
        hass: HomeAssistant,
        key: str,
        steps: migrations.Steps,
        *,
        read_only: bool = False,
    ) -> None:
        """Initialize the store, without touching the disk."""
        version = migrations.current_version(steps)
        super().__init__(
            hass,
            version.major,
            key,
            minor_version=version.minor,
            atomic_writes=True,
            read_only=read_only,
        )
        self._steps = steps

    @override
    async def _async_migrate_func(
        self, old_major_version: int, old_minor_version: int, old_data: Any
    ) -> Any:
        """Bring the data up to date. That of a newer minor version stays as it is."""
        if old_major_version < migrations.FIRST_VERSION.major:
            raise ValueError(f"there was never a version {old_major_version}")
        stored_version = migrations.Version(old_major_version, old_minor_version)
        return migrations.migrate(self._steps, stored_version, old_data)

    async def async_read[T](self, parse: Callable[[Any], T]) -> T | None:
        """Load, migrate and parse the file, or raise a `StoreError`.

        `parse` raises `vol.Invalid` or `ValueError` for data that it refuses.
        Return None if there is no file, or if it was not JSON: Home Assistant then
        renames it and raises its own repair.
        """
        data = await self._async_load_json()
        if data is None:
            return None
        try:
            return parse(with_credible_times(data, time.time()))
        except (vol.Invalid, ValueError) as error:
            raise DamagedStoreError(str(error)) from error

    async def _async_load_json(self) -> dict[str, Any] | None:
        """Load and migrate the file, and turn each failure into a `StoreError`."""
        try:
            return await self.async_load()
        except UnsupportedStorageVersionError as error:
            raise NewerStoreError(str(error)) from error
        except HomeAssistantError as error:
            raise UnreadableStoreError(str(error)) from error
        # Home Assistant trusts the file's envelope, and a migration its content.
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise DamagedStoreError(repr(error)) from error

    async def async_exists(self) -> bool:
        """Return whether the file is on the disk."""
        return await self.hass.async_add_executor_job(Path(self.path).exists)

    async def async_save_and_verify(self, data: dict[str, Any]) -> bool:
        """Save, and return whether the data reads back.

        Home Assistant only logs a write that failed.
        """
        await self.async_save(data)
        reader = VersionedStore(self.hass, self.key, self._steps, read_only=True)
        try:
            on_disk = await reader._async_load_json()
        except StoreError:
            return False
        return bool(on_disk == json_loads(json_bytes(data)))

    async def async_set_aside(self) -> str:
        """Rename a damaged file, replacing any earlier one, and return its new name."""
        damaged_path = Path(f"{self.path}.damaged")

        def rename() -> None:
            with suppress(OSError):
                Path(self.path).replace(damaged_path)

        await self.hass.async_add_executor_job(rename)
        await self.async_remove()
        return damaged_path.name


def entry_store(hass: HomeAssistant, entry_id: str) -> VersionedStore:
    """Return the store of an entry's devices, driver memory and import plan."""
    return VersionedStore(hass, f"{DOMAIN}.{entry_id}", migrations.ENTRY_STORE_STEPS)


def days_store(hass: HomeAssistant, entry_id: str) -> VersionedStore:
    """Return the store of the hourly history that an entry's forecasts learn from."""
    key = f"{DOMAIN}.{entry_id}.days"
    return VersionedStore(hass, key, migrations.DAYS_STORE_STEPS)


def months_store(hass: HomeAssistant, entry_id: str) -> VersionedStore:
    """Return the store of the summary of each month of an entry's batteries."""
    key = f"{DOMAIN}.{entry_id}.months"
    return VersionedStore(hass, key, migrations.MONTHS_STORE_STEPS)


def automations_store(hass: HomeAssistant) -> VersionedStore:
    """Return the store of what the switching rules and reminders remember."""
    steps = migrations.AUTOMATIONS_STORE_STEPS
    return VersionedStore(hass, AUTOMATIONS_STORE_KEY, steps)


def alarms_store(hass: HomeAssistant) -> VersionedStore:
    """Return the store of which alarms were notified or acknowledged."""
    return VersionedStore(hass, ALARMS_STORE_KEY, migrations.ALARMS_STORE_STEPS)


def blueprints_store(hass: HomeAssistant) -> VersionedStore:
    """Return the store of the digest of each blueprint as it was last installed."""
    steps = migrations.BLUEPRINTS_STORE_STEPS
    return VersionedStore(hass, BLUEPRINTS_STORE_KEY, steps)


async def async_remove_entry_stores(hass: HomeAssistant, entry_id: str) -> None:
    """Delete every store that belongs to one entry."""
    await entry_store(hass, entry_id).async_remove()
    await days_store(hass, entry_id).async_remove()
    await months_store(hass, entry_id).async_remove()
