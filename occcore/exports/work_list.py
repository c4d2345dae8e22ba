"""Plans as a list of work to do: site, season and action."""

from collections.abc import Sequence

import pandas as pd

from occcore.base.errors import InputError
from occcore.base.text import spreadsheet_csv
from occcore.exports.fit_files import points_geojson
from occcore.scenarios.side_by_side import SideBySide


def work_list_file(found: SideBySide, plans: Sequence[str], suffix: str) -> bytes:
    write = {".csv": spreadsheet_csv, ".geojson": points_geojson}.get(suffix.lower())
    if write is None:
        raise InputError(f"A work list is a .csv or a .geojson file, and not '{suffix}'.")
    tables = [found.outcomes[name].work_list().assign(plan=name) for name in plans]
    table = pd.concat(tables or [found.outcomes[found.leader].work_list()], ignore_index=True)
    return write(table)
