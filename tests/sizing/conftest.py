from tests.forecast.conftest import (  # noqa: F401
    mock_recorder_before_hass,
    recorder_config,
)
