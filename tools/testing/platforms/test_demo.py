# SPDX-License-Identifier: GPL-2.0
"""The README's first commands."""

import subprocess

from harness.machine import TOP

MAKE = ["timeout", "1500", "make", "-sC", TOP]


def test_the_demo_runs_to_its_end():
    shown = subprocess.check_output([*MAKE, "demo"], text=True, errors="replace")
    assert "the driver starts the drives again" in shown


def test_a_shell_has_the_backplane_of_a_report():
    with subprocess.Popen([*MAKE, "shell", "REPORT=tools/testing/host/report-1.json"], text=True,
                          errors="replace", stdin=subprocess.PIPE, stdout=subprocess.PIPE) as shell:
        assert any("powers the machine off" in line for line in shell.stdout)
        shown, _ = shell.communicate("until ubmctl list 1; do sleep 1; done; exit\n")
    assert "-slot1 " in shown
