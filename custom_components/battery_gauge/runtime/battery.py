"""A battery as an automation finds it: by its device ID, loaded or not."""

from math import inf
import time

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..battery.device import Device
from ..battery.forecast import Forecast
from ..battery.observations import Observation
from ..battery.status.flow import IDLE_AMPS, IDLE_WATTS
from ..control.rules.snapshot import Snapshot
from ..model.const import DOMAIN
from ..sources.directory import directory
from .entry import Runtime
from .handle import DeviceHandle

FRESH_OUTLOOK_SECONDS = 900.0
SILENT_REPORTS, SLOWEST_PACE = 2, 900.0


@singleton(HassKey[list[float]](f"{DOMAIN}_clock_offset"))
def _offset(hass: HomeAssistant) -> list[float]:
    return [time.time() - hass.loop.time()]


def steady_time(hass: HomeAssistant) -> float:
    """Return the wall clock as it would be had nobody set it in this run."""
    return hass.loop.time() + _offset(hass)[0]


class Battery:
    """It looks the device up each time, since a reload makes a new one."""

    def __init__(self, hass: HomeAssistant, device_id: str) -> None:
        self.hass = hass
        self.id = device_id

    @property
    def device(self) -> Device | None:
        return directory(self.hass).devices.get(self.id)

    @property
    def registered(self) -> dr.AnyDeviceEntry | None:
        return dr.async_get(self.hass).async_get(self.id)

    @property
    def runtime(self) -> Runtime | None:
        entries = self.hass.config_entries.async_loaded_entries(DOMAIN)
        runtimes = (entry.runtime_data for entry in entries)
        return next((one for one in runtimes if one.packs.find(self.id)), None)

    @property
    def handle(self) -> DeviceHandle | None:
        return runtime.packs.find(self.id) if (runtime := self.runtime) else None

    @property
    def name(self) -> str:
        entry = self.registered
        return (entry and (entry.name_by_user or entry.name)) or "Battery Gauge"

    @property
    def is_silent(self) -> bool:
        device = self.device
        return not (device and (device.connected or device.profile.sleeps))

    @property
    def members(self) -> list[Battery]:
        ids = runtime.config.get("members", ()) if (runtime := self.runtime) else ()
        return [Battery(self.hass, one) for one in ids]

    def snapshot(self) -> Snapshot:
        device, now = self.device, steady_time(self.hass)
        if device is None:
            return Snapshot(now=now)
        outlook = forecast.outlook if (forecast := device.part(Forecast)) else None
        if outlook and abs(time.time() - outlook.time) > FRESH_OUTLOOK_SECONDS:
            outlook = None
        charging = device.observations["charging"].value
        level, offset = device.observations["state_of_charge"], _offset(self.hass)[0]
        gaining, flow_at = _flow(device)
        return Snapshot(
            now=now,
            level=device.charge,
            heard_at=level.confirmed + offset,
            level_at=_measured(level) + offset,
            low_level=device.low_level,
            full_level=device.full_level,
            charging=None if charging is None else bool(charging),
            gaining=gaining,
            flow_at=flow_at + offset,
            warnings=frozenset(device.warnings.active),
            outlook=outlook,
            kilowatt_hours=device.usable_capacity_kwh,
        )


def _measured(observation: Observation) -> float:
    """Return the latest time at which its source must have looked.

    Saying nothing may mean no change, or that a slow source has not looked yet.
    """
    doubt = max(SILENT_REPORTS * observation.pace, SLOWEST_PACE)
    return max(observation.reported, observation.confirmed - doubt)


def _flow(device: Device) -> tuple[bool | None, float]:
    """Return whether the latest flow charges, and when that was measured."""
    observations = device.observations
    key = "power" if observations["in_watts"].value else "current"
    flow, charging = observations.number(key), observations["charging"].value
    if flow is None or charging is None:
        return None, -inf
    # The status follows a change only with the next report.
    lags = not charging and flow > (IDLE_WATTS if key == "power" else IDLE_AMPS)
    return None if lags else bool(charging) and flow > 0, _measured(observations[key])


def all_batteries(hass: HomeAssistant) -> list[Battery]:
    devices = directory(hass).devices.items()
    return [Battery(hass, key) for key, one in devices if one.profile.is_battery]
