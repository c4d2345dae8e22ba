"""Grids in any projection, and their values at and around points."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import IO, Any, Self

import numpy as np
import pyproj

_EARTH = pyproj.Geod(ellps="WGS84")
_ONE_BY_ONE = 5000  # points; more take a circle around the middle of their cell


@lru_cache(maxsize=32)
def transformer(source: str, target: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def convert(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """[n, 2]. pyproj takes an array of one for a number."""
    padded = np.vstack([points, points[:1]])
    return np.column_stack(transformer(source, target).transform(*padded.T))[: len(points)]


WGS84 = "EPSG:4326"


def local_plane(centre: tuple[float, float]) -> str:
    """Metres east and north of a point."""
    return f"+proj=aeqd +lon_0={centre[0]:.6f} +lat_0={centre[1]:.6f} +datum=WGS84 +units=m"


def near(longitude: np.ndarray, centre: float) -> np.ndarray:
    """On the same side of the date line as the centre."""
    return np.asarray(longitude + 360 * np.round((centre - longitude) / 360))


@dataclass(frozen=True, eq=False)
class Frame:
    """Pixels are (column, row), with the first cell from 0 to 1."""

    crs: str
    affine: np.ndarray  # [2, 3]: (column, row, 1) to (x, y)
    shape: tuple[int, int]

    @property
    def middle(self) -> np.ndarray:
        return np.array([self.shape[::-1]]) / 2

    def _xy(self, pixels: np.ndarray) -> np.ndarray:
        return np.asarray(pixels @ self.affine[:, :2].T + self.affine[:, 2])

    def degrees(self, pixels: np.ndarray) -> np.ndarray:
        degrees = convert(self._xy(pixels), self.crs, WGS84)
        return np.c_[near(degrees[:, 0], 0), degrees[:, 1]]

    def pixels(self, degrees: np.ndarray) -> np.ndarray:
        """Far outside the frame where the projection has no such place."""
        xy = np.nan_to_num(convert(degrees, WGS84, self.crs), nan=1e12, posinf=1e12, neginf=1e12)
        if self._is_geographic:
            xy[:, 0] = near(xy[:, 0], self._xy(self.middle)[0, 0])
        return np.asarray((xy - self.affine[:, 2]) @ np.linalg.inv(self.affine[:, :2]).T)

    @cached_property
    def _is_geographic(self) -> bool:
        return bool(pyproj.CRS(self.crs).is_geographic)

    def metres(self, pixels: np.ndarray) -> np.ndarray:
        """[n, 2, 2]: the step east and north on the ground, for a column and for a row."""
        here, steps = self.degrees(pixels), []
        for step in np.eye(2) / 100:
            there = self.degrees(pixels + step)
            bearing, _, length = _EARTH.inv(*here.T.tolist(), *there.T.tolist())
            bearing = np.radians(bearing)
            steps.append(100 * np.c_[np.sin(bearing), np.cos(bearing)] * np.c_[length])
        return np.stack(steps, axis=-1)

    def pick(self, values: np.ndarray, pixels: np.ndarray, outside: Any) -> np.ndarray:
        column, row = np.floor(pixels.clip(-1, 2**31)).astype(np.int64).T
        inside = (column >= 0) & (row >= 0) & (row < self.shape[0]) & (column < self.shape[1])
        found = values[row * inside, column * inside]
        found[~inside] = outside
        return np.asarray(found)

    def part(self, rows: slice, columns: slice, step: int = 1) -> "Frame":
        """Every so many of its cells, each standing for those around it."""
        corner = np.array([[columns.start, rows.start]]) + 0.5 - step / 2
        shape = [len(range(own.start, own.stop, step)) for own in (rows, columns)]
        affine = np.c_[self.affine[:, :2] * step, self._xy(corner)[0]]
        return Frame(self.crs, affine, (shape[0], shape[1]))


@dataclass(frozen=True, eq=False)
class Raster:
    frame: Frame
    values: np.ndarray  # [row, column], NaN without data; a picture is [row, column, RGBA]
    # Where the file was thinned: longitude, latitude and its own value at each site
    exact: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))

    def save(self, file: IO[bytes]) -> None:
        parts = {"crs": np.array(self.frame.crs), "affine": self.frame.affine}
        np.savez_compressed(file, allow_pickle=False, values=self.values, exact=self.exact, **parts)

    @classmethod
    def load(cls, file: IO[bytes]) -> Self:
        with np.load(file, allow_pickle=False) as saved:
            values = saved["values"]
            frame = Frame(safe_crs(str(saved["crs"])), saved["affine"], values.shape[:2])
            return cls(frame, values, saved["exact"])

    def at(self, degrees: np.ndarray) -> np.ndarray:
        found = self.frame.pick(self.values, self.frame.pixels(degrees), np.nan).astype(float)
        if len(self.exact) and len(degrees) <= _ONE_BY_ONE:
            known = {(east, north): value for east, north, value in self.exact}
            found = np.array(
                [known.get(tuple(p), own) for p, own in zip(degrees, found, strict=True)]
            )
        return found

    def mean(self, degrees: np.ndarray, radius_m: float, of_class: int | None = None) -> np.ndarray:
        """Over the cells with data whose middles lie in the circle, and the point's own cell."""
        known = ~np.isnan(self.values)
        values = np.nan_to_num(self.values) if of_class is None else self.values == of_class
        pixels = self.frame.pixels(degrees)
        if len(degrees) > _ONE_BY_ONE:
            from scipy.signal import oaconvolve

            step = self.frame.metres(self.frame.middle)[0]
            kernel = self._disc(np.full(2, 0.5), step, radius_m)[2].astype(np.float32)
            total, count = (
                oaconvolve(a.astype(np.float32), kernel, "same") for a in (values, known)
            )
            return self.frame.pick(total / np.where(count > 0.5, count, np.nan), pixels, np.nan)
        means = np.full(len(pixels), np.nan)
        inside = np.flatnonzero(self.frame.pick(np.ones_like(known), pixels, False))
        for n, step in zip(inside, self.frame.metres(pixels[inside]), strict=True):
            columns, rows, disc = self._disc(pixels[n], step, radius_m)
            disc &= (columns >= 0) & (columns < known.shape[1]) & (rows >= 0) & (rows < len(known))
            cells = rows[disc], columns[disc]
            if count := known[cells].sum():
                means[n] = values[cells].sum(dtype=float) / count
        return means

    def _disc(
        self, pixel: np.ndarray, step: np.ndarray, radius_m: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns and rows of a square around a pixel, and which are in its circle."""
        reach = np.ceil(radius_m * np.linalg.norm(np.linalg.inv(step), axis=1)).astype(int) + 1
        reach, own = np.minimum(reach, self.frame.shape[::-1]), np.floor(pixel).astype(int)
        columns, rows = np.meshgrid(
            *(o + np.arange(-r, r + 1) for o, r in zip(own, reach, strict=True))
        )
        away = np.stack([columns + 0.5 - pixel[0], rows + 0.5 - pixel[1]], axis=-1) @ step.T
        is_own = (columns == own[0]) & (rows == own[1])
        return columns, rows, ((away**2).sum(axis=-1) <= radius_m**2) | is_own


def safe_crs(text: str) -> str:
    """A projection may name a file of corrections to open, which a layer is not allowed to."""
    if any(word in text.lower() for word in ("grids=", "parameterfile", "init=", "file=", "://")):
        raise ValueError("its projection refers to another file")
    return text
