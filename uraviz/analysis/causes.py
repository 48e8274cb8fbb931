"""Why a message can be lost, and the record of one such loss."""

from collections.abc import Mapping
from dataclasses import dataclass, field

CAUSES = {
    "missed-codeword": "The detector did not find one of the user's codewords.",
    "false-codeword": "A codeword that nobody sent took the place of a real one.",
    "collision": "Two users sent the same codeword in one slot, so their channels added up.",
    "look-alike": "Another user's channel looks the same to this stitcher.",
    "poor-estimate": "The channel estimates were too noisy; the true channels would do.",
    "user-count": "The receiver followed fewer or more tracks than there are users.",
    "channel-drift": "CFO or fading changed the channel between slots.",
    "path-overflow": "The tree decoder had more paths than it could keep or tell apart.",
    "same-key": "Two users drew the same preamble, and with it the same interleaver.",
    "path-rejected": "All its codewords were found, but its path failed the validity test or lost its nodes.",
    "offset-error": "The timing or frequency offset was estimated too badly to decode the data.",
    "data-decoding": "The user was found, but the channel decoder failed on its data.",
    "interference": "Signals from outside the cell drowned the user.",
    "timing": "Users who were early or late, or off in frequency, sent codewords that the receiver did not recognise.",
    "motion": "The users moved, so their channels changed from slot to slot.",
    "echoes": "Late echoes made the channel differ between the samples of a slot.",
    "hardware": "The converters or the antennas' phase errors distorted the samples.",
    "other": "None of the experiments singles out one cause.",
}


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """What happened to one user's message, as `Run.explain` gives it. `sentence` has the evidence in words.

    cause: a key of CAUSES, or None if the message arrived. slot: where it first went wrong, or came
    closest to. margin: the cost of the best wrong pairing there minus that of the right one.
    what_ifs: for each experiment, whether the message arrives in it. near_tie: an unrelated change cures
    the loss too, so the cause is in doubt.

    >>> import uraviz
    >>> found = uraviz.preset("classroom").run(seed=1).explain(6)
    >>> found.cause, found.slot, found.other_user, found.what_ifs["True channels"]
    ('look-alike', 3, 10, True)
    """

    user: int
    cause: str | None
    sentence: str
    slot: int | None = None
    other_user: int | None = None
    margin: float | None = None
    what_ifs: Mapping[str, bool] = field(default_factory=dict)
    near_tie: bool = False

    def __str__(self) -> str:
        outcomes = [f"  {name}: {'recovered' if saved else 'still lost'}" for name, saved in self.what_ifs.items()]
        return "\n".join([f"User {self.user}, {self.cause or 'recovered'}. {self.sentence}", *outcomes])

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]
