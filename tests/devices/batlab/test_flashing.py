"""Flashing through the bootloader."""

import asyncio

import pytest

from custom_components.battery_gauge.model.errors import DeviceError, InvalidInputError
from demo.devices.batlab import Cell, make_image

from .rig import Rig, virtual


async def flash(rig, image):
    rig.files["firmware"] = image
    return await rig.act("flash_firmware", path="firmware", confirm=True)


def at_address(rig, address, happen):
    wanted = b"\xaa\5\x81" + address.to_bytes(2, "little")
    rig.after_command = lambda command: command == wanted and happen()


@virtual
async def test_a_flash_outlasts_its_caller_and_keeps_others_out(rig: Rig):
    await rig.begin(firmware=3)
    caller = asyncio.create_task(flash(rig, make_image(5)))
    await asyncio.sleep(1)
    caller.cancel()
    for other in (rig.start("charge", confirm=True), flash(rig, make_image(7))):
        with pytest.raises(InvalidInputError, match="batlab_flashing"):
            await other
    await asyncio.sleep(5)
    assert rig.sim.bootloader.flash == make_image(5)
    assert rig.history["flash_progress"] == [None, *range(101), None]
    assert rig.history["unit_state"] == ["ready", "flashing", "ready"]
    assert rig.facts.sw_version == "5"
    assert rig.sent.count(bytes.fromhex("AA 05 02 00 00")) == 15360
    assert (await rig.run("impedance"))["outcome"] == "completed"


@virtual
async def test_a_broken_flash_gets_a_repair_and_can_be_repeated(rig: Rig):
    await rig.begin()
    at_address(rig, 0x0500, rig.unplug)
    with pytest.raises(DeviceError, match="flash_broken"):
        await flash(rig, make_image(7))
    rig.after_command = lambda command: None
    await rig.plug_in()
    assert rig.notices == {"bootloader": True}
    assert rig.values["unit_state"] == "bootloader"
    with pytest.raises(DeviceError, match="in_bootloader"):
        await rig.start("charge")

    # The bootloader erases only once, so another image needs a reset first.
    with pytest.raises(DeviceError, match="flash_mismatch"):
        await flash(rig, make_image(6))
    rig.sim.reset()
    assert await flash(rig, make_image(6)) == {"firmware": 6}
    assert rig.notices == {"bootloader": False}


@virtual
async def test_an_image_that_the_bootloader_rejects_is_reported(rig: Rig):
    await rig.begin()
    at_address(rig, 0x3FFF, lambda: rig.sim.bootloader.flash.__setitem__(0, 0))
    with pytest.raises(DeviceError, match="flash_broken"):
        await flash(rig, make_image(7))
    await asyncio.sleep(2)
    assert rig.notices == {"bootloader": True}


@virtual
async def test_a_unit_that_stays_in_its_application_is_not_erased(rig: Rig):
    await rig.begin()
    rig.outbound = lambda data: b"" if data[:3] == b"\xaa\4\x8a" else data
    with pytest.raises(DeviceError, match="no_bootloader"):
        await flash(rig, make_image(7))
    await asyncio.sleep(2)
    assert rig.values["unit_state"] == "ready"
    assert rig.sim.bootloader.flash == make_image(5)


@pytest.mark.parametrize("obstacle", ["bad file", "resting test", "a stranger's test"])
@virtual
async def test_a_refusal_comes_before_any_write(rig: Rig, obstacle):
    await rig.begin(Cell(level=0.999))
    image, key = make_image(7), "flash_while_testing"
    if obstacle == "bad file":
        image, key = b"\0" + image[1:], "firmware_checksum"
    elif obstacle == "resting test":
        await rig.start("capacity")
    else:
        rig.sim.receive(bytes.fromhex("AA 00 80 04 00"))
    before = len(rig.sent)
    with pytest.raises(InvalidInputError, match=key):
        await flash(rig, image)
    assert rig.writes(before) == []
