"""Hiding where sensitive sites are."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from occcore.base.geography import KM_PER_DEGREE
from occcore.base.values import Value


class Privacy(Value):
    """Whether exports give sites exactly, blurred or not at all.

    Blurring moves each site to the centre of its cell on a fixed grid. Unlike random jitter, that
    cannot be averaged away over several exports.
    """

    locations: Literal["exact", "blurred", "hidden"] = "exact"
    blur_km: float = Field(10, ge=0.1, le=500)

    @property
    def exact(self) -> bool:
        return self.locations == "exact"

    def apply(self, sites: pd.DataFrame) -> pd.DataFrame:
        """Names go too, and the order of the rows, since either can give a place away."""
        if self.exact:
            return sites
        sites = self.middles(sites)
        if self.locations == "hidden":
            sites = sites.assign(latitude=np.nan, longitude=np.nan)
        sites = sites.sort_values(list(sites.columns.drop("site")), ignore_index=True)
        return sites.assign(site=[f"Site {n + 1}" for n in range(len(sites))])

    def middles(self, sites: pd.DataFrame) -> pd.DataFrame:
        """With each position at the middle of its cell."""
        step = self.blur_km / KM_PER_DEGREE
        latitude = (np.floor(sites["latitude"] / step) + 0.5) * step
        across = step / np.cos(np.radians(latitude.clip(-89, 89)))
        longitude = (np.floor(sites["longitude"] / across) + 0.5) * across
        return sites.assign(latitude=latitude.round(5), longitude=longitude.round(5))
