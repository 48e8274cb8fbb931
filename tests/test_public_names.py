import inspect

import pytest

import uraviz

NAMES = sorted(set(uraviz.__all__) - {"__version__", "Steps"})


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_says_what_it_is_for(name):
    docstring = getattr(uraviz, name).__doc__.partition("\x1b")[0]
    assert len(docstring.split()) >= 8 and not docstring.startswith(f"{name}(")


def test_every_public_function_is_in_an_executed_example():
    things = {name: getattr(uraviz, name) for name in NAMES}
    examples = "".join(line for each in things.values() for line in each.__doc__.splitlines() if ">>>" in line)
    assert [name for name, each in things.items() if inspect.isfunction(each) and f"{name}(" not in examples] == []
