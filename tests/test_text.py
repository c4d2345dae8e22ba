import pandas as pd
import pytest

from occcore.base.text import file_name, percent, spreadsheet_csv


@pytest.mark.parametrize(
    "text, name",
    [
        ("../../etc/passwd", "etc-passwd"),
        ("CON", "CON-file"),
        ("...", "untitled"),
        ("狐 a:b", "狐-a-b"),
    ],
)
def test_file_names_are_one_harmless_component(text, name):
    assert file_name(text) == name


def test_exported_text_is_never_a_formula_and_numbers_stay_numbers():
    table = pd.DataFrame({"=name": pd.Categorical(["=SUM(A1)", "@x", "fox"]), "n": [-1.5, 2, 3]})
    lines = spreadsheet_csv(table).decode("utf-8-sig").splitlines()
    assert lines == ["'=name,n", "'=SUM(A1),-1.5", "'@x,2.0", "fox,3.0"]


def test_a_probability_never_rounds_to_certainty():
    assert [percent(p) for p in (0.999, 0.5, 0.001)] == ["over 99%", "50%", "under 1%"]
