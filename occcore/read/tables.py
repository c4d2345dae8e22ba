"""Turns a file, however it was saved, into rows of trimmed text under a header."""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from occcore.errors import InputError
from occcore.read.sources import Source

MAX_ROWS = 20_000_000
MISSING = ["", "NA", "N/A", "n/a", "na", "NaN", "nan", "NULL", "null", "#N/A", "<NA>", "-", "."]
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 40
_CHUNK = 20_000

Rows = Generator[Sequence[str], None, None]


def column_key(header: str) -> str:
    """What a header is known by, whatever its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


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

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each header, by its key."""
        return {column_key(header): header for header in reversed(self.headers) if header}

    def has(self, *keys: str) -> bool:
        return all(key in self.keys for key in keys)

    def find(self, *keys: str) -> str | None:
        """The header of the first of `keys` that is there."""
        return next((self.keys[key] for key in keys if key in self.keys), None)

    def load(self, headers: Iterable[str]) -> pd.DataFrame:
        """The named columns as text, NaN where missing, indexed by spreadsheet row number."""
        wanted = {header: self._position(header) for header in headers}
        chunks: dict[str, list[pa.Array]] = {header: [] for header in wanted}
        numbers = [np.empty(0, int)]
        with closing(self.rows()) as rows:
            body = enumerate(islice(rows, self.header_row, None), self.header_row + 1)
            while chunk := list(islice(body, _CHUNK)):
                if chunk[-1][0] > MAX_ROWS:
                    raise InputError(f"{self.name} has more than {MAX_ROWS:,} rows. Split it.")
                kept = [(n, self._squared(n, row)) for n, row in chunk if self._holds_data(row)]
                numbers.append(np.array([number for number, _ in kept], int))
                for header, position in wanted.items():
                    chunks[header].append(_clean([row[position] for _, row in kept]))
        columns = {header: pa.chunked_array(parts, pa.string()) for header, parts in chunks.items()}
        frame = pa.table(columns).to_pandas().astype("str")
        return frame.set_axis(pd.Index(np.concatenate(numbers), name="row"))

    def _position(self, header: str) -> int:
        twins = [n for n, other in enumerate(self.headers) if other.casefold() == header.casefold()]
        if len(twins) > 1:
            raise InputError(
                f"{self.name}, row {self.header_row}: columns {twins[0] + 1} and {twins[1] + 1} "
                f"are both called '{header}'. Rename or remove one."
            )
        return twins[0]

    def _holds_data(self, row: Sequence[str]) -> bool:
        first = row[0].strip() if row else ""
        if first and first.lstrip("\ufeff") != self.headers[0]:
            return True
        # Files joined end to end repeat their header.
        cells = [cell.strip().lstrip("\ufeff") for cell in row]
        return any(cells) and cells[: len(self.headers)] != self.headers

    def _squared(self, number: int, row: Sequence[str]) -> Sequence[str]:
        width = len(self.headers)
        if len(row) == width:
            return row
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{self.name}, row {number}: it has {len(row)} values under {width} column names. "
                f"A value that contains '{self.delimiter}' needs quotation marks around it."
            )
        return [*row, *[""] * (width - len(row))]


def _clean(cells: list[str]) -> pa.Array:
    text = pc.utf8_trim(pa.array(cells, pa.string()), " \t\r\n\u00a0\u200b\ufeff")
    return pc.if_else(pc.is_in(text, pa.array(MISSING)), None, text)


def open_tables(source: Source, known: set[str], encoding: str | None = None) -> Iterator[Table]:
    """The tables in a file. The header is the row with most `known` column keys."""
    encoding = encoding or detect_encoding(source)
    with closing(_lines(source, encoding)) as lines:
        opening = list(islice(lines, _HEADER_WITHIN))
    candidates = []
    for delimiter in _DELIMITERS:
        try:
            top = list(csv.reader(opening, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        candidates.append((_find_header(top, known), delimiter, top))
    if not candidates:
        raise InputError(f"{source.name} is not a table of text.")
    (_, row), delimiter, top = max(candidates, key=lambda candidate: candidate[0][0])
    rows = partial(_csv_rows, source, encoding, delimiter)
    yield _table(source.name, top, row, rows, delimiter, encoding)


def _table(
    name: str, top: Sequence[Sequence[str]], row: int, rows: Callable[[], Rows], *saved_as: str
) -> Table:
    headers = [" ".join(cell.replace("\ufeff", "").split()) for cell in top[row]] if top else []
    preview = [cells for cells in top[row + 1 :] if any(cells)]
    if preview and all(len(cells) == len(headers) + 1 and cells[-1] for cells in preview):
        headers.insert(0, "")  # R's write.table puts no name over the row names
    return Table(name, headers or [""], row + 1, rows, preview, *saved_as)


def _find_header(top: Sequence[Sequence[str]], known: set[str]) -> tuple[tuple[int, int], int]:
    """The best header's score and its place; the first of equals wins."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in top]
    usual = max(Counter(filter(None, filled)).most_common(1), default=(0, 0))[0]
    scores = [
        (len({column_key(cell) for cell in row} & known) * (2 * cells > usual), min(cells, usual))
        for row, cells in zip(top, filled, strict=True)
    ]
    best = max(scores, default=(0, 0))
    return best, scores.index(best) if scores else 0


def detect_encoding(source: Source) -> str:
    """From the byte-order mark; else UTF-8 if the whole file is valid; else Windows-1252."""
    with closing(_blocks(source)) as blocks:
        first = next(blocks, b"")
        if first.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return "utf-32"
        if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "utf-16"
        for name, high_bytes in ("utf-16-le", first[1:400:2]), ("utf-16-be", first[:400:2]):
            if high_bytes.count(0) > len(high_bytes) / 2:
                return name
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            decoder.decode(first)
            for block in blocks:
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return "cp1252"
    return "utf-8-sig"


def _blocks(source: Source) -> Generator[bytes, None, None]:
    try:
        with source.open() as file:
            yield from iter(partial(file.read, 1 << 20), b"")
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{source.name} cannot be unpacked: {error}.") from None


def _lines(source: Source, encoding: str) -> Generator[str, None, None]:
    try:
        with io.TextIOWrapper(source.open(), encoding, newline="") as file:
            yield from file
    except (UnicodeError, zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError(
            f"{source.name} is not a table of text in a known encoding. Save it as 'CSV UTF-8'."
        ) from None


def _csv_rows(source: Source, encoding: str, delimiter: str) -> Rows:
    with closing(_lines(source, encoding)) as lines:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 0
        try:
            for row in reader:
                # An unclosed quotation mark would swallow the rows below it without a word.
                if reader.line_num > line + 1 and _swallowed_rows(row, delimiter):
                    raise csv.Error
                line = reader.line_num
                yield row
        except csv.Error:
            raise InputError(
                f"{source.name}, line {line + 1}: a quotation mark opens and is not closed."
            ) from None


def _swallowed_rows(row: Sequence[str], delimiter: str) -> bool:
    most = max(2, len(row) - 1)
    return any(line.count(delimiter) >= most for cell in row for line in cell.splitlines()[1:])
