"""Helpers that put bytes in at the front door and read states at the other end."""

import pytest

pytest.register_assert_rewrite("tests.support.meter")
