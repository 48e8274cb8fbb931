"""A plug-in with markup in every text that its author chooses."""

from dataclasses import replace

import param

import uraviz

MARK = "<i id=mine>$$\\href{b}{"


class Marked(uraviz.Stitcher):
    __doc__ = f"Summary {MARK}"
    key = "marked"

    number = param.Number(1.0, bounds=(0, 2), label=f"Number {MARK}", doc=f"Doc {MARK}")
    switch = param.Boolean(False, label=f"Switch {MARK}")
    choice = param.Selector(objects=[f"Option {MARK}", "b"], label=f"Choice {MARK}")
    words = param.String(f"Default {MARK}", label=f"Words {MARK}")

    def stitch(self, capture, detections, told):
        for step in uraviz.Stitcher.named("kmeans")().stitch(capture, detections, replace(told, users=4)):
            tracks = step.tracks.copy()
            tracks[:, 1] = tracks[::-1, 1]  # so that there are failures to explain
            texts = {name: f"{name} {MARK}" for name in ("label", "stage", "note")}
            yield uraviz.Stitching(tracks=tracks, metrics={MARK: 1.0}, **texts)
