"""Staying in step on a stream without checksums."""

from struct import pack

from hypothesis import given
from hypothesis import strategies as st

from custom_components.battery_gauge.devices.batlab.framing import Framer, Packet, Reply

byte = st.sampled_from([0xAA, 0xAF, 0x00]) | st.integers(0, 255)
word = st.builds(lambda low, high: low | high << 8, byte, byte)
positive = word.map(lambda value: value & 0x7FFF)
replies = st.builds(Reply, st.sampled_from([0, 3, 4, 5, 255]), st.integers(0, 31), word)
packets = st.builds(
    Packet,
    st.integers(0, 3),
    st.integers(0, 6),
    word.map(lambda value: value & 0x0FFF),
    positive,
    positive,
    word,
)
CHARGING = Packet(1, 3, 0x00AA, 0x6FAF, 0x1FAA, 0x70AF)
CHARGING_BYTES = bytes.fromhex("AF 01 00 03 00 AA 00 AF 6F AA 1F AF 70")


def encode(frame):
    if isinstance(frame, Reply):
        return pack("<BBBH", 0xAA, frame.namespace, frame.address, frame.value)
    words = frame.mode, frame.status, frame.temperature, frame.current, frame.voltage
    return pack("<BBB5H", 0xAF, frame.slot, 0, *words)


def split(data, size=1000):
    rejected, frames = [], []
    framer = Framer(rejected.append)
    for start in range(0, len(data), size):
        frames += framer.feed(data[start : start + size])
        assert framer.buffered_bytes <= 13
    return frames + framer.flush(), rejected


def test_header_bytes_inside_a_payload():
    data = CHARGING_BYTES + bytes.fromhex("AA 02 08 AA AF") + CHARGING_BYTES
    assert split(data) == ([CHARGING, Reply(2, 8, 0xAFAA), CHARGING], [])


@given(st.lists(replies | packets, max_size=8), st.integers(1, 20))
def test_frames_survive_any_split(frames, size):
    assert split(b"".join(map(encode, frames)), size) == (frames, [])


@given(st.lists(byte, max_size=80).map(bytes), st.integers(1, 20))
def test_garbage_is_left_behind(garbage, size):
    data = garbage + CHARGING_BYTES * 3
    frames, _ = split(data, size)
    assert frames[-2:] == [CHARGING] * 2
    assert frames == split(data)[0]


@given(replies | packets, st.integers(1, 12))
def test_a_frame_that_lost_a_byte_is_never_completed_by_the_next(frame, lost):
    data = bytearray(encode(frame))
    del data[lost % len(data)]
    frames, rejected = split(bytes(data) + CHARGING_BYTES * 2)
    assert [each for each in frames if isinstance(each, Packet)] == [CHARGING] * 2
    assert rejected


def test_silence_drops_half_a_frame():
    rejected = []
    framer = Framer(rejected.append)
    assert framer.feed(bytes.fromhex("AA 00 07 78")) == framer.flush() == []
    assert framer.feed(bytes.fromhex("AA 00 07 78 77")) == [Reply(0, 7, 30584)]
    assert rejected == ["out_of_step"]
