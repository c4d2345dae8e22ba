"""GeoTIFF, ESRI ASCII grids and pictures, read only around the sites.

GDAL is held to one driver and shown no other file, so a layer cannot make it open anything else.
"""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
from rasterio.windows import Window

from occcore.base.errors import InputError
from occcore.layers.raster import Frame, Raster, safe_crs
from occcore.layers.values import Kind, LayerOptions

DRIVERS = {
    **dict.fromkeys([".tif", ".tiff"], "GTiff"),
    **dict.fromkeys([".jpg", ".jpeg"], "JPEG"),
    ".asc": "AAIGrid",
    ".png": "PNG",
}
MOST_CELLS, MOST_CLASSES = 16_000_000, 40
_MOST_PICTURE_CELLS = 4_000_000
_MARGIN_M = 5000
_SEALED = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_OF_CLASSES = re.compile(r"(?i)land.?(cover|use)|class|habitat|type|lulc|nlcd|corine|worldcover")


def _beside(path: Path, *suffixes: str) -> str | None:
    files = (path.with_suffix(own) for suffix in suffixes for own in (suffix, suffix.upper()))
    return next((file.read_text("latin-1") for file in files if file.is_file()), None)


def crs_of(name: str, stated: str | None, options: LayerOptions) -> str:
    """The user's, or else the file's."""
    if not (text := options.crs or stated):
        raise InputError(
            f"{name} names no projection. Add its .prj file, or give one such as EPSG:32619."
        )
    try:
        crs = pyproj.CRS(safe_crs(text))
        if not (crs.is_geographic or crs.is_projected):
            raise ValueError("it is no projection of the Earth")
    except (pyproj.exceptions.CRSError, ValueError) as error:
        raise InputError(
            f"{name}: the projection cannot be used ({str(error)[:120]}). "
            "Give one such as EPSG:32619."
        ) from None
    return str(crs.to_wkt())


def _frame(path: Path, source: Any, options: LayerOptions) -> Frame:
    affine = np.array(source.transform[:6]).reshape(2, 3)
    if source.transform.is_identity:
        world = _beside(path, f".{path.suffix[1]}{path.suffix[-1]}w".lower(), ".wld")
        if world is None:
            raise InputError(f"{path.name} does not say where it lies: it needs its world file.")
        steps = np.array(world.split()[:6], float).reshape(3, 2).T
        affine = np.c_[steps[:, :2], steps[:, 2] - steps[:, :2].sum(axis=1) / 2]
    stated = source.crs.to_wkt() if source.crs and source.driver == "GTiff" else None
    crs = crs_of(path.name, stated or _beside(path, ".prj"), options)
    return Frame(crs, affine, (source.height, source.width))


def _window(frame: Frame, pixels: np.ndarray, most: int) -> tuple[slice, slice, int]:
    """All of a small file. Of a large one, the sites and half as far again, thinned to fit."""
    size = np.array(frame.shape[::-1])
    low, high = np.zeros(2, int), size
    if size.prod() > most:
        cell_m = np.linalg.norm(frame.metres(pixels[:1])[0], axis=0)
        margin = np.maximum(np.ptp(pixels, axis=0).max() / 2, _MARGIN_M / cell_m)
        # A wide margin is not worth thinning the cells at the sites for.
        spare = (np.sqrt(most) - np.ptp(pixels, axis=0).max()) / 2 - 2
        margin = np.minimum(margin, max(spare, np.ptp(pixels, axis=0).max() / 10))
        low = np.maximum(pixels.min(axis=0) - margin, 0).astype(int)
        high = np.minimum(pixels.max(axis=0) + margin + 1, size).astype(int)
    step = int(np.ceil(np.sqrt((high - low).prod() / most)))
    return slice(int(low[1]), int(high[1])), slice(int(low[0]), int(high[0])), step


