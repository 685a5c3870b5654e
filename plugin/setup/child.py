"""QGIS's own Python as a child process, where a crash cannot take QGIS down."""

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ...algorithms.errors import InputError

_INTERPRETER_NAME = re.compile(r"python[\d.]*(\.exe)?", re.IGNORECASE)


@dataclass(frozen=True)
class Outcome:
    succeeded: bool
    output: str
    errors: str

    @property
    def last_error(self) -> str:
        return (self.errors.strip().splitlines() or ["no message"])[-1]


def find_interpreter(executable: str, prefix: str, version: tuple[int, int]) -> Path:
    """Inside QGIS `sys.executable` is often QGIS itself, and launching it opens another window."""
    program, home, name = Path(executable), Path(prefix), "python{}.{}".format(*version)
    candidates = [
        program,
        home / "python.exe",
        home / "bin" / name,
        # The macOS bundles keep it beside QGIS.
        program.parent / "bin" / name,
        program.parent / "bin" / "python3",
        program.parent / "python",
    ]
    for candidate in candidates:
        if _INTERPRETER_NAME.fullmatch(candidate.name) and candidate.is_file():
            return candidate
    raise InputError(f"The Python program that belongs to this QGIS was not found under '{home}'.")


def python_process(arguments: Sequence[str]) -> QProcess:
    """Not yet started. It has the libraries that QGIS sees now, and no window."""
    environment = QProcessEnvironment.systemEnvironment()
    environment.insert("PYTHONPATH", os.pathsep.join(filter(None, sys.path)))
    environment.insert("PYTHONIOENCODING", "utf-8")
    if sys.platform == "linux":
        environment.insert("QT_QPA_PLATFORM", "offscreen")
    process = QProcess()
    process.setProcessEnvironment(environment)
    process.setProgram(
        str(find_interpreter(sys.executable or "", sys.exec_prefix, sys.version_info[:2]))
    )
    process.setArguments(list(arguments))
    # Python imports from its working folder first, so that must hold no package.
    process.setWorkingDirectory(str(Path(__file__).parents[2] / "icons"))
    return process


def run_python(arguments: Sequence[str], seconds: int) -> Outcome:
    process = python_process(arguments)
    process.start()
    if not process.waitForFinished(1000 * seconds):
        reason = process.errorString()
        process.kill()
        process.waitForFinished()
        return Outcome(False, "", reason)
    return outcome_of(process)


def outcome_of(process: QProcess) -> Outcome:
    crashed = process.exitStatus() == QProcess.ExitStatus.CrashExit
    output, errors = (
        bytes(stream).decode("utf-8", "replace")
        for stream in (process.readAllStandardOutput(), process.readAllStandardError())
    )
    return Outcome(not crashed and process.exitCode() == 0, output, errors)
