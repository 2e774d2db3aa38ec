"""Starts every world and process at the same hour, whatever the time of day."""

import time

from demo.harness import HomeAssistant, Simulation
from demo.world import DAY

START = 10 * 3600
"""In UTC. The sun is up, "today" has some hours, and no inverter is about to run."""


def new_world():
    # Backwards, since a token that is dated in the future is refused.
    world, behind = Simulation(), (time.time() - START) % DAY
    world.clock = lambda: time.time() - behind
    return world


def home_in(world, folder, **more):
    home = HomeAssistant(folder, shifted_clock=True, **more)
    home.clock.jump(world.clock() - home.clock.time())
    return home
