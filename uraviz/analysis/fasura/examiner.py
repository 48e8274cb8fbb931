"""Why a message was lost on the FASURA link: the first cause, in the order of the receiver, that fits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.analysis.fasura.sent import Sent, channel_measures, symbol_sinr
from uraviz.analysis.fasura.what_ifs import NO_DRIFT, NO_SHARING, TRUE_CHANNELS, TRUE_INDEX, WhatIfs
from uraviz.analysis.score import Measure
from uraviz.core.lazy import cached_property
from uraviz.core.power import power, to_db, unit_rows
from uraviz.core.types import Index, Real
from uraviz.core.wording import counted
from uraviz.model.fasura.receiver import FasuraReceiver
from uraviz.model.fasura.records import FasuraCapture, FasuraState, RoundEstimate
from uraviz.model.records import Step, Truth

# An SINR below this is no signal at all, and its value in dB means nothing.
LOWEST_SINR_DB = -30


@dataclass(frozen=True)
class Reason:
    cause: str
    sentence: str
    other_user: int | None = None


class FasuraExaminer(Examiner[FasuraCapture, Truth, FasuraReceiver]):
    key = "fasura"
    MEASURES = {
        "nmse": Measure("Channel NMSE", "dB", decibels=True),
        "missed_codewords": Measure("Share of codewords missed"),
    }
    POSSIBLE_CAUSES = (
        *("channel-drift", "same-key", "data-decoding", "user-count"),
        *("false-codeword", "missed-codeword", "poor-estimate"),
    )

    @classmethod
    def step_measures(cls, capture: FasuraCapture, truth: Truth, step: Step) -> dict[str, float]:
        return channel_measures(truth, step.state)

    def measures(self) -> dict[str, float]:
        return channel_measures(self.truth, self.state)

    @classmethod
    def detected_patterns(cls, capture: FasuraCapture, state: FasuraState, slot: int) -> tuple[Index, Real]:
        indices, channels = state.estimates()
        return indices, power(capture.format.array.to_beams(channels))

    @property
    def state(self) -> FasuraState:
        return self.decoding.state

    @cached_property
    def sent(self) -> Sent:
        return Sent(self.capture, self.truth)

    @cached_property
    def round_of(self) -> Index:
        """The round, counted from 1, in which each user's message was accepted; 0 if it was lost."""
        return np.append(self.state.round_accepted, 0)[self.sent.places_in(self.state.accepted)]

    def deciding_round(self, user: int) -> int:
        """The round that decoded the user; if none did, the last that had it as a candidate, or else the very last."""
        index, rounds = self.sent.indices[user], self.state.rounds
        tried = (number for number, each in enumerate(rounds, start=1) if index in each.candidates)
        return int(self.round_of[user]) or max(tried, default=len(rounds))

    def experiments(self) -> Iterator[object]:
        return self._what_ifs.run_all() if self._what_ifs and self.lost else iter(())

    def diagnose(self, user: int) -> Explanation:
        what_ifs = {} if self._what_ifs is None else self._what_ifs.of(user)
        tests = self._drift, self._shared_index, self._wrong_word, self._full_list, self._undetected
        found = next(filter(None, (test(user, what_ifs) for test in tests)), None) or self._undecoded(user, what_ifs)
        return Explanation(user=user, slot=0, what_ifs=what_ifs, **vars(found))

    def close_call(self, user: int) -> Explanation:
        round = int(self.round_of[user])
        earlier = int((self.state.round_accepted < round).sum())
        after = f", after {earlier} others had been cancelled" if earlier else ""
        sentence = f"User {user} was decoded in round {round} of {len(self.state.rounds)}{after}. "
        return Explanation(user=user, cause=None, slot=0, sentence=sentence + self._quality(user, round))

    def near_misses(self) -> list[Explanation]:
        """Those of the last round that gave any, unless it was the first: they needed all others cancelled."""
        last = self.round_of.max()
        return [self.close_call(int(user)) for user in np.flatnonzero(self.round_of == last) if last > 1]

    @cached_property
    def _what_ifs(self) -> WhatIfs | None:
        channels = self.truth.channels
        return None if channels is None else WhatIfs(self.sent, channels, self.receiver, self.told, ~self.recovered)

    def _drift(self, user: int, what_ifs: Mapping[str, bool]) -> Reason | None:
        if not what_ifs.get(NO_DRIFT):
            return None
        assert self.truth.channels is not None
        first, last = unit_rows(self.truth.channels[[0, -1], user])
        cfo = 0 if self.truth.cfo is None else self.truth.cfo[user]
        turn = 360 * cfo * (len(self.truth.channels) - 1)
        changes = [f"a CFO of {cfo:+z.4f} spacings turned it by {abs(turn):.0f}°"] if cfo else []
        if (alike := abs(np.vdot(first, last))) < 0.995 or not changes:
            changes.append(f"fading left its end {alike:.2f} alike its start")
        sentence = f"User {user}'s channel changed during the frame: {' and '.join(changes)}."
        return Reason("channel-drift", f"{sentence} If no user's channel changes, the message arrives.")

    def _shared_index(self, user: int, what_ifs: Mapping[str, bool]) -> Reason | None:
        index = int(self.sent.indices[user])
        others = [each for each in self.senders(0, index) if each != user]
        if not others or not what_ifs.get(NO_SHARING, what_ifs.get(TRUE_CHANNELS, True)):
            return None
        more = f" and {len(others) - 1} more" if len(others) > 1 else ""
        sentence = (
            f"User {user} drew index {index}, as did user {others[0]}{more}. They share pilot, spreading and "
            "interleaver, so the receiver saw one user with the sum of their channels."
        )
        return Reason("same-key", sentence, others[0])

    def _wrong_word(self, user: int, what_ifs: Mapping[str, bool]) -> Reason | None:
        places = np.flatnonzero(self.invented & (self.state.accepted.indices == self.sent.indices[user]))
        if len(places) == 0:
            return None
        round, wrong = self.state.round_accepted[places[0]], self.decoding.messages[places[0]]
        sentence = (
            f"In round {round} a wrong word for user {user}'s index passed the {self.capture.format.crc_bits}-bit "
            f"CRC, with {counted((wrong != self.truth.messages[user]).sum(), 'bit')} in error. "
        )
        return Reason("data-decoding", sentence + self._quality(user, round))

    def _full_list(self, user: int, what_ifs: Mapping[str, bool]) -> Reason | None:
        if len(self.invented) != self.told.users or not what_ifs.get(TRUE_INDEX, True):
            return None
        listed = counted(len(self.invented), "message")
        stopped = f"The receiver stopped before it reached user {user}, as it had listed {listed}"
        if not self.invented.any():
            return Reason("user-count", f"{stopped}: all that it was told of, but {len(self.recovered)} were sent.")
        index = int(self.state.accepted.indices[self.invented][-1])
        sender = next(iter(self.senders(0, index)), None)
        source = "nobody" if sender is None else f"user {sender}"
        return Reason("false-codeword", f"{stopped}. One is false, on index {index}, which {source} sent.", sender)

    def _undetected(self, user: int, what_ifs: Mapping[str, bool]) -> Reason | None:
        index, last = self.sent.indices[user], self.state.rounds[-1]
        if index in last.candidates or (self._last_attempt(user) and not what_ifs.get(TRUE_INDEX)):
            return None
        sentence = (
            f"User {user}'s index {index} ranked {(last.scores > last.scores[index]).sum() + 1} in the detector's "
            f"last round, which kept {len(last.candidates)}.{self._strength(user)}"
        )
        return Reason("missed-codeword", sentence)

    def _undecoded(self, user: int, what_ifs: Mapping[str, bool]) -> Reason:
        attempt = self._last_attempt(user)
        assert attempt is not None
        facts = f"User {user} was detected but not decoded. {self._quality(user, self.deciding_round(user))}"
        facts += self._strength(user)
        if what_ifs.get(TRUE_CHANNELS):
            assert self.truth.channels is not None
            estimate = attempt.channels[attempt.indices == self.sent.indices[user]][0]
            alike = abs(np.vdot(unit_rows(estimate), unit_rows(self.truth.channels[:, user].mean(0))))
            sentence = f"{facts} Its last estimate was {alike:.2f} like its true channel, with which it decodes."
            return Reason("poor-estimate", sentence)
        return Reason("data-decoding", facts + (" Even the true channels would not do." if what_ifs else ""))

    def _last_attempt(self, user: int) -> RoundEstimate | None:
        round = self.state.rounds[self.deciding_round(user) - 1]
        return round.attempts[-1] if self.sent.indices[user] in round.candidates else None

    def _quality(self, user: int, round: int) -> str:
        """Of the round's first estimate: a later one may lean towards the word that it was helped by."""
        attempt = self.state.rounds[round - 1].attempts[0]
        format, estimates = self.capture.format, attempt.symbols[:, attempt.indices == self.sent.indices[user]][:, 0]
        sinr = to_db(symbol_sinr(estimates, self.sent.symbols[:, user]))
        limit = to_db(2 ** ((format.bits - format.index_bits) / format.symbols) - 1)
        level = f"of {sinr:z.1f} dB" if sinr > LOWEST_SINR_DB else f"below {LOWEST_SINR_DB} dB"
        return f"From the pilots alone its symbols had an SINR {level}; Shannon's limit is {limit:z.1f} dB."

    def _strength(self, user: int) -> str:
        if self.truth.channels is None:
            return ""
        return f" Its channel power is {self._powers_db[user] - np.median(self._powers_db):+z.1f} dB from the median."

    @cached_property
    def _powers_db(self) -> Real:
        assert self.truth.channels is not None
        return to_db(power(self.truth.channels).mean((0, 2)))
