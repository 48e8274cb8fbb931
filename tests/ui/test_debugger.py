from urllib.parse import parse_qsl

import pytest

import uraviz
from uraviz.model.preset import Preset
from uraviz.model.settings import Choice
from uraviz.plots.figure import Figure
from uraviz.ui.address import apply_query, query_of
from uraviz.ui.comparison import Comparison
from uraviz.ui.figure_card import drawing_actions
from uraviz.ui.live import Gesture
from uraviz.ui.reason import Reason
from uraviz.ui.remedies import Remedies
from uraviz.ui.score_strip import ScoreStrip
from uraviz.ui.selection_bar import SelectionBar
from uraviz.ui.session import Session
from uraviz.ui.tab_area import TabArea
from uraviz.ui.what_ifs import WhatIfWork


def opened(query=""):
    session = Session(uraviz.preset("classroom"))
    apply_query(session, dict(parse_qsl(query)))
    return session


def act(live, name, **data):
    live._handle_msg({"act": name, **data})


def test_a_preset_opens_on_a_lost_user_and_the_whole_cell_can_still_be_linked():
    session = opened()
    assert session.user in session.run.examiner.lost
    assert (
        session.run.examiner.given()[session.user, session.slot]
        != session.run.truth.codewords[session.user, session.slot]
    )
    session.user = None
    assert opened(query_of(session)).user is None


def test_every_preset_names_figures_that_exist():
    assert {key for each in Preset.options().values() for key in each.overview} <= set(Figure.options())


@pytest.mark.parametrize("preset", list(Preset.options()))
def test_every_entry_of_the_decoders_menus_is_accepted(preset):
    setup = uraviz.preset(preset).setup
    parts = {
        name: each for name in setup.names_under(setup.receiver) if isinstance(each := setup.parameter(name), Choice)
    }
    menus = {"receiver": setup.link.receivers} | {name: each.family for name, each in parts.items()}
    for name, family in menus.items():
        for key in family.options():
            Remedies().apply(setup, {name: key})[0].check()


def test_a_decoder_gets_the_parity_that_it_needs_and_gives_it_back():
    session = opened()
    session.change(receiver="ccs-mrf-gamp")
    assert (session.refusal, session.run.settings["parity"]) == ("", "auto")
    assert "parity was changed from 'none' to 'auto'" in session.notice
    session.change(receiver="mrf-gamp")
    assert session.setup.overrides == {} and "to 'none'" in session.notice


def test_a_setting_that_was_just_typed_is_refused_and_not_overruled():
    session = opened("receiver=ccs-mrf-gamp&parity=auto")
    session.change(parity="none")
    assert "Set parity to auto" in session.refusal


def test_a_click_on_a_lost_user_gives_its_reason_and_one_on_another_gives_none():
    session = opened()
    reason, examiner = Reason(session), session.run.examiner
    session.ask(examiner.lost[0], 0)
    assert examiner.explain(examiner.lost[0]).cause in reason.view.markup
    session.ask(int(examiner.recovered.argmax()), 0)
    assert reason.view.markup == ""


def test_what_ifs_go_in_links_and_end_with_their_frame():
    session = opened("codeword_bits=6&what_if=no-collisions,true-channels")
    WhatIfWork(session)
    assert session.scene.weave.what_if == ("No collisions", "True channels")
    assert "what_if=no-collisions,true-channels" in query_of(session)
    session.change(snr_db=7)
    assert (session.what_if, session.scene.weave.what_if) == ("", ())
    session.what_if = "nonsense"
    assert "no what-if 'nonsense'" in session.notice and session.what_if == ""


def test_a_pin_compares_by_user_and_comes_back_from_a_link():
    session = opened("users=30")
    first, bar = session.run, SelectionBar(session)
    act(bar.view, "pin")
    session.change(antennas=64)
    won = len(set(first.examiner.lost) - set(session.run.examiner.lost))
    assert won > 1
    for each in (session, opened(query_of(session))):
        headline = Comparison(each)._headline.markup
        assert "cols 8 → 16" in headline and f"Against A, this run wins {won} messages" in headline
    session.change(seed=5)
    assert "only the counts compare" in Comparison(session)._headline.markup


def test_the_player_names_its_phases_and_stops_when_the_run_changes():
    session = opened("receiver=best")
    bar = SelectionBar(session)
    assert all(name in bar.view.markup for name in ("Detecting", "Stitching", "Second pass"))
    act(bar.view, "play")
    act(bar.view, "tick")
    assert session.step == 1
    session.change(preset="playground")
    act(bar.view, "tick")
    assert session.step is None and "data-repeat" not in bar.view.markup


def test_a_lessons_question_stands_beside_its_own_frame_and_leaves_the_address():
    session = opened("users=9")
    tabs = TabArea(session)
    session.param.update(lesson="collisions/2", tab="lessons")
    assert (session.run.settings["codeword_bits"], session.veiled) == (6, True)
    session.change(users=5)
    assert "no longer this step" in tabs.tabs["lessons"]._strayed.markup and not session.veiled
    session.tab = "channel"
    assert "lesson=" not in query_of(session)
    session.go_back()
    assert session.setup.overrides == {"users": 9}


@pytest.mark.parametrize("tab", ["lessons", "playground"])
def test_a_preset_that_was_only_picked_is_the_visitors_own_frame_too(tab):
    session = opened("preset=ofdm-flat")
    TabArea(session)
    session.tab = tab
    assert session.setup.preset.key != "ofdm-flat"
    session.go_back()
    assert (session.setup.preset.key, session.setup.overrides) == ("ofdm-flat", {})


def test_the_playground_tab_brings_its_preset_and_keeps_the_way_back():
    assert opened("tab=playground&places=1:50,40").setup.preset.key == "playground"
    assert opened("preset=playground").tab == "playground"
    session = opened("users=9&slots=20")
    TabArea(session)
    session.tab = "playground"
    assert session.run.setup.preset.key == "playground"
    act(ScoreStrip(session).view, "back")
    assert (session.tab, session.run.settings["slots"]) == ("overview", 20)


def test_no_negative_zero_and_no_one_bits():
    markup = ScoreStrip(opened("snr_db=-0.01&users=1&slots=1&codeword_bits=1&samples=1")).view.markup
    assert "-0.0" not in markup and "1 bits" not in markup and "1</b> bits" not in markup


@pytest.mark.parametrize("value", [None, "x", "nan", "1e999", -1, 99, [], {}])
def test_a_gesture_is_never_trusted(value):
    assert Gesture({"user": value}).index("user", 5) is None


@pytest.mark.parametrize(("x", "expected"), [(53, "2:48.4,40"), (60, "2:60,40")])
def test_a_device_that_is_dropped_on_another_stands_beside_it(x, expected):
    session = Session(uraviz.preset("playground"))
    session.decode()
    drawing_actions(session)["move"](Gesture({"user": 2, "x": x, "y": 40, "size": 7}))
    assert session.setup.settings["places"] == expected
