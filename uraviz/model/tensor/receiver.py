"""Decompose, read a word from each component, cancel the words that hold up, and go round again."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import param

from uraviz import Decoding, Receiver, SideInfo, Step, Steps
from uraviz.core.tensor.decomposition import Components, as_tensor, decompose, fit_channels, look_again, noise_peak
from uraviz.model.tensor.records import Fit, Listed, TensorCapture, TensorFormat, TensorState
from uraviz.toolkit import TINY, Bits, Real, Rng, require_memory, stream, work

ITERATIONS_A_STEP, FEWEST_ITERATIONS = 5, 15
SPARE_COMPONENTS = 5
MOST_COMPONENTS, ENOUGH_TO_TELL = 1500, 200
SETTLED = 0.002  # a fit ends when a step moves the residual by less than this share of a user, for each component


class TensorReceiver(Receiver[TensorCapture, TensorFormat]):
    """The receivers of the tensor link."""


class AlternatingReceiver(TensorReceiver):
    """Our variant: fits outer products by alternating least squares, then cancels. Blind to the number of users."""

    key, order = "tensor", 0
    needs = ("noise_var", "user_power")

    iterations = param.Integer(
        100,
        bounds=(1, 1000),
        softbounds=(5, 200),
        label="ALS iterations",
        doc="The most for one fit. It ends earlier once the residual has settled.",
    )
    rounds = param.Integer(
        8,
        bounds=(1, 20),
        label="Cancellation rounds",
        doc="The most fits, each of what the listed users leave. It ends once a round adds nobody.",
    )
    rank_margin = param.Number(
        1.1,
        bounds=(0.1, 3),
        step=0.05,
        label="Components per user",
        doc=f"Times the users that the received energy suggests, plus {SPARE_COMPONENTS}, gives the rank of a fit.",
    )
    ridge = param.Number(
        0.25,
        bounds=(0.001, 2),
        softbounds=(0.05, 0.6),
        step=0.05,
        label="Ridge (ρ)",
        doc="The penalty on a component's size. Too little stalls the fit, and too much wipes out weak users.",
    )
    keep_share = param.Number(
        0.35,
        bounds=(0, 2),
        softbounds=(0, 1),
        step=0.05,
        label="Power to stay listed (κ)",
        doc="The share of a user's mean power that a word must show, as many random words pass the BCH code.",
    )

    def check(self, format: TensorFormat) -> None:
        rank = _most_components(format)
        require_memory(16 * rank * (format.channel_uses + rank), "symbols or subcarriers")

    def seconds(self, format: TensorFormat, users: int) -> float:
        rank, antennas = (
            min(self.rank_margin * users + SPARE_COMPONENTS, _most_components(format)),
            format.array.antennas,
        )
        flops = rank * (8 * format.channel_uses * antennas + 4 * rank * (rank + sum(format.shape) + 2 * antennas))
        iteration = work(flops=flops, entries=rank * (3 * format.channel_uses + 20 * rank), calls=250)
        if 2 * users > _most_components(format):  # so crowded a fit does not settle
            return min(self.rounds, 5) * (self.iterations + 5) * iteration
        # Most fits settle early, and later rounds have few users left.
        return min(self.rounds, 2) * min(self.iterations + 5, 60) * iteration

    def steps(self, capture: TensorCapture, told: SideInfo) -> Steps:
        format, noise_var = capture.format, told.noise_var or TINY
        tensor, user = as_tensor(capture.samples, format.shape, noise_var), (told.user_power or TINY) / noise_var
        # Users far below what a fit can see would make a chance excess of noise look like a crowd.
        visible = max(user, noise_peak(tensor.shape) / format.array.antennas / 2)
        listed, residual = self._cancel(format, tensor, np.zeros((0, format.code.length), np.uint8), user)
        state, rng = TensorState(fits=(), lists=(listed,), noise_var=noise_var), stream(0, "start")
        notes: tuple[str, ...] = (f"Each of the {self.rounds} rounds added messages; more rounds might add more.",)
        for number in range(1, self.rounds + 1):
            earlier = state.fits
            for fit, level in self._fit(format, residual, self._rank(format, listed, visible), visible, rng):
                state = replace(state, fits=(*earlier, fit))
                yield _step(format, state, "detection", f"Round {number}, iteration {fit.iterations}", level)
            before = listed
            listed, residual = self._weed(format, tensor, np.vstack([listed.words, fit.words[fit.valid]]), user)
            state = replace(state, lists=(*state.lists, listed))
            yield _step(format, state, "cancellation", f"Round {number}: {len(listed.words)} listed", listed.level)
            if before.holds(listed.words).all():
                notes = ()
                break
            if _like_chance(fit, format.code.chance):
                notes = ("No more components passed the BCH code than random ones would, so the receiver gave up.",)
                break
        return Decoding(
            messages=listed.words[:, : format.bits],
            codewords=format.constellation.codewords(listed.words),
            confidence=1 - np.minimum(listed.threshold / listed.power, 1) ** 2 / 2,
            tracks=format.constellation.codewords(state.estimates()[0]),
            notes=notes,
            state=state,
        )

    def _rank(self, format: TensorFormat, listed: Listed, user: float) -> int:
        """Each cancelled word has taken one channel use's worth of the noise with it."""
        users_left = max(format.channel_uses * (listed.level - 1) + len(listed.words), 0) / user
        return int(min(self.rank_margin * users_left + SPARE_COMPONENTS, _most_components(format)))

    def _fit(
        self, format: TensorFormat, residual: Real, rank: int, user: float, rng: Rng
    ) -> Iterator[tuple[Fit, float]]:
        """The fit and the power that it leaves, every few iterations."""
        iterations = enumerate(islice(decompose(residual, rank, self.ridge, rng), self.iterations), start=1)
        before = np.inf
        while some := list(islice(iterations, ITERATIONS_A_STEP)):
            count, (components, level) = some[-1]
            yield _read(format, components, count), level
            moved = abs(before - level) * format.channel_uses
            if count >= FEWEST_ITERATIONS and moved < SETTLED * max(rank, 100) * user * min(level, 10):
                return
            before = level

    def _weed(self, format: TensorFormat, tensor: Real, words: Bits, user: float) -> tuple[Listed, Real]:
        """Read each word again with all others cancelled, which mends near misses, and drop the weak."""
        listed, residual = self._cancel(format, tensor, np.unique(words, axis=0), user)
        again = look_again(residual, Components(*format.constellation.modulate(listed.words), listed.channels))
        words, valid = format.code.correct(format.constellation.demap(again.first, again.second))
        words = np.unique(words[valid & (listed.power > listed.threshold)], axis=0)
        while not np.array_equal(words, listed.words):
            listed, residual = self._cancel(format, tensor, words, user)
            words = words[listed.power > listed.threshold]
        return listed, residual

    def _cancel(self, format: TensorFormat, tensor: Real, words: Bits, user: float) -> tuple[Listed, Real]:
        fitted = fit_channels(tensor, *format.constellation.modulate(words))
        residual = tensor - fitted.tensor()
        level = 2 * float(np.square(residual, dtype=np.float64).mean())
        # A weak user stays too, if it stands clear of all that could be fitted to the residual by chance.
        floor = max(level, 1)
        threshold = min(floor + self.keep_share * user, floor * noise_peak(tensor.shape) / format.array.antennas)
        return Listed(words=words, channels=fitted.channels, level=level, threshold=threshold), residual


