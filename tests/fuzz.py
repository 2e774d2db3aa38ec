"""Fuzz every parser for a bounded time: `scripts/test --fuzz`."""

import time

from hypothesis import given, seed, settings
import pytest

from tests.support.parsers import PARSERS, SEEDS, mutations

SECONDS_EACH = 30


@pytest.mark.parametrize("name", PARSERS)
def test_fuzz(name):
    deadline, tried = time.monotonic() + SECONDS_EACH, []
    while time.monotonic() < deadline:

        @seed(time.time_ns())
        @settings(max_examples=2000, derandomize=False, print_blob=True)
        @given(mutations(SEEDS[name]))
        def run(data):
            tried.append(None)
            PARSERS[name](data)

        run()
    print(f"{name}: {len(tried)} inputs")
