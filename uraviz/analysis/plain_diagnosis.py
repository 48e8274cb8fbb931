"""What can be said of a lost message on any scheme, from the codewords alone and without an experiment."""

import numpy as np

from uraviz.analysis.causes import Explanation
from uraviz.core.types import Index


def plain_diagnosis(user: int, sent: Index, tracks: Index) -> Explanation:
    """sent: (users, slots). tracks: (tracks, slots).

    >>> print(plain_diagnosis(0, np.array([[3, 5], [4, 6]]), np.array([[3, 6], [4, 6]])))
    User 0, missed-codeword. No track holds user 0's codeword 5 in slot 1.
    """
    own, agreeing = sent[user], tracks == sent[user]
    for slot in np.flatnonzero(~agreeing.any(0)).tolist():
        sentence = f"No track holds user {user}'s codeword {own[slot]} in slot {slot}."
        return Explanation(user=user, cause="missed-codeword", slot=slot, sentence=sentence)
    for slot, other in np.argwhere((sent == own).T).tolist():
        if other != user:
            sentence = f"Users {user} and {other} both sent codeword {own[slot]} in slot {slot}."
            return Explanation(user=user, cause="collision", slot=slot, other_user=other, sentence=sentence)
    if agreeing.all(1).any():
        sentence = f"A track holds all of user {user}'s codewords, but the message's bits were not listed."
        return Explanation(user=user, cause="data-decoding", slot=0, sentence=sentence)
    slot = int(agreeing[agreeing.sum(1).argmax()].argmin())
    sentence = f"All of user {user}'s codewords were found, but its track goes astray in slot {slot}."
    return Explanation(user=user, cause="other", slot=slot, sentence=sentence)
