"""occcore overview."""

from typing import Any

import click

import occcore
from occcore.cli.output import ProgressLine, json_option, print_json, study_argument


@click.command()
@study_argument
@click.option("--no-fit", is_flag=True, help="Show only what is already fitted.")
@click.option("--migrates", multiple=True, metavar="NAME", help="Fit this species as a migrant.")
@click.option("--hibernates", multiple=True, metavar="NAME", help="Or as a hibernator.")
@json_option
def overview(study: str, no_fit: bool, as_json: bool, **away: tuple[str, ...]) -> None:
    """Fit every species with enough data, and say how each is doing. Run it again to resume."""

    def finished(row: Any) -> None:
        said = row.standing.verdict if row.standing else f"{row.label} has no fit."
        click.echo(f"\r{said} {row.fault or ''}".rstrip().ljust(79), err=True)

    with ProgressLine() as progress:
        found = occcore.overview(
            study, not no_fit, progress=progress.report, on_row=finished, **away
        )
    if as_json:
        print_json(found.as_json())
        return
    from occcore.exports.overview import in_words

    click.echo(
        "\n" + in_words(found).to_string(index=False) if found.rows else "No species to fit."
    )
    click.echo(found.chance_in_words)
