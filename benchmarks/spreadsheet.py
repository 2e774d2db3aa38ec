"""Reads the columns of a CSV file, however a spreadsheet has saved it."""

from collections.abc import Callable, Iterator, Sequence
import csv
from datetime import datetime
import io
from math import isfinite
from pathlib import Path
import re
from typing import NamedTuple

MAX_FILE_BYTES = 50_000_000
"""The whole file is held in memory, several times over once it is parsed."""
DELIMITERS = ",;\t|"
UNKNOWN = {"", "nan", "na", "n/a", "#n/a", "null", "none", "unknown", "unavailable"}
"""The spellings of a missing value, in lower case."""
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
"""A number such as 1,234, whose mark may be a decimal mark or separate thousands."""
GROUPED = re.compile(
    r"[+-]?\d{1,3}(?P<gap>['\s]|[.,](?=.*[.,]))\d{3}((?P=gap)\d{3})*([.,]\d+)?"
)
"""A number with a separator of thousands, such as 1'234.5 or 1.234,5."""
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")
"""The start of a comment. A spreadsheet's errors, such as #DIV/0!, are no comments."""


class Record(NamedTuple):
    """One row of the file: its line number, and its fields by column name."""

    line: int
    fields: dict[str, str]


class _Header(NamedTuple):
    """The header row: its line number, its delimiter and its column names."""

    line: int
    delimiter: str
    names: list[str]


class TraceError(Exception):
    """The trace cannot be used, for a reason that its owner can fix."""


def read_table[T](
    path: Path,
    required: Sequence[str],
    optional: Sequence[str],
    parse: Callable[[list[Record]], T],
) -> T:
    """Read a CSV file, and return what `parse` makes of its records.

    The first required column is the time. Every TraceError gets the file's name.
    """
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise TraceError(
                f"larger than {MAX_FILE_BYTES / 1e6:g} MB; take a shorter period"
            )
        text = data.decode("utf-8-sig")
        records = list(_records(text, required, (*required, *optional)))
        return parse(records)
    except OSError as error:
        raise TraceError(f"{path}: {error.strerror}") from error
    except UnicodeError as error:
        raise TraceError(f"{path}: not UTF-8 text; save it as CSV UTF-8") from error
    except (TraceError, csv.Error) as error:
        raise TraceError(f"{path}: {error}") from error


def _column_name(heading: str) -> str:
    """Return the name for a heading, so that `Voltage (V)` stands for `voltage_v`."""
    return "_".join(re.findall(r"[a-z0-9]+", heading.lower()))


def _find_header(lines: list[str], required: Sequence[str]) -> _Header:
    """Return the first line that names all required columns, with any delimiter."""
    for line_number, line in enumerate(lines, 1):
        for delimiter in DELIMITERS:
            # A plain split first, since a title above the header need not be valid CSV.
            rough_names = {_column_name(heading) for heading in line.split(delimiter)}
            if not rough_names.issuperset(required):
                continue
            reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
            names = [_column_name(heading) for heading in next(reader)]
            if set(names).issuperset(required):
                return _Header(line_number, delimiter, names)
    raise TraceError(f"no header line names the columns {', '.join(required)}")


def _rows(
    lines: list[str], header: _Header, required: Sequence[str]
) -> Iterator[Record]:
    """Yield the rows below the header, without empty ones and comments."""
    names = header.names
    min_fields = 1 + max(names.index(column) for column in required)
    reader = csv.reader(
        lines[header.line :],
        delimiter=header.delimiter,
        skipinitialspace=True,
        strict=True,
    )
    for raw_fields in reader:
        line = header.line + reader.line_num
        fields = [field.strip() for field in raw_fields]
        if not any(fields) or COMMENT.match(fields[0]):
            continue
        if len(fields) < min_fields or any(fields[len(names) :]):
            raise TraceError(
                f"line {line}: {len(fields)} fields, but the header has {len(names)}"
            )
        yield Record(line, dict(zip(names, fields, strict=False)))


def _records(
    text: str, required: Sequence[str], columns: Sequence[str]
) -> Iterator[Record]:
    """Yield the given columns of every row of data."""
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    header = _find_header(lines, required)
    for column in columns:
        if header.names.count(column) > 1:
            raise TraceError(f"line {header.line}: two columns are named {column}")
    time_column = required[0]
    follows_header = True
    for row in _rows(lines, header, required):
        fields = {column: row.fields.get(column, "") for column in columns}
        # Joined files repeat the header, and some loggers add a row of units below it.
        is_header = _column_name(fields[time_column]) == time_column
        has_values = re.search(r"[\d#]", "".join(fields.values())) is not None
        is_units = follows_header and not has_values
        follows_header = is_header
        if not is_header and not is_units:
            yield Record(row.line, fields)


def _mark_in(text: str) -> str | None:
    """Return the comma or point in a number; None if it has none, or is no number."""
    if not NUMBER.fullmatch(text.lower().replace(",", ".")):
        return None
    for mark in ",.":
        if mark in text:
            return mark
    return None


def decimal_mark(records: list[Record], small_column: str) -> str:
    """Return the decimal mark, from a number in which it cannot separate thousands.

    `small_column` names a column that never holds thousands.
    """
    ambiguous = None
    for record in records:
        for column, text in record.fields.items():
            mark = _mark_in(text)
            if mark is None:
                continue
            if column == small_column or not MAYBE_THOUSANDS.fullmatch(text):
                return mark
            if mark == "," and ambiguous is None:
                ambiguous = f"line {record.line}: {column} is {text!r}"
    if ambiguous:
        raise TraceError(f"{ambiguous}, which is ambiguous; write 1234 or 1.234")
    return "."


def parse_number(text: str, mark: str, where: str) -> float | None:
    """Return the number in a field, or None for a missing value.

    `mark` is the file's decimal mark, and `where` names the field in an error.
    """
    plain = text.lower().replace("−", "-")
    if plain in UNKNOWN:
        return None
    grouped = GROUPED.fullmatch(plain)
    if grouped and grouped["gap"] != mark:
        plain = plain.replace(grouped["gap"], "")
    other_mark = "," if mark == "." else "."
    if other_mark not in plain:
        plain = plain.replace(mark, ".")
        if NUMBER.fullmatch(plain) and isfinite(float(plain)):
            return float(plain)
    raise TraceError(f"{where} is {text!r}; write a plain number such as 1234{mark}5")


def parse_time(text: str, where: str) -> datetime:
    """Return the time in a field, which must have an offset from UTC."""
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
    """Write lines to the file `out`, unless that is the trace itself."""
    try:
        if out.exists() and out.samefile(trace):
            raise TraceError(f"{out}: --out would overwrite the trace")
        out.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    except OSError as error:
        raise TraceError(f"{out}: {error.strerror}") from error
