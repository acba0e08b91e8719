# SPDX-License-Identifier: GPL-2.0
import re
import subprocess

import pytest

from harness.machine import TOP


@pytest.mark.parametrize("target", ["format", "dump"])
def test_a_short_run_finds_nothing(target):
    done = subprocess.run([TOP / "scripts/fuzz", "3", target], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.fullmatch(rf"{target}: \d+ inputs, \d+ edges, .* no failure\n", done.stdout)
