"""A clip's sound and its spectrogram. Only the few seconds that are needed are read."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from occcore.base.errors import InputError

MARGIN = 1.0  # seconds either side
_USUAL_SECONDS, _LONGEST_SECONDS = 3.0, 15.0
_AUDIBLE_RATE, _SLOWED = 96_000, 10
_HIGHEST_BIRD = 12_000  # Hz
_RANGE_DB = 45


@dataclass(frozen=True)
class Sound:
    samples: np.ndarray
    rate: int
    clip: tuple[float, float]  # seconds into `samples`

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    @property
    def is_ultrasonic(self) -> bool:
        return self.rate > _AUDIBLE_RATE

    def wav(self) -> bytes:
        """Made loud enough to hear; an ultrasonic one is slowed tenfold."""
        file, peak = io.BytesIO(), max(float(np.abs(self.samples).max()), 0.02)
        rate = self.rate // (_SLOWED if self.is_ultrasonic else 1)
        soundfile.write(file, 0.7 * self.samples / peak, rate, format="WAV", subtype="PCM_16")
        return file.getvalue()

    def spectrogram(self, columns: int = 600) -> tuple[np.ndarray, float]:
        """Loudness [frequency, time] from 0, the background, to 1; and the highest frequency."""
        size = 512 if self.rate > 24_000 else 256
        padded = np.pad(self.samples, size // 2)
        starts = np.linspace(0, len(padded) - size, columns).astype(int)
        frames = padded[starts[:, None] + np.arange(size)] * np.hanning(size)
        highest = self.rate / 2 if self.is_ultrasonic else min(self.rate / 2, _HIGHEST_BIRD)
        power = np.abs(np.fft.rfft(frames))[:, : int(highest / self.rate * size) + 1]
        decibels = 20 * np.log10(power.T + 1e-9)
        floor = max(float(np.quantile(decibels, 0.7)), decibels.max() - 2 * _RANGE_DB)
        return ((decibels - floor) / max(decibels.max() - floor, _RANGE_DB / 2)).clip(0, 1), highest


def read_sound(path: Path, name: str, start: float, duration: float) -> Sound:
    """`start` is NaN where the file is the clip itself, and `duration` where it is not known."""
    try:
        with soundfile.SoundFile(path) as file:
            rate, length = file.samplerate, file.frames / file.samplerate
            if np.isnan(start):
                start, duration = 0, length
            duration = min(duration if duration > 0 else _USUAL_SECONDS, _LONGEST_SECONDS)
            first, samples = max(start - MARGIN, 0), np.empty((0, 1))
            if start < length:
                file.seek(int(first * rate))
                frames = int((start + duration + MARGIN - first) * rate)
                samples = file.read(frames, "float32", always_2d=True)
    except (soundfile.SoundFileError, OSError, ValueError):
        fault = "is damaged, or is not sound" if path.is_file() else "is no longer there"
        raise InputError(f"{name} {fault}.") from None
    end = first + len(samples) / rate
    if end < start + min(duration / 4, 0.5) or not len(samples):
        raise InputError(
            f"{name} is too short: the clip is at {start:.0f} s, and it ends at "
            f"{min(length, end):.0f} s."
        )
    mono = np.nan_to_num(samples).mean(axis=1)
    return Sound(mono - mono.mean(), rate, (start - first, min(start + duration, end) - first))
