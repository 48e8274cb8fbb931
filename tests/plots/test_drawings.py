import ast
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import uraviz
from uraviz.experiments.run import finish
from uraviz.plots.figure import Figure, Scene


class Elements(HTMLParser):
    def __init__(self, key, run, **selection):
        super().__init__()
        self.found, self.text, self.figure = [], "", Figure.named(key)()
        self.figure.draw(Scene(run, **selection))
        self.feed(self.figure.markup)

    def handle_starttag(self, name, attributes):
        self.found.append({"tag": name, **dict(attributes)})

    def handle_data(self, text):
        self.text += text

    def having(self, name):
        """Those that can be clicked, and so not the legend's."""
        return [each for each in self.found if name in each.get("class", "").split() and "data-act" in each]


def shares(element):
    return [float(each) for each in re.findall(r"(?:left|top):([-\d.]+)%", element["style"])]


@pytest.mark.parametrize(
    "settings",
    [
        {"users": 40},
        {"users": 6, "snr_db": -8},
        {"receiver": "uura-id"},
        {"receiver": "ccs-mrf-gamp", "parity": "auto", "snr_db": -3},
        {"preset": "ofdm-flat", "users": 12, "snr_db": -13},
    ],
)
def test_threads_serve_every_stitcher_at_every_step(settings):
    run = uraviz.preset(settings.pop("preset", "classroom"), **settings).run()
    for step in [None, *range(0, len(run.decoding.trace), 3)]:
        drawn, joins = Elements("threads", run, step=step, user=1), Scene(run, step=step).weave.wrong_joins
        assert len(drawn.having("wrong-join")) == min(len(joins), 600)
        assert "nan" not in drawn.figure.markup
    assert not Elements("threads", run, step=0).having("wrong-join")


def test_threads_mark_the_lost_users_and_the_missed_false_and_shared_pieces():
    run = uraviz.preset("classroom", snr_db=-2, codeword_bits=8).run()
    drawn, sent = Elements("threads", run), run.truth.codewords
    found = [set(each.codewords.tolist()) for each in run.decoding.state.detections]
    cells = [(user, slot) for user in range(len(sent)) for slot in range(sent.shape[1])]
    missed = {(user, slot) for user, slot in cells if sent[user, slot] not in found[slot]}
    shared = {(user, slot) for user, slot in cells if (sent[:, slot] == sent[user, slot]).sum() > 1} - missed
    for kind, wanted in (("missed", missed), ("shared", shared)):
        assert {(int(each["data-user"]), int(each["data-slot"])) for each in drawn.having(kind)} == wanted != set()
    assert len(drawn.having("false")) == sum(len(each - set(column.tolist())) for each, column in zip(found, sent.T))
    assert {int(each["data-user"]) for each in drawn.having("lost")} == set(run.examiner.lost)


def test_a_what_if_is_marked_as_one():
    run = uraviz.preset("classroom", codeword_bits=6).run()
    drawn = Elements("threads", run, what_if=finish(run.examiner.what_if(["No collisions"])))
    assert "What if: no collisions?" in drawn.text
    assert not drawn.having("shared") and Elements("threads", run).having("shared")


def test_threads_need_no_truth():
    run = uraviz.preset("classroom").run()
    blind = uraviz.decode(run.capture, "mrf-gamp")
    assert "what was sent is not known" in Elements("threads", blind).text


def test_typed_markup_stays_text():
    drawn = Elements("threads", uraviz.preset("playground", texts='<img s>|"&amp;').run())
    assert "<" in drawn.text and "img" not in {each["tag"] for each in drawn.found}


@pytest.mark.parametrize("key", ["scene", "cell_map", "evidence_places"])
def test_every_map_has_x_to_the_right_and_y_upwards(key):
    run = uraviz.preset("playground", places="0:30,-20;1:60,-20;2:30,25").run()
    first, east, north, _ = map(shares, Elements(key, run).having("device"))
    assert east[0] > first[0] and east[1] == first[1]
    assert north[0] == first[0] and north[1] < first[1]


def test_munich_has_its_buildings_its_credit_and_the_rays_of_a_pair():
    drawn = Elements("scene", uraviz.preset("classroom", channel="munich").run(), user=3)
    classes = [each.get("class") for each in drawn.found]
    assert {"buildings", "ray", "ray rival"} <= set(classes)
    assert "OpenStreetMap" in drawn.text and "Users 3 and" in drawn.text


def test_troubles_show_on_the_map():
    run = uraviz.preset("playground", speed_kmh=50, timing_us=1, interference_db=10, interferers=2).run()
    classes = [each.get("class") for each in Elements("scene", run).found]
    assert [classes.count(name) for name in ("motion", "lateness", "interferer")] == [1, 4, 2]


def test_editors_see_every_figure():
    source = ast.parse(Path(uraviz.plot.__file__).read_text())
    declared = {node.target.id for node in source.body if isinstance(node, ast.AnnAssign)}
    assert declared == {key for key, each in Figure.options().items() if each.__module__.startswith("uraviz.")}
