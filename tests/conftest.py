import pytest

from uraviz.model import registry


@pytest.fixture
def scratch_registry():
    """Forget the detectors and other classes that a test defines."""
    yield
    registry._defined[:] = [each for each in registry._defined if each.__module__.startswith("uraviz.")]
