"""Reads a trace of voltage and current."""

from dataclasses import dataclass
from pathlib import Path

from ..spreadsheet import Record, TraceError, decimal_mark, number, read_table

REQUIRED = ("time_s", "voltage_v", "current_a")
TEMPERATURE, REFERENCE = "temperature_c", "reference_soc"


@dataclass(frozen=True, slots=True)
class Row:
    """One sample. Its current is the mean since the row before; None is unknown."""

    time: float
    voltage: float | None
    current: float | None
    temperature: float | None = None
    reference: float | None = None


def read_trace(path: Path, *, with_reference: bool = False) -> list[Row]:
    """Return every row. The reference is not even parsed unless it is asked for."""
    optional = (TEMPERATURE, *([REFERENCE] if with_reference else []))
    return read_table(path, REQUIRED, optional, _rows)


def _rows(records: list[Record]) -> list[Row]:
    mark = decimal_mark(records, "voltage_v")
    rows: list[Row] = []
    for line, record in records:
        time, *values = (
            number(text, mark, f"line {line}: {column}")
            for column, text in record.items()
        )
        if time is None:
            raise TraceError(f"line {line}: time_s is missing")
        if rows and time < rows[-1].time:
            raise TraceError(f"line {line}: time_s goes back; sort the rows by time")
        rows.append(Row(time, *values))
    if not any(row.voltage is not None and row.current is not None for row in rows):
        raise TraceError("no row has both a voltage and a current")
    return rows
