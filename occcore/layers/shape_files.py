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
import shapely

from occcore.base.errors import InputError
from occcore.base.geography import centre_of
from occcore.base.text import listed, name_key
from occcore.layers.raster import WGS84, convert, local_plane, near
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
    root = ElementTree.fromstring(content)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {name: own for name, own in element.attrib.items() if "}" not in name}
        element[:] = [child for child in element if child.tag.rpartition("}")[2] not in _LINKS]
    if root.tag != wanted:
        raise ValueError(f"it holds {root.tag}, not {wanted}")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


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
        with closing(sqlite3.connect(shutil.copyfile(path, copy))) as database:
            made = " ".join(
                sql or "" for (sql,) in database.execute("SELECT sql FROM sqlite_master")
            )
        if not made or re.search(
            r"(?is)create\s+(view|virtual\s+table(?!.{0,200}?using\s+rtree))", made
        ):
            raise ValueError("it is empty, or has views or virtual tables; export the layer alone")
    else:
        files = {own: path.with_suffix(own) for own in _SHAPEFILE} | {".shp": path}
        parts = (
            _zipped(path, _SHAPEFILE)
            if suffix == ".zip"
            else {own: file.read_bytes() for own, file in files.items() if file.is_file()}
        )
        if lacking := [own for own in _SHAPEFILE[:3] if own not in parts]:
            raise InputError(f"{path.name}: the shapefile lacks its {listed(lacking)} file.")
        if not parts[".shp"].startswith(b"\0\0\x27\x0a"):
            raise ValueError("its .shp file is no shapefile")
        for own, content in parts.items():
            copy.with_suffix(own).write_bytes(content)
    return copy


def _features(path: Path, options: LayerOptions) -> pd.DataFrame:
    """The attributes, with the geometry in degrees under the name None."""
    tables = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        copy = _checked_copy(path, Path(folder))
        for name, _ in pyogrio.list_layers(copy):
            meta, _, wkb, columns = pyogrio.raw.read(copy, layer=name, force_2d=True)
            if wkb is None or not len(wkb) or name in ("track_points", "route_points"):
                continue
            geometry, crs = shapely.from_wkb(wkb), crs_of(path.name, meta["crs"], options)
            if not shapely.get_num_coordinates(geometry).any():
                continue
            bounds = shapely.total_bounds(geometry)  # straight edges bend in another projection
            geometry = shapely.segmentize(geometry, max(*(bounds[2:] - bounds[:2]), 1e-6) / 100)
            geometry = shapely.transform(geometry, lambda xy, crs=crs: convert(xy, crs, WGS84))
            tables.append(
                pd.DataFrame({**dict(zip(meta["fields"], columns, strict=True)), None: geometry})
            )
    if not tables:
        raise InputError(f"{path.name} holds no points, lines or polygons.")
    return pd.concat(tables, ignore_index=True)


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
) -> tuple[Kind, Shapes, str | None]:
    """Those of its highest dimension, around the sites; and the field that names them."""
    try:
        table = _features(path, options)
    except InputError:
        raise
    except _FAULTS as error:
        cause = re.sub(r"\S*layer\.\w+", path.name, str(error))
        raise InputError(
            f"{path.name} is damaged, or is not what its name says ({cause[:200]})."
        ) from None
    corners, centre = shapely.get_coordinates(table[None]), centre_of(sites)
    if not (np.abs(corners) <= [360, 90]).all():
        raise InputError(
            f"{path.name}: its coordinates do not fit its projection. Give the right one, such as "
            "EPSG:32619."
        )
    spread = np.abs(np.c_[near(sites[:, 0], centre[0]), sites[:, 1]] - centre).max(axis=0)
    low, high = centre - 4 * spread - 1, centre + 4 * spread + 1
    whole = shapely.make_valid(table[None].to_numpy())
    turns = [shapely.box(low[0] + t, low[1], high[0] + t, high[1]) for t in (-360, 0, 360)]
    parts, row = shapely.get_parts(
        shapely.intersection(whole, shapely.union_all(turns)), return_index=True
    )
    parts, within = shapely.get_parts(parts, return_index=True)
    dimension = np.where(shapely.is_empty(parts), -1, shapely.get_dimensions(parts))
    if dimension.max(initial=-1) < 0:
        raise misses(path.name, np.median(corners, axis=0), sites)
    kept, field = dimension == dimension.max(), _naming_field(path, table, options.field)
    names = table[field].astype("str") if field else pd.Series(index=table.index, dtype="str")
    names = names.fillna("Area " + pd.Series(table.index + 1).astype("str")).to_numpy(object)
    plane = local_plane(centre)
    geometry = shapely.transform(parts[kept], lambda own: convert(own, WGS84, plane))
    return _KINDS[dimension.max()], Shapes(geometry, names[row[within][kept]], centre), field
