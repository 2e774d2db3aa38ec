"""Reads the columns of a CSV file, however a spreadsheet has saved it."""

from collections.abc import Callable, Iterator, Sequence
import csv
from datetime import datetime
import io
from math import isfinite
from pathlib import Path
import re

LARGEST_FILE = 50_000_000
DELIMITERS = ",;\t|"
UNKNOWN = {"", "nan", "na", "n/a", "#n/a", "null", "none", "unknown", "unavailable"}
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
GROUPED = re.compile(
    r"[+-]?\d{1,3}(?P<gap>['\s]|[.,](?=.*[.,]))\d{3}((?P=gap)\d{3})*([.,]\d+)?"
)
# A spreadsheet's errors, such as #N/A and #DIV/0!, are no comments.
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")

type Record = tuple[int, dict[str, str]]
"""A line number, and that line's fields by column."""


class TraceError(Exception):
    """The trace cannot be used, for a reason that its owner can fix."""


def read_table[T](
    path: Path,
    required: Sequence[str],
    optional: Sequence[str],
    parse: Callable[[list[Record]], T],
) -> T:
    """Pass the records to `parse`. The first required column is the time."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise TraceError(
                f"larger than {LARGEST_FILE / 1e6:g} MB; take a shorter period"
            )
        text = data.decode("utf-8-sig")
        return parse(list(_records(text, required, (*required, *optional))))
    except OSError as error:
        raise TraceError(f"{path}: {error.strerror}") from error
    except UnicodeError as error:
        raise TraceError(f"{path}: not UTF-8 text; save it as CSV UTF-8") from error
    except (TraceError, csv.Error) as error:
        raise TraceError(f"{path}: {error}") from error


def _name(heading: str) -> str:
    """Let `Voltage (V)` stand for `voltage_v`."""
    return "_".join(re.findall(r"[a-z0-9]+", heading.lower()))


def _find_header(
    lines: list[str], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    for index, line in enumerate(lines):
        for delimiter in DELIMITERS:
            names = [_name(heading) for heading in line.split(delimiter)]
            if set(required) <= set(names):
                fields = next(
                    csv.reader([line], delimiter=delimiter, skipinitialspace=True)
                )
                names = [_name(heading) for heading in fields]
                if set(required) <= set(names):
                    return index, delimiter, names
    raise TraceError(f"no header line names the columns {', '.join(required)}")


def _records(
    text: str, required: Sequence[str], columns: Sequence[str]
) -> Iterator[Record]:
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    header, delimiter, names = _find_header(lines, required)
    for column in columns:
        if names.count(column) > 1:
            raise TraceError(f"line {header + 1}: two columns are named {column}")
    least = 1 + max(names.index(column) for column in required)
    reader = csv.reader(
        lines[header + 1 :], delimiter=delimiter, skipinitialspace=True, strict=True
    )
    below_header = True
    for raw in reader:
        line = header + 1 + reader.line_num
        fields = [field.strip() for field in raw]
        if not any(fields) or COMMENT.match(fields[0]):
            continue
        if len(fields) < least or any(fields[len(names) :]):
            raise TraceError(
                f"line {line}: {len(fields)} fields, but the header has {len(names)}"
            )
        record = dict(zip(names, fields, strict=False))
        wanted = {column: record.get(column, "") for column in columns}
        # Joined files repeat the header, and some loggers add a row of units below it.
        is_units = below_header and not re.search(r"[\d#]", "".join(wanted.values()))
        below_header = _name(wanted[required[0]]) == required[0]
        if not (below_header or is_units):
            yield line, wanted


def decimal_mark(records: list[Record], small: str) -> str:
    """Take the mark from a number in which it cannot be separating thousands.

    The column `small` never holds thousands.
    """
    doubtful = None
    for line, record in records:
        for column, text in record.items():
            if not NUMBER.fullmatch(text.lower().replace(",", ".")):
                continue
            mark = "," if "," in text else "." if "." in text else None
            if mark and (column == small or not MAYBE_THOUSANDS.fullmatch(text)):
                return mark
            if mark == ",":
                doubtful = doubtful or f"line {line}: {column} is {text!r}"
    if doubtful:
        raise TraceError(f"{doubtful}, which is ambiguous; write 1234 or 1.234")
    return "."


def number(text: str, mark: str, where: str) -> float | None:
    plain = text.lower().replace("−", "-")
    if plain in UNKNOWN:
        return None
    if (grouped := GROUPED.fullmatch(plain)) and grouped["gap"] != mark:
        plain = plain.replace(grouped["gap"], "")
    other = "," if mark == "." else "."
    if other not in plain and NUMBER.fullmatch(plain := plain.replace(mark, ".")):
        value = float(plain)
        if isfinite(value):
            return value
    raise TraceError(f"{where} is {text!r}; write a plain number such as 1234{mark}5")


def moment(text: str, where: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        time = None
    if time is None or time.tzinfo is None:
        raise TraceError(
            f"{where} is {text!r}; write it with its offset from UTC, "
            "such as 2026-08-01T13:00+02:00"
        )
    return time


def write_result(out: Path, trace: Path, lines: Sequence[str]) -> None:
    try:
        if out.exists() and out.samefile(trace):
            raise TraceError(f"{out}: --out would overwrite the trace")
        out.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    except OSError as error:
        raise TraceError(f"{out}: {error.strerror}") from error
