"""Reading firmware files."""

from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st
import pytest

from custom_components.battery_gauge.devices.batlab.image import read_image
from custom_components.battery_gauge.model.errors import InvalidInputError

quick = settings(derandomize=True, max_examples=60, database=None, deadline=None)

LINES = [
    ":0403FE001122ABCD50",  # Half in the bootloader's range.
    ":020000020300F9",
    ":01000000EF10",  # At 0x3000, by the segment.
    ":020000040000FA",
    ":013FFF006B56",
    ":020000040030CA",
    ":020400008CFF6F",  # Configuration words.
    ":0400000500000400F3",
    ":00000001FF",
]
TEXT = "\n".join(LINES) + "\n"
IMAGE = (b"\xab\xcd".ljust(0x2C00, b"\xff") + b"\xef").ljust(15359, b"\xff") + b"\x6b"


def with_line(number, line):
    return "\n".join([*LINES[: number - 1], line, *LINES[number:]]).encode()


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.lower().encode(),
        TEXT.strip().encode(),
        TEXT.replace("\n", "\r\n").encode() + b"\x1a",
        TEXT.replace("\n", "\r").encode(),
        ("\n" + TEXT.replace("\n", " \t\n\n ")).encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode().ljust(15360, b"\n"),
        IMAGE,
    ],
    ids=range(10),
)
def test_every_spelling_gives_the_same_image(content):
    assert read_image(content) == IMAGE


def test_a_binary_image_may_begin_with_a_colon():
    image = b":" + IMAGE[1:-1] + bytes([(0x6B - 0xAB + ord(":")) % 256])
    assert read_image(image) == image


@pytest.mark.parametrize(
    ("content", "key", "line"),
    [
        (b"", "not_firmware", None),
        (IMAGE[:-1], "not_firmware", None),
        (IMAGE[:-1] + b"\0", "firmware_checksum", None),
        (bytes(15360), "firmware_empty", None),
        (b":00000001FF", "firmware_empty", None),
        (with_line(3, ""), "firmware_checksum", None),
        (with_line(9, ""), "hex_cut_short", None),
        (with_line(3, ":01000000EF11"), "hex_checksum", "3"),
        (with_line(3, ":02000000EF0F"), "hex_record", "3"),
        (with_line(3, ":01000000EG10"), "hex_record", "3"),
        (with_line(3, ":00000006FA"), "hex_record", "3"),
        (with_line(4, ":0100000400FB"), "hex_record", "4"),
        (with_line(5, ":01040000AC4F"), "hex_overlap", "5"),
        (TEXT.encode() * 2, "hex_record", "10"),
    ],
    ids=range(14),
)
def test_a_bad_file_is_refused_with_its_line(content, key, line):
    with pytest.raises(InvalidInputError) as raised:
        read_image(content)
    assert (raised.value.key, raised.value.placeholders.get("line")) == (key, line)


@quick
@given(st.integers(0, len(TEXT) - 1), st.binary(max_size=2))
def test_damage_never_gives_another_image(place, junk):
    content = TEXT.encode()
    with suppress(InvalidInputError):
        assert read_image(content[:place] + junk + content[place + 1 :]) == IMAGE


@quick
@given(st.binary(min_size=2, max_size=300), st.integers(1, 255))
def test_any_record_length_gives_the_image_back(code, width):
    body = code.ljust(15359, b"\xff")
    image = body + bytes([sum(body) % 256])
    spans = [(at, code[at : at + width]) for at in range(0, len(code), width)]
    lines = []
    for at, data in [*spans, (15359, image[-1:])]:
        record = bytes([len(data)]) + (at + 0x400).to_bytes(2) + b"\0" + data
        lines.append(f":{record.hex()}{-sum(record) % 256:02x}")
    assert read_image("\n".join([*lines, ":00000001FF"]).encode()) == image
