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
    """One entry's actions."""

    def __init__(
        self,
        profile: Profile,
        link_kind: LinkKind,
        title: Callable[[], str],
        targets: Mapping[Target, object],
        tasks: Tasks,
    ) -> None:
        self._profile = profile
        self._link_kind = link_kind
        self._title = title
        self._targets = targets
        self._tasks = tasks

    def fits_link(self, name: str) -> bool:
        return self._link_kind in self._profile.actions[name].links

    def find(self, name: str) -> Action:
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
        """Check everything that can be checked without the device, then run."""
        action = self.find(name)
        if cell and "cell" in action.fields and data.get("cell") is None:
            data = {**data, "cell": cell}
        checked = check_fields(action.fields, data)
        if not confirmed:
            self._refuse_if_risky(action, checked)
        handle.log.debug("Running %s with %s", name, checked)
        request = Request(checked, handle.pack, cell, confirmed)
        target = self._targets.get(action.target, handle)
        work = action.run(target, request)
        token = ACTION.set(name)
        try:
            return await self._tasks.converse(work, urgent=action.urgent)
        finally:
            ACTION.reset(token)

    def _refuse_if_risky(self, action: Action, data: Mapping[str, Any]) -> None:
        if action.confirm and action.target is Target.DEVICE:
            raise InvalidInputError("confirm_forgetting")
        shared = "_shared" if self._profile.shares_links else ""
        if action.confirm:
            raise InvalidInputError(f"confirm_action{shared}")
        if risky := [name for name in data if action.fields[name].confirm]:
            raise InvalidInputError(f"confirm_fields{shared}", fields=", ".join(risky))
