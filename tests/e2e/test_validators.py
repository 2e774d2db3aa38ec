"""What the Marketplace, hassfest and the default catalogue would check."""

import json
import os
from pathlib import Path
import re
import subprocess
import sys

import pytest

from demo.harness import INTEGRATION, ROOT

PYTHON = os.environ.get("HASS_PYTHON", sys.executable)


def output(*command):
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


@pytest.fixture
def checkout():
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")


def test_the_marketplace_takes_the_zip_and_the_tree(checkout, tmp_path):
    if sys.executable == PYTHON:
        pytest.skip("HASS_PYTHON names no Home Assistant with the Marketplace")
    output(sys.executable, "scripts/package.py", "--out", tmp_path)
    output("git", "archive", "--prefix=top/", "-o", tmp_path / "tree.zip", "HEAD")
    files = (tmp_path / "battery_gauge.zip", tmp_path / "tree.zip")
    checks = Path(__file__).with_name("marketplace_checks.py")
    assert output(PYTHON, "-P", checks, *files) == "battery_gauge"


def test_the_repository_holds_one_manifest(checkout):
    assert len(output("git", "ls-files", "*manifest.json").splitlines()) == 1


def test_no_requirement_is_one_of_home_assistants_own():
    ask = "from importlib.metadata import requires; print(*requires('homeassistant'))"
    own = set(re.findall(r"([\w.-]+)[=<>~]=", output(PYTHON, "-c", ask).lower()))
    ours = json.loads((INTEGRATION / "manifest.json").read_text())["requirements"]
    assert "aiohttp" in own
    assert own.isdisjoint(re.split(r"[\[<>=~]", requirement)[0] for requirement in ours)
