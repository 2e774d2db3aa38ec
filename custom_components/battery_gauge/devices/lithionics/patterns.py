"""The pattern of every line that a meter sends. `lines` names the groups.

There is no checksum, so a line must fit its pattern exactly: all its fields padded to
their widths, or none with a leading zero. One that lost a digit then fits neither.
`docs/developers/protocols.md` has examples.
"""

import re
from typing import NamedTuple

_UNSIGNED = r"(0|[1-9]\d{0,5})"
_SIGNED = r"(0|-?[1-9]\d{0,3})"
_HEX = r"[0-9A-Fa-f]"
_UNPADDED_STATUS = rf"({_HEX}{{6}}|0|[1-9]\d{{0,4}})"


class _Generation(NamedTuple):
    """The fields of the main line that differ between the V5 and later units."""

    volts: str
    status: str


_V5 = _Generation(volts=r"(\d{3})", status=r"(\d{5})")
_LATER = _Generation(volts=r"(\d{4})", status=rf"({_HEX}{{6}})")


def _padded_main(
    generation: _Generation, *, labelled: bool, separator: str
) -> re.Pattern[str]:
    """Return the pattern of a main line whose fields have fixed widths."""
    fields_by_label = {
        "B": r"(\d)",  # battery ID
        "H": r"(\d{5})",  # remaining charge
        "V": generation.volts,
        "F": r"(\d{3})",  # fuel
        "S": r"(\d{3})",  # state of charge
        "D": r"([01])",  # direction
        "A": r"(\d{5})",  # current
        "W": r"(\d{6})",  # power
        "T": r"(\d{3}|-\d\d)",  # temperature
        "R": generation.status,
    }
    fields = [
        label + field if labelled else field for label, field in fields_by_label.items()
    ]
    return re.compile(separator.join(fields) + ",?E?$")


PADDED_LABELLED = (
    _padded_main(_V5, labelled=True, separator=""),
    _padded_main(_V5, labelled=True, separator=","),
    _padded_main(_LATER, labelled=True, separator=""),
    _padded_main(_LATER, labelled=True, separator=","),
)
PADDED_UNLABELLED = (
    _padded_main(_V5, labelled=False, separator=","),
    _padded_main(_LATER, labelled=False, separator=","),
)

UNPADDED_LABELLED = re.compile(
    rf"B(\d)?,?H{_UNSIGNED},?V{_UNSIGNED},?F{_UNSIGNED},?S{_UNSIGNED},?D([01]),?"
    rf"A{_UNSIGNED},?W{_UNSIGNED},?T{_SIGNED}(?:,?R{_UNPADDED_STATUS})?(?:,?E)?,?$"
)
"""A main line in which the battery ID and the status are optional."""

UNPADDED_UNLABELLED = re.compile(
    r"(?:B,(?=.*E,?$)|B?(\d),)"
    rf"{_UNSIGNED},{_UNSIGNED},{_UNSIGNED},{_UNSIGNED},([01]),"
    rf"{_UNSIGNED},{_UNSIGNED},{_SIGNED}"
    rf"(?:,{_UNPADDED_STATUS}(?:,E)?|,E),?$"
)
"""The same without labels. If it lacks the ID or the status, it must end with an E."""

CELLS = re.compile(
    r"(\d{3,4})((?:,\d{1,3}){4}),"
    rf"{_SIGNED},{_SIGNED},{_SIGNED},{_UNSIGNED},({_HEX}{{6}})"
)
"""What a 12 V Li3 sends in place of the main line."""

INFO_12_VOLT = re.compile(
    rf"&,(\d),{_UNSIGNED},(\d{{6}}),(\d{{4}}),(\d{{4}}),({_HEX}{{4}}),{_HEX}{{4}}"
)
INFO_48_VOLT = re.compile(
    r"&,(\d),\d{4},\d{4},-?\d{2,3},(\d\d?),\d{6},(\d{4}),(\d{4}),"
    rf"({_HEX}{{4}}),{_HEX}{{4}},{_HEX}{{2}},(\d{{3}}),(\d{{3}}),(\d{{3}})"
)
LIFETIME = re.compile(
    rf"\$,(\d{{1,8}}),({_HEX}{{6}}),(-?\d{{1,3}}),(-?\d{{1,3}})"
    r"(?:,\d{1,6}){3},(\w{4,20})",
    re.ASCII,
)
MODULE = re.compile(
    rf"#,(\d),([1-9]|1[0-6]),{_HEX}{{2,4}},{_HEX}{{2,4}},(\d\d?),(-?\d\d?(?:\.\d)?),"
    rf"-?\d\d?(?:\.\d)?(?:,\d{{3}}){{3}},{_HEX}{{4}},{_HEX}{{2,4}}"
    r"((?:,\d{3}){1,24})"
)
