"""Which axis of a capture is which, from the shapes alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations, product

from uraviz.files.axes import PARTS, WITHIN, Axes, Reading, choices, distinct, parse_axes, with_rank
from uraviz.files.containers.contents import Contents, listing
from uraviz.files.containers.variable import Shape, Variable, squeezed
from uraviz.model.link import MOST_ANTENNAS
from uraviz.model.slotted.link import SlottedLink

STANDARD: Axes = ("slots", "samples", "antennas")
SLOTS_LAST: Axes = ("samples", "antennas", "slots")
# All slots in one matrix: below one another, side by side, and as MATLAB's reshape mixes them.
STACKED: tuple[Axes, ...] = (
    ("slots:samples", "antennas"),
    ("samples", "slots:antennas"),
    ("antennas", "slots:samples"),
    ("samples:slots", "antennas"),
)
MOST = {
    "slots": SlottedLink.param.slots.bounds[1],
    "samples": SlottedLink.param.samples.bounds[1],
    "antennas": MOST_ANTENNAS,
    "codewords": 2 ** SlottedLink.param.codeword_bits.bounds[1],
}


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

    def layout(self, given: str) -> tuple[Reading, str]:
        """The reading that `given` names, or else the one that the shapes allow; and a sentence if it is a guess."""
        named = parse_axes(given, [*STANDARD, PARTS])
        ways = [self._given(named)] if named else [distinct(each) for each in self._ways()]
        if not any(ways):
            raise self.contents.error(f"{self.samples} must be {' x '.join(named or STANDARD)}.")
        agreeing = [[each for each in way if self._agrees(each)] for way in ways]
        if not any(agreeing):
            raise self.contents.error(self._disagreement())
        possible = [kept for way in agreeing if (kept := [each for each in way if not self._excess(each)])]
        if not possible:
            first = next(filter(None, agreeing))[0]
            raise self.contents.error(f"A capture may have {self._excess(first)} at most, and Y is {first}.")
        chosen, rivals = self._likeliest(possible[0])
        if self._parts_are_open(chosen, possible):
            rivals += [each for way in possible[1:] for each in way if _order(each) == _order(chosen)] or [
                way[0] for way in possible[1:]
            ]
        doubt = f"The shapes leave Y's axes open. They were taken as {chosen}; if not, set {choices('axes', rivals)}."
        return chosen, doubt if rivals else ""

    def _given(self, named: Axes) -> list[Reading]:
        names = WITHIN.join(named).split(WITHIN)
        if len(set(names)) < len(names):
            raise self.contents.error("axes must name slots, samples and antennas once each.")
        if PARTS in names and not self.samples.is_real:
            raise self.contents.error(f"{self.samples} is complex already. Leave {PARTS} out of axes.")
        shape = with_rank(self.samples.shape, len(named))
        fitting = [] if shape is None else distinct(self._split(named, shape))
        if not fitting and any(set(each.split(WITHIN)) >= {"slots", "antennas"} for each in named):
            raise self.contents.error(f"To cut {self.samples} into slots, set rows and cols to the array's.")
        return fitting

    def _ways(self) -> list[list[Reading | None]]:
        """The readings, in groups by where they put the real and imaginary parts. The likeliest group is first."""
        shape, whole = squeezed(self.samples.shape), list(self._readings(self.samples.shape))
        if not self.samples.is_real:
            return [whole]
        places = sorted(range(len(shape)), key=lambda place: (place != len(shape) - 1, place))
        apart = [list(self._with_parts(shape, place, None)) for place in places if shape[place] == 2]
        # Radios store whole numbers with I and Q in turns. Real-valued models put all real parts first.
        in_turns, halves = (
            [list(self._with_parts(shape, place, pattern)) for place in places]
            for pattern in (f"{{}}:{PARTS}", f"{PARTS}:{{}}")
        )
        if self.codebook.is_real and self.samples.kind == "f":
            return [whole, *apart]
        if self.samples.kind == "f" or self.codebook.is_real:
            return [*apart, whole, *(halves + in_turns if self.samples.kind == "f" else in_turns + halves)]
        return [*apart, *in_turns, whole, *halves]

    def _with_parts(self, shape: Shape, place: int, pattern: str | None) -> Iterator[Reading | None]:
        """With the parts on the axis at `place`: alone, or shared with another as `pattern` says."""
        rest = shape[:place] + (() if pattern is None else (shape[place] // 2,)) + shape[place + 1 :]
        for axes in _orders(len(rest)):
            here = (PARTS, *axes[place:]) if pattern is None else (pattern.format(axes[place]), *axes[place + 1 :])
            named = (*axes[:place], *here)
            yield from self._split(named, shape + (1,) * (len(named) - len(shape)))

    def _readings(self, stored: Shape) -> Iterator[Reading | None]:
        for axes in _orders(len(squeezed(stored))):
            if (shape := with_rank(stored, len(axes))) is not None:
                yield from self._split(axes, shape)

    def _split(self, named: Axes, shape: Shape) -> Iterator[Reading | None]:
        slots = (None,) if self.sent is None else (None, *self.matrix(self.sent)[::-1])
        for samples, count in product(self.matrix(self.codebook), slots):
            yield Reading.of(named, shape, {"samples": samples, "antennas": self.antennas, "slots": count})

    def _agrees(self, reading: Reading) -> bool:
        return (
            reading.length("samples") in self.matrix(self.codebook)
            and self.antennas in (None, reading.length("antennas"))
            and (self.sent is None or reading.length("slots") in self.matrix(self.sent))
        )

    def _excess(self, reading: Reading) -> str:
        rows, columns = self.matrix(self.codebook)
        sizes = {name: reading.length(name) for name in STANDARD}
        sizes["codewords"] = rows * columns // sizes["samples"]
        return next((f"{MOST[name]:,} {name}" for name in sizes if sizes[name] > MOST[name]), "")

    def _likeliest(self, possible: list[Reading]) -> tuple[Reading, list[Reading]]:
        """A reading, and its rivals if it is a guess.

        The format's own order needs no excuse. Slots last is a guess, and only if it looks like massive MIMO.
        """
        if self.samples.cell_axes:
            possible = [each for each in possible if each.axes[0] == "slots"] or possible
        if len(possible) == 1:
            return possible[0], []
        upright = [each for each in possible if each.length("samples") == self.matrix(self.codebook)[0]]
        usual = [each for each in upright if _order(each) in (STANDARD, SLOTS_LAST)]
        stacked = [each for each in upright if _order(each) in STACKED]
        plain = [each for each in possible if _order(each) not in STACKED]
        chosen = None
        if len(usual) == 1:
            massive, standard = usual[0].length("slots") < usual[0].length("antennas"), _order(usual[0]) == STANDARD
            if standard and (massive or self.sent or self.antennas or self.samples.cell_axes):
                return usual[0], []
            if len(plain) == 1:
                return usual[0], []
            chosen = usual[0] if standard or massive else None
        elif not usual:
            below = [each for each in stacked if _order(each) == STACKED[0]]
            chosen = next(iter(below or (plain if len(plain) == 1 else []) or ([] if plain else stacked)), None)
        if chosen is None:
            remedy = choices("axes", possible)
            raise self.contents.error(f"The shapes do not decide the axes of {self.samples}. Set {remedy}.")
        return chosen, [each for each in possible if each.named != chosen.named]

    def _parts_are_open(self, chosen: Reading, possible: list[list[Reading]]) -> bool:
        """An axis of length 2 speaks for itself, unless the samples could be real or there is a second one."""
        rivals = [way[0] for way in possible[1:]]
        if PARTS in chosen.named:
            return any(PARTS in each.named or (PARTS not in each.axes and self.codebook.is_real) for each in rivals)
        return bool(rivals)

    def _disagreement(self) -> str:
        variables = listing(each for each in (self.samples, self.codebook, self.sent) if each)
        array = f", and an array of {self.antennas} antennas" if self.antennas else ""
        rule = "Y must be slots x samples x antennas, A samples x codewords"
        return (
            f"The shapes disagree: {variables}{array}. {rule}{', sent users x slots' if self.sent else ''}. "
            "variable=NAME and codebook=NAME choose others."
        )


def _orders(rank: int) -> list[Axes]:
    plain = [STANDARD, SLOTS_LAST, *permutations(STANDARD)] if rank <= len(STANDARD) else []
    return [*plain, *STACKED] if rank == 2 else plain


def _order(reading: Reading) -> Axes:
    """Its stored axes, without the parts."""
    bare = (WITHIN.join(name for name in each.split(WITHIN) if name != PARTS) for each in reading.named)
    return tuple(filter(None, bare))
