# SPDX-License-Identifier: GPL-2.0
"""Kernel trees with the driver in them, and device trees."""

import os
import subprocess
from pathlib import Path
from typing import Optional, Union

from harness.machine import BUILD, TOP

ARM = ("ARCH=arm", "CROSS_COMPILE=arm-linux-gnueabihf-")

# The driver's optional parts. allnoconfig turns off those that are not asked for.
PARTS = ("UBM_PCI", "UBM_ENCLOSURE", "UBM_VPD", "UBM_FIRMWARE", "UBM_FLEX_IO", "UBM_CABLE_CHECK")

Argument = Union[str, Path]


def run(*command: Argument, stdin: Optional[str] = None) -> str:
    """All the output of a command that must succeed."""
    done = subprocess.run(command, input=stdin or "", text=True, timeout=3000,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          env={**os.environ, "MAKEFLAGS": ""})
    assert done.returncode == 0, done.stdout[-8000:]
    return done.stdout


def cached(flavour: str) -> Path:
    return Path(run(TOP / "scripts/kernel", flavour).splitlines()[-1])


def smallest_module(directory: Path) -> Path:
    """Build ubm.ko there for Debian's 6.12, with no optional part."""
    run("rsync", "-rm", "--exclude=*.mod.c", "--include=*/", "--include=*.[ch]",
        "--include=Kbuild", "--include=Makefile", "--exclude=*",
        *(TOP / name for name in ("Makefile", "Kbuild", "drivers", "include")), directory)
    run("make", f"-j{len(os.sched_getaffinity(0))}", "-C", directory,
        f"KDIR={cached('6.12')}/build", "W=1", "KCFLAGS=-Werror -g0", "CONFIG_UBM_SIM=n",
        "CONFIG_DEBUG_INFO_BTF_MODULES=", *(f"CONFIG_{part}=n" for part in PARTS))
    return directory / "drivers/ubm/ubm.ko"


def tree_with_driver() -> Path:
    """It stays in build/, with the objects of each configuration, for the next run."""
    tree = BUILD / "platforms/linux"
    run(TOP / "scripts/link-tree", tree)
    run(TOP / "scripts/add-to-kernel", tree)
    return tree


def make(objects: Path, *arguments: str) -> str:
    """Build in a directory at the top of a tree."""
    return run("make", "-s", f"-j{len(os.sched_getaffinity(0))}", "-C", objects.parent,
               f"O={objects.name}", *arguments)


def configure(objects: Path, options: dict[str, str], *arguments: str) -> dict[str, str]:
    """Ask for allnoconfig plus these options, and return the ones that are then set."""
    objects.mkdir(exist_ok=True)
    wanted = objects / "wanted.config"
    wanted.write_text("".join(f"CONFIG_{name}={value}\n" for name, value in options.items()))
    make(objects, *arguments, f"KCONFIG_ALLCONFIG={wanted}", "allnoconfig")
    return read_config(objects / ".config")


def read_config(path: Path) -> dict[str, str]:
    lines = [line.partition("=") for line in path.read_text().splitlines()]
    return {name[7:]: value for name, _, value in lines if name.startswith("CONFIG_")}


def compile_dts(source: str, dtb: Path) -> Path:
    text = run("cpp", "-nostdinc", "-undef", "-x", "assembler-with-cpp",
               "-I", cached("source") / "include", stdin=source)
    run("dtc", "-q", "-o", dtb, "-O", "dtb", stdin=text)
    return dtb
