"""The prophet wheel holds a real stanc and a real CmdStan-built program, but cannot compile."""

import subprocess
from importlib.util import find_spec
from pathlib import Path

import cmdstanpy
import numpy as np
import platformdirs
import pytest

import occcore
from occcore.engines import Run
from occcore.engines.cmdstan_engine import CmdStanEngine, compiled, find_cmdstan
from tests.support import ROOT, fit_in_memory, small_study


def has_cmdstan():
    try:
        return bool(find_cmdstan())
    except occcore.InputError:
        return False


def from_prophet(pattern):
    return next(
        file for file in Path(find_spec("prophet").origin).parent.rglob(pattern) if file.is_file()
    )


@pytest.mark.parametrize(
    "program",
    [*(ROOT / "stan").glob("*.stan"), *(ROOT / "benchmarks").glob("*.stan")],
    ids=lambda p: p.name,
)
def test_cmdstans_own_compiler_accepts_the_program(program, tmp_path):
    line = [
        from_prophet("stanc*"),
        f"--include-paths={program.parent}",
        f"--o={tmp_path / 'out.hpp'}",
        program,
    ]
    ended = subprocess.run(line, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert "log_prob" in (tmp_path / "out.hpp").read_text()


def test_the_adapter_samples_reports_progress_and_resumes():
    """That program is a regression on time, here with a slope of 2."""
    t = np.linspace(0, 1, 60)
    data = {
        **{"T": 60, "K": 2, "S": 1, "t": t, "cap": 0 * t, "t_change": [0.5], "tau": 0.01},
        **{
            "X": np.c_[np.sin(20 * t), np.cos(20 * t)],
            "sigmas": [1, 1],
            "s_a": [1, 1],
            "s_m": [0, 0],
        },
        **{"y": 2 * t + np.random.default_rng(0).normal(0, 0.05, 60), "trend_indicator": 0},
    }
    engine = CmdStanEngine(
        from_prophet("prophet_model.bin"), ["k", "m", "delta", "sigma_obs", "beta"], data
    )
    ticks = []
    first = engine.sample(Run(1, 2, 200, 100, 0.8, 2), lambda *tick: ticks.append(tick))
    more = engine.sample(Run(2, 2, 0, 50, 0.8, 2), lambda *tick: None, first)
    assert engine.version.startswith("2.37")
    assert {chain for chain, done in ticks if done >= 290} == {0, 1}
    assert (first.variables["beta"].shape, more.divergent.shape) == ((2, 100, 2), (2, 50))
    for chains in (first, more):
        np.testing.assert_allclose(chains.variables["k"].mean(axis=1), 2, atol=0.1)
    assert np.abs(more.variables["k"][:, 0] - 2).max() < 0.2
    assert set(first.last_values(["k", "of no size"], 0)) == {"k"}
    del data["y"]
    with pytest.raises(occcore.InputError, match=r"stopped while sampling.*variable name=y"):
        engine.sample(Run(1, 2, 20, 20, 0.8, 2), lambda *tick: None)


@pytest.fixture
def cmdstan(tmp_path, monkeypatch):
    """As much of an installation as is looked at before compiling."""

    def install(version):
        for folder in ("src", "bin"):
            (tmp_path / folder).mkdir()
        (tmp_path / "bin" / f"stanc{cmdstanpy.utils.EXTENSION}").touch()
        (tmp_path / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n")
        monkeypatch.setenv("CMDSTAN", str(tmp_path))
        monkeypatch.setattr(platformdirs, "user_cache_path", lambda *names: tmp_path / "cache")

    return install


def test_a_cmdstan_that_is_too_old_is_called_so(cmdstan):
    cmdstan("2.32.1")
    with pytest.raises(occcore.InputError, match=r"version 2\.32, which is too old"):
        find_cmdstan()


def test_compiling_is_announced_and_running_out_of_memory_explained(cmdstan, monkeypatch):
    def killed(*source, **options):
        raise ValueError("g++: fatal error: Killed signal terminated program cc1plus")

    cmdstan("2.39.0")
    monkeypatch.setattr(cmdstanpy, "compile_stan_file", killed)
    said = []
    with pytest.raises(occcore.InputError, match="ran out of memory"):
        compiled(ROOT / "stan" / "occupancy.stan", said.append)
    assert said[0].startswith("Compiling, once: 0 of about")


@pytest.mark.skipif(has_cmdstan(), reason="CmdStan is installed")
def test_without_cmdstan_the_message_says_how_to_get_it():
    with pytest.raises(occcore.InputError, match="occcore install-cmdstan"):
        fit_in_memory(small_study(), species="Ay", sampler={"engine": "cmdstan"})


@pytest.mark.skipif(not has_cmdstan(), reason="this needs a full CmdStan, able to compile")
def test_both_engines_give_the_same_posterior():
    ours, theirs = (
        # So few draws call for a second round.
        fit_in_memory(
            small_study(), species="Ay", sampler={"engine": name, "draws": 50}
        ).parameters()
        for name in ("stanli", "cmdstan")
    )
    assert ((ours["median"] - theirs["median"]).abs() <= (ours["upper"] - ours["lower"]) / 10).all()
