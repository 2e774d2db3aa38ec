"""Prints tables that read well in a terminal and paste into Markdown."""

from collections.abc import Sequence


def print_table(title: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print one table under its title."""
    columns = zip(head, *rows, strict=True)
    widths = [max(len(cell) for cell in column) for column in columns]
    rule = ["-" * width for width in widths]
    print(f"\n{title}\n")
    for row in (head, rule, *rows):
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(cells)} |")


def percent_error(value: float, truth: float) -> str:
    """Return the relative error of a value as text, in percent and with its sign."""
    return f"{100 * (value / truth - 1):+z.1f} %"
