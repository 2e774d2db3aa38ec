"""Play back a diagnostics download, or a file of captured frames.

`recording` reads the file. `player` turns it into a simulated device, which answers
requests with the help of `script`. `set_up` adds that device to Home Assistant.
"""

from .player import Broadcaster, Player
from .recording import Recording, ReplayError, TimedFrame, load
from .set_up import add_broadcaster, set_up_of

__all__ = [
    "Broadcaster",
    "Player",
    "Recording",
    "ReplayError",
    "TimedFrame",
    "add_broadcaster",
    "load",
    "set_up_of",
]
