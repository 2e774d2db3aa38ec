"""Write the HACS zip and a wheel."""

import argparse
import json
from pathlib import Path
import re
import shutil
import subprocess
import sys
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
INTEGRATION = Path("custom_components/battery_gauge")


def _version(text: str) -> str:
    """Return a release's version without the `v` of its tag, or refuse it."""
    if not re.fullmatch(r"v?\d+\.\d+\.\d+((a|b|rc)\d+)?", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a version like 1.2.3")
    return text.removeprefix("v")


def main() -> None:
    """Build both packages from a copy whose manifest has the version and address."""
    parser = argparse.ArgumentParser(prog="scripts/package", description=__doc__)
    parser.add_argument("--version", type=_version, help="default: the manifest's")
    parser.add_argument("--url", help="the repository's address, for the manifest")
    parser.add_argument("--out", type=Path, default=ROOT / "dist")
    arguments = parser.parse_args()
    out = arguments.out.resolve()
    with TemporaryDirectory() as folder:
        stage = Path(folder)
        caches = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(ROOT / INTEGRATION, stage / INTEGRATION, ignore=caches)
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, stage)
        path = stage / INTEGRATION / "manifest.json"
        manifest = json.loads(path.read_text(encoding="utf-8"))
        manifest["version"] = arguments.version or manifest["version"]
        url = (arguments.url or "").rstrip("/")
        if url:
            manifest |= {"documentation": url, "issue_tracker": f"{url}/issues"}
        path.write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
        build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", out]
        subprocess.run(build, cwd=stage, check=True)
        # HACS unpacks the zip into the integration's folder.
        shutil.copy(ROOT / "LICENSE", stage / INTEGRATION)
        print(
            shutil.make_archive(str(out / "battery_gauge"), "zip", stage / INTEGRATION)
        )


if __name__ == "__main__":
    main()
