import pytest

from tests.history.conftest import mock_recorder_before_hass  # noqa: F401


@pytest.fixture
def recorder_config():
    """Only the statistics matter here, and hours of states are slow to write."""
    return {"include": {"entities": ["sensor.none"]}}
