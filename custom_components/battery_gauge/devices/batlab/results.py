"""What outlasts a restart: results, tests under way, and slots not yet proven safe."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, TypedDict

from ...model.driver import StreamHost
from ...model.fields import Choice, Field, Number
from .endings import outcome_of
from .plan import CELL, LABEL, MEASURING, TEST, Plan

MAX_RESULTS = 500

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
_OF_THE_CELL = ("capacity", "energy", "impedance", "label")
_OF_THE_TEST = ("test", "outcome", "reason", "peak_temperature")


class Memory(TypedDict, total=False):
    """What the book stores. Cells are keyed by their number, as text."""

    results: list[dict[str, Any]]
    open: dict[str, dict[str, Any]]
    shown: dict[str, dict[str, Any]]
    unproven: list[int]
    numbered: int
    """How many cells have been given a label of ours."""


def is_partial(result: Mapping[str, Any]) -> bool:
    """Say whether its `capacity` is only what came out, and not the cell's."""
    return bool(result.get("partial", result["test"] == "discharge"))


def of_the_cell(result: Mapping[str, Any], shown: Mapping[str, Any]) -> Result:
    """Return what a test has found of its cell, and may replace in `shown`."""
    found = {key: result[key] for key in _OF_THE_CELL if result[key] is not None}
    if "capacity" in found and is_partial(result):
        if shown.get("capacity") is not None and not shown.get("partial"):
            del found["capacity"], found["energy"]
        else:
            found["partial"] = True
    elif "capacity" in found:
        found["partial"] = False
    return found


class ResultBook:
    """The driver's memory. All but the results have at most one entry for each cell."""

    def __init__(self, host: StreamHost) -> None:
        self._host = host
        memory = host.memory
        self._results: list[Result] = memory.setdefault("results", [])
        self._open: dict[str, Result] = memory.setdefault("open", {})
        self._shown: dict[str, Result] = memory.setdefault("shown", {})
        self.unproven: list[int] = memory.setdefault("unproven", [])
        """Cells that we started, and have not seen stopped since."""

    def next_label(self, stem: str | None) -> str:
        memory = self._host.memory
        memory["numbered"] = number = memory.get("numbered", 0) + 1
        return f"{stem[: LABEL.length - 6]} {number}" if stem else f"C{number}"

    def open(self, cell: int, plan: Plan, *, partial: bool) -> Result:
        discharges = plan.test in ("discharge", *MEASURING)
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
        return self._open.get(str(cell))

    def close(self, cell: int, reason: str) -> Result:
        result = self._open.pop(str(cell))
        result.update(outcome=outcome_of(reason), reason=reason)
        if reason != "crash":
            result["ended"] = self._timestamp()
        self._results.append(result)
        del self._results[:-MAX_RESULTS]
        shown = self._shown.setdefault(str(cell), {})
        shown |= {key: result[key] for key in _OF_THE_TEST}
        shown |= of_the_cell(result, shown)
        self._host.remember()
        return deepcopy(result)

    def close_leftovers(self) -> list[Result]:
        """Mark as interrupted the tests that were open when the last run ended."""
        return [self.close(int(cell), "crash") for cell in list(self._open)]

    def prove_stopped(self, cell: int) -> None:
        if cell in self.unproven:
            self.unproven.remove(cell)
            self._host.remember()

    def shown(self, cell: int) -> Mapping[str, Any]:
        """Return what is known about the cell that is, or last was, in a slot."""
        return self._shown.get(str(cell), {})

    def forget_cell(self, cell: int) -> None:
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
        if (order := wanted["sort_by"]) == "capacity" and wanted.get(
            "test"
        ) != "discharge":
            found = [result for result in found if not is_partial(result)]
        if order != "newest":
            found = [result for result in found if result[order] is not None]
            found.sort(key=lambda result: result[order], reverse=order == "capacity")
        limit = int(wanted.get("limit", MAX_RESULTS))
        # Shallow, since a result that is closed is never changed again.
        return [
            {"curve": [], **one, "partial": is_partial(one)} for one in found[:limit]
        ]

    def _timestamp(self) -> str:
        return self._host.local_time().isoformat(timespec="seconds")
