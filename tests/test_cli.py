import json

import pytest

from tests.support import BRIEF, command

RECORDS = "Plot,When,Beast\n" + "".join(
    f"{site},0{day}/0{month}/2021 10:00,Lynx lynx\n"
    for site in "ABC"
    for day in (1, 2)
    for month in (3, 7)
)
COLUMNS = ["--column", "datetime=When", "--column", "species=beast"]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "records.csv").write_text(RECORDS)
    return tmp_path / "records.csv"


def refusal(*arguments):
    ended = command(*arguments)
    assert (ended.returncode, ended.stdout, len(ended.stderr.splitlines())) == (2, "", 1), (
        ended.stderr
    )
    return ended.stderr


def test_questions_name_their_flag_and_answers_lead_to_a_fit(file, tmp_path):
    study = tmp_path / "study"
    assert "--column" in refusal("import", file, "--out", study)
    assert "row 2, column 'When': '01/03/2021 10:00'" in refusal(
        "import", file, "--out", study, *COLUMNS
    )
    assert not study.exists()
    assert command("import", file, "--out", study, *COLUMNS, "--date-order", "dmy").returncode == 0
    described = json.loads(command("describe", study, "--json").stdout)
    assert (described["sites"], described["effort_days"]) == (3, 3 * 123)
    assert described["species"]["Lynx lynx"]["events"] == 12

    (tmp_path / "spec.json").write_text(json.dumps({"sampler": BRIEF, "observation": "days"}))
    ended = command(
        "fit",
        study,
        "--species",
        "LYNX LYNX",
        "--spec",
        tmp_path / "spec.json",
        "--seed",
        3,
        "--json",
    )
    result = json.loads(ended.stdout)
    assert set(result["species"]["Lynx lynx"]["forecast"][0]) == {
        "season",
        "colonization",
        "persistence",
        "empty_sites_colonized",
        "occupied_sites_kept",
        "occupancy",
    }
    assert "has not converged" in ended.stderr

    assert "no such file" in refusal("import", tmp_path / "nothing", "--out", study)
    assert json.loads(command("describe", study, "--json").stdout) == described
    assert "is a folder" in refusal("report", study, "--out", tmp_path)
    assert "It has Lynx lynx" in refusal("fit", study, "--species", "wolf")
    assert "not valid JSON" in refusal("fit", study, "--species", "Lynx lynx", "--spec", file)


def test_a_folder_that_is_no_study_is_refused(tmp_path):
    assert "is not a study" in refusal("describe", tmp_path, "--json")


def test_a_shared_address_must_be_read_only():
    ended = command("--host", "127.0.0.2", "--no-browser", timeout=60)
    assert (ended.returncode, "--read-only" in ended.stderr) == (2, True)
