"""Runs a job in a process of its own, since a replay replaces the clocks."""

import asyncio
import os
import pickle
import sys

from demo.harness import ROOT

from ..spreadsheet import TraceError
from .job import Job, Result


async def play(job: Job) -> Result:
    """Return a job's result. The demo's harness must have prepared its folder."""
    environment = os.environ | {
        # The folder's `custom_components` must come before this checkout's.
        "PYTHONPATH": f"{job.folder}{os.pathsep}{ROOT}",
        "PYTHONHASHSEED": "0",
    }
    process = await asyncio.create_subprocess_exec(
        os.environ.get("HASS_PYTHON", sys.executable),
        *("-P", "-m", f"{__package__}.inside"),
        env=environment,
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
    )
    try:
        output, _ = await process.communicate(pickle.dumps(job))
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if process.returncode:
        raise TraceError(f"Home Assistant ended with code {process.returncode}")
    answer = pickle.loads(output)
    if isinstance(answer, Result):
        return answer
    raise TraceError(answer)
