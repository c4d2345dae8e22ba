"""Maps as pictures: the report's, and the small one that says where in the world."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from occcore.charts.ground import (
    Drawing,
    Picture,
    View,
    above,
    base_drawings,
    drawings_in,
    latitude_of,
    mercator,
)
from occcore.charts.maps import round_below
from occcore.layers.basemap import Bounds
from occcore.layers.raster import near
from occcore.study.geography import KM_PER_DEGREE

_SHARPNESS = 2  # pixels drawn for each one shown
_SIZE, _LOCATOR = (720, 440), (190, 130)
_PAPER, _INK = (250, 250, 247, 255), (60, 64, 72, 255)


@dataclass
class _Canvas:
    image: Image.Image
    corner: np.ndarray  # top left, in degrees of Mercator
    scale: float  # pixels a degree

    @classmethod
    def showing(
        cls, low: np.ndarray, high: np.ndarray, size: tuple[int, int], share: float
    ) -> "_Canvas":
        pixels = _SHARPNESS * np.array(size)
        low, high = (np.array([own[0], mercator(own[1])]) for own in (low, high))
        scale = share * (pixels / np.maximum(high - low, 0.005)).min()
        corner = (low + high) / 2 + pixels * [-0.5, 0.5] / scale
        return cls(Image.new("RGBA", (int(pixels[0]), int(pixels[1])), _PAPER), corner, scale)

    def at(self, degrees: np.ndarray) -> np.ndarray:
        return np.asarray(
            (np.c_[degrees[:, 0], mercator(degrees[:, 1])] - self.corner) * [1, -1] * self.scale
        )

    def add(self, drawn: Picture | Drawing) -> None:
        if isinstance(drawn, Picture):
            (left, bottom), (right, top) = self.at(np.reshape(drawn.bounds, (2, 2)))
            x, y = drawn.rgba.shape[1] / (right - left), len(drawn.rgba) / (bottom - top)
            sheet = Image.fromarray(drawn.rgba).transform(
                self.image.size, Image.Transform.AFFINE, (x, 0, -left * x, 0, y, -top * y)
            )
        else:
            sheet = self._sheet_with(drawn)
        self.image.alpha_composite(sheet)

    def _sheet_with(self, drawn: Drawing) -> Image.Image:
        sheet = Image.new("RGBA", self.image.size)
        pen, width = ImageDraw.Draw(sheet), round(_SHARPNESS * drawn.width)
        placed = shapely.transform(shapely.get_parts(shapely.get_parts(drawn.shapes)), self.at)
        window = shapely.clip_by_rect(placed, -20, -20, *(own + 20 for own in sheet.size))
        for shape in sorted(shapely.get_parts(window), key=lambda own: -own.envelope.area):
            is_polygon = shape.geom_type == "Polygon"
            for n, line in enumerate(shapely.get_rings(shape) if is_polygon else [shape]):
                corners = shapely.get_coordinates(line).ravel().tolist()
                if len(corners) == 2:
                    pen.circle(corners, 3 * _SHARPNESS, drawn.line)
                    continue
                if is_polygon and drawn.fill:
                    pen.polygon(corners, (0, 0, 0, 0) if n else drawn.fill)
                if width and corners:
                    pen.line(corners, drawn.line, width, "curve")
        return sheet


def locator(view: View) -> Image.Image:
    return _locator(view.box(12, 9), (*view.low.round(2).tolist(), *view.high.round(2).tolist()))


@lru_cache(maxsize=4)
def _locator(box: Bounds, marked: tuple[float, ...]) -> Image.Image:
    canvas = _Canvas.showing(np.array(box[:2]), np.array(box[2:]), _LOCATOR, 1.06)
    for drawn in drawings_in(box, rivers=False):
        canvas.add(drawn)
    corners = canvas.at(np.reshape(marked, (2, 2)))
    middle, half = corners.mean(axis=0), np.maximum(np.ptp(corners, axis=0) / 2, 7)
    pen = ImageDraw.Draw(canvas.image)
    pen.rectangle([*(middle - half), *(middle + half)], outline=(213, 94, 0), width=4)
    pen.rectangle([0, 0, canvas.image.width - 1, canvas.image.height - 1], outline="#999", width=2)
    return canvas.image


def printed_map(
    view: View, ground: Sequence[Picture | Drawing], sites: np.ndarray, rgb: np.ndarray | None
) -> Image.Image:
    """Sites without colours are small rings."""
    canvas = _Canvas.showing(view.low, view.high, _SIZE, 0.9)
    base = base_drawings(view)
    for drawn in (*base, *above(base, ground)):
        canvas.add(drawn)
    pen, (width, height) = ImageDraw.Draw(canvas.image), canvas.image.size
    places = canvas.at(np.c_[near(sites[:, 0], view.low[0]), sites[:, 1]])
    for n, place in enumerate(places.tolist()):
        fill = "white" if rgb is None else tuple(rgb[n].tolist())
        pen.circle(place, 5 if rgb is None else 12 if len(sites) < 200 else 8, fill, _INK, 2)
    latitude = latitude_of(canvas.corner[1] - height / 2 / canvas.scale)
    km_a_pixel = float(KM_PER_DEGREE * np.cos(np.radians(latitude)) / canvas.scale)
    km = round_below(km_a_pixel * width / 6)
    pen.line([30, height - 24, 30 + km / km_a_pixel, height - 24], _INK, 6)
    pen.text((30, height - 62), f"{km:g} km", _INK, ImageFont.load_default(26))
    inset = locator(view).resize((285, 195), Image.Resampling.LANCZOS)
    canvas.image.paste(inset, (width - inset.width - 10, 10))
    return canvas.image.convert("RGB")
