"""Grids in any projection, and their values at and around points."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import IO, Any

import numpy as np
import pyproj

from occcore.layers import circles

_EARTH = pyproj.Geod(ellps="WGS84")
_FEW = 5000  # points, which may be the sites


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

    def metres_at_many(self, pixels: np.ndarray) -> np.ndarray:
        """The scale changes slowly, so many points share those of a hundred by a hundred."""
        if len(pixels) <= _FEW:
            return self.metres(pixels)
        low, size = pixels.min(axis=0), (np.ptp(pixels, axis=0) + 1e-6) / 100
        middles = low + size * (np.indices((100, 100)).reshape(2, -1).T + 0.5)
        return np.asarray(self.metres(middles)[((pixels - low) // size).astype(int) @ [100, 1]])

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
    # Where the file was thinned: longitude, latitude and its own value at each site, and its own
    # cells around each
    exact: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))
    patches: tuple["Raster", ...] = ()
    # Whether the file went on past the left and top, and past the right and bottom
    cut: np.ndarray = field(default_factory=lambda: np.zeros((2, 2), bool))

    def _arrays(self, suffix: str = "") -> dict[str, Any]:
        parts = {"values": self.values, "affine": self.frame.affine, "cut": self.cut}
        return {name + suffix: own for name, own in parts.items()}

    def save(self, file: IO[bytes]) -> None:
        parts = self._arrays() | {"crs": np.array(self.frame.crs), "exact": self.exact}
        for n, patch in enumerate(self.patches):
            parts |= patch._arrays(f"_{n}")
        np.savez_compressed(file, allow_pickle=False, **parts)

    @classmethod
    def load(cls, file: IO[bytes]) -> "Raster":
        with np.load(file, allow_pickle=False) as saved:
            crs, exact = safe_crs(str(saved["crs"])), saved["exact"]

            def one(suffix: str) -> "Raster":
                values, cut = saved[f"values{suffix}"], saved.get(f"cut{suffix}", np.zeros((2, 2)))
                frame = Frame(crs, saved[f"affine{suffix}"], values.shape[:2])
                return cls(frame, values, cut=cut.astype(bool))

            patches = tuple(one(f"_{n}") for n in range(len(exact) * ("values_0" in saved)))
            return replace(one(""), exact=exact, patches=patches)

    @property
    def distinct(self) -> np.ndarray:
        every = [np.unique(own.values) for own in (self, *self.patches)]
        values = np.unique(np.concatenate(every))
        return np.asarray(values[~np.isnan(values)])

    def recoded(self, change: Callable[[np.ndarray], np.ndarray]) -> "Raster":
        exact = np.c_[self.exact[:, :2], change(self.exact[:, 2])]
        patches = tuple(own.recoded(change) for own in self.patches)
        return replace(self, values=change(self.values), exact=exact, patches=patches)

    def _sites_among(self, degrees: np.ndarray) -> dict[int, int]:
        """By point: its row of `exact`."""
        known = {(east, north): n for n, (east, north, _) in enumerate(self.exact)}
        points = enumerate(map(tuple, degrees if known and len(degrees) <= _FEW else ()))
        return {n: known[point] for n, point in points if point in known}

    def at(self, degrees: np.ndarray) -> np.ndarray:
        found = self.frame.pick(self.values, self.frame.pixels(degrees), np.nan).astype(float)
        for n, site in self._sites_among(degrees).items():
            found[n] = self.exact[site, 2]
        return found

    def mean(self, degrees: np.ndarray, radius_m: float, of_class: int | None = None) -> np.ndarray:
        """Over the cells with data in the circle. NaN where that runs past the part kept."""
        pixels, size = self.frame.pixels(degrees), self.frame.shape[::-1]
        means = np.full(len(pixels), np.nan)
        inside = np.flatnonzero(((pixels >= 0) & (pixels < size)).all(axis=1))
        if len(inside):
            pixels, known = pixels[inside], ~np.isnan(self.values)
            values = np.nan_to_num(self.values) if of_class is None else self.values == of_class
            steps = self.frame.metres_at_many(pixels)
            total, count = (circles.sums(own, pixels, steps, radius_m) for own in (values, known))
            reach = circles.reach(steps, radius_m) - 0.5
            lacks = ((pixels < reach) & self.cut[0]) | ((pixels + reach > size) & self.cut[1])
            means[inside] = total / np.where((count > 0) & ~lacks.any(axis=1), count, np.nan)
        for n, site in self._sites_among(degrees).items() if self.patches else ():
            (own,) = self.patches[site].mean(degrees[[n]], radius_m, of_class)
            means[n] = means[n] if np.isnan(own) else own
        return means


def safe_crs(text: str) -> str:
    """A projection may name a file of corrections to open, which a layer is not allowed to."""
    said = text.lower().replace("+nadgrids=@null ", "")  # Web Mercator's, which names no file
    if any(word in said for word in ("grids=", "parameterfile", "init=", "file=", "://")):
        raise ValueError("its projection refers to another file")
    return text
