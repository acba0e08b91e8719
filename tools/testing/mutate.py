# SPDX-License-Identifier: GPL-2.0
"""Usage: mutate.py [TEXT]

Break a copy of the driver in known ways, and see that the tests notice each.
With TEXT, try only the mutations whose name has it.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness.machine import TOP

EXPLORER = "explorer"

# What is broken: the file, the text and what replaces it, and what has to notice
MUTATIONS = {
    "take our own connector's PERST# mode for another cable's": (
        "policy/port.c", "ubm_controller_waits_for_host(ctrl) && desc->own_ports;",
        "ubm_controller_waits_for_host(ctrl);", EXPLORER),
    "switch a bay off again, though another manager may have switched it on": (
        "policy/controller.c", "desc->bay->expects_reboot || ctrl->watched)",
        "desc->bay->status.off)", EXPLORER),
    "before a controller's reset, remove only the drives that its connector shows": (
        "policy/write.c", "if (ctrl->backplane == desc->ctrl->backplane)",
        "if (ctrl == desc->ctrl)", EXPLORER),
    "let go of the bus between a selection and its write": (
        "core/task.c", "\twhile (run_step(ctrl, task))\n\t\t;\n",
        "\twhile (run_step(ctrl, task)) {\n\t\tubm_link_unlock(&ctrl->pub.link);\n"
        "\t\tcond_resched();\n\t\tubm_link_lock(&ctrl->pub.link);\n\t}\n", "test_campaign.py"),
    "drop DEVICE OFF from an LED write": (
        "policy/write.c", "\tdefault:\n\t\tbreak;\n", "\tdefault:\n\t\toff = 0;\n", EXPLORER),
    "acknowledge without a sweep": (
        "policy/service.c", "UBM_SWEEP_COUNTED && ubm_count_is_echo(ctrl))", "UBM_SWEEP_COUNTED)",
        EXPLORER),
    "call a bay ready while its device has no driver": (
        "policy/pci.c", "side->sight == UBM_SIGHT_BOUND)", "side->sight >= UBM_SIGHT_NO_DRIVER)",
        EXPLORER),
    "skip the status check after selecting an index": (
        "transport/link.c", "\terr = ubm_try_write(link, command, &index, 1);\n",
        "\tlink->was_busy = false;\n\terr = exchange(link, command, &index, 1, 0);\n",
        "test_faults.py"),
}


def explore(tree: Path) -> str:
    """The first scenario that fails, and why; or nothing."""
    subprocess.run(["make", "-s", "-C", tree / "tools/testing/explorer"], check=True)
    done = subprocess.run([tree / "build/explorer/explorer"], text=True, stdout=subprocess.PIPE)
    found = re.search(r"^(FAILED [^\n]*).*?^ ( => [^\n]*)", done.stdout, re.M | re.S)
    return found[1] + found[2] if found else ""


def run_machine(tree: Path, tests: str) -> str:
    """The first test that fails, or nothing. A machine or a test that breaks does not count."""
    env = {**os.environ, "UBM_BUILD": str(tree / "build"), "PYTHONPATH": "",
           "UBM_CAMPAIGN_KERNEL": "6.12", "UBM_ROUNDS": "6"}
    subprocess.run([tree / "scripts/modules", "6.12"], env=env, check=True)
    done = subprocess.run([sys.executable, "-m", "pytest", "-qx", "--tb=no", "--kernel=6.12",
                           f"tools/testing/e2e/{tests}"],
                          cwd=tree, env={**env, "COLUMNS": "400"}, text=True,
                          stdout=subprocess.PIPE)
    return next((line for line in done.stdout.splitlines()
                 if line.startswith(("FAILED", "ERROR")) and "MachineError" not in line), "")


def caught(tree: Path, file: str, old: str, new: str, tests: str) -> str:
    path = tree / "drivers/ubm" / file
    text = path.read_text()
    if text.count(old) != 1:
        sys.exit(f"mutate: {file} no longer has exactly one {old!r}")
    path.write_text(text.replace(old, new))
    try:
        return explore(tree) if tests == EXPLORER else run_machine(tree, tests)
    finally:
        path.write_text(text)


def main() -> None:
    missed = 0
    with tempfile.TemporaryDirectory() as directory:
        tree = Path(directory, "ubm")
        shutil.copytree(TOP, tree, ignore=shutil.ignore_patterns(".git", "build"))
        for name, mutation in MUTATIONS.items():
            if " ".join(sys.argv[1:]) in name:
                test = caught(tree, *mutation)
                print(f"{name}: {test or 'NOT CAUGHT'}", flush=True)
                missed += not test
    sys.exit(missed)


if __name__ == "__main__":
    main()
