"""The troubles of a real street, as settings. All are off by default."""

from dataclasses import replace
from typing import Any

import numpy as np
import param

from uraviz.core.channels import troubles
from uraviz.core.channels.fading import LIGHT_M_S, Cell, ChannelRequest, Propagation, compass
from uraviz.core.channels.troubles import Troubles, turns_of
from uraviz.core.cost import work
from uraviz.core.pausing import checkpoint, pieces
from uraviz.core.power import from_db, power
from uraviz.core.streams import complex_normal, stream
from uraviz.core.types import Complex, Real
from uraviz.errors import require_memory
from uraviz.model.channels.fading_link import FadingLink, scaled_fading
from uraviz.model.channels.models import ChannelModel

USUAL_TAPS = 32


def _number(default: float, most: float, slider: float, step: float, label: str, doc: str, least: float = 0) -> Any:
    return param.Number(default, bounds=(least, most), softbounds=(least, slider), step=step, label=label, doc=doc)


class StreetLink(FadingLink):
    """Slots of neighbouring subcarriers, from users who move and are late, among interferers, on rough hardware."""

    speed_kmh = _number(0.0, 1000, 120, 1, "Speed (km/h)", "Of every user, each with a heading of its own.")
    carrier_ghz = _number(2.6, 300, 6, 0.1, "Carrier (GHz)", "Sets the Doppler shifts; traced rays keep theirs.", 0.1)
    slot_ms = _number(1.0, 100, 2, 0.01, "Time between slots (ms)", "How long a user moves between two slots.", 0.01)
    timing_us = _number(0.0, 100, 5, 0.1, "Timing error (± µs)", "Each user is early or late by up to this.")
    echoes = param.Boolean(False, label="Late echoes", doc="Each path has its delay, so a slot's samples fade apart.")
    delay_spread_ns = _number(100.0, 1e4, 1000, 10, "Delay spread (ns)", "RMS, for models with no delays of their own.")
    spacing_khz = _number(15.0, 1000, 120, 1, "Subcarrier spacing (kHz)", "Between a slot's samples.", 1)
    cfo_within_slot = param.Selector(
        objects=["off", "subcarriers", "time"],
        label="CFO within a slot",
        doc="On subcarriers a CFO leaks into the neighbours; on samples in time it turns them one by one.",
    )
    interference_db = _number(
        0.0, 60, 30, 1, "Interference (dB)", "How far it lifts the noise at an antenna; 0 is none."
    )
    interferers = param.Integer(
        3, bounds=(1, 64), softbounds=(1, 8), label="Interferers", doc="Plane waves of noise that share that power."
    )
    phase_error_deg = _number(
        0.0, 180, 60, 1, "Antenna phase errors (°)", "Standard deviation; fixed for each antenna."
    )
    converter_bits = param.Integer(
        0, bounds=(0, 16), softbounds=(0, 8), label="Converter bits", doc="For each of I and Q; 0 is a perfect one."
    )
    overdrive_db = _number(
        0.0, 40, 20, 1, "Overdrive (dB)", "Gain beyond what suits the converters, so that they clip."
    )

    def unused(self) -> set[str]:
        model = self.part(ChannelModel)
        used = {
            "carrier_ghz": self.speed_kmh,
            "slot_ms": self.speed_kmh,
            "echoes": not model.always_echoes,
            "delay_spread_ns": self._has_echoes and not model.has_delays,
            "spacing_khz": self.timing_us or self._has_echoes,
            "cfo_within_slot": self.cfo_max,
            "interferers": self.interference_db,
            "overdrive_db": self.converter_bits,
        }
        return {name for name, matters in used.items() if not matters}

    @property
    def _has_echoes(self) -> bool:
        return self.echoes or self.part(ChannelModel).always_echoes

    @property
    def _taps(self) -> int:
        """Roughly. A model that has no paths gets one for each beam."""
        model = self.part(ChannelModel)
        return USUAL_TAPS if model.has_delays or model.always_echoes else max(self.array.antennas, USUAL_TAPS)

    def seconds(self) -> float:
        slots, antennas, uses = self.fading_blocks, self.array.antennas, self.format.channel_uses
        rays, taps = self.part(ChannelModel).ray_count or antennas, self._taps if self._has_echoes else 1
        flops = 8 * antennas * (slots * rays * bool(self.speed_kmh) + uses * (taps - 1))
        entries = slots * rays * (60 * bool(self.speed_kmh) + 2 * antennas * self._has_echoes)
        entries += uses * taps * (3 + 25 * (self.cfo_within_slot == "subcarriers")) + 30 * taps * uses / slots
        return super().seconds() + self.users * work(flops=flops, entries=entries)

    def _check_paths(self, samples: int) -> None:
        taps, antennas = self._taps, self.array.antennas
        if self.speed_kmh or self._has_echoes:
            require_memory(40 * taps * antennas, "antennas")
        if self._has_echoes:
            require_memory(32 * self.users * taps * (samples + antennas), "users, samples or antennas")

    def _request(self, seed: int) -> ChannelRequest:
        return replace(super()._request(seed), delay_spread_s=1e-9 * self.delay_spread_ns)

    def _propagate(self, request: ChannelRequest) -> Propagation:
        propagation = super()._propagate(request)
        if not (self.speed_kmh or self._has_echoes):
            return propagation
        paths = troubles.complete_paths(request, propagation)
        paths = replace(paths, carrier_hz=paths.carrier_hz or 1e9 * self.carrier_ghz)
        if self.speed_kmh:
            paths = troubles.moving(paths, self._velocity(request.seed), paths.carrier_hz or 0, 1e-3 * self.slot_ms)
        return replace(propagation, fading=paths.summed(), paths=paths)

    def _velocity(self, seed: int) -> Real:
        return self.speed_kmh / 3.6 * compass(2 * np.pi * stream(seed, "heading").random(self.users))

    def _arrive(
        self, seed: int, words: Complex, cfo: Real, propagation: Propagation, amplitudes: Real
    ) -> tuple[Complex, Complex, Cell | None, dict[str, Any]]:
        """What the users' words, (slots, samples, users), add up to at the antennas: (slots, samples, antennas).

        Then the channels in the middle of each slot, the ground plan, and the fields of `Troubles` so far.
        """
        slots, samples, _ = words.shape
        paths, turns = propagation.paths, np.exp(2j * np.pi * np.outer(np.arange(slots), cfo))[:, :, None]
        channels = scaled_fading(propagation, amplitudes)
        for part in pieces(slots, steps_each=10 * channels[0].size):
            channels[part] *= turns[part]

        suffered: dict[str, Any] = {}
        cycles_per_s, ramps = 1e3 * self.spacing_khz * samples, np.zeros((self.users, 1))
        if self.speed_kmh and paths and paths.carrier_hz:
            doppler = self.speed_kmh / 3.6 * paths.carrier_hz / LIGHT_M_S * 1e-3 * self.slot_ms
            suffered |= {"velocity": self._velocity(seed), "doppler": np.full(self.users, doppler)}
        if self.timing_us:
            timing_s = 1e-6 * self.timing_us * stream(seed, "timing").uniform(-1, 1, self.users)
            ramps = cycles_per_s * timing_s[:, None]
            suffered |= {"timing_s": timing_s, "ramps": ramps[:, 0]}
        echoing = paths if self._has_echoes else None
        if echoing:
            delays, suffered["delay_spread_s"] = troubles.echo_delays(echoing)
            ramps = ramps + cycles_per_s * delays
        if self.cfo_within_slot == "time":
            ramps = ramps - cfo[:, None]
        leaks = self.cfo_within_slot == "subcarriers" and cfo.any()
        signal = np.zeros((slots, samples, channels.shape[2]), np.complex64)
        if not (ramps.any() or echoing or leaks):
            for slot, sent in enumerate(words):
                checkpoint()
                signal[slot] = sent @ channels[slot]
            return signal, channels, propagation.cell, suffered

        for some in pieces(self.users, ramps.shape[1] * samples * (40 + channels.shape[2] / 4)):
            slopes = turns_of(ramps[some], samples)
            for slot, sent in enumerate(words):
                checkpoint()
                shaped = sent.T[some, None] * slopes
                shaped = troubles.leaked(shaped, cfo[some, None]) if leaks else shaped
                gains = (amplitudes[some, None] * turns[slot, some]).astype(np.complex64)
                taps = echoing.tap_channels(slot, some) * gains[:, None] if echoing else channels[slot, some]
                signal[slot] += shaped.reshape(-1, samples).T @ taps.reshape(-1, channels.shape[2])
        return signal, channels, propagation.cell, suffered

    def _receive(
        self, seed: int, signal: Complex, noise_var: float, first_share: float, suffered: dict[str, Any]
    ) -> tuple[Complex, Troubles | None]:
        """Add the interferers and the noise, and pass it all through the antennas and converters.

        first_share: what is left of the noise in slot 0, once that is scaled back down.
        """
        found, noise = Troubles(**suffered), complex_normal(stream(seed, "noise"), *signal.shape)
        noise *= np.float32(np.sqrt(noise_var))
        noise[0] *= np.float32(np.sqrt(first_share))
        if self.interference_db:
            interferers = troubles.draw_interferers(stream(seed, "interferers"), self.interferers)
            signals = complex_normal(stream(seed, "interference"), self.interferers, *signal.shape[:2])
            signals[:, 0] *= np.float32(np.sqrt(first_share))
            variance = noise_var * (from_db(self.interference_db) - 1)
            signal = signal + troubles.interference(self.array, interferers, signals, variance)
            found = replace(found, interferers=interferers, interference_var=variance)
        if self.phase_error_deg:
            errors = np.radians(self.phase_error_deg) * stream(seed, "phase errors").standard_normal(signal.shape[2])
            signal, found = signal * np.exp(1j * errors).astype(np.complex64), replace(found, phase_errors=errors)
        samples = noise + signal
        if self.converter_bits:
            exact, overdrive = samples, float(from_db(self.overdrive_db / 2))
            samples, clipped = troubles.converted(exact, self.converter_bits, overdrive)
            found = replace(found, converter_var=float(power(samples - exact).mean()), clipped=clipped)
        return samples, found if any(each is not None for each in vars(found).values()) else None


TROUBLES = tuple(name for name in StreetLink.declared() if name not in FadingLink.declared())
