"""GeoTIFF, ESRI ASCII grids and pictures, read only around the sites.

GDAL is held to one driver and shown no other file, so a layer cannot make it open anything else.
"""

import re
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio

from occcore.base.errors import InputError
from occcore.layers import circles
from occcore.layers.bands import Band, beside, read_window, tagged, text_beside
from occcore.layers.raster import Frame, Raster, safe_crs
from occcore.layers.values import Kind, LayerOptions

DRIVERS = {
    **dict.fromkeys([".tif", ".tiff"], "GTiff"),
    **dict.fromkeys([".jpg", ".jpeg"], "JPEG"),
    ".asc": "AAIGrid",
    ".png": "PNG",
}
MOST_CELLS, MOST_CLASSES, FEW_CLASSES, _MOST_BANDS = 16_000_000, 255, 40, 40
_MOST_PICTURE_CELLS = 4_000_000
_MARGIN_M, _PATCH_M = 5000, 1000
_SEALED = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_OF_LAND_COVER = re.compile(r"(?i)land.?(cover|use)|lulc|nlcd|corine|clc\d|worldcover")
_OF_CLASSES = re.compile(r"(?i)class|habitat|type")
_OF_AMOUNTS = re.compile(r"(?i)percent|pct|fraction|share|canopy|tcc|impervious|index|diversity")
Grids = dict[str, tuple[Kind, Raster]]  # by name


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


def _aux_xml(path: Path) -> str:
    return text_beside(path, f"{path.suffix}.aux.xml")


def _frame(path: Path, source: Any, options: LayerOptions) -> Frame:
    affine = np.array(source.transform[:6]).reshape(2, 3)
    if source.transform.is_identity:
        world = text_beside(path, f".{path.suffix[1]}{path.suffix[-1]}w", ".wld")
        if not world:
            raise InputError(f"{path.name} does not say where it lies: it needs its world file.")
        steps = np.array(world.split()[:6], float).reshape(3, 2).T
        affine = np.c_[steps[:, :2], steps[:, 2] - steps[:, :2].sum(axis=1) / 2]
    prj = text_beside(path, ".prj")
    is_gdals = source.driver == "GTiff" or prj.startswith("Projection")  # ArcInfo's, and no WKT
    stated = source.crs.to_wkt() if source.crs and is_gdals else None
    crs = crs_of(path.name, stated or prj or tagged(_aux_xml(path), "SRS"), options)
    return Frame(crs, affine, (source.height, source.width))


Window = tuple[slice, slice, int]


def _window(frame: Frame, pixels: np.ndarray, most: int, radius_m: float) -> Window:
    """All of a small file. Of a large one, the sites and half as far again, thinned to fit."""
    size = np.array(frame.shape[::-1])
    low, high = np.zeros(2, int), size
    if size.prod() > most:
        steps, span = frame.metres(pixels), np.ptp(pixels, axis=0).max()
        margin = np.maximum(span / 2, circles.reach(steps, _MARGIN_M).max(axis=0))
        # A wide margin is not worth thinning the cells at the sites for.
        margin = np.minimum(margin, max((np.sqrt(most) - span) / 2 - 2, span / 10))
        margin = margin + circles.reach(steps, radius_m).max(axis=0)
        low = np.maximum(pixels.min(axis=0) - margin, 0).astype(int)
        high = np.minimum(pixels.max(axis=0) + margin + 1, size).astype(int)
    step = int(np.ceil(np.sqrt((high - low).prod() / most)))
    return slice(int(low[1]), int(high[1])), slice(int(low[0]), int(high[0])), step


def read_raster(path: Path, sites: np.ndarray, options: LayerOptions) -> Grids:
    """A picture, or a grid for each band."""
    mask = beside(path, f"{path.suffix}.msk")
    try:
        with (
            rasterio.Env(**_SEALED, GDAL_CACHEMAX=256 * 2**20),
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path.resolve(), driver=DRIVERS[path.suffix.lower()]) as source,
            rasterio.open(mask.resolve(), driver="GTiff") if mask else nullcontext() as masked,
        ):
            bands = [Band(source, number, _aux_xml(path), masked) for number in source.indexes]
            return _opened(path, bands, sites, options)
    except InputError:
        raise
    except (rasterio.errors.RasterioError, ValueError, np.linalg.LinAlgError) as error:
        cause = str(error.__cause__ or error).replace(str(path.resolve()), path.name)
        raise InputError(
            f"{path.name} is damaged, or is not what its name says ({cause[:200]})."
        ) from None


