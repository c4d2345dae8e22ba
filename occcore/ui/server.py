"""Starts the dashboard."""

import os
from pathlib import Path

from occcore.locations import ROOT

STUDY_VARIABLE = "OCCCORE_STUDY"


def serve(study: str | None, port: int | None, open_browser: bool) -> None:
    if study:
        from occcore.study.store import study_info

        study_info(Path(study))
        os.environ[STUDY_VARIABLE] = str(Path(study).resolve())
    from streamlit.web import cli

    # These two are flags, so that no configuration file of the user's can undo them.
    arguments = [
        "run",
        str(ROOT / "app.py"),
        "--server.address=localhost",
        "--browser.gatherUsageStats=false",
    ]
    arguments += [f"--server.port={port}"] if port else []
    arguments += [] if open_browser else ["--server.headless=true"]
    cli.main(arguments, prog_name="occcore")
