"""The one way in which an action reaches the part that carries it out."""

from collections.abc import Callable, Mapping
from typing import Any

from ..links.transcript import ACTION
from ..model.errors import InvalidInputError
from ..model.fields import check_fields
from ..model.links import LinkKind
from ..model.profile import Action, Profile, Request, Response, Target
from .handle import DeviceHandle
from .tasks import Tasks


class Actions:
    """Checks and runs the actions of one entry."""

    def __init__(
        self,
        profile: Profile,
        link_kind: LinkKind,
        title: Callable[[], str],
        targets: Mapping[Target, object],
        tasks: Tasks,
    ) -> None:
        """Initialize. An action whose target is not in `targets` gets the handle."""
        self._profile = profile
        self._link_kind = link_kind
        self._title = title
        self._targets = targets
        self._tasks = tasks

    def fits_link(self, name: str) -> bool:
        """Return whether one of the profile's actions works over this entry's link."""
        return self._link_kind in self._profile.actions[name].links

    def find(self, name: str) -> Action:
        """Return an action, or raise if this device or its link does not have it."""
        if name not in self._profile.actions:
            raise InvalidInputError("wrong_device", name=self._title())
        if not self.fits_link(name):
            raise InvalidInputError("wrong_link", name=self._title())
        return self._profile.actions[name]

    async def run(
        self,
        handle: DeviceHandle,
        name: str,
        data: Mapping[str, Any],
        *,
        cell: int | None = None,
        confirmed: bool = False,
    ) -> Response:
        """Check everything that can be checked without the device, then run.

        `cell` is the number of the child device that the call was aimed at, if any.
        """
        action = self.find(name)
        lacks_cell = "cell" in action.fields and data.get("cell") is None
        if cell and lacks_cell:
            data = {**data, "cell": cell}
        checked = check_fields(action.fields, data)
        if not confirmed:
            self._raise_if_confirmation_needed(action, checked)
        handle.log.debug("Running %s with %s", name, checked)
        request = Request(checked, handle.pack, cell, confirmed)
        target = self._targets.get(action.target, handle)
        work = action.run(target, request)
        token = ACTION.set(name)
        try:
            return await self._tasks.run_action(work, urgent=action.urgent)
        finally:
            ACTION.reset(token)

    def _raise_if_confirmation_needed(
        self, action: Action, data: Mapping[str, Any]
    ) -> None:
        """Refuse an action that needs `confirm: true`, itself or for a given field."""
        if action.confirm and action.target is Target.DEVICE:
            raise InvalidInputError("confirm_forgetting")
        suffix = "_shared" if self._profile.shares_links else ""
        if action.confirm:
            raise InvalidInputError(f"confirm_action{suffix}")
        risky_fields = [name for name in data if action.fields[name].confirm]
        if risky_fields:
            raise InvalidInputError(
                f"confirm_fields{suffix}", fields=", ".join(risky_fields)
            )
