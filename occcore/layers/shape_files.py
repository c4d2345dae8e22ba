"""GeoJSON, KML, KMZ, GPX, shapefiles and GeoPackage.

GDAL picks its driver by content, and some drivers open other files and addresses. So it is given
only a copy that has been checked to be what its name says, without the parts that link elsewhere.
"""

import json
import re
import shutil
import sqlite3
import tempfile
import warnings
import zipfile
import zlib
from contextlib import closing
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from occcore.base.errors import InputError
from occcore.base.geography import KM_PER_DEGREE, centre_of
from occcore.base.text import listed, name_key
from occcore.layers.bands import beside
from occcore.layers.raster import WGS84, convert, local_plane
from occcore.layers.raster_files import crs_of, misses
from occcore.layers.shapes import Shapes
from occcore.layers.values import Kind, LayerOptions

SUFFIXES = (".geojson", ".json", ".kml", ".kmz", ".gpx", ".zip", ".shp", ".gpkg")
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_LINKS = ("NetworkLink", "NetworkLinkControl", "styleUrl", "Style", "StyleMap", "GroundOverlay")
_KINDS: tuple[Kind, ...] = ("points", "lines", "polygons")
_MOST_BYTES = 2 * 1024**3
_FAULTS = (
    *(ValueError, KeyError, TypeError, AttributeError, RuntimeError, EOFError, zlib.error),
    *(ElementTree.ParseError, zipfile.BadZipFile, sqlite3.Error, shapely.errors.ShapelyError),
)


