# SPDX-License-Identifier: GPL-2.0
"""Build ubmctl, and run it in a machine."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

from harness.machine import BUILD, TOP, Machine

USAGE, NOT_FOUND, BUSY, UNSUPPORTED, DAMAGED, TIMEOUT = range(2, 8)


def install() -> Path:
    """Install it, with its udev rules, under a directory in build/, and return that."""
    root = BUILD / "ubmctl/root"
    subprocess.run([TOP / "scripts/setup", "ubmctl"], check=True)
    subprocess.run(["make", "-s", "-j2", "-C", TOP / "tools/ubmctl", f"O={root.parent}",
                    "CFLAGS=-O2 -g -Werror", f"DESTDIR={root}", "PREFIX=/usr", "install"],
                   env={**os.environ, "MAKEFLAGS": ""}, check=True)
    return root


class Tool:
    def __init__(self, vm: Machine) -> None:
        self.vm = vm

    @staticmethod
    def put_into(vm: Machine) -> None:
        """The guest may have cached the host's files from before the build."""
        if not vm.exists("/run/ubmctl-installed"):
            vm.write("/usr/bin/ubmctl", (install() / "usr/bin/ubmctl").read_bytes())
            vm.run("chmod 755 /usr/bin/ubmctl; touch /run/ubmctl-installed")

    def __call__(self, args: str, status: int = 0) -> str:
        """Standard output; or standard error, if the command is to fail."""
        got, out, err = self.vm.shell(f"LC_ALL=C exec ubmctl {args}")
        assert got == status, out + err
        return err if status else out

    def json(self, args: str, status: int = 0) -> Any:
        got, out, err = self.vm.shell(f"exec ubmctl --json {args}")
        assert got == status, out + err
        return json.loads(out)
