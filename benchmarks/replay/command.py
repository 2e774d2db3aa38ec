"""Play a History download through the integration, in Home Assistant and time lapse.

With no file, play the logs of real batteries and print each result beside its truth.
"""

import argparse
import asyncio
from collections.abc import Sequence
from dataclasses import asdict
import json
from pathlib import Path
import signal
import sys
from tempfile import TemporaryDirectory
from zoneinfo import available_timezones

from demo.harness import INTEGRATION, HomeAssistant

from ..spreadsheet import MAX_FILE_BYTES, TraceError, write_result
from ..table import print_table
from . import logs
from .download import MAX_DAYS, read_download
from .fields import parse_fields
from .job import Job, Result
from .process import play
from .report import print_result


def _parse_arguments(arguments: list[str]) -> argparse.Namespace:
    """Return the checked arguments, or exit with the usage."""
    parser = argparse.ArgumentParser(prog="scripts/bench replay", description=__doc__)
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help=f"up to {MAX_FILE_BYTES / 1e6:g} MB and {MAX_DAYS} days",
    )
    parser.add_argument(
        "fields",
        nargs="*",
        metavar="FIELD=VALUE",
        help="of the set-up or the options, such as power_entity=sensor.x:kW",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="RESULT",
        help="a JSON file; with no FILE, a folder that gets one for each log",
    )
    parser.add_argument(
        "--time-zone", default="UTC", metavar="ZONE", help="such as Europe/Stockholm"
    )
    parser.add_argument(
        "--recorder", action="store_true", help="keep statistics too, which is slower"
    )
    parser.add_argument(
        "--integration",
        type=Path,
        default=INTEGRATION,
        metavar="FOLDER",
        help="another checkout's custom_components/battery_gauge",
    )
    parsed = parser.parse_intermixed_args(arguments)
    if parsed.time_zone not in available_timezones():
        parser.error(f"{parsed.time_zone!r} is no time zone, such as Europe/Stockholm")
    if not (parsed.integration / "manifest.json").is_file():
        parser.error(f"{parsed.integration} holds no manifest.json")
    # Said now, and not after minutes of playing.
    if parsed.out:
        folder = parsed.out.parent if parsed.file else parsed.out
        if not folder.is_dir():
            parser.error(f"--out {parsed.out}: no such folder")
    return parsed


async def _play_file(
    path: Path, given: Sequence[str], out: Path | None, options: argparse.Namespace
) -> Result:
    """Play one download with the FIELD=VALUE arguments; print and write its result."""
    fields, units = parse_fields(given)
    download = read_download(path, units)
    with TemporaryDirectory() as name:
        home = HomeAssistant(Path(name), integration=options.integration.resolve())
        job = Job(download, fields, home.folder, options.time_zone, options.recorder)
        result = await play(job)
    print_result(result)
    if out:
        timeline = [event._asdict() for event in result.timeline]
        document = asdict(result) | {"timeline": timeline}
        write_result(out, path, [json.dumps(document, indent=2, ensure_ascii=False)])
    return result


async def _play_shared_logs(options: argparse.Namespace) -> list[Result]:
    """Play each shared log, and print its figures beside their truths."""
    if not logs.FOLDER.is_dir():
        print(f"No logs in {logs.FOLDER}; name a History download to play instead.")
        return []
    results = {}
    for name, fields in logs.LOGS.items():
        print(f"\n{name}.csv {fields}", flush=True)
        path = logs.FOLDER / f"{name}.csv"
        out = options.out and options.out / f"{name}.json"
        results[name] = await _play_file(path, fields.split(), out, options)
    rows = [
        (log, key, read(results[log], key), truth)
        for log, key, read, truth in logs.TRUTHS
    ]
    print_table("Real batteries", ("Log", "Figure", "Result", "Truth"), rows)
    return list(results.values())


async def _run(options: argparse.Namespace) -> list[Result]:
    task = asyncio.current_task()
    assert task is not None
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    if options.file:
        return [await _play_file(options.file, options.fields, options.out, options)]
    return await _play_shared_logs(options)


def main(arguments: list[str]) -> int:
    """Return the exit status: 1 if an error was logged, 2 if the input is refused."""
    try:
        results = asyncio.run(_run(_parse_arguments(arguments)))
    except TraceError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt, asyncio.CancelledError:
        return 130
    return int(any(result.errors for result in results))
