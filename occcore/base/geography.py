"""Where sites are: one position each, in degrees for maps and in kilometres for the model."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from occcore.base.errors import InputError

DEGREES = ["longitude", "latitude"]
METRES = ["easting", "northing"]
KILOMETRES = ["x_km", "y_km"]
KM_PER_DEGREE = 111.2


def utm_epsg(zone: str) -> int:
    """The EPSG code of a WGS 84 zone written like 50N, 33 south, or 12U (a latitude band)."""
    match = re.fullmatch(r"(\d{1,2}) ?(north|south|[c-hj-np-x])", zone.strip().lower())
    if not match or not 1 <= int(match[1]) <= 60:
        raise InputError(f"'{zone}' is not a UTM zone. Write its number and N or S, as in 50N.")
    south = match[2] in ("s", "south") or match[2] < "n"
    return (32700 if south else 32600) + int(match[1])


def in_degrees(positions: pd.DataFrame) -> pd.DataFrame:
    """`positions` with UTM converted wherever its zone is known."""
    positions = positions.copy()
    convertible = positions[positions["latitude"].isna()].dropna(subset=[*METRES, "zone"])
    for zone, rows in convertible.groupby("zone"):
        import pyproj

        transformer = pyproj.Transformer.from_crs(utm_epsg(str(zone)), 4326, always_xy=True)
        converted = transformer.transform(*rows[METRES].to_numpy().T)
        positions.loc[rows.index, DEGREES] = np.column_stack(converted)
    return positions


def on_earth(positions: pd.DataFrame) -> pd.Series:
    """False for missing and impossible degrees, and for 0, 0, which stands for 'none'."""
    longitude, latitude = positions["longitude"], positions["latitude"]
    return (latitude.abs() <= 90) & (longitude.abs() <= 360) & ((latitude != 0) | (longitude != 0))


def centre_of(degrees: np.ndarray) -> tuple[float, float]:
    """The median longitude and latitude, also across the date line."""
    first = degrees[0, 0]
    longitude = first + np.median((degrees[:, 0] - first + 180) % 360 - 180)
    return float((longitude + 180) % 360 - 180), float(np.median(degrees[:, 1]))


def project(points: np.ndarray, centre: tuple[float, float], inverse: bool = False) -> np.ndarray:
    """Longitude and latitude to kilometres east and north of `centre`, or back."""
    import pyproj

    plane = pyproj.Proj(proj="aeqd", lon_0=centre[0], lat_0=centre[1], ellps="WGS84", units="km")
    return np.column_stack(plane(points[:, 0].tolist(), points[:, 1].tolist(), inverse=inverse))


def locate(positions: pd.DataFrame, sites: pd.Index) -> pd.DataFrame:
    """Each site's commonest position; of equally common ones, the nearest to the other sites."""
    located = pd.DataFrame(np.nan, index=sites, columns=[*DEGREES, *KILOMETRES])
    positions = in_degrees(positions[positions["site"].isin(sites)])
    geographic = positions[on_earth(positions)]
    if len(geographic):
        located[DEGREES] = _commonest(geographic, DEGREES).reindex(sites)
        known = located[DEGREES].dropna()
        located.loc[known.index, KILOMETRES] = project(
            known.to_numpy(), centre_of(known.to_numpy())
        )
    elif len(grid := positions.dropna(subset=METRES)):
        metres = _commonest(grid, METRES).reindex(sites)
        located[KILOMETRES] = ((metres - metres.median()) / 1000).to_numpy()
    return located


def _commonest(positions: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    votes = positions.groupby(["site", *axes]).size().rename("votes").reset_index()
    votes["remoteness"] = ((votes[axes] - votes[axes].median()) ** 2).sum(axis=1)
    best = votes.sort_values(["votes", "remoteness"], ascending=[False, True], kind="stable")
    return best.drop_duplicates("site").set_index("site")[axes]


def standard_offset(zone: str) -> int:
    """Minutes from UTC to a time zone, outside daylight saving."""
    offsets = [datetime(2020, month, 1, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7)]
    return min(own or timedelta() for own in offsets) // timedelta(minutes=1)


def distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.hypot(a[:, None, 0] - b[None, :, 0], a[:, None, 1] - b[None, :, 1])
