"""Prints a result."""

from ..table import print_table
from .job import MAX_EVENTS, Result


def print_result(result: Result) -> None:
    """Print the timeline, the states at the end, and the errors."""
    if result.timeline:
        rows = [
            (time.replace("T", " "), kind, key, "raised" if raised else "cleared")
            for time, kind, key, raised in result.timeline
        ]
        print_table("Warnings and repairs", ("Time", "Kind", "Key", "Change"), rows)
    else:
        print("\nNo warning and no repair.")
    if len(result.timeline) == MAX_EVENTS:
        print(f"The timeline ends after {MAX_EVENTS} events; the counts go on.")
    figures = [
        (key, shown(result, key), str(result.raised.get(key, "")))
        for key in result.states
    ]
    print_table("At the end", ("Key", "State", "Raised"), figures)
    for error in result.errors:
        print(f"\nHome Assistant logged an error: {error}")


def shown(result: Result, key: str) -> str:
    """Return a state with its unit."""
    state = result.states.get(key, "no such entity")
    try:
        return f"{float(state):g} {result.units.get(key, '')}".strip()
    except ValueError:
        return state
