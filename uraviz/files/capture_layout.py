"""Which axis of a capture is which, from the shapes alone."""

from dataclasses import dataclass
from itertools import permutations

from uraviz.files.axes import Axes, choices, describe, distinct, length, parse_axes, with_rank
from uraviz.files.containers.contents import Contents, listing
from uraviz.files.containers.variable import Shape, Variable
from uraviz.model.link import MOST_ANTENNAS
from uraviz.model.slotted.link import SlottedLink

STANDARD: Axes = ("slots", "samples", "antennas")
SLOTS_LAST: Axes = ("samples", "antennas", "slots")
MOST = {
    "slots": SlottedLink.param.slots.bounds[1],
    "samples": SlottedLink.param.samples.bounds[1],
    "antennas": MOST_ANTENNAS,
    "codewords": 2 ** SlottedLink.param.codeword_bits.bounds[1],
}


@dataclass(frozen=True)
class Layout:
    """Y's axes and shape as stored, and a sentence if they had to be assumed."""

    axes: Axes
    shape: Shape
    doubt: str = ""

    def length(self, name: str) -> int:
        return length(name, self.axes, self.shape)

    def __str__(self) -> str:
        return describe(self.axes, self.shape)


@dataclass(frozen=True)
class Headers:
    """The variables whose shapes must agree. `antennas` is None if nothing states it."""

    contents: Contents
    samples: Variable
    codebook: Variable
    sent: Variable | None
    antennas: int | None

    def matrix(self, variable: Variable) -> Shape:
        shape = with_rank(variable.shape, 2)
        if shape is None:
            raise self.contents.error(f"{variable} must be a matrix.")
        return shape

    def layout(self, given: str) -> Layout:
        """The reading that `given` names, or else the one that the shapes allow."""
        named = parse_axes(given, STANDARD)
        if len(set(named)) < len(named):
            raise self.contents.error("axes must name slots, samples and antennas once each.")
        shape = with_rank(self.samples.shape, len(named) or len(STANDARD))
        if shape is None:
            raise self.contents.error(f"{self.samples} must be {' x '.join(named or STANDARD)}.")
        readings = [named] if named else distinct([STANDARD, SLOTS_LAST, *permutations(STANDARD)], shape)
        agreeing = [layout for axes in readings if self._agrees(layout := Layout(axes, shape))]
        if not agreeing:
            raise self.contents.error(self._disagreement())
        possible = [layout for layout in agreeing if not self._excess(layout)]
        if not possible:
            raise self.contents.error(
                f"A capture may have {self._excess(agreeing[0])} at most, and Y is {agreeing[0]}."
            )
        return possible[0] if len(possible) == 1 else self._likeliest(possible)

    def _agrees(self, layout: Layout) -> bool:
        return (
            layout.length("samples") in self.matrix(self.codebook)
            and self.antennas in (None, layout.length("antennas"))
            and (self.sent is None or layout.length("slots") in self.matrix(self.sent))
        )

    def _excess(self, layout: Layout) -> str:
        rows, columns = self.matrix(self.codebook)
        sizes = {name: layout.length(name) for name in STANDARD}
        sizes["codewords"] = rows * columns // sizes["samples"]
        return next((f"{MOST[name]:,} {name}" for name in sizes if sizes[name] > MOST[name]), "")

    def _likeliest(self, possible: list[Layout]) -> Layout:
        """The format's own order needs no excuse. Slots last is taken with a warning, if it looks like massive MIMO."""
        upright = [each for each in possible if each.length("samples") == self.matrix(self.codebook)[0]]
        usual = [each for each in upright if each.axes in (STANDARD, SLOTS_LAST)]
        if len(usual) == 1:
            layout = usual[0]
            massive = layout.length("slots") < layout.length("antennas")
            if layout.axes == STANDARD and (massive or self.sent or self.antennas):
                return layout
            if layout.axes == STANDARD or massive:
                others = choices("axes", [each.axes for each in possible if each != layout])
                doubt = f"The shapes leave Y's axes open. They were taken as {layout}; if not, set {others}."
                return Layout(layout.axes, layout.shape, doubt)
        remedy = choices("axes", [each.axes for each in possible])
        raise self.contents.error(f"The shapes do not decide the axes of {self.samples}. Set {remedy}.")

    def _disagreement(self) -> str:
        variables = listing(each for each in (self.samples, self.codebook, self.sent) if each)
        array = f", and an array of {self.antennas} antennas" if self.antennas else ""
        rule = "Y must be slots x samples x antennas, A samples x codewords"
        return f"The shapes disagree: {variables}{array}. {rule}{', sent users x slots' if self.sent else ''}."
