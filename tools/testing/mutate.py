# SPDX-License-Identifier: GPL-2.0
"""Break a copy of the driver in known ways, and see that the tests notice each."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness.machine import TOP

# What is broken: the file, the text and what replaces it, and the tests to run
MUTATIONS = {
    "skip the status check after selecting an index": (
        "transport/link.c", "\terr = ubm_try_write(link, command, &index, 1);\n",
        "\tlink->was_busy = false;\n\terr = exchange(link, command, &index, 1, 0);\n",
        "test_faults.py"),
    "drop DEVICE OFF from an LED write": (
        "core/path.c", "\t\thold = false;\n", "\t\thold = false;\n\t\toff = 0;\n", "test_leds.py"),
    "acknowledge before the sweep": (
        "core/service.c", "\t\terr = sweep(ctrl, change, echoes);\n",
        "\t\terr = acknowledge(ctrl, change) ?: sweep(ctrl, change, echoes);\n",
        "test_hotplug.py"),
}


def caught(tree: Path, file: str, old: str, new: str, tests: str) -> str:
    """The first test that fails, or nothing."""
    path = tree / "drivers/ubm" / file
    text = path.read_text()
    if text.count(old) != 1:
        sys.exit(f"mutate: {file} no longer has exactly one {old!r}")
    path.write_text(text.replace(old, new))
    try:
        env = {**os.environ, "UBM_BUILD": str(tree / "build"), "PYTHONPATH": ""}
        subprocess.run([tree / "scripts/modules", "6.12"], env=env, check=True)
        done = subprocess.run([sys.executable, "-m", "pytest", "-qx", "--tb=no", "--kernel=6.12",
                               f"tools/testing/e2e/{tests}"],
                              cwd=tree, env=env, text=True, stdout=subprocess.PIPE)
    finally:
        path.write_text(text)
    return next((line for line in done.stdout.splitlines()
                 if line.startswith(("FAILED", "ERROR")) and "MachineError" not in line), "")


def main() -> None:
    missed = 0
    with tempfile.TemporaryDirectory() as directory:
        tree = Path(directory, "ubm")
        shutil.copytree(TOP, tree, ignore=shutil.ignore_patterns(".git", "build"))
        for name, mutation in MUTATIONS.items():
            test = caught(tree, *mutation)
            print(f"{name}: {test or 'NOT CAUGHT'}", flush=True)
            missed += not test
    sys.exit(missed)


if __name__ == "__main__":
    main()
