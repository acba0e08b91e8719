# SPDX-License-Identifier: GPL-2.0
"""Build ubmctl for the tests."""

import os
import subprocess
from pathlib import Path

from harness.machine import TOP

BUILD = Path(os.environ.get("UBM_BUILD") or TOP / "build").resolve()


def install() -> Path:
    """Install it, with its udev rules, under a directory in build/, and return that."""
    root = BUILD / "ubmctl/root"
    subprocess.run([TOP / "scripts/setup", "ubmctl"], check=True)
    subprocess.run(["make", "-s", "-j2", "-C", TOP / "tools/ubmctl", f"O={root.parent}",
                    "CFLAGS=-O2 -g -Werror", f"DESTDIR={root}", "PREFIX=/usr", "install"],
                   env={**os.environ, "MAKEFLAGS": ""}, check=True)
    return root
