"""occcore import and occcore describe."""

from pathlib import Path
from typing import Any

import click

import occcore
from occcore.base.text import counted
from occcore.cli.clips import verdict_option
from occcore.cli.output import ProgressLine, json_option, pairs, print_json, study_argument


@click.command("import")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--out", required=True, metavar="STUDY", help="The folder to save the study in.")
@click.option("--name", help="The study's name.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="For dates like 03/04/2021.")
@click.option("--min-confidence", type=float, help="Ignore classifier scores below this.")
@click.option("--column", multiple=True, metavar="ROLE=NAME", help="Say what a column holds.")
@click.option("--table", multiple=True, metavar="FILE=KIND", help="Say what a file holds.")
@click.option("--visits", type=int, help="Visits a season, in wide detection histories.")
@click.option("--timezone", help="The clocks followed this zone, with its daylight saving.")
@click.option("--utm-zone", help="As in 50N.")
@click.option("--encoding", help="For text that is neither Unicode nor Windows-1252.")
@click.option(
    "--site-from",
    metavar="PART",
    help="In paths: file, folder, parent, top, pair, or a number of folders up. Put results- "
    "before a folder to use the results file's own path.",
)
@click.option("--utc-names", is_flag=True, help="The times in the names of recordings are UTC.")
@click.option("--species", help="For tables of one species. Default: the file's name.")
@click.option("--accept", is_flag=True, help="Keep a reading that looks wrong.")
@verdict_option
def import_(
    paths: tuple[str, ...],
    out: str,
    name: str | None,
    column: tuple[str, ...],
    table: tuple[str, ...],
    verdict: tuple[str, ...],
    accept: bool,
    **answers: Any,
) -> None:
    """Read files, folders or zips into a study, or unpack a study from a colleague."""
    from occcore.read.importing import OnlyChecks
    from occcore.read.wording import taken_for
    from occcore.study.archive import is_packed_study
    from occcore.study.store import MANIFEST, check_destination, reimport

    if len(paths) == 1 and is_packed_study(Path(paths[0])):
        occcore.unpack_study(paths[0], out)
        click.echo(f"Unpacked the study into {out}.", err=True)
        return
    check_destination(Path(out))
    columns: dict[str, list[str]] = {}
    for role, header in pairs(column, "ROLE=NAME"):
        columns.setdefault(role.lower(), []).append(header)
    given = {option: value for option, value in answers.items() if value is not None}
    given |= {"columns": columns, "tables": dict(pairs(table, "FILE=KIND"))}
    given["verdicts"] = dict(pairs(verdict, "LABEL=right"))
    options = occcore.ReadOptions.parse(given | {"strict": not accept}, "Options")
    with ProgressLine() as progress:
        try:
            study = occcore.read_study(paths, options, name=name, progress=progress)
        except OnlyChecks:
            if not (Path(out) / MANIFEST).is_file():
                raise
            click.echo(" ".join(occcore.import_checks(out, paths, options)), err=True)
            return
        study = reimport(study, Path(out), keep_name=not name)
        if options.min_confidence is not None:
            study = study.changed(
                settings=study.settings.replace(min_confidence=options.min_confidence)
            )
        description = occcore.describe(study)
        occcore.save_study(study, out)
    for file in study.info.files:
        click.echo(f"{file.name}: {file.format}, {counted(file.rows, 'row')}", err=True)
        if columns_read := taken_for(file):
            click.echo(f"    {columns_read}", err=True)
    click.echo(f"Saved the study in {out}.", err=True)
    click.echo(_in_words(description), err=True)


@click.command()
@study_argument
@json_option
def describe(study: str, as_json: bool) -> None:
    """List a study's sites, effort, species and problems."""
    description = occcore.describe(occcore.open_study(study))
    if as_json:
        print_json(description)
    else:
        click.echo(_in_words(description))


def _in_words(description: dict[str, Any]) -> str:
    lines = [f"{description['sites']:,} sites, {description['effort_days']:,.1f} days of effort."]
    for name, species in description["species"].items():
        common = f" ({species['common_name']})" if species["common_name"] else ""
        lines.append(f"{species['events']:9,}  {name}{common}")
    return "\n".join([*lines, *(f"- {problem['message']}" for problem in description["problems"])])