def _opened(path: Path, bands: list[Band], sites: np.ndarray, options: LayerOptions) -> Grids:
    source, name = bands[0].source, options.name or path.stem
    frame = _frame(path, source, options)
    pixels = frame.pixels(sites)
    inside = ((pixels >= 0) & (pixels < frame.shape[::-1])).all(axis=1)
    if not inside.any():
        raise misses(path.name, frame.degrees(frame.middle)[0], sites)
    is_named = any(not re.search("(?i)red|band", own.description or "red") for own in bands[:1])
    if len(bands) >= 3 and source.dtypes[0] == "uint8" and not is_named:
        window = _window(frame, pixels[inside], _MOST_PICTURE_CELLS, 0)
        colours = read_window(source, [1, 2, 3], *window)
        alpha = 255 * ~np.ma.getmaskarray(colours).all(axis=0, keepdims=True)
        picture = np.r_[np.ma.getdata(colours), alpha].transpose(1, 2, 0).astype(np.uint8)
        return {name: ("picture", Raster(frame.part(*window), picture))}
    bands = [own for own in bands if own.colour != "alpha"]
    if len(bands) > _MOST_BANDS:
        raise InputError(f"{path.name} has {len(bands)} bands. Save at most {_MOST_BANDS} of them.")
    grids: Grids = {}
    for band in bands:
        own = name if len(bands) == 1 else band.description
        own = own if own and own not in grids else f"{name} band {band.number}"
        most = MOST_CELLS // max(len(bands) // 4, 1)
        raster = _around(band, frame, sites[inside], most, options.radius_m or 0)
        is_classes = are_classes(raster.values, own, options, band.colour == "palette")
        grids[own] = "classes" if is_classes else "numbers", raster
    return grids


def _part(band: Band, frame: Frame, rows: slice, columns: slice, step: int) -> Raster:
    ends = np.array([[columns.start, rows.start], [columns.stop, rows.stop]])
    cut = ends != [(0, 0), frame.shape[::-1]]
    return Raster(frame.part(rows, columns, step), band.read(rows, columns, step), cut=cut)


def _around(band: Band, frame: Frame, sites: np.ndarray, most: int, radius_m: float) -> Raster:
    pixels = frame.pixels(sites)
    window = _window(frame, pixels, most, radius_m)
    raster = _part(band, frame, *window)
    if window[2] == 1:
        return raster
    reach = circles.reach(frame.metres(pixels), max(radius_m, _PATCH_M)) + 1
    reach = np.minimum(reach, np.sqrt(most / len(sites)) / 2)  # a wider circle has cells enough
    lows, highs = np.maximum(pixels - reach, 0), np.minimum(pixels + reach + 1, frame.shape[::-1])
    patches = tuple(
        _part(band, frame, slice(low[1], high[1]), slice(low[0], high[0]), 1)
        for low, high in zip(lows.astype(int).tolist(), highs.astype(int).tolist(), strict=True)
    )
    values = [patch.at(sites[[n]])[0] for n, patch in enumerate(patches)]
    return Raster(raster.frame, raster.values, np.c_[sites, values], patches, raster.cut)


def are_classes(
    values: np.ndarray, name: str, options: LayerOptions, has_colours: bool = False
) -> bool:
    """Percentages may have a palette too, so many codes need a name that says land cover."""
    if options.use in ("numbers", "classes"):
        return options.use == "classes"
    some = values.ravel()[:: values.size // 200_000 + 1]
    codes = np.unique(some[~np.isnan(some)])
    if len(codes) > MOST_CLASSES or (codes % 1).any() or _OF_AMOUNTS.search(name):
        return False
    is_hinted = has_colours or bool(_OF_CLASSES.search(name))
    return bool(_OF_LAND_COVER.search(name)) or (is_hinted and len(codes) <= FEW_CLASSES)


def misses(name: str, middle: np.ndarray, sites: np.ndarray) -> InputError:
    east, north = np.median(sites, axis=0)
    return InputError(
        f"{name} misses the sites. It lies around latitude {middle[1]:.2f}, longitude "
        f"{middle[0]:.2f}, and they around {north:.2f}, {east:.2f}. Check its projection."
    )
