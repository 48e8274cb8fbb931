"""Why a message was lost on the tensor link: the first cause, from the channel to the list, that fits."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from uraviz import Examiner, Explanation, Measure, Step, Truth
from uraviz.analysis.tensor.sent import FOLLOWS, Match, Sent, channel_likeness
from uraviz.analysis.tensor.what_ifs import ALONE, NO_DRIFT, UNRELATED, WhatIfs
from uraviz.core.tensor.bch import CORRECTS
from uraviz.model.tensor.receiver import TensorReceiver
from uraviz.model.tensor.records import TensorCapture, TensorState
from uraviz.toolkit import Index, Real, cached_property, power, to_db

Outcomes = Mapping[str, bool]


class TensorExaminer(Examiner[TensorCapture, Truth, TensorReceiver]):
    key = "tensor"
    MEASURES = {"nmse": Measure("Channel NMSE", "dB", decibels=True)}
    POSSIBLE_CAUSES = ("channel-drift", "collision", "data-decoding")
    NEW_CAUSES = {
        "correlated-channels": "The users' channels are too much alike for the decomposition to tell them apart.",
        "not-separated": "No component of the fit followed this user, because of the others.",
        "below-noise": "The user's signal is too weak for a fit to find it, even if nobody else sends.",
        "weeded-out": "The right word was read, but it was dropped for showing too little power.",
    }

    @classmethod
    def step_measures(cls, capture: TensorCapture, truth: Truth, step: Step) -> dict[str, float]:
        return {"separated": int(Sent(capture.format, truth).separated(step.state).sum())}

    def measures(self) -> dict[str, float]:
        channels = self.truth.channels
        return {} if channels is None else {"nmse": self.sent.channel_nmse(self.state, channels)}

    @classmethod
    def detected_patterns(cls, capture: TensorCapture, state: TensorState, slot: int) -> tuple[Index, Real]:
        words, channels = state.estimates()
        return capture.format.constellation.codewords(words)[:, slot], power(capture.format.array.to_beams(channels))

    @property
    def state(self) -> TensorState:
        return self.decoding.state

    @cached_property
    def sent(self) -> Sent:
        return Sent(self.capture.format, self.truth)

    def experiments(self) -> Iterator[object]:
        return self._what_ifs.run(self.lost) if self._what_ifs and self.lost else iter(())

    def diagnose(self, user: int) -> Explanation:
        outcomes = {} if self._what_ifs is None else self._what_ifs.of(user)
        tests = self._drift, self._shared_factor, self._correlated
        found = next(filter(None, (test(user, outcomes) for test in tests)), None) or self._of_fit(user, outcomes)
        return replace(found, slot=found.slot or 0, what_ifs=outcomes)

    def close_call(self, user: int) -> Explanation:
        sentence = f"User {user} was listed in round {self.sent.round_listed(self.state, user)}."
        match = self.sent.match(self.state, user)
        return Explanation(user=user, cause=None, slot=0, sentence=f"{sentence} {self._reading(user, match)}")

    def near_misses(self) -> list[Explanation]:
        """Those that the first round did not list, the latest first."""
        rounds = {user: self.sent.round_listed(self.state, user) or 0 for user in range(len(self.recovered))}
        return [self.explain(user) for user in sorted(rounds, key=lambda user: -rounds[user]) if rounds[user] > 1]

    @cached_property
    def _what_ifs(self) -> WhatIfs | None:
        channels = self.truth.channels
        return None if channels is None else WhatIfs(self.capture, self.sent, channels, self.receiver, self.told)

    def _drift(self, user: int, outcomes: Outcomes) -> Explanation | None:
        if not outcomes.get(NO_DRIFT):
            return None
        turn = 0 if self.truth.cfo is None else 360 * abs(self.truth.cfo[user]) * (self.capture.format.symbols - 1)
        change = f"CFO turned user {user}'s channel by {turn:.0f}°" if turn else f"User {user}'s channel faded"
        sentence = f"{change} during the frame. The fit takes every channel as constant, and the message arrives if so."
        return Explanation(user=user, cause="channel-drift", sentence=sentence)

    def _shared_factor(self, user: int, outcomes: Outcomes) -> Explanation | None:
        for slot, codeword in enumerate(self.truth.codewords[user]):
            others = [each for each in self.senders(slot, codeword) if each != user]
            if others and outcomes.get(ALONE, True):
                sentence = (
                    f"Users {user} and {others[0]} sent the same {('first', 'second')[slot]} factor, so their sum "
                    "splits into outer products in more than one way."
                )
                return Explanation(user=user, cause="collision", slot=slot, other_user=others[0], sentence=sentence)
        return None

    def _correlated(self, user: int, outcomes: Outcomes) -> Explanation | None:
        if self.truth.channels is None or not (outcomes.get(UNRELATED) and outcomes[ALONE]):
            return None
        likeness = channel_likeness(self.truth.channels, user)
        other = int(likeness.argmax())
        sentence = (
            f"User {user}'s channel correlates by {likeness[other]:.2f} with user {other}'s. "
            "On unrelated channels of the same power the message arrives."
        )
        return Explanation(user=user, cause="correlated-channels", other_user=other, sentence=sentence)

    def _of_fit(self, user: int, outcomes: Outcomes) -> Explanation:
        match = self.sent.match(self.state, user)
        facts = f"{self._reading(user, match)}{self._strength(user)}"
        if match is None or match.likeness <= FOLLOWS:
            cause = "not-separated" if outcomes.get(ALONE, True) else "below-noise"
            return Explanation(user=user, cause=cause, sentence=f"No component followed user {user}. {facts}")
        errors = self.sent.wrong_bits(self.state, user, match)
        if sum(errors) <= CORRECTS:
            sentence = f"User {user}'s word was read, but with the others cancelled it did not hold up. {facts}"
            return Explanation(user=user, cause="weeded-out", sentence=sentence)
        sentence = f"User {user} was separated, but the BCH code corrects only {CORRECTS} errors. {facts}"
        return Explanation(user=user, cause="data-decoding", slot=int(np.argmax(errors)), sentence=sentence)

    def _reading(self, user: int, match: Match | None) -> str:
        if match is None:
            return "The ridge left no component alive."
        errors = sum(self.sent.wrong_bits(self.state, user, match))
        return (
            f"The nearest component, of round {match.round}, correlates by {match.likeness:.2f} with its signal "
            f"and gives {errors} of {self.capture.format.code.length} bits wrong."
        )

    def _strength(self, user: int) -> str:
        if self.truth.channels is None:
            return ""
        return f" Its channel power is {self._powers_db[user] - np.median(self._powers_db):+z.1f} dB from the median."

    @cached_property
    def _powers_db(self) -> Real:
        assert self.truth.channels is not None
        return to_db(power(self.truth.channels).mean((0, 2)))
