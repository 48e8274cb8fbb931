import pytest

import uraviz

TINY = {"users": 6, "rows": 1, "cols": 8, "slots": 3, "samples": 14, "codeword_bits": 6, "iterations": 5, "seed": 1000}


@pytest.fixture
def tiny():
    """A link that decodes in a few milliseconds and loses a message now and then."""
    return uraviz.preset("classroom", **TINY)


@pytest.fixture
def tiny_options():
    return ["classroom", *(f"--set={name}={value}" for name, value in TINY.items())]
