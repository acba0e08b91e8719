# SPDX-License-Identifier: GPL-2.0
"""Static checks of everything in the tree."""

import fcntl
import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from harness.machine import TOP
from harness.symbols import read_module, references, shortest_circle
from mutate import MUTATIONS

DRIVER = TOP / "drivers/ubm"
LAYERS = ["format", "chip", "policy", "transport", "core", "face"]
FOR_FACES = {"core/core.h", "core/timing.h", "policy/status.h"}
PURE_HEADERS = {f"linux/{name}.h" for name in
                "types bits bitfield bitops errno kernel minmax string ubm".split()}

# What the compiler, its hardening and its instrumentation call of their own accord
COMPILER_HELPERS = re.compile(
    r"mem(set|cpy|move|cmp)|__sw_hweight\d+|__fentry__|__x86_(return|indirect)_thunk\w*|"
    r"__stack_chk_\w+|__(ubsan|asan|sanitizer)_\w+|(__)?fortify_panic")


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


@pytest.fixture(scope="module")
def objects():
    """By module, the symbols of each of its object files."""
    run("scripts/modules", "6.1")
    kernel = Path(run("scripts/kernel", "6.1").splitlines()[-1])
    # The lock of scripts/modules, which another suite may be running.
    with open(kernel.parent / ".modules-6.1.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        return {name: read_module(kernel / f"modules/drivers/{name}/{name}.mod")
                for name in ("ubm", "ubm-sim")}


def test_checkpatch(source):
    # These files exist to bridge kernel versions, and to define the kernel's macros.
    # The others have for_each macros, which cannot but use their iterator twice.
    exceptions = {"compat.h": "LINUX_VERSION_CODE,CONSTANT_COMPARISON,MACRO_WITH_FLOW_CONTROL",
                  "kernel.h": "PREFER_DEFINED_ATTRIBUTE_MACRO",
                  "policy.h": "MACRO_ARG_REUSE", "world.h": "MACRO_ARG_REUSE",
                  "survey.h": "MACRO_ARG_REUSE", "conf.h": "MACRO_ARG_REUSE"}
    # It is slow, so what has passed is remembered beside that checkpatch, by name and content.
    passed = Path(source, ".checkpatch-passed")
    passed.mkdir(exist_ok=True)
    findings = []
    for name in files(r"\.[ch]$"):
        ignored = exceptions.get(os.path.basename(name))
        command = [f"{source}/scripts/checkpatch.pl", "--strict", "--no-tree", "--terse",
                   "--show-types", *(["--ignore", ignored] if ignored else []), "-f", name]
        mark = passed / hashlib.sha256(repr(command).encode() + (TOP / name).read_bytes()
                                       ).hexdigest()
        if not mark.exists():
            done = subprocess.run(command, cwd=TOP, text=True, capture_output=True)
            if done.returncode:
                findings.append(done.stdout + done.stderr)
            else:
                mark.touch()
    assert not findings, "".join(findings)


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
    exempt = r"LICENSE|README.md|\.gitignore|debian/|scripts/packages/|Documentation/ABI/|.*\.json$"
    assert [name for name in files("") if not re.match(exempt, name) and
            b"SPDX-License-Identifier: " not in (TOP / name).read_bytes()[:120]] == []


def layer_of(name):
    return re.split(r"[/.]", name)[0]


def includes(name):
    """The driver's own headers by their path in it, however they are spelt, and the others."""
    file = DRIVER / name
    for header in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', file.read_text(), re.M):
        found = [path for path in (file.parent / header, DRIVER / header) if path.is_file()]
        yield os.path.relpath(found[0], DRIVER) if found else header


def may_include(name, header):
    own, other = layer_of(name), layer_of(header)
    if own == "policy":
        return other in ("format", "policy") or header in {"chip.h", *PURE_HEADERS}
    if own == "face" and other in ("core", "policy"):
        return header in FOR_FACES
    return other not in LAYERS[LAYERS.index(own) + 1:]


def test_layers_depend_one_way():
    names = [name.removeprefix("drivers/ubm/") for name in files(r"^drivers/ubm/.*\.[ch]$")]
    assert [f"{name} includes {header}" for name in names if layer_of(name) in LAYERS
            for header in includes(name) if not may_include(name, header)] == []


@pytest.mark.parametrize("module", ["ubm", "ubm-sim"])
def test_no_files_refer_to_each_other_in_a_circle(objects, module):
    steps = shortest_circle(references(objects[module]))
    assert not steps, "\n".join(["the shortest circle:", *steps])


def test_policy_is_pure(objects):
    driver = objects["ubm"]
    policy = [name for name in driver if layer_of(name) == "policy"]
    pure = {symbol for name in driver if layer_of(name) in ("format", "policy")
            for symbol in driver[name].defined}
    assert policy
    assert [f"{name} uses {symbol}" for name in policy
            for symbol in sorted(driver[name].undefined - pure)
            if not COMPILER_HELPERS.fullmatch(symbol)] == []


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
