import numpy as np
import pytest

import uraviz
from uraviz.core.power import to_db
from uraviz.plots.figure import Figure, Scene


@pytest.fixture(scope="module")
def run():
    return uraviz.preset("classroom").run()


def drawn(key, run, **selection):
    figure = Figure.named(key)()
    figure.draw(Scene(run, **selection))
    return figure


def test_assignments_mark_exactly_the_lost_users(run):
    figure = drawn("stitching", run)
    assert set(figure.marks["Wrong"].data["user"]) | set(figure.marks["Gap"].data["user"]) == set(run.failures.user)


def test_before_stitching_nothing_is_marked_wrong(run):
    figure = drawn("stitching", run, step=0)
    assert set(figure.columns.data["outcome"]) == {"not yet stitched"}


def test_the_map_shows_the_selected_users_channel(run):
    array = run.capture.format.array
    true, estimated = drawn("angular_map", run, user=3, slot=2).levels.values()
    np.testing.assert_allclose(true, to_db(array.as_map(abs(array.to_beams(run.truth.channels[2, 3])) ** 2)), atol=1e-3)
    assert estimated.argmax() == true.argmax()


def test_convergence_stops_at_the_step_and_ends_at_the_score(run):
    assert len(drawn("convergence", run, step=4).levels["nmse"]) == 5
    assert drawn("convergence", run).levels["nmse"][-1] == pytest.approx(to_db(run.score.measures["nmse"]))


def test_row_energies_sort_hits_misses_and_false_rows():
    run = uraviz.preset("classroom", snr_db=-2).run()
    sent, found = set(run.truth.codewords[:, 1]), set(run.decoding.state.detections[1].codewords)
    shown = {name: set(source.data["codeword"]) for name, source in drawn("row_energies", run, slot=1).kinds.items()}
    assert sent != found
    assert (shown["Hit"], shown["Missed"], shown["False"]) == (sent & found, sent - found, found - sent)


def test_the_cost_matrix_is_cheapest_on_its_diagonal():
    figure = drawn("costs", uraviz.preset("classroom", users=8, snr_db=20).run(1000))
    assert figure.matrix.tiles.data["image"][0].argmin(0).tolist() == list(range(8))


def test_the_embedding_holds_every_detected_codeword(run):
    sources = drawn("embedding", run).kinds.values()
    shown = {pair for source in sources for pair in zip(source.data["slot"], source.data["codeword"])}
    detections = run.decoding.state.detections
    assert shown == {(slot, codeword) for slot, each in enumerate(detections) for codeword in each.codewords}


def test_a_figure_saves_from_python(run, tmp_path):
    uraviz.plot.stitching(run, user=3).save(tmp_path / "figure.html")
    assert "Stitching assignments" in (tmp_path / "figure.html").read_text()


def test_plot_refuses_what_is_not_there(run):
    with pytest.raises(uraviz.InputError, match="no user 99"):
        uraviz.plot.stitching(run, user=99)
    with pytest.raises(AttributeError, match="Did you mean 'stitching'"):
        _ = uraviz.plot.stiching
