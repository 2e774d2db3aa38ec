"""Writes the user's copies of the blueprints, except those edited or deleted.

A copy counts as unedited while it has the digest of what was last written to it.
The functions here block, so run them in the executor.
"""

from collections.abc import Mapping
from hashlib import sha256
import logging
from pathlib import Path
from typing import NamedTuple

from homeassistant.util.file import WriteError, write_utf8_file_atomic

_LOGGER = logging.getLogger(__name__)


class UpdateResult(NamedTuple):
    """What an update of the copies did."""

    digests: dict[str, str]
    """The digests to store, by file name."""
    written: list[str]
    """The names of the files that were written."""


def update_copies(
    folder: Path, blueprints: Mapping[str, str], known_digests: Mapping[str, str]
) -> UpdateResult:
    """Write each blueprint's YAML to the folder. Both mappings are by file name."""
    result = UpdateResult(digests=dict(known_digests), written=[])
    for name, text in blueprints.items():
        path = folder / name
        wanted = text.encode()
        try:
            present = _read(path)
            if present != wanted:
                if not _may_overwrite(present, known_digests.get(name)):
                    continue
                folder.mkdir(parents=True, exist_ok=True)
                write_utf8_file_atomic(str(path), wanted, mode="wb")
                result.written.append(name)
        except (OSError, WriteError) as error:
            _LOGGER.warning("Could not install the blueprint %s: %s", name, error)
        else:
            result.digests[name] = _digest(wanted)
    return result


def _read(path: Path) -> bytes | None:
    """Return a file's content, or None if it does not exist."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None


def _may_overwrite(present: bytes | None, known_digest: str | None) -> bool:
    """Return whether writing the file would undo nothing that the user did."""
    if present is None:
        # A file that we once wrote is missing because the user deleted it.
        return known_digest is None
    if not present.strip():
        # Emptying a file is how a user asks for the original again.
        return True
    return _digest(present) == known_digest


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()
