"""Results as CSV, for a spreadsheet."""

from collections.abc import Iterable
import csv
from io import StringIO
import re

from .results import Result

_COLUMNS = {
    "label": "label",
    "cell": "slot",
    "test": "test",
    "chemistry": "chemistry",
    "started": "started",
    "ended": "ended",
    "outcome": "outcome",
    "reason": "reason",
    "partial": "partial",
    "current": "current_a",
    "capacity": "capacity_mah",
    "energy": "energy_wh",
    "impedance": "impedance_mohm",
    "peak_temperature": "peak_temperature_c",
}
# What does not begin with a letter may be a formula, a number or a date. So may these.
_NOT_TEXT = re.compile(
    r"[\W\d_]|(true|false|wahr|falsch)$|"
    r"(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\W*\d",
    re.IGNORECASE,
)


def _as_text(label: str) -> str:
    """Prefix an apostrophe wherever a spreadsheet would not read the label as text."""
    # Where a semicolon parts the columns, what follows part begins a cell of its own.
    parts = label.split(";")
    return ";".join(f"'{part}" if _NOT_TEXT.match(part) else part for part in parts)


def to_csv(results: Iterable[Result]) -> str:
    """Return a header and one row for each result."""
    text = StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS.values())
    for result in results:
        row = result | {"label": _as_text(result["label"] or "")}
        writer.writerow(row[key] for key in _COLUMNS)
    return text.getvalue()
