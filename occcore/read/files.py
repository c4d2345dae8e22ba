"""Opens a file of any supported kind as tables."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from occcore.read import workbooks
from occcore.read.formats.presence import open_pao
from occcore.read.options import ReadOptions
from occcore.read.recognise import known_keys
from occcore.read.sources import AUDIO, Source
from occcore.read.tables import Table
from occcore.read.text_files import open_text

_PREVIEWED = 24
_PIECES = ("year yr", "month mon", "day dayofmonth", "hour hr", "minute min", "second sec")


def open_tables(sources: list[Source], options: ReadOptions) -> Iterator[tuple[Source, Table]]:
    known = known_keys(options)
    for source in sources:
        if source.suffix in workbooks.SUFFIXES:
            yield from ((source, _dated(table)) for table in workbooks.open_workbook(source, known))
        elif source.suffix == ".pao":
            yield source, open_pao(source, options.encoding)
        elif source.suffix != ".json" and source.suffix not in AUDIO:
            yield source, _dated(open_text(source, known, options.encoding))


def _dated(table: Table) -> Table:
    """With a column for the date or time that only its pieces give."""
    found = [table.find(*keys.split()) for keys in _PIECES]
    places = [table.headers.index(str(own)) for own in takewhile(bool, found)]
    holds = {own.holds for own in table.columns.values()} if len(places) >= 3 else {"stamps"}
    has_hour = len(places) > 3 and "clocks" not in holds
    if "stamps" in holds or ("dates" in holds and not has_hour):
        return table

    def joined(row: Sequence[str]) -> str:
        year, month, day, *clock = (row[n].strip().removesuffix(".0").zfill(2) for n in places)
        date = f"{year}-{month}-{day}" if month.isdigit() else f"{day} {month} {year}"
        is_timed = has_hour and row[places[3]].strip().removesuffix(".0").isdigit()
        time = f" {':'.join([*clock, '00', '00'][:3])}" * is_timed
        return ("20" * (len(year) == 2 and month.isdigit()) + date + time) * day.strip(
            "0"
        ).isdigit()

    header = "datetime" if has_hour else "date"
    return table if table.has(header) else table.with_column(header, joined)


def preview_tables(sources: list[Source], options: ReadOptions) -> list[Table]:
    """The first rows of a spread of the files."""
    spread = {
        *sources[:: len(sources) // _PREVIEWED + 1],
        *sorted(sources, key=lambda source: source.name.count("/"))[:4],
    }
    chosen = [source for source in sources if source in spread]
    return [table.only_preview() for _, table in open_tables(chosen, options)]
