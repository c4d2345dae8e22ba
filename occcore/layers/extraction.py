"""A study's layers, and the covariates that they give at any points."""

import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from occcore.base.errors import InputError
from occcore.base.text import name_key
from occcore.layers.raster import Raster
from occcore.layers.shapes import Shapes
from occcore.layers.values import GRIDDED, Extract, Layer

OUTSIDE = "outside"  # of every polygon


@lru_cache(maxsize=12)
def _load(path: Path, layer: Layer) -> Raster | Shapes:
    """A file is never changed, so it can be kept."""
    try:
        with path.open("rb") as file:
            return Raster.load(file) if layer.kind in GRIDDED else Shapes.load(file)
    except (
        OSError,
        ValueError,
        KeyError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
        pa.ArrowException,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(
            f"The layer '{layer.name}' in {path} is damaged ({error}). Add it again, or remove it."
        ) from None


def extract(layer: Layer, data: Raster | Shapes, how: Extract, degrees: np.ndarray) -> pd.Series:
    if isinstance(data, Shapes):
        if how.how == "distance":
            return pd.Series(data.distance_km(degrees))
        return pd.Series(data.name_at(degrees, OUTSIDE), dtype="str")
    if how.radius_m:
        of_class = layer.labels.index(how.of_class) if how.of_class else None
        return pd.Series(data.mean(degrees, how.radius_m, of_class), dtype=float)
    values = data.at(degrees)
    if layer.kind == "classes":
        labels = pd.array([*layer.labels, None], dtype="str")
        return pd.Series(labels.take(np.nan_to_num(values, nan=-1).astype(int)))
    return pd.Series(values)


@dataclass(frozen=True)
class Land:
    folder: Path
    layers: tuple[Layer, ...]
    extracts: tuple[Extract, ...]

    def layer(self, name: str) -> Layer:
        for layer in self.layers:
            if name_key(layer.name) == name_key(name):
                return layer
        raise InputError(f"The study has no layer '{name}'.")

    def data(self, layer: Layer) -> Raster | Shapes:
        return _load(self.folder / layer.file, layer)

    def raster(self, layer: Layer) -> Raster:
        data = self.data(layer)
        assert isinstance(data, Raster)
        return data

    def shapes(self, layer: Layer) -> Shapes:
        data = self.data(layer)
        assert isinstance(data, Shapes)
        return data

    @property
    def boundaries(self) -> list[Shapes]:
        return [self.shapes(layer) for layer in self.layers if layer.is_boundary]

    def giving(self, names: Iterable[str]) -> dict[str, Extract]:
        """For those of some covariates that a layer gives."""
        by_key = {name_key(own.name): own for own in self.extracts}
        return {name: by_key[name_key(name)] for name in names if name_key(name) in by_key}

    def covariates(self, degrees: np.ndarray, names: Iterable[str]) -> pd.DataFrame:
        columns = {}
        for name, how in self.giving(names).items():
            layer = self.layer(how.layer)
            columns[name] = extract(layer, self.data(layer), how, degrees)
        return pd.DataFrame(columns, range(len(degrees)))
