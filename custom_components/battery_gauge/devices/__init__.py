"""The devices that we speak to ourselves. Pure: bytes in, readings out.

Each folder is one vendor, and imports no other. It has decoders, a driver and a
`PROFILE`, through which alone the rest of the integration knows it. To add a device,
make such a folder and list its profile here; docs/architecture.md has the other steps.
"""

from . import batlab, batterycheck, batterymole, bluebattery, lithionics

PROFILES = (
    batterycheck.PROFILE,
    bluebattery.PROFILE,
    batterymole.PROFILE,
    lithionics.PROFILE,
    batlab.PROFILE,
)
