import io

import numpy as np
import pytest
import soundfile

import occcore
from occcore.verify.recordings import Recordings
from occcore.verify.sound import read_sound
from tests.support import read
from tests.verify.clips import DETECTIONS, EFFORT, owls, write_tone


def found(folder, study):
    recordings = Recordings.of(folder)
    where = recordings.whereabouts(study, "Strix varia")
    return [recordings.files[n] if n >= 0 else None for n in where.file], where.seconds


@pytest.mark.parametrize("suffix", ["wav", "flac", "mp3"])
def test_the_clip_has_a_second_either_side_and_its_call_is_drawn(tmp_path, suffix):
    write_tone(path := tmp_path / f"a.{suffix}", 40, at=31)
    sound = read_sound(path, path.name, 30, 3)
    assert (sound.seconds, sound.clip) == (5, (1, 4))
    loudness, highest = sound.spectrogram(100)
    assert loudness.mean(axis=1).argmax() / (len(loudness) - 1) * highest == pytest.approx(
        3000, abs=70
    )
    loud = np.flatnonzero(loudness.max(axis=0) > 0.9) / 20
    assert (loud.min(), loud.max()) == pytest.approx((2, 3), abs=0.12)
    assert soundfile.info(io.BytesIO(sound.wav())).duration == 5


def test_a_damaged_short_or_missing_recording_is_named(tmp_path):
    write_tone(tmp_path / "short.wav", 10, at=1)
    (tmp_path / "bad.wav").write_bytes(b"RIFF" + bytes(100))
    for name, fault in {"short": "too short", "bad": "damaged", "gone": "no longer there"}.items():
        with pytest.raises(occcore.InputError, match=rf"{name}\.wav is {fault}"):
            read_sound(tmp_path / f"{name}.wav", f"{name}.wav", 30, 3)


def test_a_clip_is_never_played_from_another_sites_recording(tmp_path):
    for name in ("2021/Alder/20210501_050000.flac", "2021/Birch/20210502_050000.wav"):
        write_tone(tmp_path / name, 1, at=0)
    alder, birch = "2021/Alder/20210501_050000.flac", "2021/Birch/20210502_050000.wav"
    assert found(tmp_path, owls())[0] == [alder, alder, None, None, birch]


def test_cut_clips_and_records_without_a_path_are_found(tmp_path):
    write_tone(tmp_path / "Barred Owl" / "0.910_1_20210501_050000_12.0s_15.0s.wav", 3, at=1)
    files, seconds = found(tmp_path, owls())
    assert [bool(file) for file in files] == [False, False, True, False, False] and np.isnan(
        seconds[2]
    )
    write_tone(tmp_path / "Alder_20210501_050000.wav", 1, at=0)
    rows = "Alder,2021-05-01 05:10:07,Strix varia,0.5\nBirch,2021-05-01 05:10:07,Strix varia,0.5"
    files, seconds = found(tmp_path, read(r="site,datetime,species,confidence\n" + rows, e=EFFORT))
    assert (files, seconds[0]) == (["Alder_20210501_050000.wav", None], 607)


def test_only_files_inside_the_folder_are_opened(tmp_path):
    write_tone(outside := tmp_path / "Alder" / "20210501_050000.WAV", 20, at=1)
    write_tone(tmp_path / "chosen" / "other.wav", 1, at=0)
    for prefix in (f"{tmp_path}/", "../"):
        study = read(detections=DETECTIONS.replace("D:/", prefix), effort=EFFORT)
        assert not any(found(tmp_path / "chosen", study)[0])
    (tmp_path / "chosen" / "link.wav").symlink_to(outside)
    with pytest.raises(occcore.InputError, match="outside the folder"):
        Recordings.of(tmp_path / "chosen").path(0)
