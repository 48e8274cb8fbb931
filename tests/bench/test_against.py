import json

import pytest

from uraviz.bench.checkout import Checkout, Timing
from uraviz.bench.comparison import speed_up
from uraviz.bench.speed import FramesAgainst
from uraviz.cli import main
from uraviz.errors import InputError

# Its frames take no time and lose every message.
HOPELESS = """
from types import SimpleNamespace as Thing
def preset(name, **settings):
    return Thing(run=lambda seed: Thing(score=Thing(pe=1.0)))
"""


@pytest.fixture
def other(tmp_path):
    (tmp_path / "uraviz" / "cli").mkdir(parents=True)
    (tmp_path / "uraviz" / "__init__.py").write_text(HOPELESS)
    (tmp_path / "uraviz" / "cli" / "__init__.py").write_text("def main(): return 'no such command'")
    return tmp_path


def test_each_checkout_decodes_with_its_own_code(other, monkeypatch, capsys):
    monkeypatch.setattr(FramesAgainst, "CASES", [("classroom", "mrf-gamp", 2, 1, 3)])
    assert main(["bench", "frames", "--against", str(other), "--json"]) == 0
    speed, errors = json.loads(capsys.readouterr().out)
    assert speed["value"] < 1 and speed["met"] is False
    assert errors["value"] < -0.5 and errors["met"] and "against 1.0000" in errors["detail"]


def test_a_checkout_that_fails_is_reported(other):
    with pytest.raises(InputError, match="no such command"):
        Checkout(other).time_command("run")


@pytest.mark.parametrize(
    ("arguments", "message"), [(["frames"], "--against FOLDER"), (["--against", "tests"], "not a checkout")]
)
def test_bad_input_is_explained(arguments, message, capsys):
    assert main(["bench", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_a_speed_up_compares_turn_by_turn():
    ours, theirs = ([Timing(each, each) for each in seconds] for seconds in ([1, 10, 2], [3, 30, 100]))
    assert speed_up("", ours, theirs).value == 3
