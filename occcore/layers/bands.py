"""A raster's bands as numbers, with what its side files say of them.

GDAL would follow those files anywhere, so they are read here.
"""

import html
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.windows import Window

_EXACT_IN_FLOAT32 = 2**24
_FEW_CELLS = 4_000_000


def beside(path: Path, *endings: str) -> Path | None:
    """A file of the same name with one of these endings, in any case."""
    wanted = [(path.stem + ending).casefold() for ending in endings]
    there = {own.name.casefold(): own for own in path.parent.iterdir()}
    return next((there[name] for name in wanted if name in there and there[name].is_file()), None)


def text_beside(path: Path, *endings: str) -> str:
    return file.read_text("utf-8", "replace") if (file := beside(path, *endings)) else ""


def tagged(xml: str, tag: str) -> str | None:
    found = re.search(rf"<{tag}\b[^>]*>([^<]+)</{tag}>", xml)
    return html.unescape(found[1]).strip() if found else None


def read_window(source: Any, bands: list[int], rows: slice, columns: slice, step: int) -> Any:
    """[band, row, column], masked. A few rows at a time, which also keeps GDAL off overviews."""
    pieces, height = [], 256 if step == 1 else 1
    for first in range(rows.start, rows.stop, height * step):
        own = Window.from_slices(
            (first, min(first + height, rows.stop)), (columns.start, columns.stop)
        )
        pieces.append(source.read(bands, window=own, masked=True)[..., ::step].copy())
    return np.ma.concatenate(pieces, axis=1)


@dataclass(frozen=True)
class Band:
    source: Any
    number: int
    aux_xml: str
    mask: Any  # an open .msk file, or None

    @cached_property
    def _said(self) -> str:
        pattern = rf"(?s)<PAMRasterBand band=.{self.number}\D.*?</PAMRasterBand>"
        return "".join(re.findall(pattern, self.aux_xml))

    @property
    def description(self) -> str | None:
        return tagged(self._said, "Description") or self.source.descriptions[self.number - 1]

    @property
    def colour(self) -> str:
        return str(self.source.colorinterp[self.number - 1].name)

    def read(self, *window: Any) -> np.ndarray:
        """NaN where there are no data."""
        cells = read_window(self.source, [self.number], *window)[0]
        if no_data := tagged(self._said, "NoDataValue"):
            cells = np.ma.masked_where(cells.data == float(no_data), cells)
        if self.mask:
            own = read_window(self.mask, [min(self.number, self.mask.count)], *window)[0]
            cells = np.ma.masked_where(own.data == 0, cells)
        has_long_codes = cells.dtype.kind in "iu" and cells.filled(0).max() > _EXACT_IN_FLOAT32
        is_double = has_long_codes or (cells.dtype.itemsize > 4 and cells.size < _FEW_CELLS)
        kind = float if is_double else np.float32
        scale = float(tagged(self._said, "Scale") or self.source.scales[self.number - 1])
        offset = float(tagged(self._said, "Offset") or self.source.offsets[self.number - 1])
        values = cells.astype(kind).filled(np.nan) * scale + offset
        return np.asarray(np.where(np.abs(values) < 1e30, values, np.nan), kind)
