import numpy as np

import uraviz
from uraviz.plots.figure import Scene
from uraviz.plots.slotted.leftover import LeftoverMap


def drawn(**changes):
    run, figure = uraviz.preset("classroom", receiver="best", users=8, **changes).run(1000), LeftoverMap()
    figure.draw(Scene(run))
    return run, figure.matrix.tiles.data["image"][0], figure.plot.title.text


def test_a_clean_frame_leaves_a_flat_picture():
    _, levels, title = drawn()
    assert abs(np.median(levels)) < 1 and levels.max() < 3 and title.endswith("no strong direction")


def test_an_interferer_is_a_stripe_in_its_own_beam():
    run, levels, title = drawn(interference_db=15, interferers=1)
    array = run.capture.format.array
    beam = abs(array.to_beams(array.response(*run.truth.troubles.interferers.T))).argmax()
    assert (levels.argmax(1) == beam).all() and levels.max() > 20 and title.endswith("1 strong direction")
