"""A Chromium page, driven through Playwright's own method names."""

import asyncio
import json
from pathlib import Path
import re
import shutil
import time
from typing import Any, Self

from demo.harness import ROOT, HomeAssistant

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def what_is_missing() -> str:
    if not CHROMIUM:
        return "chromium is not on PATH"
    if not shutil.which("node") or not (ROOT / "node_modules/playwright-core").exists():
        return "playwright-core is not installed: run `npm install`"
    return ""


class Browser:
    """Selectors reach into shadow roots; an empty one means the page itself."""

    async def __aenter__(self) -> Self:
        self._process = await asyncio.create_subprocess_exec(
            *("node", Path(__file__).with_suffix(".js"), str(CHROMIUM)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            limit=2**24,
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._process.communicate(b"")

    async def do(self, selector: str, method: str, *values: Any) -> Any:
        command = {"selector": selector, "method": method, "values": values}
        assert self._process.stdin
        assert self._process.stdout
        self._process.stdin.write(json.dumps(command).encode() + b"\n")
        answer = json.loads(await self._process.stdout.readline())
        assert "error" not in answer, answer["error"]
        return answer.get("result")

    async def follow_clock(self, home: HomeAssistant) -> None:
        """Use the scripts' token too, since a new one is dated by the wrong clock."""
        assert home.clock
        token = (home.folder / "token").read_text()
        tokens = {"hassUrl": home.url, "access_token": token, "expires": 1e14}
        script = f"localStorage.hassTokens = {json.dumps(json.dumps(tokens))}"
        await self.do("", "addInitScript", script)
        await self.do("", "clock.setSystemTime", 1000 * home.clock.time())

    async def text(self, selector: str) -> str:
        return " ".join(" ".join(await self.do(selector, "allInnerTexts")).split())

    async def shows(self, selector: str, pattern: str, seconds: float = 30) -> None:
        deadline = time.monotonic() + seconds
        while not re.search(pattern, text := await self.text(selector)):
            assert time.monotonic() < deadline, f"No {pattern!r} in {text!r}"
            await asyncio.sleep(0.2)
