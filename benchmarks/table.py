"""Prints tables that read well in a terminal and paste into Markdown."""

from collections.abc import Sequence


def print_table(title: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print one table under its title."""
    widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]
    print(f"\n{title}\n")
    for row in (head, ["-" * width for width in widths], *rows):
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(cells)} |")


def percent_error(value: float, truth: float) -> str:
    """Format a relative error with its sign."""
    return f"{100 * (value / truth - 1):+z.1f} %"
