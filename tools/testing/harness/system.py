# SPDX-License-Identifier: GPL-2.0
"""A throw-away copy of this system, to install into."""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path
from typing import Sequence

from harness.kernels import cached
from harness.machine import BUILD, TOP, Machine

# The same for every way of installing, so that later builds come from the compiler cache
KERNEL = "6.12"


def stock_modules() -> Path:
    """The few of Debian's modules that the machine needs."""
    subprocess.run([TOP / "scripts/setup", "vm", "deb", "tools-test"], check=True)
    subprocess.run([TOP / "scripts/modules", KERNEL], check=True,
                   env={**os.environ, "UBM_BUILD": str(BUILD / "stock"), "UBM_MODULES": "none"})
    return BUILD / "stock" / KERNEL / "root/lib/modules"


class System:
    """It has one cached kernel, its headers, and nothing of this project.

    To boot it, UBM_BUILD must be the "build" in its directory.
    """

    def __init__(self, stock: Path, directory: Path) -> None:
        kernel = cached(KERNEL)
        self.directory, self.ccache = directory, kernel.with_name("ccache-dkms")
        self.release = (kernel / "release").read_text().strip()
        self.boots_from = directory / "build" / KERNEL / "root/lib/modules"
        self.boots_from.parent.mkdir(parents=True)
        shutil.copytree(stock, directory / "modules")
        (directory / "modules" / self.release / "build").symlink_to(kernel / "build")

    def add_packages(self) -> None:
        """Build ours, and put them where a script finds them in /mnt."""
        for package in subprocess.check_output([TOP / "scripts/deb"], text=True).splitlines():
            shutil.copy(package, self.directory)

    def shell(self, script: str) -> None:
        self.ccache.mkdir(exist_ok=True)
        subprocess.run([TOP / "tools/testing/packaging/sandbox", self.directory, self.ccache,
                        script], check=True)

    def run(self, install: str, remove: str) -> None:
        """Keep the modules as they are between the two scripts, and check both."""
        self.shell(f"""{install}
            cp -a /lib/modules/. /mnt/{self.boots_from.relative_to(self.directory)}
            {remove}
            find /lib/modules /usr/bin /usr/lib/udev /var/lib/dkms -name '*ubm*' >/mnt/left""")
        assert sorted(path.name.split(".")[0] for path in self.boots_from.glob("*/updates/*/*")
                      ) == ["ubm", "ubm-sim"]
        assert (self.directory / "left").read_text() == ""

    def boot(self, qemu: Sequence[str] = ()) -> contextlib.closing[Machine]:
        return contextlib.closing(Machine(KERNEL, qemu))
