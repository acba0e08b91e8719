# SPDX-License-Identifier: GPL-2.0
"""Install outside the checkout, both ways, and run the main job from what was installed."""

import shutil
import subprocess

import pytest

from harness.machine import TOP, wait_for
from harness.sim import Backplane
from harness.system import System, stock_modules

SLOT = "/sys/class/ubm_slot/ubm0-slot3"


def output(*command, **options):
    return subprocess.check_output(command, text=True, **options).strip()


@pytest.fixture(scope="session")
def stock():
    return stock_modules()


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
    target.add_packages()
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
