# SPDX-License-Identifier: GPL-2.0
"""The driver inside a kernel tree. test_arm.py also links and boots it there."""

import re
import subprocess

import pytest

from harness.kernels import configure, make, run, tree_with_driver
from harness.machine import TOP

# 32-bit x86 can have every option, and needs no objtool to be built first.
ARCH = "ARCH=i386"
BASE = dict.fromkeys(["EXPERT", "MODULES", "SYSFS", "I2C", "I2C_MUX", "CC_OPTIMIZE_FOR_SIZE"], "y")

# Each optional dependency, the options that lead to it, and the symbols that it provides
OPTIONAL = {
    "PCI": ([], r"pcie?_"),
    "LEDS_CLASS": (["NEW_LEDS"], r"led_"),
    "ENCLOSURE_SERVICES": ([], r"enclosure_"),
    "FW_UPLOAD": (["FW_LOADER"], r"firmware_upload_"),
    "GPIOLIB": ([], r"gpiod_"),
    "COMMON_CLK": ([], r"clk_"),
    "PM": (["SUSPEND"], r"__pm_runtime_"),
    "TRACING": (["FTRACE", "ENABLE_DEFAULT_TRACERS"], r"trace_event_"),
}


def pytest_generate_tests(metafunc):
    if "left_out" in metafunc.fixturenames:
        cases = {"all": ("y", []), "none": ("m", list(OPTIONAL))}
        if metafunc.config.getoption("each_option"):
            cases |= {"all-module": ("m", []), "none-built-in": ("y", list(OPTIONAL))}
            cases |= {f"no-{name}": ("m", [name]) for name in OPTIONAL}
        metafunc.parametrize("ubm, left_out", cases.values(), ids=cases)


@pytest.fixture(scope="module")
def tree():
    return tree_with_driver()


def test_compiles_cleanly(tree, request, ubm, left_out):
    objects = tree / f"obj-{request.node.callspec.id}"
    options = {**BASE, "UBM": ubm}
    for name, (needs, _) in OPTIONAL.items():
        if name not in left_out:
            options |= dict.fromkeys([name, *needs], "y")
    config = configure(objects, options, ARCH)
    assert options.items() <= config.items() and not config.keys() & left_out

    assert make(objects, ARCH, "W=1", "KCFLAGS=-Werror", "drivers/misc/ubm/") == ""

    # There is no kernel to link with, so look at what the driver would ask of one.
    result = objects / "drivers/misc/ubm" / ("ubm.o" if ubm == "m" else "built-in.a")
    run("ld", "-m", "elf_i386", "-r", "-o", objects / "whole.o", "--whole-archive", result)
    wanted = run("nm", "--undefined-only", objects / "whole.o")
    assert not re.findall(r"\w*ubm_\w+", wanted)
    for name, (_, prefix) in OPTIONAL.items():
        assert bool(re.search(rf" (devm_)?{prefix}", wanted)) == (name not in left_out), name


@pytest.mark.parametrize("name", ["LEDS_CLASS", "ENCLOSURE_SERVICES", "FW_LOADER"])
def test_is_not_built_in_above_a_module(tree, name):
    options = {**BASE, "UBM": "y", "NEW_LEDS": "y", "FW_UPLOAD": "y", name: "m"}
    config = configure(tree / "obj-config", options, ARCH)
    assert config[name] == config["UBM"] == "m"


def test_adding_twice_changes_nothing(tree):
    tree_with_driver()
    for file in "Kconfig", "Makefile":
        assert (tree / "drivers/misc" / file).read_text().count("ubm/") == 1


def test_refuses_another_directory(tmp_path):
    done = subprocess.run([TOP / "scripts/add-to-kernel", tmp_path], capture_output=True)
    assert done.returncode == 1 and b"not a kernel's source" in done.stderr
    assert not list(tmp_path.iterdir())
