"""Timing, peak memory, `qgis_process` and the peer's environment."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PEER = "boitata"


@dataclass(frozen=True)
class Measurement:
    """One figure, and the bound that it should keep, if any."""

    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def verdict(self) -> str:
        if self.at_most is not None:
            return f"≤ {self.at_most:g}: {'met' if self.value <= self.at_most else 'MISSED'}"
        if self.at_least is not None:
            return f"≥ {self.at_least:g}: {'met' if self.value >= self.at_least else 'MISSED'}"
        return ""


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_megabytes: float
    output: str


def best_seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The least wall time of several calls, which leaves out compiling."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def measure(command: list[str], environment: Mapping[str, str] | None = None) -> Usage:
    """Wall time, peak resident memory and standard output of a child process."""
    with tempfile.TemporaryDirectory() as folder:
        peak = Path(folder) / "peak"
        # GNU time forks the child afresh; a child of ours would inherit our own peak.
        timed = ["/usr/bin/time", "--format=%M", f"--output={peak}", *command]
        start = time.perf_counter()
        done = subprocess.run(
            timed, env=environment, cwd=folder, capture_output=True, text=True, check=False
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            raise RuntimeError(f"{command[:4]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
        return Usage(seconds, int(peak.read_text().split()[-1]) / 1024, done.stdout)


def process(algorithm: str, threads: int = 0, **parameters: Any) -> Usage:
    """Run an algorithm through qgis_process, start-up included. A list repeats its parameter."""
    arguments = [
        f"{name}={item}"
        for name, value in parameters.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    command = [str(ROOT / "run"), "process", "run", f"orebody:{algorithm}", "--", *arguments]
    return measure(command, {**os.environ, "OREBODY_THREADS": str(threads)})


def run_peer(script: str, *arguments: Any) -> tuple[Any, Usage]:
    """Run `benchmarks/peers/<script>` beside boitata. Its last line of output is JSON."""
    # Our environment holds numpy to QGIS's release and may hold OpenBLAS to an old processor.
    clean = {
        name: value
        for name, value in os.environ.items()
        if name != "PYTHONPATH" and not name.startswith("OPENBLAS_")
    }
    home = Path(sys.prefix).resolve().parent / "peer"
    python = str(home / "bin" / "python")
    if not (home / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", str(home)], env=clean, check=True)
        install = [python, "-I", "-m", "pip", "install", "--quiet", PEER]
        subprocess.run(install, env=clean, check=True, stdout=sys.stderr)
        (home / "installed").touch()
    path = ROOT / "benchmarks" / "peers" / script
    usage = measure([python, "-I", str(path), *map(str, arguments)], clean)
    return json.loads(usage.output.splitlines()[-1]), usage