def _geojson(content: bytes) -> bytes:
    document = json.loads(content)
    features = document.get("features") or [
        document if document["type"] == "Feature" else {"geometry": document}
    ]
    rows = [
        {
            "type": "Feature",
            "geometry": shapely.geometry.mapping(shapely.geometry.shape(own["geometry"])),
            "properties": own.get("properties") or {},
        }
        for own in features
        if own.get("geometry")
    ]
    named = json.dumps(document.get("crs") or "")
    code = re.search(r"EPSG:[\d.]*:?(\d{4,6})", named)
    if not code and named != '""' and "CRS84" not in named:
        raise ValueError("its projection is not given as an EPSG code")
    crs = {"type": "name", "properties": {"name": f"EPSG:{code[1] if code else 4326}"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": rows}).encode()


def _xml(content: bytes, wanted: str) -> bytes:
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise ValueError("it declares entities")
    # Google Earth writes this attribute without declaring its prefix.
    root = ElementTree.fromstring(re.sub(rb'\sxsi:schemaLocation="[^"]*"', b"", content))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {name: own for name, own in element.attrib.items() if "}" not in name}
        element[:] = [child for child in element if child.tag.rpartition("}")[2] not in _LINKS]
    for track in root.iter("trk"):
        track[:] = [own for own in track if own.tag != "trkseg" or len(own.findall("trkpt")) > 1]
    for element in [*root.iter("Track"), *root.iter("MultiTrack")]:
        _as_line(element)
    if root.tag != wanted:
        raise ValueError(f"it holds {root.tag}, not {wanted}")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _as_line(track: ElementTree.Element) -> None:
    if track.tag == "MultiTrack":
        track.tag = "MultiGeometry"
        return
    corners = ElementTree.Element("coordinates")
    corners.text = " ".join(",".join((own.text or "").split()) for own in track.findall("coord"))
    track.tag, track[:] = "LineString", [corners]


def _without_views(copy: Path) -> None:
    """A view runs SQL of the file's own. The standard's own views are not needed."""
    with closing(sqlite3.connect(copy)) as database:
        made = database.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
        views = [name for kind, name, _ in made if kind == "view"]
        virtual = r"(?is)create\s+virtual\s+table(?!.{0,200}?using\s+rtree)"
        is_odd = any(
            not re.fullmatch(r"(st_)?(spatial_ref_sys|geometry_columns)", n) for n in views
        )
        if not made or is_odd or any(re.search(virtual, sql or "") for *_, sql in made):
            raise ValueError("it is empty, or has views or virtual tables; export the layer alone")
        for name in views:
            database.execute(f"DROP VIEW {name}")
        database.commit()


def _zipped(path: Path, suffixes: tuple[str, ...]) -> dict[str, bytes]:
    """By suffix, the parts of the one layer in a zip."""
    with zipfile.ZipFile(path) as archive:
        names = [PurePosixPath(n) for n in archive.namelist() if "__MACOSX" not in n]
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise InputError(f"{path.name} is over 2 GB unpacked. Clip it to your area first.")
        mains = [name for name in names if name.suffix.lower() == suffixes[0]]
        if len(mains) > 1 and suffixes == _SHAPEFILE:
            raise InputError(f"{path.name} holds {listed(mains)}. Add one shapefile at a time.")
        stem = mains[0].with_suffix("") if mains else None
        own = (
            n for n in names if n.suffix.lower() in suffixes and stem in (None, n.with_suffix(""))
        )
        return {name.suffix.lower(): archive.read(str(name)) for name in own}


def _checked_copy(path: Path, folder: Path) -> Path:
    suffix = path.suffix.lower()
    copy = (
        folder
        / f"layer{ {'.kmz': '.kml', '.zip': '.shp', '.json': '.geojson'}.get(suffix, suffix) }"
    )
    if copy.suffix == ".geojson":
        copy.write_bytes(_geojson(path.read_bytes()))
    elif copy.suffix in (".kml", ".gpx"):
        content = _zipped(path, (".kml",))[".kml"] if suffix == ".kmz" else path.read_bytes()
        copy.write_bytes(_xml(content, copy.suffix[1:]))
    elif copy.suffix == ".gpkg":
        _without_views(shutil.copyfile(path, copy))
    else:
        files = {own: beside(path, own) for own in _SHAPEFILE} | {".shp": path}
        parts = (
            _zipped(path, _SHAPEFILE)
            if suffix == ".zip"
            else {own: file.read_bytes() for own, file in files.items() if file}
        )
        if lacking := [own for own in _SHAPEFILE[:3] if own not in parts]:
            raise InputError(f"{path.name}: the shapefile lacks its {listed(lacking)} file.")
        if not parts[".shp"].startswith(b"\0\0\x27\x0a"):
            raise ValueError("its .shp file is no shapefile")
        for own, content in parts.items():
            copy.with_suffix(own).write_bytes(content)
    return copy


def _in_degrees(geometry: np.ndarray, crs: str) -> np.ndarray:
    if pyproj.CRS(crs).is_geographic:
        geometry = _unwrapped(geometry)
    geometry = shapely.make_valid(geometry)
    bounds = shapely.total_bounds(geometry)  # straight edges bend in another projection
    geometry = shapely.segmentize(geometry, max(*(bounds[2:] - bounds[:2]), 1e-6) / 100)
    return _unwrapped(shapely.transform(geometry, lambda xy: convert(xy, crs, WGS84)))


def _unwrapped(geometry: np.ndarray) -> np.ndarray:
    """An edge from 179 to -179 crosses the date line, and so ends at 181."""
    corners, owner = shapely.get_coordinates(geometry, return_index=True)
    step = np.diff(corners[:, 0], prepend=0)
    turns = np.cumsum(-np.sign(step) * (np.abs(step) > 300) * (np.abs(step) < 360))
    corners[:, 0] += 360 * (turns - turns[np.searchsorted(owner, owner)])
    return np.asarray(shapely.set_coordinates(geometry.copy(), corners))


def _features(path: Path, options: LayerOptions) -> dict[str, pd.DataFrame]:
    """By layer, the attributes, with the geometry in degrees under the name None. Only a
    GeoPackage has several: the folders of a KML are one layer."""
    tables = {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        copy = _checked_copy(path, Path(folder))
        for name, _ in pyogrio.list_layers(copy):
            meta, _, wkb, columns = pyogrio.raw.read(copy, layer=name, force_2d=True)
            if wkb is None or name in ("track_points", "route_points"):
                continue
            geometry = shapely.from_wkb(wkb, on_invalid="ignore")
            if shapely.get_num_coordinates(geometry).any():
                parts, row = shapely.get_parts(geometry, return_index=True)
                table = pd.DataFrame(
                    dict(zip(meta["fields"], columns, strict=True)), range(len(wkb))
                )
                tables[name] = table = table.iloc[row].copy()
                table[None] = _in_degrees(parts, crs_of(path.name, meta["crs"], options))
    if not tables:
        raise InputError(f"{path.name} holds no points, lines or polygons.")
    if copy.suffix == ".gpkg" and len(tables) > 1:
        return {f"{options.name or ''} {name}".strip(): own for name, own in tables.items()}
    firsts = np.cumsum([0, *(own.index.max() + 1 for own in tables.values())])
    numbered = (
        own.set_axis(own.index + n) for own, n in zip(tables.values(), firsts, strict=False)
    )
    return {options.name or path.stem: pd.concat(numbered)}


def _naming_field(path: Path, table: pd.DataFrame, told: str | None) -> str | None:
    fields = [name for name in table if isinstance(name, str) and table[name].notna().any()]
    if told:
        for field in (own for own in fields if name_key(own) == name_key(told)):
            return field
        raise InputError(
            f"{path.name} has no field '{told}'. It has {listed(fields, 12) or 'none'}."
        )
    words = [own for own in fields if not pd.api.types.is_numeric_dtype(table[own])]

    def likelihood(field: str) -> tuple[bool, bool]:
        is_named = re.search(r"(?i)name|type|class|habitat|zone|unit", field)
        return table[field].nunique() > 1, bool(is_named)

    return max(words or fields, key=likelihood, default=None)


def read_shapes(
    path: Path, sites: np.ndarray, options: LayerOptions
) -> dict[str, tuple[Kind, Shapes, str | None]]:
    """By layer near the sites: those of its highest dimension, and the field that names them."""
    try:
        tables = _features(path, options)
    except InputError:
        raise
    except _FAULTS as error:
        cause = re.sub(r"\S*layer\.\w+", path.name, str(error))
        raise InputError(
            f"{path.name} is damaged, or is not what its name says ({cause[:200]})."
        ) from None
    corners = np.vstack([shapely.get_coordinates(own[None]) for own in tables.values()])
    if not (np.abs(corners) <= [540, 90]).all():
        raise InputError(
            f"{path.name}: its coordinates do not fit its projection. Give the right one, such as "
            "EPSG:32619."
        )
    centre, found = centre_of(sites), {}
    spread = np.linalg.norm(convert(sites, WGS84, local_plane(centre)), axis=1).max() / 1000
    for name, table in tables.items():
        field = _naming_field(path, table, options.field)
        if kept := _within(table, field, centre, reach := 4 * spread + KM_PER_DEGREE):
            # The nearest of all may lie just outside, where the nearest kept is in a corner.
            needed = spread + kept[1].distance_km(sites).max()
            wider = _within(table, field, centre, needed) if needed > reach else None
            found[name] = (*(wider or kept), field)
    if not found:
        raise misses(path.name, np.median(corners, axis=0), sites)
    return found


def _within(
    table: pd.DataFrame, field: str | None, centre: tuple[float, float], km: float
) -> tuple[Kind, Shapes] | None:
    north = km / KM_PER_DEGREE
    east = min(north / np.cos(np.radians(min(abs(centre[1]) + north, 89))), 179)
    low, high = np.subtract(centre, [east, north]), np.add(centre, [east, north])
    turns = [shapely.box(low[0] + t, low[1], high[0] + t, high[1]) for t in (-360, 0, 360)]
    whole = shapely.make_valid(table[None].to_numpy())
    parts, row = shapely.get_parts(
        shapely.intersection(whole, shapely.union_all(turns)), return_index=True
    )
    parts, within = shapely.get_parts(parts, return_index=True)
    dimension = np.where(shapely.is_empty(parts), -1, shapely.get_dimensions(parts))
    if dimension.max(initial=-1) < 0:
        return None
    kept, numbers = dimension == dimension.max(), np.array([f"Area {n + 1}" for n in table.index])
    names = np.where(table[field].isna(), numbers, table[field].astype("str")) if field else numbers
    geometry = shapely.transform(parts[kept], lambda own: convert(own, WGS84, local_plane(centre)))
    return _KINDS[dimension.max()], Shapes(
        geometry, names.astype(object)[row[within][kept]], centre
    )
