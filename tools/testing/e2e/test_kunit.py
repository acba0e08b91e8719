# SPDX-License-Identifier: GPL-2.0
"""Each case of the KUnit suites in kunit/."""

import re

import pytest

from harness.machine import TOP

CASES = [(re.search(r'\.name = "(.*?)"', text)[1], case)
         for text in (path.read_text() for path in sorted((TOP / "kunit").glob("*.c")))
         for case in re.findall(r"KUNIT_CASE\((\w+)\)", text)]


@pytest.fixture(scope="module")
def log(machine):
    machine.forget()
    machine.run("modprobe ubm-kunit && rmmod ubm-kunit")
    lines = machine.log()
    machine.check()
    return "\n".join(lines)


@pytest.mark.kernels("debug")
@pytest.mark.parametrize("suite, case", CASES)
def test_kunit(log, suite, case):
    report = log.split(f"# Subtest: {suite}\n")[1].split("# Subtest")[0]
    assert re.search(rf"^\s*ok \d+ {case}$", report, re.M), report
