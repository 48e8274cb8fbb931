"""Our strongest receiver for the FASURA link. Its constants were tuned at 100 and 500 users, near Pe = 0.05."""

from collections.abc import Iterator

import numpy as np
import param
from scipy.special import expit

from uraviz.core.fasura.offsets import OffsetSearch
from uraviz.core.fasura.signatures import Signatures
from uraviz.core.fasura.soft import Belief
from uraviz.core.pausing import checkpoint
from uraviz.core.types import Complex, Index, Real
from uraviz.model.fasura import work
from uraviz.model.fasura.receiver import FasuraReceiver, highest
from uraviz.model.fasura.records import Accepted, FasuraCapture, FasuraFormat, RoundEstimate

# A weak user often scores below an index that nobody sent.
SPARE_CANDIDATES = 8
SOFT_TURNS = 4
STALLS = 2  # rounds that go as far as the longest list, on a frame at the edge
SHORTEST_LIST, LIST_GROWTH = 16, 8
# Bounds the time of one attempt: the longest lists go to the strongest candidates only.
PATHS_AN_ATTEMPT = 2**17
# Once this share is decoded, cancelling it helps the rest more cheaply than further effort does.
ENOUGH_SHARE = 0.2
# A long list holds several words that pass the CRC by chance.
WORDS_WEIGHED = 4
# In nats. The odds leave out a word's near neighbours, so even odds would list too many false ones.
LEAST_LOG_ODDS = 2.0


class BestFasura(FasuraReceiver):
    """Soft re-estimation, a list that grows when decoding stalls, a likelihood test after the CRC, a CFO search."""

    key, order = "best", 1
    title = "our strongest"

    list_size = param.Integer(8192, softbounds=(1, 16384))

    def seconds(self, format: FasuraFormat, users: int) -> float:
        """Some rounds that go well, and some that stall and try every list."""
        users += SPARE_CANDIDATES
        search = OffsetSearch.of(format.cfo_max, format.pilots, format.symbols, format.chips, format.subcarriers)
        guesses, turns = len(search.guesses), 1 + SOFT_TURNS * self.reestimate

        def attempt(list_size: int) -> float:
            tried = min(users, max(PATHS_AN_ATTEMPT // (list_size * guesses), 1))
            return guesses * work.list_decoding(format, tried, list_size)

        lists = {min(SHORTEST_LIST * LIST_GROWTH**step, self.list_size) for step in range(5)}
        usual = work.pilot_scores(format) + turns * (work.estimates(format, users) + attempt(min(lists)))
        return min(self.rounds, work.rounds(format, users)) * usual + min(self.rounds, STALLS) * sum(
            map(attempt, lists)
        )

    def detect(self, capture: FasuraCapture, residual: Complex, wanted: int) -> tuple[Real, Index]:
        scores = capture.codebook.pilot_energy(residual[: capture.format.pilots])
        return scores, highest(scores, wanted + SPARE_CANDIDATES)

    def attempts(
        self, format: FasuraFormat, signatures: Signatures, residual: Complex, noise_var: float
    ) -> Iterator[RoundEstimate]:
        search = OffsetSearch.of(format.cfo_max, format.pilots, format.symbols, format.chips, format.subcarriers)
        accepted, first = Accepted.nobody(format), Belief.from_pilots(signatures, residual, noise_var)
        for belief, list_size in self._efforts(first):
            waiting = np.flatnonzero(~np.isin(signatures.indices, accepted.indices))
            affordable = max(PATHS_AN_ATTEMPT // (list_size * len(search.guesses)), 1)
            accepted += _decode(format, belief, waiting[highest(belief.gains[waiting], affordable)], search, list_size)
            yield RoundEstimate(
                indices=signatures.indices,
                channels=belief.channels,
                symbols=belief.symbols,
                reestimated=belief is not first,
                list_size=list_size,
                accepted=accepted,
            )
            if len(accepted) >= ENOUGH_SHARE * len(signatures.indices):
                return

    def _efforts(self, belief: Belief) -> Iterator[tuple[Belief, int]]:
        """Ever better estimates, then ever longer lists."""
        list_size = min(SHORTEST_LIST, self.list_size)
        yield belief, list_size
        for _ in range(SOFT_TURNS if self.reestimate else 0):
            yield (belief := belief.refined()), list_size
        while list_size < self.list_size:
            yield belief, (list_size := min(LIST_GROWTH * list_size, self.list_size))


def _decode(format: FasuraFormat, belief: Belief, users: Index, search: OffsetSearch, list_size: int) -> Accepted:
    """For each user the likeliest word under any CFO, if it passes the CRC and outweighs all other words together."""
    signatures, code = belief.signatures.only(users), format.code
    rivals = (format.bits - format.index_bits) * np.log(2) + np.log(len(search.guesses))
    words, odds = np.zeros((len(users), format.word_bits), np.uint8), np.full(len(users), -np.inf)
    for turns in map(search.turns, search.guesses):
        guesses = code.decode(signatures, belief.symbols[:, users] * turns.conj(), list_size, WORDS_WEIGHED)
        for guess, passed in zip(guesses.words.swapaxes(0, 1), guesses.passed.T):
            checkpoint()
            own = np.full(len(users), -np.inf)
            own[passed] = belief.evidence(users[passed], code.modulate(signatures.only(passed), guess[passed]), turns)
            better = own - rivals > odds
            words[better], odds[better] = guess[better], own[better] - rivals
    cfo = search.refine(belief.symbols[:, users], code.modulate(signatures, words), belief.gains[users])
    return Accepted(signatures.indices, words, expit(odds), cfo, belief.powers[users]).only(odds > LEAST_LOG_ODDS)
