"""What each codeword of a preamble slot turned out to be."""

from typing import Any

import numpy as np

from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.common import uncancelled

NODE_KINDS = {"Found": style.RIGHT, "Collision": style.COLLISION, "Missed": style.MISSED, "False": style.WRONG}


def node_kinds(scene: Scene, pass_index: int, slot: int) -> dict[str, Any]:
    """By codeword: its kind, or "Empty"; its senders in words; and the first of them, or -1.

    Without the truth, a collision is what the receiver's own test took for one.
    """
    shown, truth = scene.state.passes[pass_index], scene.run.truth
    found = shown.nodes.active[slot].any(1)
    columns = {"codeword": np.arange(len(found)), "user": np.full(len(found), -1)}
    if truth is None:
        collided = np.zeros(len(found), bool)
        if shown.graph is not None:
            collided[shown.graph.users.paths[~shown.graph.clean[:, slot], slot]] = True
        kinds = np.where(collided, "Collision", np.where(found, "Found", "Empty"))
        return columns | {"kind": kinds, "senders": ["not known"] * len(found)}
    senders: list[list[str]] = [[] for _ in found]
    for user in uncancelled(scene, pass_index)[::-1]:
        senders[truth.codewords[user, slot]].insert(0, str(user))
        columns["user"][truth.codewords[user, slot]] = user
    counts = np.array([len(each) for each in senders])
    kinds = np.select(
        [~found & (counts > 0), counts > 1, counts == 1, found], ["Missed", "Collision", "Found", "False"], "Empty"
    )
    return columns | {"kind": kinds, "senders": [f"user {', '.join(each)}" if each else "nobody" for each in senders]}
