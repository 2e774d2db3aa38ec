"""What outlasts a restart: results, tests under way, and slots not yet proven safe."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, TypedDict

from ...model.driver import StreamHost
from ...model.fields import Choice, Field, Number
from .endings import outcome_of
from .plan import CAPACITY_TESTS, CELL, LABEL, TEST, Plan

MAX_RESULTS = 500
"""A judgement: enough for a large box of cells, and still a small file."""
_LABEL_SUFFIX_LENGTH = 6
"""Room in a label for a space and a running number of five digits."""

QUERY_FIELDS: dict[str, Field] = {
    "cell": CELL,
    "test": TEST,
    "label": LABEL,
    "sort_by": Choice(
        ("newest", "capacity", "impedance"), "result_order", default="newest"
    ),
    "limit": Number(1, MAX_RESULTS, strict=True),
}

type Result = dict[str, Any]

_MEASURED = (
    "capacity",
    "energy",
    "impedance",
    "peak_temperature",
    "charged",
    "charged_energy",
    "discharged",
    "discharged_energy",
)
_CELL_KEYS = ("capacity", "energy", "impedance", "label")
_TEST_KEYS = ("test", "outcome", "reason", "peak_temperature")


class Memory(TypedDict, total=False):
    """What is stored on disk. Cells are keyed by their number, as text."""

    results: list[dict[str, Any]]
    open: dict[str, dict[str, Any]]
    shown: dict[str, dict[str, Any]]
    unproven: list[int]
    numbered: int
    """How many cells have been given a label of ours."""


def is_partial(result: Mapping[str, Any]) -> bool:
    """Return whether a result's `capacity` is less than a full discharge."""
    return bool(result.get("partial", result["test"] == "discharge"))


def cell_properties(result: Mapping[str, Any], shown: Mapping[str, Any]) -> Result:
    """Return the values of a result that replace those in `shown`.

    A partial discharge never replaces a full capacity.
    """
    found = {key: result[key] for key in _CELL_KEYS if result[key] is not None}
    if "capacity" not in found:
        return found
    has_full_capacity = shown.get("capacity") is not None and not shown.get("partial")
    if is_partial(result) and has_full_capacity:
        del found["capacity"]
        del found["energy"]
    else:
        found["partial"] = is_partial(result)
    return found


class ResultStore:
    """The driver's memory. All but the results have at most one entry a cell."""

    def __init__(self, host: StreamHost) -> None:
        """Initialize from the host's stored memory."""
        self._host = host
        memory = host.memory
        self._results: list[Result] = memory.setdefault("results", [])
        self._open: dict[str, Result] = memory.setdefault("open", {})
        self._shown: dict[str, Result] = memory.setdefault("shown", {})
        self.unproven: list[int] = memory.setdefault("unproven", [])
        """Cells that we started, and have not seen stopped since."""

    def next_label(self, stem: str | None) -> str:
        """Return a new label: `stem`, or else "C", with a running number."""
        memory = self._host.memory
        number = memory.get("numbered", 0) + 1
        memory["numbered"] = number
        if not stem:
            return f"C{number}"
        return f"{stem[: LABEL.length - _LABEL_SUFFIX_LENGTH]} {number}"

    def open(self, cell: int, plan: Plan, *, partial: bool) -> Result:
        """Return a new result for a test, and note that its slot may be running."""
        discharges = plan.test in ("discharge", *CAPACITY_TESTS)
        result: Result = {
            "cell": cell,
            "label": plan.label,
            "test": plan.test,
            "chemistry": plan.chemistry_name,
            "current": plan.discharge_amps if discharges else plan.amps,
            "started": self._timestamp(),
            **dict.fromkeys(("ended", "outcome", "reason", *_MEASURED)),
            "partial": partial,
            "curve": [],
            "cycles": [],
            "impedances": [],
        }
        self._open[str(cell)] = result
        if cell not in self.unproven:
            self.unproven.append(cell)
        # Another label means another cell, even if we never saw the slot empty.
        if plan.label and self.shown(cell).get("label") not in (None, plan.label):
            self.forget_cell(cell)
        return result

    def running(self, cell: int) -> Result | None:
        """Return the result of a slot's running test, or None if there is none."""
        return self._open.get(str(cell))

    def close(self, cell: int, reason: str) -> Result:
        """Store the result of a test that has ended, and return a copy."""
        result = self._open.pop(str(cell))
        result.update(outcome=outcome_of(reason), reason=reason)
        if reason != "crash":
            result["ended"] = self._timestamp()
        self._results.append(result)
        del self._results[:-MAX_RESULTS]
        shown = self._shown.setdefault(str(cell), {})
        shown |= {key: result[key] for key in _TEST_KEYS}
        shown |= cell_properties(result, shown)
        self._host.remember()
        return deepcopy(result)

    def close_leftovers(self) -> list[Result]:
        """Mark as interrupted the tests that were open when the last run ended."""
        return [self.close(int(cell), "crash") for cell in list(self._open)]

    def confirm_stopped(self, cell: int) -> None:
        """Note that a slot has been seen at rest."""
        if cell in self.unproven:
            self.unproven.remove(cell)
            self._host.remember()

    def shown(self, cell: int) -> Mapping[str, Any]:
        """Return what is known about the cell that is, or last was, in a slot."""
        return self._shown.get(str(cell), {})

    def forget_cell(self, cell: int) -> None:
        """Clear what a slot shows, because another cell is in it."""
        if self._shown.pop(str(cell), None):
            self._host.remember()

    def query(self, wanted: Mapping[str, Any]) -> list[Result]:
        """Return copies of the results that match QUERY_FIELDS, the best first."""
        filters = [key for key in ("cell", "test", "label") if wanted.get(key)]
        found = [
            result
            for result in reversed(self._results)
            if all(result[key] == wanted[key] for key in filters)
        ]
        order = wanted["sort_by"]
        if order == "capacity" and wanted.get("test") != "discharge":
            found = [result for result in found if not is_partial(result)]
        if order != "newest":
            found = [result for result in found if result[order] is not None]
            found.sort(key=lambda result: result[order], reverse=order == "capacity")
        limit = int(wanted.get("limit", MAX_RESULTS))
        # Shallow, since a result that is closed is never changed again.
        return [
            {"curve": [], **result, "partial": is_partial(result)}
            for result in found[:limit]
        ]

    def _timestamp(self) -> str:
        return self._host.local_time().isoformat(timespec="seconds")
