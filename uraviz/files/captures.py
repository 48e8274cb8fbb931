"""Capture files of the slotted link: Y, A, and whatever else is known."""

import re
from dataclasses import dataclass, field

import numpy as np

from uraviz.core.array import PlanarArray
from uraviz.core.codes.tree import TreeCode
from uraviz.core.types import Complex
from uraviz.files.axes import PARTS, Reading
from uraviz.files.capture_layout import STANDARD, Headers
from uraviz.files.containers.contents import Contents
from uraviz.files.containers.parts import joined_along, part_axes
from uraviz.files.containers.variable import Variable, squeezed
from uraviz.files.frames import AS_IN_FILE, CaptureOptions, StoredFrame
from uraviz.files.sent import read_sent
from uraviz.files.version import VERSION_NAME
from uraviz.model.link import Link
from uraviz.model.records import SideInfo, Truth
from uraviz.model.slotted.records import SlottedCapture, SlottedFormat, index_width

# Receivers take fourth powers in single precision, so entries further from 1 than 2 to this power are rescaled.
WIDEST_EXPONENT = 12
GRID = re.compile(r"(\d+) *(?:[x×*, ]|by) *(\d+)", re.IGNORECASE)
OPTIONAL = {
    "sent": "users x slots",
    "true_channels": "slots x users x antennas",
    "fading": "the text static or independent",
    **dict.fromkeys(("noise_var", "user_power", "sent_from"), "one number"),
}
MOST_USERS = Link.param.users.bounds[1]


