# SPDX-License-Identifier: GPL-2.0
"""The driver inside a kernel tree. test_arm.py also links and boots it there."""

import re
import subprocess

import pytest

from harness.kernels import PARTS, configure, make, run, smallest_module, tree_with_driver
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

# What shows that a part is in the driver: its face, and whatever it alone needs
SIGNS = {
    "UBM_PCI": ["[DR] ubm_pci_face", "U pcie?_"],
    "UBM_ENCLOSURE": ["[DR] ubm_enclosure_face", "U enclosure_"],
    "UBM_VPD": ["[DR] ubm_vpd_face"],
    "UBM_FIRMWARE": ["[DR] ubm_firmware_face", "U firmware_upload_"],
    "UBM_FLEX_IO": ["[DR] ubm_flex_face"],
    "UBM_CABLE_CHECK": ["[DR] ubm_cable_face"],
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


def options_without(left_out, ubm):
    options = {**BASE, "UBM": ubm}
    for name, (needs, _) in OPTIONAL.items():
        if name not in left_out:
            options |= dict.fromkeys([name, *needs], "y")
    return options


def build(objects, ubm):
    """There is no kernel to link with, so return the driver's symbols to look at."""
    assert make(objects, ARCH, "W=1", "KCFLAGS=-Werror", "drivers/misc/ubm/") == ""
    result = objects / "drivers/misc/ubm" / ("ubm.o" if ubm == "m" else "built-in.a")
    run("ld", "-m", "elf_i386", "-r", "-o", objects / "whole.o", "--whole-archive", result)
    symbols = run("nm", objects / "whole.o")
    assert not re.findall(r" U \w*ubm_\w+", symbols)
    return symbols


def check_parts(symbols, off):
    for part in PARTS:
        for sign in SIGNS[part]:
            assert bool(re.search(f" {sign}", symbols)) == (part not in off), (part, sign)


def test_compiles_cleanly(tree, request, ubm, left_out):
    objects = tree / f"obj-{request.node.callspec.id}"
    options = options_without(left_out, ubm)
    config = configure(objects, options | dict.fromkeys(PARTS, "y"), ARCH)
    assert options.items() <= config.items() and not config.keys() & left_out

    symbols = build(objects, ubm)
    for name, (_, prefix) in OPTIONAL.items():
        assert bool(re.search(rf" U (devm_)?{prefix}", symbols)) == (name not in left_out), name


@pytest.fixture(scope="module")
def full_build(tree):
    """The objects of test_compiles_cleanly, and their .config less the lines of the parts."""
    objects = tree / "obj-all"
    configure(objects, options_without([], "y"), ARCH)
    return objects, re.sub(rf".*CONFIG_({'|'.join(PARTS)})\b.*\n", "",
                           (objects / ".config").read_text())


@pytest.mark.parametrize("off", [*([part] for part in PARTS), PARTS], ids=[*PARTS, "all"])
def test_parts_can_be_left_out(full_build, off):
    """Only files that mention the option are compiled again. The other parts are in by default."""
    objects, config = full_build
    (objects / ".config").write_text(
        config + "".join(f"# CONFIG_{part} is not set\n" for part in off))
    # With no answers to read, this takes the defaults, and saves a second pass over Kconfig.
    make(objects, ARCH, "syncconfig")
    check_parts(build(objects, "y"), off)


def test_parts_can_be_left_out_of_a_module_for_a_stock_kernel(tmp_path):
    """The variables take another way than Kconfig's options, so try them once."""
    check_parts(run("nm", smallest_module(tmp_path)), PARTS)


@pytest.mark.parametrize("name, user", [("LEDS_CLASS", "UBM"), ("FW_LOADER", "UBM_FIRMWARE"),
                                        ("ENCLOSURE_SERVICES", "UBM_ENCLOSURE")])
def test_nothing_is_built_in_above_a_module(tree, name, user):
    options = {**BASE, "UBM": "y", "NEW_LEDS": "y", "FW_UPLOAD": "y", name: "m", user: "y"}
    config = configure(tree / "obj-config", options, ARCH)
    assert config[name] == "m" and config.get(user) != "y"


def test_adding_twice_changes_nothing(tree):
    tree_with_driver()
    for file in "Kconfig", "Makefile":
        assert (tree / "drivers/misc" / file).read_text().count("ubm/") == 1


def test_refuses_another_directory(tmp_path):
    done = subprocess.run([TOP / "scripts/add-to-kernel", tmp_path], capture_output=True)
    assert done.returncode == 1 and b"not a kernel's source" in done.stderr
    assert not list(tmp_path.iterdir())
