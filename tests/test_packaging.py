import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from hedgeroute_shared.folders import user_folder
from tests.samples import BAKERY_TABLES, QUICK, ROOT


def lend_large_kernels(cache):
    """Link to this machine's, which take a minute to compile. The small ones are left to do."""
    own = Path(os.environ.get("NUMBA_CACHE_DIR") or user_folder("XDG_CACHE_HOME", ".cache"))
    for code in own.glob("*/*.nbc"):
        if code.stat().st_size > 30_000:
            (folder := cache / code.parent.name).mkdir(parents=True, exist_ok=True)
            for path in (code, *code.parent.glob("*.nbi")):
                if not (folder / path.name).exists():
                    (folder / path.name).symlink_to(path.absolute())


def test_the_wheel_runs_outside_the_checkout_and_compiles_once(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT], check=True
    )
    (wheel,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "venv")
    python = tmp_path / "venv" / "bin" / "python"
    install = ["install", "--no-deps", "--no-index", "--ignore-installed", wheel]
    subprocess.run([sys.executable, "-m", "pip", "--python", python, *install], check=True)

    lend_large_kernels(tmp_path / "kernels")
    # Our dependencies, but not the checkout: PYTHONPATH does not follow an editable install.
    environment = os.environ | {
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "NUMBA_CACHE_DIR": str(tmp_path / "kernels"),
    }
    command = [python.with_name("hedgeroute"), "plan", *BAKERY_TABLES, *QUICK, "--out", "out"]
    first, second = (
        subprocess.run(
            list(map(str, command)),
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        for _ in range(2)
    )
    assert (first.stderr.count("Compiling"), second.stderr.count("Compiling")) == (1, 0)
    assert "Route 1" in second.stdout and (tmp_path / "out" / "report.html").exists()
    assert list((tmp_path / "venv").rglob("claim.lua"))
