"""Channel sets that are given as rays, which suit any array: in our own names, DeepMIMO's or Sionna RT's."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uraviz.core.channels.traced import TracedPaths
from uraviz.files.axes import PATHS, parse_axes, with_rank
from uraviz.files.containers.contents import Contents
from uraviz.files.containers.parts import joined_along, part_axes
from uraviz.files.containers.variable import Shape, Variable, dimensions, squeezed

DEGREE = np.pi / 180
# Names with their units in radians or seconds. None leaves the unit to the values.
AZIMUTHS = {"azimuth_rad": 1.0, "azimuth_deg": DEGREE, "azimuth": None, "aod_az": DEGREE}
ELEVATIONS = {"elevation_rad": 1.0, "elevation_deg": DEGREE, "elevation": None}
ZENITHS = {"zenith_rad": 1.0, "zenith_deg": DEGREE, "zenith": None, "aod_el": DEGREE}
PHASES = {"phase_rad": 1.0, "phase_deg": DEGREE, "phase": None}
DELAYS = {"delay_s": 1.0, "delay_us": 1e-6, "delay_ns": 1e-9, "delay": 1.0, "tau": 1.0}
GAINS = ("gain", "gains", "a")
POWERS_DB = ("power_db", "power_dbm", "gain_db", "power")
POSITIONS = ("position_m", "position", "positions", "rx_pos")
SIONNA_ANGLES = {"downlink": ("phi_t", "theta_t"), "uplink": ("phi_r", "theta_r")}
MOST_PATHS = 10_000
BYTES_OF_A_RAY = 64
FARTHEST_M, LONGEST_DELAY_S, CARRIERS_HZ = 1e7, 0.5, (1e3, 1e15)


def ray_strengths(contents: Contents) -> Variable | None:
    """The variable with the rays' gains or powers, if the file also has their azimuths."""
    azimuths = [*AZIMUTHS, *(azimuth for azimuth, _ in SIONNA_ANGLES.values())]
    usable = contents.only(lambda each: each.is_numbers)
    if not any(map(usable.has_any, azimuths)):
        return None
    strengths = next(filter(None, map(usable.find, (*GAINS, *POWERS_DB))), None)
    # With antennas, Sionna's `a` is a channel matrix already.
    if strengths and strengths.leaf.lower() == "a" and squeezed(strengths.shape[1:4:2]) and len(strengths.shape) > 4:
        return None
    return strengths


