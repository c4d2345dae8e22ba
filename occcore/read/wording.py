"""What a file's columns were taken for, in words."""

from occcore.study.study import FileRead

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
