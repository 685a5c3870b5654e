"""A real disk of 3 MB, mounted for a child process alone, with less and less of it free."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from orebody.tests.support import Processor, read_features, read_model, write_model


def fill_and_run(disk, scratch):
    """Returns the message of each rerun, or None where it fitted."""
    from orebody.plugin.headless import start_qgis

    start_qgis()
    process, generator = Processor(disk), np.random.default_rng(1)
    models = [
        write_model(scratch / f"{name}.tif", profit=generator.normal(size=(2, 40, 40)))
        for name in ("old", "new")
    ]
    outputs = {"OUTPUT": disk / "a.tif", "POLYGONS": disk / "a.gpkg", "REPORT": disk / "a.html"}
    process("fgc", INPUT=models[0], **outputs)
    earlier, messages = {path: path.read_bytes() for path in disk.iterdir()}, []
    for free in (0, 8, 40, 120, 250, 400, 1500):
        (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - 1024 * free))
        try:
            process("fgc", INPUT=models[1], **outputs)
        except QgsProcessingException as error:
            (disk / "filler").unlink()
            assert earlier == {path: path.read_bytes() for path in disk.iterdir()}
            messages.append(str(error))
            continue
        profit = read_model(models[1])["profit"]
        np.testing.assert_equal(read_model(outputs["OUTPUT"])["profit"], profit)
        assert read_features(outputs["POLYGONS"])["blocks"].sum() == profit.size
        return [*messages, None]
    return messages


def test_a_full_disk_gives_a_message_and_harms_no_earlier_output(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mounted = [
        "unshare",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o size=3m disk "$0" && "$@"',
        disk,
    ]
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"]).returncode:
        pytest.skip("mounting a small disk needs root on Linux")
    program = (
        "import json, os, pathlib, sys; from orebody.tests.foundation.test_full_disk import *; "
        "print(json.dumps(fill_and_run(*map(pathlib.Path, sys.argv[1:]))), flush=True); os._exit(0)"
    )
    command = [*mounted, sys.executable, "-P", "-c", program, disk, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    *refusals, last = json.loads(done.stdout.splitlines()[-1])
    assert last is None and len(refusals) >= 4
    for message in refusals:
        assert "Traceback" not in message and ("disk" in message or "space" in message), message
