"""Every parser, as a function that takes any bytes and checks what comes out.

The quick suite and the fuzzer share these.
"""

from contextlib import suppress
from functools import partial
from math import isfinite

from hypothesis import strategies as st

from custom_components.battery_gauge.catalog import PROFILES
from custom_components.battery_gauge.devices.batlab.framing import Framer
from custom_components.battery_gauge.devices.batlab.image import read_image
from custom_components.battery_gauge.devices.batterycheck import broadcast, records
from custom_components.battery_gauge.devices.batterycheck import (
    settings as check_settings,
)
from custom_components.battery_gauge.devices.bluebattery import live
from custom_components.battery_gauge.devices.bluebattery import (
    settings as blue_settings,
)
from custom_components.battery_gauge.devices.bluebattery.log import to_device_log
from custom_components.battery_gauge.devices.bluebattery.records import LogRecords
from custom_components.battery_gauge.links.structures import manufacturer_structures
from custom_components.battery_gauge.model.errors import BadFrameError, TranslatedError
from custom_components.battery_gauge.model.links import Advertisement
from demo.devices.batterycheck import LITHIUM_200_AH
from demo.devices.bluebattery import FACTORY_SETTINGS
from tests.support.host import FakeHost, bare_device
from tests.support.packets import MOLE, blue, check_info, check_status, mole


def _check(profile, readings):
    device = bare_device(profile)
    for reading in readings:
        for key, value in reading.values.items():
            quantity = profile.quantity(key)
            if isinstance(value, float):
                assert quantity.low <= value <= quantity.high, (key, value)
            elif quantity.choices and value is not None:
                assert value in quantity.choices
        device.update(reading, 0.0, 0.0)


def _through_driver(key, feed, data):
    profile = PROFILES[key]
    host = FakeHost(profile)
    with suppress(BadFrameError):
        feed(host.driver, data)
    assert profile.redact is None or len(profile.redact(data)) == len(data)
    _check(profile, host.readings)


def _service_data(driver, data):
    driver.on_advertisement(
        Advertisement(MOLE, service_data={broadcast.SERVICE_DATA_UUID: data})
    )


def _structures(driver, data):
    driver.on_advertisement(
        Advertisement(MOLE, manufacturer_data=manufacturer_structures(data))
    )


def _frame(driver, data):
    driver.on_frame(int.from_bytes(data[:4]) & 0x1FFFFFFF, data[4:])


def _live(data):
    for decode in (live.decode, live.decode_momentary, live.decode_daily):
        with suppress(BadFrameError):
            _check(PROFILES["bluebattery"], [decode(data).finish()])


def _replies(data):
    for decode in (
        check_settings.decode_sampling,
        check_settings.decode_name,
        records.decode_status,
        records.decode_extreme,
    ):
        with suppress(TranslatedError):
            decode(data)
    # A change that names nothing leaves every byte as it is.
    with suppress(TranslatedError):
        assert check_settings.change_app(data, {}) == data
    with suppress(TranslatedError):
        assert blue_settings.change(data, {}) == data


def _logs(data):
    blue_records = LogRecords()
    for start in range(0, len(data), 37):
        blue_records.add(data[start : start + 37])
    for log in (
        to_device_log(blue_records, 5000, 1e9, 100),
        records.to_device_log(records.decode_records(data), 5000, 1e9, has_soc=True),
    ):
        spans = sorted(log.spans, key=lambda span: span.start)
        assert 0 <= log.skipped <= log.read
        for span, following in zip(spans, [*spans[1:], None], strict=False):
            assert span.start < span.end <= (following.start if following else 1e9)
            assert all(isfinite(kwh) and kwh >= 0 for kwh in span.energy.values())


def _batlab(data):
    whole, split = Framer(len), Framer(len)
    found = whole.feed(data) + whole.flush()
    assert [
        frame for byte in data for frame in split.feed(bytes((byte,)))
    ] + split.flush() == found
    with suppress(TranslatedError):
        assert len(read_image(data)) == 15360


PARSERS = {
    "batlab": _batlab,
    "batterycheck": partial(_through_driver, "batterycheck", _service_data),
    "bluebattery": partial(_through_driver, "bluebattery", _structures),
    "batterymole": partial(_through_driver, "batterymole", _structures),
    "lithionics": partial(
        _through_driver, "lithionics", lambda d, data: d.on_data(data)
    ),
    "can": partial(_through_driver, "lithionics", _frame),
    "live": _live,
    "replies": _replies,
    "logs": _logs,
}
_DAY = "01f4 0000 2ee0 36b0 0000 0000 0000" + "00" * 18 + "012c 0190 00"
_ENTRY = "32c8 03e8 00 ffce 05dc 00000000"
_PAIR = f"0000 07d0 {_ENTRY} 0000 08fc {_ENTRY} 0000 02"
SEEDS = {
    "batlab": [
        bytes.fromhex("aa0402 0500 af0000 0300 0000 0462 a00f 7877 aa0087 aaaf"),
        b":020000040000FA\n:0404000001020304EE\n:00000001FF\n",
    ],
    "batterycheck": [check_status()[11:], check_info()[11:], bytes(18)],
    "bluebattery": [blue(f"3390 1388 0{n} 003039 000249f0 fe0c 57") for n in range(3)],
    "batterymole": [
        mole(b"B12.45", b"+034", b"C45"),
        mole(b"P\0\0", b"E064", b"F134", b"Q28"),
        mole(b"A2S08.27", b"X123456", b"T02.89"),
    ],
    "lithionics": [
        b"B1H00328V269F092S093D0A00123W000331T091R00020\r\nB,H328,V269,F92,S93,D0,A0,W0,T91,E\n",
        b"1399,350,350,350,349,55,48,-3,99,000000\n&,1,319,006391,0136,2300,FF05,8700\n",
        b"&,1,0525,0525,078,2,075845,0576,3300,FF03,0000,00,327,328,328\n",
        b"$,14163,0F4C7D,114,29,1011,228,332,ND000000001\n1,328,269,92,93,0,1,3,91,20\n",
    ],
    "can": [
        bytes.fromhex(f"{identifier} 0101140100943577")
        for identifier in (
            "18ff99fa",
            "18ff9bfa",
            "18ff9cfa",
            "19fffd45",
            "19fffc45",
            "18feeb45",
        )
    ],
    "live": [bytes((kind, 16)) + b"\x10" * 16 for kind in range(6)] + [bytes(4)],
    "replies": [LITHIUM_200_AH, FACTORY_SETTINGS, bytes(10), bytes(16)],
    "logs": [
        bytes.fromhex(_DAY + _PAIR),
        bytes.fromhex("b0040000 00000000 82c81414 e8030000") * 2,
    ],
}


@st.composite
def mutations(draw, seeds):
    """Damage a good frame, since random bytes seldom get past the first check."""
    data = bytearray(
        draw(st.one_of(st.sampled_from(seeds), st.sampled_from(seeds), st.binary()))
    )
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(data)))
        size = draw(st.sampled_from([1, 1, 1, 2, 0]))
        data[at : at + size] = draw(
            st.binary(min_size=size, max_size=size) | st.binary(max_size=2)
        )
    return bytes(data)
