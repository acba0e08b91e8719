# SPDX-License-Identifier: GPL-2.0
"""Install outside the checkout, both ways, and run the main job from what was installed."""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from harness.machine import TOP, Machine, wait_for
from harness.sim import Backplane
from harness.ubmctl import BUILD

# The same for both ways, so that the second build comes from the compiler cache
KERNEL = "6.12"
SLOT = "/sys/class/ubm_slot/ubm0-slot3"


def output(*command, **options):
    return subprocess.check_output(command, text=True, **options).strip()


class System:
    """A system with one cached kernel, its headers, and nothing of this project."""

    def __init__(self, stock, directory):
        cached = Path(output(TOP / "scripts/kernel", KERNEL))
        self.directory, self.ccache = directory, cached.with_name("ccache-dkms")
        self.release = (cached / "release").read_text().strip()
        self.boots_from = directory / "build" / KERNEL / "root/lib/modules"
        self.boots_from.parent.mkdir(parents=True)
        shutil.copytree(stock, directory / "modules")
        (directory / "modules" / self.release / "build").symlink_to(cached / "build")

    def run(self, install, remove):
        """Keep the modules as they are between the two scripts, and check both."""
        script = f"""{install}
            cp -a /lib/modules/. /mnt/{self.boots_from.relative_to(self.directory)}
            {remove}
            find /lib/modules /usr/bin /usr/lib/udev /var/lib/dkms -name '*ubm*' >/mnt/left"""
        self.ccache.mkdir(exist_ok=True)
        subprocess.run([Path(__file__).with_name("sandbox"), self.directory, self.ccache, script],
                       check=True)
        assert sorted(path.name.split(".")[0] for path in self.boots_from.glob("*/updates/*/*")
                      ) == ["ubm", "ubm-sim"]
        assert (self.directory / "left").read_text() == ""

    def boot(self):
        return contextlib.closing(Machine(KERNEL))


@pytest.fixture(scope="session")
def stock():
    """The few of Debian's modules that the machine needs."""
    output(TOP / "scripts/setup", "vm", "deb", "tools-test")
    output(TOP / "scripts/modules", KERNEL,
           env={**os.environ, "UBM_BUILD": BUILD / "stock", "UBM_MODULES": "none"})
    return BUILD / "stock" / KERNEL / "root/lib/modules"


@pytest.fixture
def target(stock, tmp_path, monkeypatch):
    monkeypatch.setenv("UBM_BUILD", str(tmp_path / "build"))
    return System(stock, tmp_path)


def main_job(vm):
    """A drive goes in; PERST# is released, a uevent comes, and an LED lights."""
    vm.run("modprobe -a ubm ubm-sim")
    assert "/updates/dkms/" in vm.run("modinfo -n ubm")
    wait_for(lambda: vm.exists(SLOT), "the bay")
    bay = Backplane(vm, "default").bay(3)
    assert not bay.running

    bay.insert("u3-pcie")
    wait_for(lambda: bay.running and vm.read(f"{SLOT}/state") == "ready", "the release")
    assert len(vm.uevents(UBM_EVENT="insert", UBM_SLOT="3")) == 1
    vm.write("/sys/class/leds/ubm0-slot3::locate/brightness", 1)
    wait_for(lambda: bay.leds == {"locate"}, "the LED")
    vm.check()
    return bay


def test_debian_packages(target, tmp_path):
    for package in output(TOP / "scripts/deb").splitlines():
        shutil.copy(package, tmp_path)
    target.run("""dpkg -i /mnt/*.deb
                  tar -cf /mnt/files.tar /usr/bin/ubmctl $(dpkg -L ubmctl | grep 'udev/.*ubm')""",
               "dpkg --purge ubmctl ubm-dkms")
    assert output("/usr/sbin/modinfo", "-F", "signer", *target.boots_from.rglob("ubm.ko*"))

    with target.boot() as vm:
        vm.run(f"tar -xf {tmp_path}/files.tar -C / && scripts/vm/udev reload")
        bay = main_job(vm)
        vm.run("/usr/bin/ubmctl fault 3")
        wait_for(lambda: bay.leds == {"locate", "fault"}, "the second LED")
        assert vm.run("/usr/bin/ubmctl -n -o BAY,STATE list 3").split() == ["ubm0-slot3", "ready"]


def test_dkms_from_a_clone(target, tmp_path):
    # What a clone would hold if the work in progress were committed
    for name in output("git", "ls-files", "-co", "--exclude-standard", cwd=TOP).splitlines():
        if (TOP / name).exists():
            (tmp_path / "clone" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(TOP / name, tmp_path / "clone" / name)
    target.run(f"""dkms add /mnt/clone
                   dkms autoinstall -k {target.release}
                   cp /var/lib/dkms/ubm/*/*/*/log/make.log /mnt""",
               'dkms remove "$(dkms status ubm | cut -d, -f1)" --all')
    log = (tmp_path / "make.log").read_text()
    assert "drivers/ubm/ubm.ko" in log and "kunit" not in log

    with target.boot() as vm:
        main_job(vm)
