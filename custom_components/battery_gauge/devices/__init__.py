"""The one list of devices. Each folder is a vendor, and imports no other."""

from . import batlab, batterycheck, batterymole, bluebattery, lithionics

PROFILES = (
    batterycheck.PROFILE,
    bluebattery.PROFILE,
    batterymole.PROFILE,
    lithionics.PROFILE,
    batlab.PROFILE,
)
