"""The sidebar's section and the figures that need no truth, without a browser."""

import numpy as np
import pytest

import uraviz
from uraviz.plots.figure import Figure, Scene, figures_of
from uraviz.ui.sections.files import FilesSection
from uraviz.ui.session import Session


@pytest.fixture
def section():
    session = Session(uraviz.preset("classroom"))
    session.decode()
    return FilesSection(session)


def upload(section, path):
    section._input.param.update(filename=path.name, value=path.read_bytes())
    return section.session


def test_an_option_settles_a_refused_file_and_is_reset_for_the_next(section, frame, stored):
    before = section.session.run
    session = upload(section, stored({"Y": frame["Y"].transpose(1, 0, 2), "A": frame["A"]}))
    assert session.run is before and "axes=samples,slots,antennas" in session.notice
    section._fields["axes"].value = "axes=samples,slots,antennas"
    assert (sorted(session.run.codewords.tolist()), session.notice) == (sorted(frame["sent"].tolist()), "")
    assert upload(section, stored(frame)).run.score.pe == 0


def test_an_assumption_is_shown_until_it_is_settled(section, frame, stored):
    session = upload(section, stored(frame | {"Y": 0 * frame["Y"]}))
    assert "set sent_from=1" in session.notice
    section._fields["sent_from"].value = 1
    assert session.notice == "" and (session.run.truth.codewords == frame["sent"] - 1).all()


def test_the_link_gives_way_to_a_channel_set(section, stored):
    channels = np.exp(2j * np.pi * np.random.default_rng(1000).random((10, 16)))
    session = upload(section, stored({"H": 1e-5 * channels, "y": np.ones(10)}))
    assert (session.source, session.run.truth.channels.shape) == (None, (6, 10, 16))
    assert "rows=1, cols=16, users=10" in section._report.object and "1e-10" in section._report.object
    section._fields["rows"].value = "2"
    session.change(snr_db=12)
    assert (session.run.settings["cols"], session.run.settings["channel"]) == (8, "file")
    session.change(channel="rayleigh")
    assert "frame.npz" not in section._report.object


def test_a_saved_run_of_another_scheme_and_back(section, tmp_path):
    run = uraviz.preset("ofdm-flat", users=3).run(1000)
    run.save(tmp_path / "run.npz")
    session = upload(section, tmp_path / "run.npz")
    assert (session.source.name, session.run.messages, session.setup.settings) == (
        "run.npz",
        run.messages,
        run.settings,
    )
    assert upload(section, tmp_path / "run.npz").notice == ""


def test_a_capture_takes_the_app_to_the_slotted_link(section, frame, stored):
    section.session.change(preset="ofdm-flat", users=3)
    assert upload(section, stored(frame)).run.score.pe == 0


def test_settings_replace_a_capture_and_name_no_file(section, frame, stored, tmp_path):
    upload(section, stored(frame))
    (path := tmp_path / "mine.toml").write_text("users = 7", "utf-16")
    session = upload(section, path)
    assert (session.source, session.run.score.sent) == (None, 7)
    path.write_text(f"channel = 'file'\nchannel_file = '{stored({'H': np.ones((40, 32))})}'")
    assert "names a file" in upload(section, path).notice and session.setup.overrides == {"users": 7}


def test_the_stand_in_figures_yield_to_the_truth(frame, stored):
    blind, simulated = (
        uraviz.decode(uraviz.load_capture(stored({"Y": frame["Y"], "A": frame["A"]}))),
        uraviz.preset().run(),
    )
    for tab, key in (("overview", "messages"), ("channel", "detected_beams")):
        assert [Figure.named(key) in figures_of(tab, run) for run in (blind, simulated)] == [True, False]


def test_the_figure_shows_each_message_once_with_its_confidence():
    run, figure = uraviz.preset(snr_db=2).run(1000), Figure.named("messages")()
    figure.draw(Scene(run))
    stems = [source.data for source in figure.stems.values()]
    shown = [pair for data in stems for pair in zip(data["message"], data["confidence"])]
    assert sorted(shown) == sorted(zip(run.messages, run.decoding.confidence))
    assert set(figure.stems["False"].data["message"]) == set(run.false_messages.message) != set()
    figure.draw(Scene(run, step=0))
    assert {alpha for source in figure.stems.values() for alpha in source.data["alpha"]} == {0.2}


@pytest.mark.parametrize("scored", [False, True])
@pytest.mark.parametrize("gain", [0, 1])
def test_every_figure_that_applies_draws_a_capture(frame, stored, scored, gain):
    arrays = {"Y": gain * frame["Y"], "A": frame["A"]} | ({"sent": frame["sent"], "sent_from": 0} if scored else {})
    run = uraviz.decode(uraviz.load_capture(stored(arrays)))
    kinds = [kind for kind in Figure.options().values() if kind.applies(run)]
    for kind in kinds:
        figure = kind()
        for step in (None, 0):
            figure.draw(Scene(run, 1 if scored else None, 2, step))
    assert {"angular_map", "messages", "detected_beams"} <= {kind.key for kind in kinds}


def test_the_variables_are_listed_even_if_the_file_is_refused(section, frame, stored):
    session = upload(section, stored({"<b>rx": frame["Y"], "A": frame["A"]}))
    listed = section._variables.object
    assert "Set variable=NAME" in session.notice and "<details open>" in listed and "&lt;b&gt;rx" in listed
    section._fields["variable"].value = "<b>rx"
    assert len(session.run.messages) == 5 and "4 slots x 24 samples x 16 antennas" in section._variables.object


def test_rays_keep_the_array_and_a_guess_about_channels_is_shown(section, stored):
    rays = {"gain": np.full((30, 2), 1j), "azimuth_deg": np.linspace(-60, 60, 60).reshape(30, 2)}
    session = upload(section, stored(rays | {"position_m": np.ones((30, 2))}))
    assert (session.run.truth.channels.shape, session.run.truth.cell.users.shape) == ((6, 24, 32), (24, 2))
    assert "purely real" in upload(section, stored({"H": np.ones((30, 32))})).notice
