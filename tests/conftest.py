from pathlib import Path

import pytest

from uraviz.model import plugins, registry


@pytest.fixture
def scratch_registry():
    """Forget the plug-ins, detectors and other classes that a test defines."""
    yield
    registry.forget(lambda each: not each.built_in())
    plugins._plugins.clear()
    plugins._files.clear()


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[1] / "examples"
