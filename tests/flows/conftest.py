from tests.sources.conftest import source  # noqa: F401
