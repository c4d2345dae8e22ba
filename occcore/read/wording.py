"""What files were taken for, and what came of them, in words."""

from datetime import timedelta

from occcore.base.text import counted, listed
from occcore.read.tables import Table
from occcore.study.study import FileRead, Study

_SECOND = timedelta(seconds=1)
_ROLE_WORDS = {
    "datetime": "date and time",
    "scientific": "scientific name",
    "common": "common name",
    "epithet": "species",
    "verdict": "right or wrong",
    "confidence": "score",
    "audio": "recording",
    "root": "top folder",
    "alias": "site's identifier",
    "offset": "seconds",
    "until": "clip's end",
    "manual": "a person's identification",
    "bad_clock": "clock trouble",
    "status": "whether it failed",
    "row_id": "identifier",
}


def role_in_words(role: str) -> str:
    return _ROLE_WORDS.get(role, role.replace("_", " "))


def taken_for(file: FileRead) -> str:
    return "; ".join(f"{role_in_words(role)}: {own}" for role, own in file.columns.items())


def file_of(table: Table, files: list[FileRead]) -> FileRead | None:
    return next((own for own in files if f"{own.name} and ".startswith(f"{table.name} and ")), None)


def roles_by_header(table: Table, file: FileRead | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for role, headers in file.columns.items() if file else ():
        for header in (headers, *headers.replace(" and ", ", ").split(", ")):
            found.setdefault(header, role)
    return {header: found[header] for header in table.headers if header in found}


def first_rows(table: Table, roles: dict[str, str]) -> list[str]:
    """Three rows of the columns that were used, under their roles, as lines that align."""
    columns = []
    for header, role in list(roles.items())[:7]:
        n = table.headers.index(header)
        cells = [
            f"[{role_in_words(role)}]",
            header,
            *(row[n] for row in table.preview[:3] if n < len(row)),
        ]
        cells = [cell if cell.isprintable() else repr(cell)[1:-1] for cell in cells]
        cells = [cell if len(cell) < 26 else f"…{cell[-24:]}" for cell in cells]
        columns.append([cell.ljust(max(map(len, cells))) for cell in cells])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=False)]


def outcome(study: Study) -> dict[str, str]:
    """What to hold against one's own knowledge of the survey."""
    if study.has_times:
        first, last = study.effort["start"].min(), study.effort["end"].max()
        dates = f"{first:%d %b %Y} to {last - _SECOND:%d %b %Y}" if len(study.effort) else "none"
    else:
        dates = listed(study.summaries["season"].unique(), 4)
    effort = round(study.sites["effort_days"].sum())
    return {
        "Sites": f"{len(study.site_names):,} ({listed(study.site_names, 4)})",
        "Species": f"{len(study.species):,} ({listed(study.species['label'], 4)})",
        "Dates": dates,
        "Effort": f"{effort:,} days{'' if study.has_times else ' or visits'}",
    }


def what_goes(old: Study, new: Study) -> str:
    """If `new` takes the place of `old`."""
    rows = [len(own.as_read.records) + len(own.as_read.summaries) for own in (old, new)]
    lost = {
        ("site", "sites"): old.site_names.difference(new.site_names),
        ("species", "species"): old.species["label"][
            old.species.index.difference(new.species.index)
        ],
    }
    gone = [
        f"{counted(len(own), *what)} ({listed(own, 3)})" for what, own in lost.items() if len(own)
    ]
    gone += [counted(len(old.info.corrections), "fix", "fixes")] * bool(old.info.corrections)
    losing = f" It loses {listed(gone)}." * bool(gone)
    return f"The study goes from {counted(rows[0], 'row')} to {rows[1]:,}.{losing}"