def read_capture(contents: Contents, options: CaptureOptions) -> StoredFrame:
    """All shapes are checked before the samples are unpacked."""
    samples = contents.require_matrix(options.variable or "Y", "Set variable=NAME to choose the received samples")
    contents.uses[samples.name] = "the samples Y; see variable and axes"
    contents = contents.beside(samples)
    codebook = _codebook(contents, options.codebook)
    contents, about_namesakes = _without_namesakes(contents, samples)
    grid, about_grid = ((options.rows, options.cols), "") if options.rows or options.cols else stated_grid(contents)
    rows, cols = grid or (0, 0)
    sent = contents.require("sent") if contents.has("sent") else None
    headers = Headers(contents, samples, codebook, sent, rows * cols or None)
    # Our own files need no inference.
    ours = contents.has(VERSION_NAME)
    layout, about_axes = headers.layout(options.axes or (",".join(STANDARD) if ours else ""))
    antennas = layout.length("antennas")
    if antennas % (rows or cols or 1):
        raise contents.error(f"Y has {antennas} antennas, which do not make {rows or cols} equal rows or cols.")
    rows = rows or antennas // (cols or antennas)
    doubts = list(filter(None, (*about_namesakes, about_grid, about_axes)))
    reader = CaptureReader(contents, options, headers, layout, ours, doubts=doubts)
    if not about_axes and layout.named != STANDARD:
        reader.notes.append(f"Y was read as {layout}.")
    reason = "as axes says" if options.axes else "a guess" if about_axes else "which is what the other shapes allow"
    contents.uses[samples.name] = f"the samples Y: {layout}, {reason}; see variable and axes"
    return reader.frame(PlanarArray(rows, antennas // rows))


def _without_namesakes(contents: Contents, samples: Variable) -> tuple[Contents, list[str]]:
    """A workspace may use our names for other things, such as a count called `sent`. Each gets a sentence."""
    ignored = {}
    for name, wanted in OPTIONAL.items():
        if (found := contents.find(name)) is None or "unpacks" in found.problem:
            continue
        is_count = name == "sent" and not squeezed(found.shape) and len(squeezed(samples.shape)) > 2
        if is_count or not (found.kind == "U" if name == "fading" else found.is_numbers):
            contents.uses[found.name] = f"ignored, as it is not {wanted}"
            ignored[found.name] = f"{found} was ignored. To be used, it must be {wanted}."
    return contents.only(lambda each: each.name not in ignored), list(ignored.values())


def stated_grid(contents: Contents) -> tuple[tuple[int, int] | None, str]:
    """The rows and columns that the variable `array` gives, or a sentence on why it was passed over."""
    in_struct = contents.has("array.rows") and contents.has("array.cols")
    if (variable := contents.find("array.rows" if in_struct else "array")) is None:
        return None, ""
    if in_struct:
        rows, cols = (contents.number(f"array.{side}", np.int64) for side in ("rows", "cols"))
    elif variable.is_numbers and squeezed(variable.shape) == (2,):
        rows, cols = contents.numbers("array", (2,), np.int64).tolist()
    else:
        text = contents.text("array") if variable.kind == "U" and len(squeezed(variable.shape)) < 2 else None
        if not (found := GRID.search((text or "")[:100])):
            contents.uses[variable.name] = "ignored, as it is not [rows cols]"
            return None, f"{variable} was ignored. To give the array's size, it must be [rows cols]."
        rows, cols = map(int, found.groups())
    if min(rows, cols) < 1:
        raise contents.error("array must give the rows and columns of antennas, each at least 1.")
    contents.uses[variable.name] = f"the array: {rows} rows x {cols} cols; see rows and cols"
    return (rows, cols), ""


def _codebook(contents: Contents, name: str) -> Variable:
    matrices = contents.only(lambda each: each.is_matrix)
    name = name or ("codebook" if matrices.has_any("codebook") and not matrices.has_any("A") else "A")
    remedy = "Set codebook=NAME to choose the codebook"
    codebook = contents.require_matrix(name, remedy)
    if not codebook.is_numbers or (not codebook.is_matrix and not squeezed(codebook.shape)):
        raise contents.error(f"{codebook} is no codebook. {contents.summary(remedy)}")
    contents.uses[codebook.name] = "the codebook A; see codebook"
    return _joined(codebook, rank=2)


def _joined(variable: Variable, rank: int) -> Variable:
    """As complex numbers, if it has one axis too many and that could hold the two parts."""
    places = part_axes(variable) if len(squeezed(variable.shape)) == rank + 1 else []
    return joined_along(variable, places[0]) if places else variable


@dataclass
class CaptureReader:
    """Loads a capture whose layout is settled. `gains` are the factors applied to Y and A."""

    contents: Contents
    options: CaptureOptions
    headers: Headers
    layout: Reading
    ours: bool
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    gains: dict[str, float] = field(default_factory=dict)

    def frame(self, array: PlanarArray) -> StoredFrame:
        capture = self._capture(array)
        noise_var = self._power("noise_var", self.gains["Y"])
        user_power = self._power("user_power", self.gains["Y"] / self.gains["A"])
        truth = self._truth(capture, noise_var)
        users = self.options.users or (None if truth is None else len(truth.messages))
        known, name = SideInfo(users, noise_var, user_power), self.contents.source.name
        return StoredFrame(capture, known, truth, name, tuple(self.notes), tuple(self.doubts))

    def _capture(self, array: PlanarArray) -> SlottedCapture:
        contents, headers, layout = self.contents, self.headers, self.layout
        fading = self._fading()
        samples = layout.arranged(contents.load(headers.samples), STANDARD)
        codebook = contents.load(headers.codebook).reshape(headers.matrix(headers.codebook))
        if len(codebook) != layout.length("samples"):
            codebook = codebook.T
            self.notes.append("A was read as codewords x samples.")
        if not codebook.any():
            raise contents.error("A is all zeros.")
        read = {"Y": headers.samples, "A": headers.codebook}
        self.notes += [f"{name} was {each.origin}." for name, each in read.items() if each.origin]
        if samples.any() and not np.iscomplex(samples).any() and np.iscomplex(codebook).any():
            self.doubts.append(
                f"Y is purely real, although A is complex. Save it as complex numbers, or name its {PARTS} in axes."
            )
        code = self._code(index_width(codebook.shape[1]), len(samples))
        return SlottedCapture(
            samples=self._single("Y", samples),
            format=SlottedFormat.of(array, len(codebook), codebook.shape[1], code.parity, fading),
            codebook=self._single("A", codebook),
            code=code,
        )

    def _fading(self) -> str:
        if self.options.fading != AS_IN_FILE:
            return self.options.fading
        fading = (self.contents.text("fading") or "static").lower()
        if fading not in ("static", "independent"):
            raise self.contents.error(
                f"fading must be 'static' or 'independent', not {fading[:40]!r}. Set fading=static to overrule it."
            )
        return fading

    def _code(self, width: int, slots: int) -> TreeCode:
        if not self.contents.has("code_checks"):
            return TreeCode.uncoded(width, slots)
        parity = self.contents.numbers("code_parity", (slots,), np.int64).tolist()
        if parity[0] or not all(0 <= bits <= width for bits in parity):
            raise self.contents.error(f"code_parity must start with 0 and stay within the {width} bits of a codeword.")
        checks = self.contents.numbers("code_checks", (width * slots - sum(parity), sum(parity)), bool)
        return TreeCode(width, tuple(parity), checks.astype(np.uint8))

    def _single(self, name: str, values: Complex) -> Complex:
        """In single precision. Extreme values are first scaled by a power of two, which rounds nothing."""
        peak = max(abs(float(each)) for part in (values.real, values.imag) for each in (part.min(), part.max()))
        exponent = max(int(np.frexp(peak)[1]), np.finfo(float).minexp)
        self.gains[name] = 1.0
        if abs(exponent) > WIDEST_EXPONENT:
            self.gains[name] = 2.0**-exponent
            self.notes.append(f"{name} was scaled by 2^{-exponent} to suit single precision.")
            values = values * np.float64(self.gains[name])
        return np.array(values, np.complex64, order="C")

    def _power(self, name: str, gain: float) -> float | None:
        """A power that the options or the file give, on the scale of the capture. Zero stands for unknown."""
        stated = getattr(self.options, name)
        if not stated and (variable := self.contents.find(name)) and squeezed(variable.shape):
            raise self.contents.error(f"{variable} must be one number. Set {name}=VALUE to overrule it.")
        stated = stated or self.contents.number(name)
        if not stated:
            return None
        scaled, single = stated * gain * gain, np.finfo(np.float32)
        if not float(single.tiny) ** 0.5 < scaled < float(single.max) ** 0.5:
            raise self.contents.error(f"{name} must be positive and on the scale of Y, not {stated:.3g}.")
        return scaled

    def _truth(self, capture: SlottedCapture, noise_var: float | None) -> Truth | None:
        contents, variable = self.contents, self.headers.sent
        if variable is None:
            return None
        shape = self.headers.matrix(variable)
        if shape[0] * shape[1] > MOST_USERS * capture.format.slots:
            raise contents.error(f"A capture may have {MOST_USERS:,} users at most, and it holds {variable}.")
        stored = contents.numbers("sent", shape, np.int64)
        sent, doubt = read_sent(contents, stored, capture, self._sent_from(), upright=self.ours)
        if doubt:
            self.doubts.append(doubt)
        elif sent.first or sent.transposed:
            self.notes.append(f"sent was read as {sent}.")
        contents.uses[variable.name] = f"the codewords sent, as {sent}; see sent_from"
        channels = None
        if contents.has("true_channels"):
            shape = (capture.format.slots, len(sent.codewords), capture.format.array.antennas)
            variable = _joined(contents.require("true_channels"), len(squeezed(shape)))
            stored = contents.shaped(variable, shape, complex) * (self.gains["Y"] / self.gains["A"])
            channels = contents.converted(variable, stored, np.complex64)
        messages = np.ascontiguousarray(capture.code.data_bits(sent.codewords))
        return Truth(messages=messages, codewords=sent.codewords, channels=channels, noise_var=noise_var)

    def _sent_from(self) -> int | None:
        if self.options.sent_from != AS_IN_FILE:
            return self.options.sent_from
        first = self.contents.number("sent_from", np.int64)
        if first not in (None, 0, 1):
            raise self.contents.error(f"sent_from must be 0 or 1, not {first}.")
        return 0 if first is None and self.ours else first
