"""Which track is whose."""

import numpy as np

from uraviz.core.assignment import cheapest_pairs
from uraviz.core.pausing import checkpoint
from uraviz.core.types import Index


def match_tracks(sent: Index, tracks: Index) -> Index:
    """Pair users with tracks one to one so that most codewords agree. Returns each user's track or -1.

    sent: (users, slots). tracks: (tracks, slots). A track that is right throughout always wins.
    """
    agreeing = np.zeros((len(sent), len(tracks)), np.int16)
    for slot in range(sent.shape[1]):
        checkpoint()
        agreeing += sent[:, slot, None] == tracks[:, slot]
    worth = agreeing.astype(np.float32) ** 2 + np.float32(4 * sent.shape[1] ** 2) * (agreeing == sent.shape[1])
    users, picked = cheapest_pairs(worth, maximize=True)
    owned = np.full(len(sent), -1)
    owned[users] = np.where(agreeing[users, picked] > 0, picked, -1)
    return owned
