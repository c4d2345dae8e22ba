"""Small studies and layer files to test with."""

import json

import numpy as np
import pandas as pd
import pyproj
import rasterio

import occcore
from tests.support import read

UTM = {"north": ("EPSG:32619", 280_000, 4_870_000), "south": ("EPSG:32756", 490_000, 6_960_000)}
OFFSETS = np.array([[250, -350], [1250, -650], [650, -1550]])  # from a grid's top left corner


def to_degrees(crs, xy):
    return np.column_stack(pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*xy.T))


def three_sites(folder, hemisphere="north"):
    crs, *corner = UTM[hemisphere]
    sites = pd.DataFrame(to_degrees(crs, corner + OFFSETS), columns=["longitude", "latitude"])
    records = sites.assign(site=["A", "B", "C"], date="2021-05-01", species="fox")
    occcore.save_study(read(r=records), folder)
    return folder


def write_tiff(path, values, crs, corner, step, **more):
    values = np.asarray(values)
    bands = values if values.ndim == 3 else values[None]
    transform = rasterio.Affine(step, 0, corner[0], 0, -step, corner[1])
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.open(
        path, "w", "GTiff", **shape, dtype=bands.dtype, crs=crs, transform=transform, **more
    ) as file:
        file.write(bands)
    return path


def write_geojson(path, shapes, **more):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
        for name, shape in shapes.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **more}))
    return path


def covariates(folder):
    return occcore.open_study(folder).site_covariates
