"""CmdStan, through cmdstanpy: the same programs, compiled."""

import logging
import shutil
import tempfile
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import cmdstanpy
import numpy as np
from filelock import FileLock

from occcore.base.errors import InputError
from occcore.engines import Chains, ProgressReader, Run, Tick, cache_folder

OLDEST = (2, 37)
HOW_TO_GET = (
    "CmdStan 2.37 or newer was not found. Install it with 'occcore install-cmdstan', which needs "
    "the internet, a C++ compiler and about ten minutes; or set CMDSTAN to the folder of one that "
    "you have. The built-in engine, stanli, needs none of this."
)


def find_cmdstan() -> Path | None:
    """A whole installation, able to compile."""
    try:
        folder = Path(cmdstanpy.cmdstan_path())
    except ValueError:
        return None
    return (
        folder
        if (folder / "src").is_dir() and (cmdstanpy.cmdstan_version() or ()) >= OLDEST
        else None
    )


def install() -> None:
    try:
        installed = cmdstanpy.install_cmdstan(compiler=True, progress=True)
    except (OSError, RuntimeError, ValueError):
        installed = False
    if not installed:
        raise InputError(
            "CmdStan could not be installed. Check the internet connection, and that a C++ "
            "compiler and make are installed. The built-in engine still works."
        )


def compiled(program: Path) -> Path:
    """The executable, built once for each version of the program and of CmdStan."""
    cmdstan = find_cmdstan()
    if cmdstan is None:
        raise InputError(HOW_TO_GET)
    folder = cache_folder(program, str(cmdstan))
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        if not (folder / "built").exists():
            shutil.copytree(program.parent, folder, dirs_exist_ok=True)
        try:
            # Returns at once when the executable is up to date.
            executable = cmdstanpy.compile_stan_file(folder / program.name)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"CmdStan could not compile the model: {error}") from None
        (folder / "built").touch()
    return Path(executable)


class CmdStanEngine:
    def __init__(self, executable: Path, parameters: list[str], data: dict[str, Any]) -> None:
        cmdstanpy.utils.get_logger().setLevel(logging.ERROR)
        self._model = cmdstanpy.CmdStanModel(exe_file=executable)
        self._parameters, self._data = parameters, data
        info = self._model.exe_info()
        self.version = ".".join(
            info[f"stan_version_{part}"] for part in ("major", "minor", "patch")
        )

    def sample(self, run: Run, tick: Tick, resume: Chains | None = None) -> Chains:
        start: dict[str, Any] = {"inits": 1.0, "adapt_delta": run.target_accept}
        if resume:
            start = {
                "inits": [
                    resume.last_values(self._parameters, chain) for chain in range(run.chains)
                ],
                "inv_metric": resume.inverse_metric,
                "step_size": float(resume.step_size.mean()),
                "adapt_engaged": False,
            }
        with tempfile.TemporaryDirectory() as scratch, redirect_stdout(ProgressReader(tick)):
            fit = self._model.sample(
                self._data,
                chains=run.chains,
                parallel_chains=min(run.cores, run.chains),
                seed=run.seed,
                iter_warmup=run.warmup,
                iter_sampling=run.draws,
                output_dir=scratch,
                sig_figs=15,  # a Cholesky factor must still be one when a chain resumes from it
                show_progress=False,
                show_console=True,
                refresh=10,
                force_one_process_per_chain=True,
                **start,
            )
            variables, method = fit.stan_variables(), fit.method_variables()
            return Chains(
                variables={
                    name: values.reshape(run.chains, run.draws, *values.shape[1:])
                    for name, values in variables.items()
                    if values.size
                },
                divergent=method["divergent__"].T > 0,
                gradients=int(method["n_leapfrog__"].sum()),
                step_size=resume.step_size if resume else np.asarray(fit.step_size),
                inverse_metric=resume.inverse_metric
                if resume
                else list(np.asarray(fit.inv_metric)),
            )
