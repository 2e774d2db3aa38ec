"""Reads a trace of voltage and current."""

from dataclasses import dataclass
from pathlib import Path

from ..spreadsheet import Record, TraceError, decimal_mark, parse_number, read_table

REQUIRED_COLUMNS = ("time_s", "voltage_v", "current_a")


@dataclass(frozen=True, slots=True)
class Row:
    """One sample, in s, V, A and °C. None is unknown."""

    time: float
    voltage: float | None
    current: float | None
    """The mean since the row before."""
    temperature: float | None = None
    reference: float | None = None
    """The true state of charge (%)."""


def read_trace(path: Path, *, with_reference: bool = False) -> list[Row]:
    """Return every row. The reference is not even parsed unless it is asked for."""
    optional_columns = ["temperature_c"]
    if with_reference:
        optional_columns.append("reference_soc")
    return read_table(path, REQUIRED_COLUMNS, optional_columns, _parse_rows)


def _parse_rows(records: list[Record]) -> list[Row]:
    """Return the rows of records whose columns are in the order of `Row`'s fields."""
    mark = decimal_mark(records, "voltage_v")
    rows: list[Row] = []
    for line, fields in records:
        time, *values = (
            parse_number(text, mark, f"line {line}: {column}")
            for column, text in fields.items()
        )
        if time is None:
            raise TraceError(f"line {line}: time_s is missing")
        if rows and time < rows[-1].time:
            raise TraceError(f"line {line}: time_s goes back; sort the rows by time")
        rows.append(Row(time, *values))
    if not any(row.voltage is not None and row.current is not None for row in rows):
        raise TraceError("no row has both a voltage and a current")
    return rows
