"""Decides which of the user's blueprint files are still ours to write. Blocks."""

from collections.abc import Mapping
from hashlib import sha256
import logging
from pathlib import Path

from homeassistant.util.file import WriteError, write_utf8_file_atomic

_LOGGER = logging.getLogger(__name__)


def update_copies(
    folder: Path, blueprints: Mapping[str, str], known: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """Return the digests to remember, and the names of the files written."""
    digests, written = dict(known), []
    for name, text in blueprints.items():
        path, wanted = folder / name, text.encode()
        try:
            present = _read(path)
            if present != wanted:
                if not _is_ours(present, known.get(name)):
                    continue
                folder.mkdir(parents=True, exist_ok=True)
                write_utf8_file_atomic(str(path), wanted, mode="wb")
                written.append(name)
        except (OSError, WriteError) as error:
            _LOGGER.warning("Could not install the blueprint %s: %s", name, error)
        else:
            digests[name] = _digest(wanted)
    return digests, written


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None


def _is_ours(present: bytes | None, known: str | None) -> bool:
    if present is None:
        # A file that we once wrote is missing because the user deleted it.
        return known is None
    # Emptying a file is how a user asks for the original again.
    return not present.strip() or _digest(present) == known


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()
