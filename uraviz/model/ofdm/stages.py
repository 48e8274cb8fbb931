"""The settings of an OFDM receiver, and each of its stages. The diagnosis runs these one at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import param

from uraviz.core.ofdm import sbl
from uraviz.core.ofdm.equaliser import equalise
from uraviz.core.ofdm.fitting import cancel, element_weights, fit_jointly, retune
from uraviz.core.ofdm.graph import Graph, Rules, peel, tree_paths
from uraviz.core.ofdm.nodes import Nodes, orthogonal_nodes
from uraviz.core.ofdm.offsets import best_of_list, search_finely
from uraviz.core.ofdm.users import Users
from uraviz.core.parallel import lockstep
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex, Flags, Index
from uraviz.model.ofdm import work
from uraviz.model.ofdm.records import OfdmCapture, OfdmFormat, Pass, Round, ScaledFrame
from uraviz.model.receiver import Receiver

# The equaliser's work grows with the cube of the users on an element, and so many cannot be told apart anyway.
LOAD_PER_ANTENNA, LOADS = 2, (32, 100)
MOST_USERS = 1500

Detection = tuple[Pass, dict[str, float], bool]
"""A pass that has got as far as its nodes, metrics on them, and whether the detector diverged."""


class OfdmStages(Receiver[OfdmCapture, OfdmFormat]):
    """The defaults are those of GB-CR2."""

    iterations = param.Integer(
        30,
        bounds=(1, 200),
        softbounds=(1, 60),
        label="SBL iterations",
        doc="With a Gaussian codebook; fewer if settled.",
    )
    sbl_rule = param.Selector(
        objects=list(sbl.RULES),
        label="SBL rule",
        doc="Learn each row's variance gradually by mean field, or jump to its most likely value.",
    )
    screening = param.Boolean(
        True, label="Screen rows", doc="Between full sweeps, SBL works only on rows that stand out from the noise."
    )
    activity_level = param.Number(
        0.001,
        bounds=(1e-9, 0.5),
        softbounds=(0.0001, 0.05),
        step=0.0001,
        label="Activity test level",
        doc="How often noise alone passes for a codeword.",
    )
    validity = param.Number(
        0.5,
        bounds=(0, 1),
        step=0.05,
        label="Validity threshold (κ)",
        doc="Any two nodes of a path must agree by this share of the weaker one's energy. 0 turns the test off.",
    )
    defer_invalid = param.Boolean(
        False, label="Keep invalid paths", doc="A path that fails the test waits, as a later cancellation may mend it."
    )
    resolve_collisions = param.Boolean(
        True, label="Resolve collisions", doc="Estimate from collision-free nodes, and cancel the user from the others."
    )
    collision_level = param.Number(
        0.01,
        bounds=(1e-9, 0.5),
        softbounds=(0.001, 0.2),
        step=0.001,
        label="Collision test level (α)",
        doc="How often a collision-free node is taken for a collision.",
    )
    offset_correction = param.Selector(
        objects=["list", "fine", "none"],
        label="Offset correction",
        doc="By the data's constellation: among the lightest hypotheses (identity codebook only), or on a fine grid.",
    )
    # On the flat preset a list of 10 loses a third more messages than one of 20, and 40 gains little more.
    list_size = param.Integer(
        20, bounds=(1, 200), softbounds=(1, 50), label="Offset list size", doc="Hypotheses tried on the constellation."
    )
    joint_fit = param.Boolean(
        False, label="Joint channel fit", doc="Fit all users' channels and offsets to every symbol known so far."
    )
    rounds = param.Integer(
        4,
        bounds=(1, 50),
        softbounds=(1, 12),
        label="Decoding rounds",
        doc="Times to equalise, decode and cancel; fewer if nobody new is decoded.",
    )
    passes = param.Integer(
        1,
        bounds=(1, 20),
        softbounds=(1, 8),
        label="Passes",
        doc="Times to start again from the preamble, with the decoded users cancelled.",
    )

    def unused(self) -> set[str]:
        unused = set() if self.resolve_collisions else {"collision_level", "defer_invalid"}
        return unused | (set() if self.offset_correction == "list" else {"list_size"})

    def seconds(self, format: OfdmFormat, users: int) -> float:
        elements = (format.symbols - format.slots) * format.subcarriers
        found = min(work.paths(format, users), _most_users(format.array.antennas, elements, format.code_length))
        found = min(found, 2 * users) if self.validity else found
        attempt = work.equalising(format, found) + self.joint_fit * work.joint_fit(format, found)
        attempt += work.fine_search(format, found) if self.offset_correction == "fine" else 0
        graph = work.peeling(format, users, found)
        # Later rounds and passes have few users left.
        one_pass = self.detection_seconds(format, users) + graph + min(self.rounds + 0.5, 2.5) * attempt
        return min(self.passes, 2) * one_pass

    def detection_seconds(self, format: OfdmFormat, users: int) -> float:
        return 0.0 if format.orthogonal else work.learning(format, users, min(self.iterations, 40), self.screening)

    @property
    def rules(self) -> Rules:
        validity = self.validity or None
        return Rules(validity, self.resolve_collisions, self.defer_invalid, self.collision_level, self.activity_level)

    def detect(self, frame: ScaledFrame, residual: Complex) -> Iterator[Detection]:
        """The nodes after each iteration. residual: (symbols, subcarriers, antennas)."""
        waveform, preamble = frame.waveform, residual[: frame.waveform.slots]
        received = max(float(power(frame.samples[: waveform.slots]).sum()), TINY)
        if waveform.orthogonal:
            nodes = orthogonal_nodes(waveform, preamble, frame.noise_var, self.activity_level)
            left = float(power(preamble).sum() - waveform.slot_energy * power(nodes.values).sum())
            yield Pass(nodes), {"residual": max(left, 0) / received}, False
            return
        dictionary = sbl.Dictionary.of(waveform)
        slots = [sbl.learn(dictionary, slot, self.iterations, self.sbl_rule, self.screening) for slot in preamble]
        for estimates in lockstep(slots):
            metrics = {"residual": sum(each.residual for each in estimates) / received}
            nodes = sbl.as_nodes(waveform, estimates, self.activity_level)
            yield Pass(nodes), metrics, any(each.diverged for each in estimates)

    def find_users(self, frame: ScaledFrame, nodes: Nodes) -> Graph:
        """Tree decoding, then peeling."""
        waveform = frame.waveform
        most = _most_users(frame.antennas, waveform.data_elements, waveform.ldpc.length)
        paths, capped = tree_paths(waveform, nodes)
        graph = peel(waveform, nodes, paths, self.rules, most)
        return replace(graph, capped=graph.capped or capped)

    def attempt(
        self,
        frame: ScaledFrame,
        residual: Complex,
        users: Users,
        fresh: Pass | None = None,
        others: Users | None = None,
    ) -> Round:
        """Equalise, correct the offsets and decode. The residual lacks these users' preambles, but not their data.

        fresh: the pass whose graph has just given these users. others: users that only interfere.
        """
        waveform = frame.waveform

        def separate(own: Users) -> tuple[Complex, Complex]:
            return equalise(waveform, residual, own if others is None else own + others, frame.noise_var, len(own))

        (before, sinr), corrected = separate(users), users
        after = before
        if self.offset_correction == "fine":
            corrected, after = search_finely(waveform, residual, users, before, sinr, frame.noise_var)
        elif self.offset_correction == "list" and waveform.orthogonal and fresh and fresh.graph:
            corrected = self._relist(frame, fresh.nodes, users, fresh.graph.clean, before)
            after, sinr = separate(corrected)
        messages, good = waveform.decode(users.paths, 4 * sinr * after.real)
        symbols = waveform.symbols(messages) * good[:, None]
        return Round(users, before, replace(corrected, messages=messages * good[:, None], symbols=symbols), after, sinr)

    def refit(self, frame: ScaledFrame, users: Users, changed: Flags) -> tuple[Users, Complex]:
        """Better estimates if `joint_fit`, with new offsets for the `changed` users, and the residual."""
        waveform, noise_var = frame.waveform, frame.noise_var
        if not self.joint_fit:
            return users, cancel(waveform, frame.samples, users)
        users, residual = fit_jointly(waveform, frame.samples, users, noise_var)
        if not changed.any():
            return users, residual
        weights = element_weights(waveform, users, noise_var)
        retuned = retune(waveform, residual, users[changed], weights, noise_var, self.activity_level)
        return fit_jointly(waveform, frame.samples, users.updated(np.flatnonzero(changed), retuned), noise_var)

    def _relist(self, frame: ScaledFrame, nodes: Nodes, users: Users, clean: Flags, symbols: Complex) -> Users:
        """Pick offsets by the constellation, and peel the same paths again with those offsets fixed."""
        offsets: Index = best_of_list(frame.waveform, nodes.dense(), users, clean, symbols, self.list_size)
        again = peel(frame.waveform, nodes, users.paths, replace(self.rules, validity=None), len(users), offsets)
        return users.updated(again.picked, again.users)


def _most_users(antennas: int, data_elements: int, code_length: int) -> int:
    return min(int(np.clip(LOAD_PER_ANTENNA * antennas, *LOADS) * data_elements / code_length), MOST_USERS)
