"""The one way in which an action reaches a driver."""

from collections.abc import Mapping
from typing import Any

from ..model.errors import InvalidInputError
from ..model.fields import check_fields
from ..model.profile import Action, Request, Response
from ..unit import Unit


def find_action(unit: Unit, name: str) -> Action:
    coordinator = unit.coordinator
    action = coordinator.profile.actions.get(name)
    if action is None:
        raise InvalidInputError("wrong_device", name=coordinator.entry.title)
    if coordinator.link_kind not in action.links:
        raise InvalidInputError("wrong_link", name=coordinator.entry.title)
    return action


async def run_action(
    unit: Unit,
    name: str,
    data: Mapping[str, Any],
    *,
    cell: int | None = None,
    confirmed: bool = False,
) -> Response:
    """Check everything that can be checked without the device, then run."""
    action, coordinator = find_action(unit, name), unit.coordinator
    if cell and "cell" in action.fields and data.get("cell") is None:
        data = {**data, "cell": cell}
    checked = check_fields(action.fields, data)
    if not confirmed:
        shared = "_shared" if coordinator.profile.shares_links else ""
        if action.confirm:
            raise InvalidInputError(f"confirm_action{shared}")
        if risky := [field for field in checked if action.fields[field].confirm]:
            raise InvalidInputError(f"confirm_fields{shared}", fields=", ".join(risky))
    request = Request(checked, unit.slot, cell, confirmed)
    work = action.run(coordinator.driver, request)
    return await coordinator.host.converse(work, urgent=action.urgent)
