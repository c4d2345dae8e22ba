"""A table: rows of trimmed text under a header, whatever kind of file it came from."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from occcore.base.errors import InputError
from occcore.read.columns import Column, column_key
from occcore.read.headers import joined_header, mended_row

MISSING = ["", "NA", "N/A", "n/a", "na", "NaN", "nan", "NULL", "null", "#N/A", "<NA>", "-", "."]
HEADER_WITHIN = 40
_NOT_DATA = {"total", "totals", "total:", "grand total", "```"}
_CHUNK = 5_000
_MEMBER = 1 << 32
_SAMPLED_WITHIN, _SAMPLED_CELLS = 200_000, 60_000
_RUN = 10  # neighbouring rows are sampled together, to show what repeats
_PADDING = " \0\t\r\n\u00a0\u200b\ufeff"

Rows = Generator[Sequence[str], None, None]


@dataclass(eq=False)
class Table:
    """A header and a way to read the rows; nothing is loaded until it is asked for."""

    name: str
    headers: list[str]
    header_row: int
    rows: Callable[[], Rows]
    preview: list[Sequence[str]]
    delimiter: str = ","
    encoding: str = "utf-8"
    path: str = ""  # with the folders above it, where those are known
    joined: list["Table"] = field(default_factory=list)  # more files with this very header
    on_rows: Callable[[int], object] = lambda count: None
    # For a large, regular file: some of its columns at once, or None
    at_once: Callable[[list[int]], list[pa.ChunkedArray] | None] = lambda positions: None
    told: dict[str, str] = field(default_factory=dict)  # the user's header for some roles

    @property
    def members(self) -> list["Table"]:
        return [self, *self.joined]

    def only_preview(self) -> "Table":
        return replace(
            self,
            header_row=0,
            rows=lambda: (row for row in self.preview),
            joined=[],
            at_once=lambda _: None,
        )

    def origin(self, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The member's number and the row within it, for the index of a loaded frame."""
        return np.divmod(index, _MEMBER)

    def index_of(self, members: np.ndarray) -> np.ndarray:
        """An index for a row that stands for each of these members as a whole."""
        return members * _MEMBER

    def where(self, index: int) -> str:
        member, row = divmod(index, _MEMBER)
        return f"{self.members[member].name}, row {row}"

    def with_column(self, header: str, make: Callable[[Sequence[str]], str]) -> "Table":
        """With a last column that is worked out from each row."""

        def rows() -> Rows:
            last = 0
            for number, row in self._body():
                yield from [()] * (number - last - 1)
                yield [*row, make(row)]
                last = number

        preview = [[*row, make(row)] for row in self.preview if len(row) == len(self.headers)]
        changes = {"headers": [*self.headers, header], "rows": rows, "preview": preview}
        return replace(self, **changes, at_once=lambda _: None)  # type: ignore[arg-type]

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each header, by its key."""
        return {column_key(header): header for header in reversed(self.headers) if header}

    @cached_property
    def columns(self) -> dict[str, Column]:
        """By header, from rows spread through the table. Its faults are left for `load`."""
        kept: list[Sequence[str]] = []
        step, most = 1, max(_SAMPLED_CELLS // len(self.headers), 100)
        with closing(self._body()) as body, suppress(InputError):
            for n, (_, row) in enumerate(islice(body, _SAMPLED_WITHIN)):
                if n // _RUN % step == 0:
                    kept.append(row)
                if len(kept) == 2 * _RUN * (most // _RUN):
                    kept, step = [own for m, own in enumerate(kept) if m // _RUN % 2 == 0], 2 * step
        columns: dict[str, Column] = {}
        for n, header in enumerate(self.headers):
            cells = (row[n].strip(_PADDING) for row in kept)
            columns.setdefault(header, Column(header, [c * (c not in MISSING) for c in cells]))
        return columns

    def has(self, *keys: str) -> bool:
        return all(key in self.keys for key in keys)

    def find(self, *keys: str) -> str | None:
        """The header of the first of `keys` that is there."""
        return next((self.keys[key] for key in keys if key in self.keys), None)

    def load(self, headers: Iterable[str]) -> pd.DataFrame:
        """The named columns as text, NaN where missing, indexed by spreadsheet row number."""
        wanted = {header: self._position(header) for header in headers}
        if not self.joined and (quick := self._load_regular(wanted)) is not None:
            return quick
        chunks: dict[str, list[pa.Array]] = {header: [] for header in wanted}
        numbers = [np.empty(0, int)]
        with closing(self._body()) as body:
            while chunk := list(islice(body, _CHUNK)):
                numbers.append(np.array([number for number, _ in chunk], int))
                for header, position in wanted.items():
                    chunks[header].append(
                        _clean(pa.array([row[position] for _, row in chunk], pa.string()))
                    )
                self.on_rows(len(chunk))
        columns = {header: pa.chunked_array(parts, pa.string()) for header, parts in chunks.items()}
        index = pd.Index(np.concatenate(numbers), name="row")
        return pd.DataFrame(
            {name: pd.array(own, dtype="str") for name, own in columns.items()}, index
        )

    def _load_regular(self, wanted: dict[str, int]) -> pd.DataFrame | None:
        """None if any row might be a total, a repeated header or empty."""
        columns = self.at_once([0, *wanted.values()])
        if columns is None:
            return None
        odd = pa.array([*_NOT_DATA, "", self.headers[0].lower()])
        if pc.any(pc.is_in(pc.utf8_lower(pc.utf8_trim(columns[0], _PADDING)), odd)).as_py():
            return None
        index = pd.Index(np.arange(len(columns[0])) + self.header_row + 1, name="row")
        self.on_rows(len(index))
        cleaned = {}
        for header in reversed(wanted):  # each is let go as soon as it is copied
            cleaned[header] = pd.array(_clean(columns.pop()), dtype="str")
        return pd.DataFrame(cleaned, index, list(wanted))

    def _body(self) -> Generator[tuple[int, Sequence[str]], None, None]:
        for n, member in enumerate(self.members):
            with closing(member.rows()) as rows:
                first = n * _MEMBER + member.header_row + 1
                for index, row in enumerate(islice(rows, member.header_row, None), first):
                    if self._holds_data(row):
                        yield index, self._squared(index, row)

    def _position(self, header: str) -> int:
        twins = [n for n, other in enumerate(self.headers) if other.casefold() == header.casefold()]
        if len(twins) > 1:
            rows = (row for _, row in self._body())
            filled = {n for row in rows for n in twins if row[n].strip(_PADDING) not in MISSING}
            twins = sorted(filled) or twins[:1]
        if len(twins) > 1:
            raise InputError(
                f"{self.name}, row {self.header_row}: columns {twins[0] + 1} and {twins[1] + 1} "
                f"are both called '{header}'. Rename or remove one."
            )
        return twins[0]

    def _holds_data(self, row: Sequence[str]) -> bool:
        first = row[0].strip() if row else ""
        if first.lower() in _NOT_DATA:
            return False
        if first and first.lstrip("\ufeff") != self.headers[0]:
            return True
        # Files joined end to end repeat their header.
        cells = [cell.strip().lstrip("\ufeff") for cell in row]
        return any(cells) and cells[: len(self.headers)] != self.headers

    def _squared(self, index: int, row: Sequence[str]) -> Sequence[str]:
        width = len(self.headers)
        if len(row) == width:
            return row
        if any(cell.strip() for cell in row[width:]):
            if mended := mended_row(self.headers, row):
                return mended
            raise InputError(
                f"{self.where(index)}: it has {len(row)} values under {width} column names. "
                f"A value that contains '{self.delimiter}' needs quotation marks around it."
            )
        return [*row, *[""] * (width - len(row))]


def _clean(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    text = pc.utf8_trim(cells, _PADDING)
    return pc.if_else(pc.is_in(text, pa.array(MISSING)), None, text)


def make_table(
    name: str, top: Sequence[Sequence[str]], row: int, rows: Callable[[], Rows], *saved_as: Any
) -> Table:
    headers = [" ".join(cell.replace("\ufeff", "").split()) for cell in top[row]] if top else []
    row, headers = joined_header(top) or (row, headers)
    preview = [mended_row(headers, cells) or cells for cells in top[row + 1 :] if any(cells)]
    if preview and all(len(cells) == len(headers) + 1 and cells[-1] for cells in preview):
        headers.insert(0, "")  # R's write.table puts no name over the row names
    return Table(name, headers or [""], row + 1, rows, preview, *saved_as)


def find_header(top: Sequence[Sequence[str]], known: set[str]) -> tuple[tuple[int, int], int]:
    """The best header's score and its place; the first of equals wins."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in top]
    # R leaves the corner above the row names empty.
    filled = [
        n + (n == len(row) - 1 > 1 and not row[0]) for n, row in zip(filled, top, strict=True)
    ]
    usual = max(Counter(filter(None, filled)).most_common(1), default=(0, 0))[0]
    scores = [
        (len({column_key(cell) for cell in row} & known) * (2 * cells > usual), min(cells, usual))
        for row, cells in zip(top, filled, strict=True)
    ]
    best = max(scores, default=(0, 0))
    return best, scores.index(best) if scores else 0
