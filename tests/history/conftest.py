"""The real recorder, with time under the test's control."""

import pytest


@pytest.fixture
def mock_recorder_before_hass(freezer, async_test_recorder):
    """Have the clock frozen and the database ready before Home Assistant starts."""


@pytest.fixture
def enable_statistics():
    return True


@pytest.fixture
def enable_missing_statistics():
    return True