@dataclass
class RayReader:
    """`notes` say how the rays were read, and `doubts` what had to be assumed."""

    contents: Contents
    strengths: Variable
    axes: str
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def paths(self) -> tuple[TracedPaths, int]:
        """The rays on the file's scale, and how many places had none."""
        azimuths, zeniths = self._settle_shape()
        gain = self._gain()
        azimuth = self._angles(azimuths, required=True)
        zenith = self._angles(zeniths) if self._named(ELEVATIONS) is None else None
        elevation = self._angles(ELEVATIONS) if zenith is None else np.pi / 2 - zenith
        if elevation is None:
            self.notes.append("There are no elevations, so all rays are level.")
        delay = self._named(DELAYS)
        columns: dict[str, Any] = {
            "azimuth_rad": azimuth,
            "elevation_rad": elevation,
            "delay_s": None if delay is None else self._matrix(delay[0]) * delay[1],
        }
        columns = {name: np.zeros(gain.shape) if each is None else each for name, each in columns.items()}
        present = np.isfinite(gain) & (np.maximum(abs(gain.real), abs(gain.imag)) >= np.finfo(float).tiny)
        for name, values in columns.items():
            if not np.isfinite(values[present]).all():
                raise self.contents.error(f"A ray has a gain, but its {name.partition('_')[0]} is NaN or infinite.")
        self._check_directions(columns["azimuth_rad"][present], columns["elevation_rad"][present])
        if (abs(columns["delay_s"][present]) > LONGEST_DELAY_S).any():
            raise self.contents.error("Its delays are too long for seconds. Name them delay_us or delay_ns.")
        if not (kept := present.any(1)).any():
            raise self.contents.error(f"Every ray in {self.strengths} is zero.")
        columns = {name: np.where(present, each, 0)[kept] for name, each in (columns | {"gain": gain}).items()}
        return TracedPaths(**columns, **self._places(kept), carrier_hz=self._carrier()), int((~kept).sum())

    def _settle_shape(self) -> tuple[dict[str, float | None], dict[str, float | None]]:
        """Sets the shape of every matrix as stored, and returns the names to look for of azimuths and zeniths."""
        contents, stored = self.contents, self.strengths.shape
        if len(squeezed(stored)) > 2 and (apart := part_axes(self.strengths)):
            self.strengths = joined_along(self.strengths, apart[0])
            stored = self.strengths.shape
        named = parse_axes(self.axes, ["users", PATHS]) if self.axes.lower() not in ("sionna", "deepmimo") else ()
        shape = with_rank(stored, 2)
        if shape is None or named not in ((), ("users", PATHS), (PATHS, "users")):
            raise contents.error(
                f"Rays must be users x paths or paths x users, of one station and time. It holds {self.strengths}."
            )
        self._shape: Shape = shape
        places = self._named(dict.fromkeys(POSITIONS))
        counts = () if places is None else squeezed(places[0].shape)
        self._transposed = named[0] == PATHS if named else shape[0] not in counts and shape[1] in counts
        if shape[not self._transposed] > MOST_PATHS:
            raise contents.error(f"A user may have {MOST_PATHS:,} rays at most, and it holds {self.strengths}.")
        if shape[0] * shape[1] > (most := contents.source.limit // BYTES_OF_A_RAY):
            raise contents.error(f"A set may have {most:,} rays at most, and it holds {self.strengths}. Save less.")
        if not named and not counts and shape[0] < shape[1] and len(stored) == 2:
            self.doubts.append(f"The rays were taken as {shape[0]} users x {shape[1]} paths; if not, name the axes.")
        if self._named(AZIMUTHS) is not None:
            return AZIMUTHS, ZENITHS
        way = "uplink" if len(stored) > 3 and stored[0] < stored[2] else "downlink"
        azimuth, zenith = SIONNA_ANGLES[way]
        self.notes.append(f"These are Sionna RT's paths of the {way}, so the base station's angles are {azimuth}.")
        return {azimuth: 1.0}, {zenith: 1.0}

    def _gain(self) -> NDArray[Any]:
        values = self._matrix(self.strengths, "the rays' strengths")
        in_db = self.contents.only(lambda each: each.name == self.strengths.name)
        if any(map(in_db.has_any, POWERS_DB)):
            if self.strengths.leaf.lower() == "power" and np.nanmin(values.real, initial=0) >= 0:
                self.doubts.append("No power is negative, so they were taken as linear. If in dB, name them power_db.")
                values = np.sqrt(values)
            else:
                with np.errstate(over="ignore"):
                    values = 10 ** (values / 20)
        if np.isinf(values).any():
            raise self.contents.error(f"{self.strengths} holds numbers that are too large.")
        if np.iscomplex(np.nan_to_num(values)).any():
            return values
        phase = self._angles(PHASES)
        if phase is None:
            self.doubts.append("The rays' gains are real and have no phase_rad or phase_deg, so all start in phase.")
        return values.astype(complex) if phase is None else values * np.exp(1j * np.nan_to_num(phase))

    def _angles(self, names: dict[str, Any], required: bool = False) -> NDArray[Any] | None:
        if (found := self._named(names)) is None:
            if required:
                self.contents.require(next(iter(names)))
            return None
        variable, unit = found
        values = self._matrix(variable)
        if unit is None:
            unit = DEGREE if np.nanmax(abs(values), initial=0) > 2 * np.pi + 1e-3 else 1.0
            word, leaf = "degrees" if unit == DEGREE else "radians", variable.leaf
            if unit != DEGREE:
                self.doubts.append(f"{leaf} was taken to be in {word}. Name it {leaf}_deg or {leaf}_rad to be sure.")
            self.contents.uses[variable.name] = f"angles in {word}, to judge by their size"
        return values * unit

    def _check_directions(self, azimuth: NDArray[Any], elevation: NDArray[Any]) -> None:
        if max(abs(azimuth).max(initial=0), abs(elevation).max(initial=0)) > 4 * np.pi:
            raise self.contents.error("Its angles are too large for radians. Name them azimuth_deg and elevation_deg.")
        if abs(elevation).max(initial=0) > np.pi / 2 + 1e-3:
            raise self.contents.error(
                "Elevations count from the horizon, up to 90 degrees. If these count from the zenith, name them "
                "zenith_rad or zenith_deg."
            )
        if behind := int((np.cos(azimuth) < -1e-6).sum()):
            self.notes.append(f"{behind} rays come from behind the array, which faces +x and hears them mirrored.")

    def _places(self, kept: NDArray[Any]) -> dict[str, Any]:
        contents, users = self.contents, len(kept)
        if (found := self._named(dict.fromkeys(POSITIONS))) is None:
            self.notes.append("There is no position_m, so there is no map.")
            return {}
        variable = found[0]
        shape = with_rank(variable.shape, 2)
        if shape not in ((users, 2), (users, 3), (2, users), (3, users)):
            raise contents.error(f"{variable} must be {users} x 2 or {users} x 3, in metres from the base station.")
        places = self._real(variable).reshape(shape)
        places = (places if shape[0] == users else places.T)[kept]
        if contents.has("tx_pos"):
            places = places - contents.numbers("tx_pos", (places.shape[1],), float)
        if not (abs(places) < FARTHEST_M).all():
            raise contents.error(f"{variable} must hold a place in metres for every user with a ray.")
        contents.uses[variable.name] = "the users' places, for the map"
        if not contents.has("bounce_m"):
            return {"position_m": places}
        bounces, paths = contents.require("bounce_m"), self._shape[not self._transposed]
        if bounces.shape[:2] != (users, paths) or len(bounces.shape) != 4 or bounces.shape[3] not in (2, 3):
            raise contents.error(f"{bounces} must be {users} users x {paths} paths x bounces x 2 or 3.")
        corners = self._real(bounces)[kept]
        known = contents.numbers("route_known", (users, paths), bool)[kept] if contents.has("route_known") else None
        return {
            "position_m": places,
            "bounce_m": np.where(abs(corners) < FARTHEST_M, corners, np.nan),
            "route_known": known,
        }

    def _carrier(self) -> float | None:
        carrier = self.contents.number("carrier_hz")
        if carrier and not CARRIERS_HZ[0] <= carrier <= CARRIERS_HZ[1]:
            raise self.contents.error(f"carrier_hz must be in hertz, as 2.6e9 is, and not {carrier:g}.")
        return carrier or None

    def _named(self, names: dict[str, Any]) -> tuple[Variable, Any] | None:
        """The first of these variables that the file has, and its unit."""
        usable = self.contents.only(lambda each: each.is_numbers)
        return next(((found, unit) for name, unit in names.items() if (found := usable.find(name))), None)

    def _matrix(self, variable: Variable, use: str = "") -> NDArray[Any]:
        """users x paths. NaN is no path."""
        if squeezed(variable.shape) != squeezed(self._shape):
            raise self.contents.error(f"{variable} must be {dimensions(self._shape)}, as {self.strengths} is.")
        self.contents.uses[variable.name] = use or "one for each ray"
        is_gain = variable.name == self.strengths.name and variable.kind == "c"
        values = self.contents.load(variable, finite=False).astype(complex) if is_gain else self._real(variable)
        return values.reshape(self._shape).T if self._transposed else values.reshape(self._shape)

    def _real(self, variable: Variable) -> NDArray[Any]:
        return self.contents.converted(variable, self.contents.load(variable, finite=False), float)
