"""Reads a trace of power and charge."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ..spreadsheet import (
    Record,
    TraceError,
    decimal_mark,
    parse_number,
    parse_time,
    read_table,
)

COLUMNS = ("time", "power_w", "state_of_charge")


class Row(NamedTuple):
    """The mean power since the last row, and the state of charge. None is unknown."""

    time: datetime
    watts: float | None
    percent: float | None
    time_as_written: str = ""


def read_trace(path: Path) -> list[Row]:
    """Return every row of a CSV file, which must be in order of time."""
    return read_table(path, COLUMNS, (), _rows)


def _rows(records: list[Record]) -> list[Row]:
    mark = decimal_mark(records, "state_of_charge")
    rows: list[Row] = []
    for line, fields in records:
        time = parse_time(fields["time"], f"line {line}: time")
        watts = parse_number(fields["power_w"], mark, f"line {line}: power_w")
        soc_text = fields["state_of_charge"].removesuffix("%").strip()
        soc = parse_number(soc_text, mark, f"line {line}: state_of_charge")
        if soc is not None and not 0 <= soc <= 100:
            raise TraceError(f"line {line}: state_of_charge must be from 0 to 100")
        if rows and time < rows[-1].time:
            raise TraceError(f"line {line}: time goes back; sort the rows by time")
        rows.append(Row(time, watts, soc, fields["time"]))
    if not any(row.percent is not None for row in rows):
        raise TraceError("no row has a state_of_charge")
    return rows
