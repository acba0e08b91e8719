# SPDX-License-Identifier: GPL-2.0
"""The ARM machine with the kernel's mctp-i2c, and Debian's programs to use it."""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path
from typing import Iterator

from harness.arm import SIM, SLOT, ArmMachine
from harness.kernels import cached, compile_dts, run
from harness.machine import BUILD, TOP, wait_for

PLATFORMS = TOP / "tools/testing/platforms"
EIDS = {0: 9, 1: 10}


def user_space(root: Path) -> Path:
    """Debian's programs and libraries for ARM, and ours built against them."""
    debian = Path(run(TOP / "scripts/programs", "arm").splitlines()[-1])
    libraries = "usr/lib/arm-linux-gnueabihf"
    (root / libraries).mkdir(parents=True)
    for library in (debian / libraries).glob("*.so.?"):
        shutil.copy(library, root / libraries)
    shutil.copy(debian / libraries / "libgcrypt.so.20", root / libraries)
    shutil.copytree(BUILD / "arm/root/lib", root / "lib", True)
    (root / "lib/ld-linux-armhf.so.3").symlink_to(f"/{libraries}/ld-linux-armhf.so.3")
    (root / "usr/bin").mkdir()
    shutil.copy(debian / "usr/sbin/nvme", root / "usr/bin")

    compiler = ["arm-linux-gnueabihf-gcc", f"--sysroot={debian}", f"-L{debian / libraries}",
                f"-Wl,-rpath-link,{debian / libraries}"]
    subprocess.run(["make", "-s", "-j2", "-C", TOP / "tools/ubmctl", f"O={BUILD}/ubmctl-arm",
                    f"CC={' '.join(compiler)}", "CFLAGS=-O1 -Werror"], check=True,
                   env={**os.environ, "MAKEFLAGS": "", "PKG_CONFIG_SYSROOT_DIR": str(debian),
                        "PKG_CONFIG_LIBDIR": str(debian / libraries / "pkgconfig")})
    shutil.copy(BUILD / "ubmctl-arm/ubmctl", root / "usr/bin")
    for name in "mctp-setup", "time-insertion":
        run(*compiler, "-Wall", "-Werror", "-D_GNU_SOURCE", "-o", root / "usr/bin" / name,
            PLATFORMS / f"{name}.c")
    return root


def set_up(bmc: ArmMachine, bay: int) -> None:
    bmc.run(f"mctp-setup $(ls {SLOT}{bay}/i2c/net) {EIDS[bay]}")


@contextlib.contextmanager
def boot(tmp: Path) -> Iterator[ArmMachine]:
    """With the example from the manual, and with the first two drives set up."""
    run(TOP / "scripts/modules", "arm")
    dtb = compile_dts(f'''#include "{PLATFORMS}/bmc.dts"
                          bus: &sim {{ }};
                          #include "{TOP}/Documentation/examples/mctp.dtsi"''', tmp / "mctp.dtb")
    bmc = ArmMachine(cached("arm") / "vmlinuz", dtb, user_space(tmp / "root"))
    try:
        bmc.wait_for_drives()
        for bay in EIDS:
            set_up(bmc, bay)
        yield bmc
    finally:
        bmc.close()


@contextlib.contextmanager
def waiting_for_a_dead_drive(bmc: ArmMachine) -> Iterator[None]:
    """Bay 0's. The asker is stopped, so it holds the channel for as long as we like."""
    def requests() -> int:
        rows = (line.split() for line in bmc.read(f"{SIM}/connector0/traffic").splitlines())
        return sum(int(row[1]) for row in rows if int(row[0], 0) == 0x1d)

    before = requests()
    bmc.run(f"echo silent >{SIM}/bay0/mctp")
    bmc.run(f"nvme id-ctrl mctp:1,{EIDS[0]} >/dev/null 2>&1 & echo $! >/asker")
    try:
        wait_for(lambda: requests() > before, "the request")
        bmc.run("kill -STOP $(cat /asker)")
        yield
    finally:
        bmc.run("kill -KILL $(cat /asker)")
