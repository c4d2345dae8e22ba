"""A built wheel and a git URL, each installed outside the checkout and used as a newcomer would."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.browser.driver import server
from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    not os.environ.get("CI"), reason="it downloads every dependency; set CI=1 to run it"
)


def run(*line, **options):
    ended = subprocess.run(list(map(str, line)), capture_output=True, **options)
    assert ended.returncode == 0, ended.stderr.decode(errors="replace")
    return (ended.stdout + ended.stderr).decode(errors="replace").strip()


def newest_python():
    candidates = [
        sys.executable,
        *filter(None, (shutil.which(f"python3.{n}") for n in range(12, 30))),
    ]
    if pyenv := shutil.which("pyenv"):
        candidates += Path(run(pyenv, "root")).glob("versions/3.*/bin/python")
    asked = ["-c", "import sys; print(sys.version_info.minor)"]
    minors = {own: subprocess.run([own, *asked], capture_output=True).stdout for own in candidates}
    return max(minors, key=lambda own: int(minors[own] or 0))


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module", params=["this Python", "the newest"])
def scripts(request, tmp_path_factory):
    """A new environment. Both sources have the same dependencies, so it serves each in turn."""
    folder = tmp_path_factory.mktemp("install") / "programmes installés"
    run(sys.executable if request.param == "this Python" else newest_python(), "-m", "venv", folder)
    yield folder / ("Scripts" if os.name == "nt" else "bin")
    shutil.rmtree(folder)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_opens_the_dashboard_fits_and_reports(
    scripts, source, wheel, tab, tmp_path, monkeypatch
):
    pip, home = [scripts / "python", "-m", "pip"], tmp_path / "mes études"
    run(*pip, "uninstall", "-y", "occcore")
    run(
        *pip,
        "install",
        "-q",
        "--no-compile",
        wheel if source == "wheel" else f"git+{ROOT.as_uri()}",
    )
    monkeypatch.setenv("XDG_CACHE_HOME", str(home / "cache"))
    with server(home, program=[scripts / "occcore"]) as (address, _):
        tab.open(address)
        assert "Open the forest sample" in tab.text
        tab.press("Open the city sample")
        tab.wait_for("Coyote most likely colonizes new sites in Fall")
    monkeypatch.setenv("PYTHONWARNDEFAULTENCODING", "1")
    said = run(scripts / "occcore", "report", "studies/sample-city", "--out", "é.html", cwd=home)
    assert "Fall is the best time" in (home / "é.html").read_text("utf-8")
    assert not [
        line for line in said.splitlines() if "EncodingWarning" in line and "occcore" in line
    ]
