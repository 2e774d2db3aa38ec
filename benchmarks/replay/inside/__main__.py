"""Takes a job on standard input, and answers with a result or a refusal."""

import asyncio
import pickle
import random
import signal
import sys

from demo.clock import replace_clocks

from ...spreadsheet import TraceError
from ..job import Job, Result
from .loop import LapseLoop

BOOT_SECONDS = 600
"""Home Assistant starts this long before the log does."""


def main() -> None:
    """Run the job, with every clock replaced before Home Assistant is imported."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    job: Job = pickle.load(sys.stdin.buffer)
    answers = sys.stdout.buffer
    # Whatever else is printed must not end up in the pickled answer.
    sys.stdout = sys.stderr
    # Home Assistant spreads its timers by chance.
    random.seed(0)
    loop = LapseLoop(job.download.start - BOOT_SECONDS)
    replace_clocks(loop.wall_time, loop.time)
    from .player import run

    answer: Result | str
    try:
        answer = asyncio.run(run(job, loop), loop_factory=lambda: loop)
    except TraceError as error:
        answer = str(error)
    pickle.dump(answer, answers)


main()
