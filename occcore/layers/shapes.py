"""Points, lines and polygons, in metres around the study."""

from dataclasses import dataclass
from functools import cached_property
from typing import IO, Self

import numpy as np
import pandas as pd
import shapely

from occcore.layers.raster import WGS84, convert, local_plane, near


@dataclass(frozen=True, eq=False)
class Shapes:
    geometry: np.ndarray
    names: np.ndarray  # of each; polygons that share one are one area
    centre: tuple[float, float]

    def save(self, file: IO[bytes]) -> None:
        table = pd.DataFrame({"wkb": shapely.to_wkb(self.geometry), "name": self.names})
        table.assign(east=self.centre[0], north=self.centre[1]).to_parquet(file, index=False)

    @classmethod
    def load(cls, file: IO[bytes]) -> Self:
        table = pd.read_parquet(file)
        centre = float(table["east"].iloc[0]), float(table["north"].iloc[0])
        return cls(
            shapely.from_wkb(table["wkb"].to_numpy()), table["name"].to_numpy(object), centre
        )

    def _plane(self, degrees: np.ndarray) -> np.ndarray:
        return convert(degrees, WGS84, local_plane(self.centre))

    def containing(self, degrees: np.ndarray) -> np.ndarray:
        """The smallest polygon that each point lies in, or -1."""
        x, y = self._plane(degrees).T
        found, order = np.full(len(x), -1), np.argsort(x)
        ordered = x[order]
        for n in np.argsort(-shapely.area(self.geometry)):
            west, south, east, north = self.geometry[n].bounds
            own = order[np.searchsorted(ordered, west) : np.searchsorted(ordered, east, "right")]
            own = own[(south <= y[own]) & (y[own] <= north)]
            shapely.prepare(self.geometry[n])
            found[own[shapely.intersects_xy(self.geometry[n], x[own], y[own])]] = n
        return found

    def name_at(self, degrees: np.ndarray, outside: str | None) -> np.ndarray:
        return np.asarray(
            np.append(self.names, np.array([outside], object))[self.containing(degrees)]
        )

    @cached_property
    def _edges(self) -> shapely.STRtree:
        """Single segments, since a tree cannot narrow the search within one long river."""
        parts = shapely.get_parts(self.geometry)
        dimension = shapely.get_dimensions(parts)
        lines = np.r_[parts[dimension == 1], shapely.get_rings(parts[dimension == 2])]
        corners, line = shapely.get_coordinates(lines, return_index=True)
        pairs = np.stack([corners[:-1], corners[1:]], axis=1)[line[:-1] == line[1:]]
        return shapely.STRtree(np.r_[parts[dimension == 0], shapely.linestrings(pairs)])

    def distance_km(self, degrees: np.ndarray) -> np.ndarray:
        """Zero inside a polygon."""
        points = shapely.points(self._plane(degrees))
        metres = self._edges.query_nearest(points, return_distance=True, all_matches=False)[1]
        if shapely.area(self.geometry).any():
            metres = metres * (self.containing(degrees) < 0)
        return np.asarray(metres / 1000)

    @cached_property
    def drawn(self) -> np.ndarray:
        """In degrees, with no more corners than a map can show."""
        geometry, bounds = self.geometry, shapely.total_bounds(self.geometry)
        tolerance = max(bounds[2:] - bounds[:2]) / 20_000
        for _ in range(8):
            if shapely.get_num_coordinates(geometry).sum() > 60_000:
                geometry, tolerance = shapely.simplify(geometry, tolerance), 3 * tolerance
        return np.asarray(shapely.transform(geometry, self._in_degrees))

    def _in_degrees(self, xy: np.ndarray) -> np.ndarray:
        degrees = convert(xy, local_plane(self.centre), WGS84)
        return np.asarray(np.c_[near(degrees[:, 0], self.centre[0]), degrees[:, 1]].round(6))
