"""RV-C frames, as pairs of an identifier and its data in hex."""


def pack(address, instance, volts, rank=0x78):
    count = round(volts * 20).to_bytes(2, "little").hex()
    head = f"{instance:02x}{rank:02x}"
    return [
        (0x19FFFC00 | address, f"{head}3c25a0ffffff"),
        (0x19FFFD00 | address, f"{head}{count}00943577"),
    ]


def product(address, text, about="ebfe00"):
    chunks = [text[at : at + 7].ljust(7, b"\xff") for at in range(0, len(text), 7)]
    return [
        (0x1CECFF00 | address, f"20{len(text):02x}00{len(chunks):02x}ff{about}"),
        *(
            (0x1CEBFF00 | address, f"{number:02x}{chunk.hex()}")
            for number, chunk in enumerate(chunks, 1)
        ),
    ]