def _most_components(format: TensorFormat) -> int:
    """Beyond this a fit has more unknowns than the tensor has entries."""
    sizes = (*format.shape, 2 * format.array.antennas)
    return int(np.clip(np.prod(sizes) // (sum(sizes) - 2), 1, MOST_COMPONENTS))


def _like_chance(fit: Fit, chance: float) -> bool:
    """Further rounds would then only pile up false words. A small fit cannot tell."""
    count = len(fit.valid)
    return count >= ENOUGH_TO_TELL and fit.valid.mean() < chance + 2 * np.sqrt(chance * (1 - chance) / count)


def _read(format: TensorFormat, components: Components, iterations: int) -> Fit:
    components = components.normalised()
    components = components.only(np.argsort(-components.power))
    words, valid = format.code.correct(format.constellation.demap(components.first, components.second))
    return Fit(components=components, words=words, valid=valid, iterations=iterations)


def _step(format: TensorFormat, state: TensorState, stage: str, label: str, level: float) -> Step:
    fit = state.fits[-1]
    metrics = {"residual": level / (state.lists[0].level + TINY), "rows": len(fit.words), "valid": int(fit.valid.sum())}
    tracks = format.constellation.codewords(state.estimates()[0])
    return Step(stage=stage, label=label, metrics=metrics, tracks=tracks, state=state)
