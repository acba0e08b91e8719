# SPDX-License-Identifier: GPL-2.0
"""The device tree bindings, under dt-schema. Its tools complain but mostly exit with 0."""

import re
from pathlib import Path

import pytest

from harness.kernels import cached, compile_dts, run
from harness.machine import TOP

BINDINGS = TOP / "Documentation/devicetree/bindings"
FILES = sorted(BINDINGS.glob("*/*.yaml"))
TREE = Path(__file__).with_name("bmc.dts").read_text()

MODE = 'sff,perst-mode = "managed";'

# What to replace in the tree, with what, and a word of the complaint
MISTAKES = {
    "address": ("reg = <0x57>", "reg = <0x50>", "reg"),
    "long-label": ('"front"', f'"{25 * "x"}"', "label"),
    "dot-label": ('"front"', '".front"', "label"),
    "mode": ('"managed"', '"manual"', "sff,perst-mode"),
    "mux-type": ('perst-mode = "managed"', 'mux-type = "enable-bit4"', "sff,mux-type"),
    "unknown": ("sff,perst-mode", "sff,reset-mode", "sff,reset-mode"),
    "no-lane": ("sff,host-lane = <0>;", "", "sff,host-lane"),
    "no-port": ('sff,pcie-address = "00:04.0";', "", "lane-0"),
    "two-ports": ("sff,host-lane =", "sff,pcie-port = <&gic>; sff,host-lane =", "lane-0"),
    "port-address": ("00:04.0", "00:20.0", "sff,pcie-address"),
    "channel": ("i2c@1", "i2c@8", "i2c@8"),
    "both-persts": (MODE, "perst-gpios = <&sim 2 GPIO_ACTIVE_LOW>;", "host-perst-gpios"),
    "two-host-persts": ("<&sim 5 ", "<&sim 2 0>, <&sim 5 ", "host-perst-gpios"),
    "legacy-value": (MODE, "sff,cprsnt-legacy = <1>;", "sff,cprsnt-legacy"),
}


@pytest.fixture(scope="module")
def complaints(tmp_path_factory):
    """By tree. One run for them all, because the tool is slow to start."""
    tmp = tmp_path_factory.mktemp("trees")
    trees = {"bmc": TREE, "legacy": TREE.replace(MODE, "sff,cprsnt-legacy;")}
    trees |= {file.stem: run("dt-extract-example", file) for file in FILES}
    trees |= {name: TREE.replace(old, new) for name, (old, new, _) in MISTAKES.items()}
    blobs = [compile_dts(text, tmp / f"{name}.dtb") for name, text in trees.items()]
    run("dt-mk-schema", "-j", "-o", tmp / "schema.json", BINDINGS)
    output = run("dt-validate", "-s", tmp / "schema.json", *blobs)
    before, *parts = re.split(rf"^{re.escape(str(tmp))}/(\S+)\.dtb:", output, flags=re.M)
    assert before == ""
    found = dict.fromkeys(trees, "")
    for name, text in zip(parts[::2], parts[1::2]):
        found[name] += text
    return found


def test_documents():
    style = cached("source") / "Documentation/devicetree/bindings/.yamllint"
    assert run("yamllint", "--strict", "-c", style, *FILES) == ""
    assert run("dt-doc-validate", "-u", BINDINGS, *FILES) == ""


@pytest.mark.parametrize("tree", ["bmc", "legacy", "sff,ubm", "linux,ubm-sim"])
def test_valid(complaints, tree):
    assert complaints[tree] == ""


@pytest.mark.parametrize("mistake", MISTAKES)
def test_invalid(complaints, mistake):
    assert MISTAKES[mistake][2] in complaints[mistake]


def test_driver_and_binding_have_the_same_properties():
    def names(text):
        return set(re.findall(r"sff,[a-z-]+", text))

    code = "".join(file.read_text() for file in TOP.glob("drivers/ubm/**/*.c"))
    assert names(code) == names((BINDINGS / "misc/sff,ubm.yaml").read_text())
