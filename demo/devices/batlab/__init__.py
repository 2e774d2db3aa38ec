"""A simulated Lexcelon Batlab, with its firmware's traps, watchdog and bootloader."""

from .bootloader import make_image
from .cell import LI_ION, LIFEPO4, Cell
from .unit import Batlab

__all__ = ["LIFEPO4", "LI_ION", "Batlab", "Cell", "make_image"]
