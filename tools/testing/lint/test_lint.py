# SPDX-License-Identifier: GPL-2.0
"""Static checks of everything in the tree."""

import itertools
import os
import re
import subprocess
import sys

import pytest

from harness.machine import TOP
from mutate import MUTATIONS


def run(*command):
    done = subprocess.run(command, cwd=TOP, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout
    return done.stdout


def files(pattern):
    names = run("git", "-c", "safe.directory=*", "ls-files", "-co", "--exclude-standard")
    return [name for name in names.splitlines()
            if re.search(pattern, name) and (TOP / name).is_file()]


@pytest.fixture(scope="module")
def source():
    return run("scripts/kernel", "source").splitlines()[-1]


def test_checkpatch(source):
    # These files exist to bridge kernel versions, and to define the kernel's macros.
    exceptions = {"compat.h": "LINUX_VERSION_CODE,CONSTANT_COMPARISON,MACRO_WITH_FLOW_CONTROL",
                  "kernel.h": "PREFER_DEFINED_ATTRIBUTE_MACRO"}
    for ignored, names in itertools.groupby(sorted(files(r"\.[ch]$"), key=os.path.basename),
                                            lambda name: exceptions.get(os.path.basename(name))):
        run(f"{source}/scripts/checkpatch.pl", "--strict", "--no-tree", "--terse", "--show-types",
            *(["--ignore", ignored] if ignored else []), "-f", *names)


def test_kernel_doc(source):
    names = files(r"^(drivers|include)/.*\.[ch]$")
    assert run(f"{source}/scripts/kernel-doc", "-none", *names) == ""


def test_sparse():
    """Every build of the modules has W=1 and -Werror already."""
    output = run("scripts/modules", "6.1", "C=2")
    assert re.findall(r"^(?:drivers|include|kunit|tools)/.*", output, re.M) == []


def test_shellcheck():
    scripts = [name for name in files("") if re.match(
        rb"#!\S*(bash|/sh|box sh)\b|.*\n# shellcheck shell", (TOP / name).read_bytes())]
    assert ".ci/run" in scripts
    run("shellcheck", "-x", *scripts)


def test_flake8():
    run(sys.executable, "-m", "flake8", *files(r"\.py$"))


def test_mypy():
    run(sys.executable, "-m", "mypy", *files(r"/(?!test_|conftest)\w+\.py$"))


@pytest.mark.parametrize("page", files(r"\.rst$"))
def test_rst(page):
    run("rst2html", "--halt=warning", page, os.devnull)


def test_spdx():
    exempt = r"LICENSE|README.md|\.gitignore|debian/|scripts/packages/|Documentation/ABI/"
    assert [name for name in files("") if not re.match(exempt, name) and
            b"SPDX-License-Identifier: " not in (TOP / name).read_bytes()[:120]] == []


def test_layers_depend_one_way():
    layers = ["format", "transport", "chip", "core", "face"]
    for name in files(r"^drivers/ubm/(format|transport|chip|core|face)"):
        own = layers.index(re.split(r"[/.]", name)[2])
        for header in re.findall(r'#include "(\w+)[/.]([\w.]+)"', (TOP / name).read_text()):
            assert header[0] not in layers[own + 1:] and header != ("core", "internal.h"), name


def test_the_simulator_shares_no_code_with_the_driver():
    for name in files(r"^drivers/ubm-sim/"):
        assert not re.search(r'linux/ubm\.h|#include "\.\.|/ubm/', (TOP / name).read_text()), name


def test_the_mutations_still_fit_the_driver():
    for name, (file, old, _, _) in MUTATIONS.items():
        assert (TOP / "drivers/ubm" / file).read_text().count(old) == 1, name


def test_every_log_message_is_explained():
    page = " ".join((TOP / "Documentation/troubleshooting.rst").read_text().split())
    messages = [text for name in files(r"^drivers/ubm/.*\.c$") for text in re.findall(
        r'dev_(?:err|warn|info)\w*\([^";]*"([^"]*)"', (TOP / name).read_text())]
    assert len(messages) > 30
    longest = [max(re.split(r"(?:0x)?%[\d.*]*[lt]?(?:p[eh]|\w)|\\n", text), key=len).strip(" :;")
               for text in messages]
    assert [text for text in longest if text not in page] == []
