import pytest

from .sources import Source


@pytest.fixture
def source(radio, clock):
    return Source(clock)
