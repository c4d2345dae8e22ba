"""Every layout in which verdicts arrive. Records 0 to 5 are the rows of `ROWS`."""

import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import occcore
from occcore.study.clips import checked_clips, classified_species
from tests.support import events, problems, read, shared, sources
from tests.verify.clips import BIRDNET, DETECTIONS, EFFORT, ROWS, owls, verdicts

FIRST_TWO = {0: "right", 1: "wrong"}


def with_column(name, labels):
    rows = (f"{row},{label}" for row, label in zip(ROWS, [*labels, *[""] * 6], strict=False))
    return "\n".join([f"{BIRDNET},{name}", *rows])


@pytest.mark.parametrize(
    "name, labels",
    [
        ("validation", ["1", "0", "U"]),
        ("validation", ["Y", "N", "U"]),
        ("verify", ["Positive", "Negative"]),
        ("verify", ["song", "n"]),
        ("verify", ["Barred Owl", "Common Raven"]),
        ("Valid", ["TRUE", "FALSE", "NA"]),
        ("correct", ["1.0", "0.0"]),
    ],
)
def test_a_column_of_verdicts(name, labels):
    study = read(detections=with_column(name, labels), effort=EFFORT)
    assert verdicts(study) == FIRST_TWO and events(study) == events(owls())


def test_a_label_that_is_not_understood_is_said_and_can_be_explained():
    table = with_column("verify", ["duet", "unsure"])
    study = read(detections=table)
    assert verdicts(study) == {0: "unsure", 1: "unsure"}
    assert "duet" in problems(study)["unknown_verdicts"].message
    assert verdicts(read({"verdicts": {"Duet": "right"}}, detections=table))[0] == "right"


def test_a_tick_box_beside_no_score_is_no_verdict():
    table = (
        "site,datetime,species,verified\nA,2021-05-01 10:00,Fox,TRUE\nA,2021-05-03 10:00,Fox,FALSE"
    )
    assert not verdicts(read(records=table))
    assert verdicts(read({"columns": {"verdict": "verified"}}, records=table)) == FIRST_TWO


@pytest.mark.parametrize(
    "table",
    [
        "clip,correct\n0.570_1_20210501_050000_12.00s_15.00s.wav,y\n"
        "0.384_2_20210501_050000_15.0s_18.0s.wav,n",
        "name,correct\n0.570_1_20210501_050000.wav,1\n0.383_7_20210501_050000.wav,0",
        "Selection\tView\tBegin Time (s)\tBegin File\tValid\n"
        "1\ta\t0\t0.570_1_20210501_050000_12.0s_15.0s.wav\t1\n"
        "2\ta\t3\t0.384_2_20210501_050000_15.0s_18.0s.wav\t0",
        "site,species,datetime,correct\nAlder,barred owl,2021-05-01 05:00:12,yes\n"
        "Alder,Strix varia,2021-05-01 05:00:15,no",
        f"{BIRDNET},verify\n{ROWS[0]},y\n{ROWS[1]},n",
    ],
)
def test_a_separate_table_at_import_or_later(table, tmp_path):
    study = owls(checked=table)
    assert verdicts(study) == FIRST_TWO and len(study.records) == len(ROWS)
    occcore.save_study(owls(), tmp_path)
    assert occcore.import_checks(tmp_path, sources(checked=table)) == ["Added 2 checked clips."]
    assert verdicts(occcore.open_study(tmp_path)) == FIRST_TWO
    assert "2 were in the study already." in occcore.import_checks(tmp_path, sources(checked=table))


@pytest.mark.parametrize("zipped", [False, True])
def test_positive_and_negative_folders(tmp_path, zipped):
    clips = {
        "Barred Owl/Positive/0.570_1_20210501_050000_12.00s_15.00s.wav": 0,
        "Barred Owl/Negative/0.910_2_20210501_050000_12.0s_15.0s.wav": 3,  # told apart by its score
        "Common Raven/Negative/0.211_1_20210501_050000.wav": 2,
        "Barred Owl/Positive/0.444_3_20210502_050000_30.0s_33.0s.wav": "either site's",
        "Barred Owl/Positive/0.800_4_20210509_050000_3.0s_6.0s.wav": "nobody's",
        "Barred Owl/0.384_5_20210501_050000_15.0s_18.0s.wav": "not yet sorted",
    }
    with zipfile.ZipFile(tmp_path / "segments.zip", "w") as archive:
        for name in clips:
            archive.writestr(name, b"")
        archive.extractall(tmp_path / "segments")
    given = tmp_path / ("segments.zip" if zipped else "segments")
    study = occcore.read_study([*sources(detections=DETECTIONS, effort=EFFORT), given])
    assert verdicts(study) == {0: "right", 2: "wrong", 3: "wrong"}
    found = problems(study)
    assert list(found["ambiguous_checks"].rows["recording"]) == ["20210502_050000"]
    assert list(found["unmatched_checks"].rows["recording"]) == ["20210509_050000"]
    with pytest.raises(occcore.InputError, match="without their detections"):
        occcore.read_study(given)


