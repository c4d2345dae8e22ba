"""What a study records of each layer, and of each covariate taken from one."""

from typing import Literal

from pydantic import Field

from occcore.base.values import Value

Kind = Literal["numbers", "classes", "picture", "polygons", "lines", "points"]
Use = Literal["numbers", "classes", "distance", "boundary", "backdrop"]
GRIDDED = ("numbers", "classes", "picture")


class Layer(Value):
    name: str = Field(min_length=1)
    kind: Kind
    id: str = Field(pattern=r"^[0-9a-f]{12}$")
    labels: tuple[str, ...] = ()  # of the classes, whose values are positions among these
    field: str | None = None  # the attribute that names each polygon
    is_boundary: bool = False

    @property
    def file(self) -> str:
        return f"{self.id}.{'npz' if self.kind in GRIDDED else 'parquet'}"


class Extract(Value):
    """`value` is also a cell's class, or the name of the polygon that a point lies in."""

    name: str = Field(min_length=1)
    layer: str
    how: Literal["value", "mean", "share", "distance"] = "value"
    radius_m: float | None = Field(None, gt=0, le=100_000)
    of_class: str | None = None

    def __str__(self) -> str:
        return {
            "value": f"{self.layer} at the site",
            "mean": f"the mean of {self.layer} within {self.radius_m or 0:,g} m",
            "share": f"the share of {self.layer} {self.of_class} within {self.radius_m or 0:,g} m",
            "distance": f"km to the nearest of {self.layer}",
        }[self.how]


class LayerOptions(Value):
    """How `add_layer` reads a file, and what covariate it makes of it."""

    name: str | None = Field(None, min_length=1)
    use: Use | None = None  # None: as suits the file
    crs: str | None = None  # for a file that names no projection
    radius_m: float | None = Field(None, gt=0, le=100_000)
    field: str | None = None
