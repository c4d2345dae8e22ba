"""Wildlife Insights: deployments, and images or sequences."""

from occcore.read.formats.reviews import mark_reviews
from occcore.read.parts import Part, by_key
from occcore.read.tables import Table


def read_deployments(table: Table) -> list[Part]:
    roles = by_key(
        table,
        deployment="deploymentid",
        site="placename",
        start="startdate",
        end="enddate",
        latitude="latitude",
        longitude="longitude",
    )
    covariates = [table.keys[key] for key in ("featuretype", "baittype") if table.has(key)]
    return [Part.load("deployments", table, roles, covariates)]


def read_identifications(table: Table) -> list[Part]:
    roles = by_key(
        table,
        deployment="deploymentid",
        datetime="timestamp starttime",
        genus="genus",
        epithet="species",
        common="commonname",
        count="numberofobjects groupsize",
        blank="isblank",
        author="identifiedby",
        picture="imageid sequenceid",
        confidence="cvconfidence",
    )
    part = Part.load("records", table, roles)
    genus, epithet = part.column("genus"), part.column("epithet")
    part.text["scientific"] = (genus + " " + epithet).fillna(genus)
    blank = part.column("blank").str.lower().isin(["1", "1.0", "true", "yes"]) & genus.isna()
    blank |= part.column("common").fillna(epithet).str.lower() == "blank"
    # Without a genus the common name is a group, such as "Bird", and not a species.
    part.text["kind"] = part.column("kind").mask(genus.isna(), "unknown").mask(blank, "blank")
    by_machine = part.column("author").str.lower() == "computer vision"
    by_machine |= part.column("author").isna() & part.column("confidence").notna()
    mark_reviews(part, by_machine, part.column("picture"))
    unneeded = ["genus", "epithet", "blank", "author", "picture"]
    part.text = part.text.drop(columns=unneeded, errors="ignore")
    return [part]
