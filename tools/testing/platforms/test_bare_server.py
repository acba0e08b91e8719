# SPDX-License-Identifier: GPL-2.0
"""From the packages and the README's commands to disks that keep their bays at every boot."""

import shutil
import subprocess

import pytest

from harness import server, timing
from harness.kernels import cached
from harness.machine import TOP, refuse_reports
from harness.rig import Rig
from harness.server import CONF, LINKS, NVME, SCSI, expect_links, find, load, port
from harness.system import KERNEL, System, stock_modules
from harness.ubmctl import Tool

# The simulated backplane, as an initramfs script. Its drives are held until the driver comes.
HARDWARE = f"""#!/bin/sh
[ "$1" != prereqs ] || exit 0
modprobe -a configfs ubm-sim
mount -t configfs none /sys/kernel/config
cd /sys/kernel/config/ubm-sim && mkdir front && cd front
echo 1 >/sys/bus/pci/devices/{port(0)}/0000:02:00.0/remove
echo 0 >connector0/client
echo u3-pcie >bay0/drive
echo {port(0)} >bay0/pci_port
echo 1 >live
echo "running before udev: $(cat bay0/running)"
"""


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    system = System(stock_modules(), tmp_path_factory.mktemp("system"))
    system.add_packages()
    system.run("""dpkg -i /mnt/*.deb
                  tar -cf /mnt/files.tar -C / --no-recursion --mtime=now \\
                      $(find $(dpkg -L ubmctl) -maxdepth 0 -type f | sed 's|^/lib/|/usr/lib/|')""",
               "dpkg --purge ubmctl ubm-dkms")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UBM_BUILD", str(system.directory / "build"))
        patch.setattr(timing, "FIRST_PAUSE", 0.09)
        yield system


def install(vm, system):
    vm.run(f"""tar -xf {system.directory}/files.tar -C / && rm -rf /etc/ubm &&
               scripts/vm/udev reload && modprobe ubm-sim default_backplane=0""")
    load(vm, "nvme")


def numbers(vm, rig):
    """All that may differ from one boot to the next"""
    return [rig.wire.bus, vm.read(f"/sys/block/{find(vm, 'ALPHA')}/device/address"),
            *(vm.realpath(f"/sys/block/{find(vm, name)}/device") for name in SCSI.values())]


@pytest.fixture(scope="module")
def first_boot(system):
    with system.boot(server.qemu_arguments(system.directory)) as vm:
        install(vm, system)
        rig, ubmctl = server.backplane(vm), Tool(vm)
        load(vm, "ahci", "mptsas", "sd_mod")

        ubmctl(f"attach --save --label front -t 60 {rig.wire.bus}")
        # Bay 2's drive has a switch inside, whose ports the serial number cannot tell from a bay's.
        ubmctl(f"assign 2 {port(2)}")
        assert ubmctl.json("discover --save")["left"] == [f"front-slot{n}" for n in (4, 5, 6, 7)]
        for bay, serial in SCSI.items():
            ubmctl(f"assign {bay} {find(vm, serial)}")
        expect_links(vm, "front")
        assert rig.disturbed == 0
        vm.check()
        return vm.read_bytes(CONF), numbers(vm, rig)


def test_every_disk_is_under_its_bay_after_a_reboot(system, first_boot):
    conf, before = first_boot
    with system.boot(server.qemu_arguments(system.directory, shifted=True)) as vm:
        install(vm, system)
        vm.mkdir("/etc/ubm")
        vm.write(CONF, conf)
        Rig(vm, "other", client=0).start()
        # Some disks come before the backplane, and some after.
        load(vm, "mptsas", "sd_mod")
        rig = server.backplane(vm)
        load(vm, "ahci")

        expect_links(vm, "front")
        assert [old == new for old, new in zip(before, numbers(vm, rig))] == [False] * 5
        assert len(vm.glob("/dev/disk/by-bay/*")) == len(LINKS) and rig.disturbed == 0
        assert all(rig.bay(bay).running for bay in NVME)
        vm.check()


def test_a_root_disk_behind_a_held_bay_boots(system, first_boot):
    directory, kernel = system.directory, cached(KERNEL)
    (directory / "bays.conf").write_bytes(first_boot[0])
    (directory / "hardware").write_text(HARDWARE)
    shutil.copytree(server.output("scripts/programs", "tools"), directory / "programs", True,
                    shutil.ignore_patterns("prom*", "doc", "man", "mdadm*", "udev"))
    for module in server.needed_for(KERNEL, "nvme", "ext4", "crc32c_generic", "configfs"):
        shutil.copy(module, directory / "modules" / system.release / "kernel")
    shutil.copy(kernel / "build/.config", directory / "config")
    system.shell(f"""
        dpkg -i /mnt/*.deb
        cp -an /mnt/programs/usr /mnt/programs/etc /
        cp -an /mnt/programs/lib /usr
        cp /mnt/config /boot/config-{system.release}
        install -D /mnt/bays.conf {CONF}
        cd /etc/initramfs-tools
        install -D /mnt/hardware scripts/init-top/backplane
        printf '%s\\n' MODULES=list COMPRESS=gzip COMPRESSLEVEL=1 >conf.d/small
        printf '%s\\n' nvme ext4 crc32c_generic 'ubm-sim default_backplane=0' >modules
        mkinitramfs -o /mnt/initrd {system.release}""")

    root = directory / "root"
    for name in "dev", "proc", "run", "sys", "sbin":
        (root / name).mkdir(parents=True)
    shutil.copy("/bin/busybox", root)
    (root / "sbin/init").write_text(
        "#!/busybox sh\necho booted from $(/busybox cat /sys/class/ubm_slot/*0/state)\n"
        "/busybox poweroff -f\n")
    (root / "sbin/init").chmod(0o755)
    subprocess.run(["/usr/sbin/mkfs.ext4", "-qF", "-d", root, directory / "ALPHA"], check=True)

    # Of two options, QEMU takes the later.
    console = subprocess.run(
        [TOP / "scripts/machine", KERNEL, "true",
         *server.qemu_arguments(directory, shifted=True), "-initrd", directory / "initrd",
         "-append", "console=ttyS0 loglevel=4 panic=-1 no_timer_check rootdelay=90 "
                    "root=/dev/disk/by-bay/front-slot0"],
        stdin=subprocess.DEVNULL, capture_output=True, timeout=400).stdout.decode(errors="replace")
    refuse_reports(console)
    assert "running before udev: 0" in console and "booted from ready" in console, console
