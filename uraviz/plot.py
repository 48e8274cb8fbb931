"""Every figure of the app as a function of a run: `uraviz.plot.threads(run, user=7)`.

Each returns a Panel object, which shows in a notebook and has `.save("figure.html")`.

>>> import uraviz
>>> run = uraviz.preset("classroom", users=5).run()
>>> card = uraviz.plot.threads(run, user=2, slot=3)
>>> "angular_map" in dir(uraviz.plot)
True
"""

from typing import Protocol

import panel as pn

from uraviz.errors import InputError, SettingError
from uraviz.experiments.run import Run
from uraviz.plots.card import card, pane_of
from uraviz.plots.figure import Figure, Scene
from uraviz.plots.notebook import prepare_notebook


class Plot(Protocol):
    def __call__(self, run: Run, user: int | None = None, slot: int = 0, step: int | None = None) -> pn.Column: ...


# Named for editors and type checkers. `__getattr__` makes them, and those of plug-ins too.
activity_powers: Plot
angular_map: Plot
bits_delivered: Plot
carrier_offsets: Plot
causes: Plot
cell_map: Plot
constellation: Plot
convergence: Plot
costs: Plot
decoding_rounds: Plot
delay_map: Plot
detected_beams: Plot
embedding: Plot
evidence_bits: Plot
evidence_constellation: Plot
evidence_costs: Plot
evidence_graph: Plot
evidence_maps: Plot
evidence_places: Plot
evidence_weight: Plot
fasura_convergence: Plot
fasura_message: Plot
fasura_rounds: Plot
fasura_scores: Plot
fasura_soft_bits: Plot
fasura_symbols: Plot
geodesic_distances: Plot
learnt_noise: Plot
learnt_rate: Plot
leftover: Plot
likeness: Plot
messages: Plot
node_energies: Plot
parity_cost: Plot
path_weight: Plot
proximal_convergence: Plot
row_energies: Plot
sbl_convergence: Plot
scalar_floor: Plot
scene: Plot
stage_gains: Plot
stage_graph: Plot
stitching: Plot
support: Plot
surviving_paths: Plot
tensor_components: Plot
tensor_counts: Plot
tensor_factors: Plot
tensor_fit: Plot
threads: Plot
timing_offsets: Plot
track_cfo: Plot
user_beams: Plot


def __getattr__(name: str) -> Plot:
    try:
        figure = Figure.named(name)
    except SettingError as error:
        raise AttributeError(str(error)) from None

    def show(run: Run, user: int | None = None, slot: int = 0, step: int | None = None) -> pn.Column:
        if not figure.applies(run):
            others = ", ".join(key for key, each in Figure.options().items() if each.applies(run))
            raise InputError(f"The figure '{name}' has nothing to show for this run. These do: {others}.")
        run.check_selection(user, slot, step)
        prepare_notebook()
        drawn = figure()
        drawn.draw(Scene(run, user, slot, step))
        return card(figure.title, figure.guide, pane_of(drawn), sizing_mode="stretch_width", height=figure.height)

    show.__name__, show.__doc__ = name, f"{figure.title}.\n\n{figure.guide}"
    return show


def __dir__() -> list[str]:
    return list(Figure.options())
