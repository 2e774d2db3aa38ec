from tests.forecast.conftest import mock_recorder_before_hass, recorder_config  # noqa: F401
