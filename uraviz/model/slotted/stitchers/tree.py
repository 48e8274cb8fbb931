"""Stitching by parity: the outer decoder of coded compressed sensing."""

from collections.abc import Iterator

import numpy as np
import param

from uraviz.core.bits import indices_to_bits
from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.core.cost import work
from uraviz.core.slotted.stitching.tree import grow_paths, parity_errors
from uraviz.core.types import GAP, Index, Real
from uraviz.core.wording import counted
from uraviz.errors import SettingError, require_memory
from uraviz.model.records import SideInfo
from uraviz.model.slotted.records import Detections, SlottedCapture, SlottedFormat, Stitching, index_width
from uraviz.model.slotted.stages import Stitcher


class Tree(Stitcher):
    """The tree decoder: it follows the parity bits and never looks at a channel."""

    key, order = "tree", 20

    path_cap = param.Integer(
        5000,
        bounds=(1, 100_000),
        softbounds=(100, 20_000),
        step=100,
        label="Path cap",
        doc="The most paths kept after a slot. Beyond it the weakest are dropped.",
    )

    def check(self, format: SlottedFormat) -> None:
        if format.slots > 1 and not any(format.parity):
            raise SettingError(
                "The tree stitcher follows parity bits, and this frame has none. Set parity to auto.",
                remedy={"parity": "auto"},
            )
        require_memory(8 * self.path_cap * format.slots * (format.slots + 60), "path_cap or slots")

    def seconds(self, format: SlottedFormat, users: int) -> float:
        rows, width = format.usual_rows(users), index_width(format.codewords)
        wrong = expected_wrong_paths(width, format.parity, users, min(2 * rows, format.codewords))
        paths = sum(min(rows + each, self.path_cap) for each in wrong)
        return work(entries=paths * (300 + 4 * format.slots * width), calls=300 * format.slots)

    def stitch(self, capture: SlottedCapture, detections: Detections, told: SideInfo) -> Iterator[Stitching]:
        """Metrics: `paths` alive after the slot, and `overflow`, the paths that the cap dropped in it."""
        lists, strengths = [each.codewords for each in detections], [each.row_power for each in detections]
        overflowed = False
        for slot, growth in enumerate(grow_paths(capture.code, lists, strengths, self.path_cap)):
            alive = np.pad(growth.paths, ((0, 0), (0, len(lists) - 1 - slot)), constant_values=GAP)
            first_overflow, overflowed = growth.overflow and not overflowed, overflowed or growth.overflow > 0
            yield Stitching(
                tracks=np.vstack([alive, growth.dead_ends]),
                slot=slot,
                label=f"Tree decoding, slot {slot}",
                confidence=np.append(_uniqueness(growth.paths), np.zeros(len(growth.dead_ends))),
                metrics={"paths": len(alive), "overflow": growth.overflow},
                note=f"The tree decoder hit its cap of {counted(self.path_cap, 'path')} in slot {slot}."
                if first_overflow
                else "",
            )

    def features(self, capture: SlottedCapture, detections: Detections) -> list[Real]:
        """The bits of each codeword."""
        return [indices_to_bits(each.codewords[:, None], capture.code.width).astype(np.float32) for each in detections]

    def costs(self, capture: SlottedCapture, detections: Detections, tracks: Index) -> list[Real]:
        """The number of parity bits that do not fit."""
        return [parity_errors(capture.code, tracks, slot, each.codewords) for slot, each in enumerate(detections)]


def _uniqueness(paths: Index) -> Real:
    """One over the number of paths that start with the same two codewords, as two users hardly ever do."""
    starts = paths[:, 0] << 32 | paths[:, min(1, paths.shape[1] - 1)]
    _, group, sizes = np.unique(starts, return_inverse=True, return_counts=True)
    return 1 / sizes[group]
