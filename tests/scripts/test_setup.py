"""`scripts/setup`, with a stand-in for uv."""

import os
import re
import shutil
import subprocess

from demo.harness import ROOT

UV = """#!/bin/sh
case $1 in
  python) echo /bin/true ;;
  venv) mkdir -p .venv/run ;;
  pip) echo "No such version" >&2; exit 1 ;;
esac
"""


def test_the_release_is_pinned():
    text = (ROOT / "requirements/run.txt").read_text()
    assert re.search(r"^homeassistant==[\d.]+$", text, re.MULTILINE)


def test_a_failure_says_what_failed_and_what_to_do(tmp_path):
    for folder in ("scripts", "requirements"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (uv := tmp_path / "uv").write_text(UV)
    uv.chmod(0o755)
    done = subprocess.run(
        [tmp_path / "scripts/setup", "run"],
        env={"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("Set-up failed")) == (1, 1)
    assert re.search(
        r"No such version\s+Set-up failed: could not install requirements/run.txt"
        r".*choose another release",
        done.stderr,
        re.DOTALL,
    )