def _read(source: Any, bands: list[int], rows: slice, columns: slice, step: int) -> np.ndarray:
    """[band, row, column], masked. A few rows at a time, which also keeps GDAL off overviews."""
    pieces, height = [], 256 if step == 1 else 1
    for first in range(rows.start, rows.stop, height * step):
        own = Window.from_slices(
            (first, min(first + height, rows.stop)), (columns.start, columns.stop)
        )
        pieces.append(source.read(bands, window=own, masked=True)[..., ::step].copy())
    return np.ma.concatenate(pieces, axis=1)


def _numbers(source: Any, cells: Any) -> np.ndarray:
    kind = float if cells.dtype.itemsize > 4 and cells.size < MOST_CELLS / 4 else np.float32
    values = cells.astype(kind).filled(np.nan) * source.scales[0] + source.offsets[0]
    return np.asarray(np.where(np.abs(values) < 1e30, values, np.nan), kind)


def read_raster(path: Path, sites: np.ndarray, options: LayerOptions) -> tuple[Kind, Raster]:
    try:
        with (
            rasterio.Env(**_SEALED, GDAL_CACHEMAX=256 * 2**20),
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path.resolve(), driver=DRIVERS[path.suffix.lower()]) as source,
        ):
            return _opened(path, source, sites, options)
    except InputError:
        raise
    except (rasterio.errors.RasterioError, ValueError, np.linalg.LinAlgError) as error:
        cause = str(error.__cause__ or error).replace(str(path.resolve()), path.name)
        raise InputError(
            f"{path.name} is damaged, or is not what its name says ({cause[:200]})."
        ) from None


def _opened(
    path: Path, source: Any, sites: np.ndarray, options: LayerOptions
) -> tuple[Kind, Raster]:
    frame = _frame(path, source, options)
    pixels = frame.pixels(sites)
    inside = ((pixels >= 0) & (pixels < frame.shape[::-1])).all(axis=1)
    if not inside.any():
        raise misses(path.name, frame.degrees(frame.middle)[0], sites)
    is_picture = source.count >= 3 and source.dtypes[0] == "uint8"
    window = _window(frame, pixels[inside], _MOST_PICTURE_CELLS if is_picture else MOST_CELLS)
    if is_picture:
        colours = _read(source, [1, 2, 3], *window)
        alpha = 255 * ~np.ma.getmaskarray(colours).all(axis=0, keepdims=True)
        picture = np.r_[np.ma.getdata(colours), alpha].transpose(1, 2, 0).astype(np.uint8)
        return "picture", Raster(frame.part(*window), picture)
    values = _numbers(source, _read(source, [1], *window)[0])
    exact = np.empty((0, 3))
    if window[2] > 1:
        cells = [
            _read(source, [1], slice(row, row + 1), slice(column, column + 1), 1).ravel()
            for column, row in pixels[inside].astype(int).tolist()
        ]
        exact = np.c_[sites[inside], _numbers(source, np.ma.concatenate(cells))]
    has_colours = source.colorinterp[0].name == "palette"
    are_classes = options.use == "classes" or (
        options.use != "numbers" and _are_classes(values, has_colours, options.name or path.stem)
    )
    return "classes" if are_classes else "numbers", Raster(frame.part(*window), values, exact)


def _are_classes(values: np.ndarray, has_colours: bool, name: str) -> bool:
    some = values.ravel()[:: values.size // 200_000 + 1]
    codes = np.unique(some[~np.isnan(some)])
    if len(codes) > MOST_CLASSES or (codes % 1).any():
        return False
    return has_colours or bool(_OF_CLASSES.search(name))


def misses(name: str, middle: np.ndarray, sites: np.ndarray) -> InputError:
    east, north = np.median(sites, axis=0)
    return InputError(
        f"{name} misses the sites. It lies around latitude {middle[1]:.2f}, longitude "
        f"{middle[0]:.2f}, and they around {north:.2f}, {east:.2f}. Check its projection."
    )
