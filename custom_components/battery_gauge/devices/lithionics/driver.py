"""The actions that a user can run on a meter."""

import asyncio
from typing import Any

from ...model.errors import DeviceError, InvalidInputError
from ...model.profile import Request, Response
from ...model.reading import Reading
from . import settings
from .conversation import POLL_SECONDS, Conversation, send

CALIBRATION_SECONDS = 15.0
"""A judgement: the meter measures before it replies, so allow it far longer."""
POWER_CONFIRM_SECONDS = 3.0
"""A judgement: time for the contactor to switch, and for a line to show it."""

_UNIT_SETTINGS = ("temperature_unit", "voltage_range")
"""The settings that change the lines' units, and so are also the entry's options."""


class Lithionics(Conversation):
    """The driver for every link. Each public method here is an action."""

    async def poll(self, request: Request) -> Response:
        """Ask for one line."""
        async with self.host.stream() as link:
            await send(link, "$POLL")
        return None

    async def force_charge(self, request: Request) -> Response:
        """Close the contactor of an over-discharged battery, so that it can charge."""
        async with self.host.stream() as link:
            await send(link, "$CHARGEON")
        return None

    async def set_stream(self, request: Request) -> Response:
        """Start the stream of lines, or stop it for `duration` seconds."""
        async with self.host.stream() as link:
            if request.data["enabled"]:
                await self._start_stream(link)
            else:
                await self._stop_stream(link, request.data["duration"])
        return None

    async def set_battery_power(self, request: Request) -> Response:
        """Switch the battery on or off, and return whether its status confirms that."""
        turn_on = request.data["power"]
        if not turn_on and not request.confirmed:
            raise InvalidInputError("confirm_power_off")
        async with self.host.stream() as link:
            await send(link, "$BATON" if turn_on else "$BATOFF")
            confirmed = await self._wait_for_power(request.pack, off=not turn_on)
        return {"confirmed": confirmed}

    async def _wait_for_power(self, pack: str, *, off: bool) -> bool:
        """Return whether the status bit follows in time. The command has no reply."""
        for _ in range(round(POWER_CONFIRM_SECONDS / POLL_SECONDS)):
            is_off = self.host.value("power_off", pack)
            if is_off is None:
                return False
            if is_off is off:
                return True
            await asyncio.sleep(POLL_SECONDS)
        return False

    async def pause_for_app(self, request: Request) -> Response:
        """Leave the Bluetooth connection to the phone app for `duration` seconds."""
        self.host.pause_link(request.data["duration"])
        return None

    async def get_settings(self, request: Request) -> Response:
        """Return the meter's list of settings as text, since its format is unknown."""
        async with self._setup_mode() as link:
            listing = await self._read_listing(link)
        if not listing:
            raise DeviceError("no_reply", command="AT+LIST")
        if listing.strip() == b"ERROR":
            raise DeviceError("command_refused", command="AT+LIST")
        return {"text": listing.decode(errors="replace")}

    async def calibrate_zero(self, request: Request) -> Response:
        """Make the meter take the present current as zero."""
        async with self._setup_mode() as link:
            await self._ask(link, "AT+CALIB", CALIBRATION_SECONDS)
        return None

    async def reset_network(self, request: Request) -> Response:
        """Restore the default network settings."""
        async with self._setup_mode() as link:
            await self._ask(link, "AT+RESET")
        return None

    async def set_settings(self, request: Request) -> Response:
        """Write settings in turn, and return them. An error names those written."""
        changes = request.data
        commands = settings.commands(changes, self.host.options["voltage_range"])
        if "battery_id" in changes and self._hears_other_packs(request.pack):
            # Every meter on the link would take the new ID.
            raise InvalidInputError("shared_link")
        written: dict[str, Any] = {}
        async with self._setup_mode() as link:
            for name, command in commands.items():
                try:
                    await self._ask(link, command)
                except DeviceError as error:
                    refused = error.key == "command_refused"
                    raise DeviceError(
                        "setting_refused" if refused else "setting_unconfirmed",
                        field=name,
                        written=", ".join(written) or "–",
                    ) from error
                written[name] = changes[name]
                self._on_setting_written(name, changes[name], request.pack)
        return {"written": written}

    def _hears_other_packs(self, pack: str) -> bool:
        others = set(self._packs_by_id.values()) - {pack}
        return any(self.host.is_heard(other) for other in others)

    def _on_setting_written(self, name: str, value: Any, pack: str) -> None:
        """Publish a setting, and read the lines as the meter will now send them."""
        # We cannot parse the list of settings, so the meter's OK is the only read-back.
        shown = None if settings.FIELDS[name].confirm else {name: value}
        self.host.publish(Reading(settings=shown, pack=pack, live=False))
        if name in _UNIT_SETTINGS:
            self.host.update_options({name: value})
        elif name == "battery_id":
            self._set_battery_id(pack, int(value))
            self.host.remember()