def test_a_fully_checked_table_of_other_recordings_is_detections():
    more = f"{BIRDNET},Valid\n3.0,6.0,Strix varia,Barred Owl,0.8,D:/Alder/20210507_050000.WAV,1"
    assert events(owls(more=more))["Strix varia"] == events(owls())["Strix varia"] + 1


def test_kaleidoscope_manual_ids():
    rows = ["MYOLUC,MYOLUC", "MYOLUC,EPTFUS", "MYOLUC,Noise", "MYOLUC,", "NoID,MYOLUC"]
    table = "IN FILE,OFFSET,AUTO ID*,MANUAL ID\n" + "\n".join(
        f"A_2021060{n + 1}_230000.wav,0,{row}" for n, row in enumerate(rows)
    )
    study = read(ids=table)
    assert verdicts(study) == {0: "right", 1: "wrong", 2: "wrong"}
    assert set(checked_clips(study)["species"]) == {"MYOLUC"}
    assert events(study) == {"MYOLUC": 3, "EPTFUS": 1}
    assert classified_species(study).to_dict() == {"MYOLUC": 4}


def test_wildtrax_false_means_unchecked_and_people_are_no_classifier():
    study = occcore.read_study(shared("wildtrax-aru"))
    assert list(verdicts(study).values()) == ["right"] * 11
    assert classified_species(study).empty


def test_a_persons_identification_beside_a_machines():
    observations = """deploymentID,eventID,eventStart,observationLevel,observationType,\
scientificName,classificationMethod,classificationProbability
d,1,2023-03-02T06:00:00,event,animal,Sus scrofa,machine,0.9
d,1,2023-03-02T06:00:00,event,animal,Sus scrofa,human,1
d,2,2023-03-03T06:00:00,event,animal,Sus scrofa,machine,0.4
d,2,2023-03-03T06:00:00,event,blank,,human,
d,3,2023-03-04T06:00:00,event,animal,Sus scrofa,machine,0.7"""
    images = """deployment_id,image_id,timestamp,genus,species,common_name,\
identified_by,cv_confidence
d,1,2023-03-02 06:00:00,Sus,scrofa,Boar,Computer vision,0.9
d,1,2023-03-02 06:00:00,Sus,scrofa,Boar,x,
d,2,2023-03-03 06:00:00,Sus,scrofa,Boar,Computer vision,0.4
d,2,2023-03-03 06:00:00,Meles,meles,Badger,x,
d,3,2023-03-04 06:00:00,Sus,scrofa,Boar,Computer vision,0.7"""
    for table in (observations, images):
        study = read(records=table)
        assert verdicts(study) == {0: "right", 2: "wrong"}
        assert list(classified_species(study).index) == ["Sus scrofa"]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["A", "=B"]),
            st.sampled_from(["Fox", "@Owl"]),
            st.integers(0, 2),
            st.sampled_from([0.25, 0.5, 0.5004]),
            st.sampled_from(["right", "wrong", "unsure", None]),
        ),
        min_size=1,
        max_size=15,
    )
)
def test_each_rows_verdict_stays_with_it_however_alike_the_rows(rows):
    table = pd.DataFrame(rows, columns=["site", "species", "second", "confidence", "verdict"])
    table["datetime"] = "2021-05-01 10:00:0" + table.pop("second").astype(str)
    assert verdicts(read(records=table)) == table["verdict"].dropna().to_dict()


def test_rivendells_checked_clips_find_their_detections():
    folder = shared("birdnet-rivendell")
    detections = pd.read_csv(folder / "flycatcher_detections.csv")
    detections = detections.assign(site="Rivendell", species="Pacific-slope Flycatcher")
    study = occcore.read_study([*sources(detections=detections), folder / "verified.csv"])
    assert classified_species(study)["Empidonax difficilis"] == 67_245
    assert len(checked_clips(study, "Empidonax difficilis")) == 163
    assert set(study.matches.unmatched["time"].dt.year) == {2017, 2018}
