# SPDX-License-Identifier: GPL-2.0
"""ubmctl and the by-bay links, on QEMU's NVMe drives and under real udev.

These have a boot of their own, for a multipath subsystem cannot be hot-plugged.
"""

import re
import struct
import subprocess

import pytest

from harness import timing
from harness.machine import TOP, Machine, wait_for
from harness.rig import Rig
from harness.sysfs import SLOTS
from harness.ubmctl import BUSY, NOT_FOUND, Tool, install

pytestmark = pytest.mark.kernels("6.12")

BY_BAY = "/dev/disk/by-bay"
PORTS = {0: "0000:00:04.0", 1: "0000:00:05.0"}


def disk_image(path):
    """An empty file system in partition 1, and a partition 2."""
    table = b"".join(struct.pack("<4xB3xII", 0x83, start, 2048) for start in (2048, 4096))
    path.write_bytes((bytes(446) + table.ljust(64, b"\0") + b"\x55\xaa").ljust(4 << 20, b"\0"))
    subprocess.run(["/usr/sbin/mkfs.ext2", "-qF", "-E", "offset=1048576,nodiscard", path, "1M"],
                   check=True, capture_output=True)
    return path


@pytest.fixture(scope="module")
def patience():
    """Eager polling would starve udevd."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timing, "FIRST_PAUSE", 0.09)
        yield


@pytest.fixture(scope="module")
def machine(request, tmp_path_factory, patience):
    """ubmctl as installed. ALPHA has two namespaces and two functions, BETA a multipath head."""
    subprocess.run([TOP / "scripts/setup", "tools-test"], check=True)
    kernel, tmp = request.config.getoption("kernel"), tmp_path_factory.mktemp("ubmctl")
    root = install()
    devices = ["pcie-root-port,id=p0,addr=4,chassis=1", "pcie-root-port,id=p1,addr=5,chassis=2",
               "nvme,id=a,bus=p0,addr=0.0,multifunction=on,serial=ALPHA",
               "pci-testdev,bus=p0,addr=0.1", "nvme-ns,bus=a,drive=a1,nsid=1,shared=off",
               "nvme-ns,bus=a,drive=a2,nsid=2,shared=off", "nvme-subsys,id=s",
               "nvme,id=b,bus=p1,serial=BETA,subsys=s", "nvme-ns,bus=b,drive=b1,nsid=1,shared=on"]
    qemu = [word for name in ("a1", "a2", "b1")
            for word in ("-drive", f"if=none,id={name},format=raw,file={disk_image(tmp / name)}")]
    qemu += [word for device in devices for word in ("-device", device)]

    Machine.build(kernel)
    machine = Machine(kernel, qemu, "pcie_ports=compat")
    try:
        # Probing every disk for file systems takes long under emulation.
        machine.run(f"""cp -r {root}/usr/bin {root}/usr/lib /usr &&
                        ln -s /dev/null /etc/udev/rules.d/60-persistent-storage.rules &&
                        rm -rf /etc/ubm && scripts/vm/udev reload &&
                        modprobe -a i2c-dev ubm && modprobe ubm-sim default_backplane=0""")
        yield machine
        machine.check_leaks()
    finally:
        machine.close()


@pytest.fixture
def ubmctl(vm):
    return Tool(vm)


def links(vm):
    """Each by-bay link, with the serial number of the drive that it leads to."""
    found = {}
    try:
        for link in vm.glob(f"{BY_BAY}/*"):
            node = vm.realpath(link).removeprefix("/dev/")
            disk, _, partition = node.partition("p")
            serial, nsid = (vm.read(f"/sys/block/{disk}/{a}") for a in ("device/serial", "nsid"))
            found[link.rpartition("/")[2]] = (serial, nsid, partition)
    except OSError:
        return None
    return found


def expect_links(vm, **bays):
    """Takes the bay of each drive, by serial number."""
    expected = {
        f"ubm0-slot{bay}{'-ns2' * (nsid == '2')}{part and '-part' + part}": (serial, nsid, part)
        for serial, bay in bays.items() for nsid in {"ALPHA": "12", "BETA": "1"}[serial]
        for part in ("", "1", "2")}
    wait_for(lambda: links(vm) == expected, f"links for {bays}", timeout=40)


@pytest.fixture(scope="module", autouse=True)
def drives(machine):
    """ALPHA in bay 0 and BETA in bay 1, with their disks there before their bays are."""
    sim = Rig(machine, "drives", {0: "u3-pcie", 1: "u3-pcie"}, bays=3, mux=1,
              lanes=" ".join(f"{4 * bay}={port}" for bay, port in PORTS.items()))
    for bay, serial in enumerate(["ALPHA", "BETA"]):
        sim.bay(bay).set(vpd_serial=serial)
    machine.run("modprobe nvme")
    wait_for(lambda: len(machine.glob("/dev/nvme*n*p*")) == 6, "the disks")
    sim.start().settle()
    expect_links(machine, ALPHA=0, BETA=1)
    for bay, port in PORTS.items():
        sim.bay(bay).set(pci_port=port)
    yield sim
    sim.destroy()


def test_names(vm, ubmctl):
    alpha, beta = (vm.realpath(f"{BY_BAY}/ubm0-slot{n}")[5:] for n in (0, 1))
    assert "nvme-subsystem" in vm.realpath(f"/sys/block/{beta}")
    for name in "alpha", f"{alpha}p2", f"/dev/{alpha[:-2]}", f"{BY_BAY}/ubm0-slot0-ns2":
        assert ubmctl(f"power {name}") == "ubm0-slot0 on\n"
    assert ubmctl(f"power BETA /dev/{beta} /dev/{beta}p1 /sys/block/{beta}"
                  ) == "ubm0-slot1 on\n"
    assert "in no known bay" in ubmctl("power /dev/null", NOT_FOUND)

    first, second, _ = ubmctl.json("")["bays"]
    assert (len(first["disks"]), second["disks"]) == (2, [f"/dev/{beta}"])
    assert (second["model"], second["serial"]) == ("QEMU NVMe Ctrl", "BETA")
    assert (second["link"]["speed"], second["pci_port"]) == ("2.5 GT/s", PORTS[1])


def test_every_disk_leads_to_its_enclosure_component(vm):
    for name, bay in {"slot0": 0, "slot0-ns2": 0, "slot1": 1}.items():
        disk = vm.realpath(f"{BY_BAY}/ubm0-{name}")[5:]
        link, = vm.glob(f"/sys/block/{disk}/device/enclosure_device:*")
        assert vm.realpath(link) == vm.realpath(f"/sys/class/enclosure/ubm0/ubm0-slot{bay}")


def test_ties_are_discovered_and_kept(vm, ubmctl, drives):
    for bay, serial in enumerate(["ALPHA", "BETA"]):
        drives.slot(bay)["pci_port"] = ""
        assert drives.slot(bay).get("vpd/serial") == serial
    assert ubmctl("discover --save 0 1") == "".join(
        f"ubm0-slot{bay}: PCIe port {port}\n" for bay, port in PORTS.items())
    drives.slot(1)["pci_port"] = ""
    vm.write(f"{SLOTS}/ubm0-slot1/uevent", "add")
    drives.slot(1).wait(PORTS[1], "pci_port")
    vm.run("udevadm settle; rm /etc/ubm/bays.conf")
    expect_links(vm, ALPHA=0, BETA=1)
    assert 'ubm_bay_tie_contradicted{bay="ubm0-slot1"} 0\n' in ubmctl("metrics")


def test_a_drive_without_nvme_mi(ubmctl):
    assert ubmctl.json("show 0")["nvme_mi"] == {"status": "unsupported", "ports": []}


def test_a_disk_in_use_is_not_stopped(vm, ubmctl, drives):
    kernel = subprocess.check_output([TOP / "scripts/kernel", vm.kernel], text=True).strip()
    vm.run(f"""mount -t ext4 -o ro {BY_BAY}/ubm0-slot1-part1 /mnt &&
               mkswap {BY_BAY}/ubm0-slot0-ns2-part2 && swapon {BY_BAY}/ubm0-slot0-ns2-part2 &&
               cd {kernel}/root/lib/modules/*/kernel/drivers && insmod md/dm-mod.ko* &&
               insmod block/brd.ko* rd_nr=1 && insmod uio/uio.ko* && insmod uio/uio_pci_gen* &&
               echo 1b36 0005 >/sys/bus/pci/drivers/uio_pci_generic/new_id &&
               dmsetup create --noudevsync top --table '0 8 linear {BY_BAY}/ubm0-slot0-part1 0' &&
               printf '0 8 linear /dev/dm-0 0\\n8 8 linear /dev/ram0 0' |
               dmsetup create --noudevsync wide""")
    try:
        err = ubmctl("power off 2 /dev/dm-0 1", BUSY)
        for use in (r"0: nvme\dn\dp1 is held by dm-0", r"0: nvme\dn\dp2 is in use as swap",
                    r"0: 0000:01:00.1 is given to .* uio_pci_generic",
                    r"1: nvme\dn1p1 is mounted on /mnt"):
            assert re.search(f"ubm0-slot{use}\n", err)
        assert "mounted on /mnt" in ubmctl(f"check {drives.wire.bus} --destructive 1", BUSY)
        assert "only partly" in ubmctl("locate /dev/dm-1", NOT_FOUND)
        status, _, err = vm.shell("""unshare -m sh -c 'umount /mnt; ubmctl reset 1
                                     mount -t tmpfs none /proc; ubmctl reset 1
                                     mount -t tmpfs none /dev; ubmctl reset 1'""")
        assert status == BUSY
        assert re.search("in another namespace, by .*is claimed.*cannot be opened", err, re.S)
        assert drives.disturbed == 0 and drives.bay(2).number("powered")
    finally:
        vm.run(f"""dmsetup remove --noudevsync --retry wide top; swapoff {BY_BAY}/*ns2-part2
                   rmmod uio_pci_generic""")
    ubmctl("reset --force 1")
    vm.run("umount /mnt")
    assert drives.disturbed == 1
    expect_links(vm, ALPHA=0, BETA=1)


def test_links_go_by_bay_not_by_probe_order(vm, ubmctl):
    lost = vm.realpath(f"{BY_BAY}/ubm0-slot1-part2")
    vm.run("udevadm settle")
    ubmctl("power off 0 1")
    expect_links(vm)
    assert ubmctl.json(f"show {lost}")["last_disk"]["serial"] == "BETA"
    assert "has gone from ubm0-slot1" in ubmctl(f"power on {lost}", NOT_FOUND)
    ubmctl("power on 1")
    wait_for(lambda: vm.exists("/dev/nvme0n1"), "the disk")
    ubmctl("power on 0")
    expect_links(vm, ALPHA=0, BETA=1)
    assert vm.realpath(f"{BY_BAY}/ubm0-slot1") == "/dev/nvme0n1"


def test_links_follow_pci_port(vm):
    vm.write(f"{SLOTS}/ubm0-slot1/pci_port", "")
    assert vm.uevents(SUBSYSTEM="ubm_slot", UBM_SLOT="1"), "nothing tells udev of the change"
    expect_links(vm, ALPHA=0)
    vm.write(f"{SLOTS}/ubm0-slot2/pci_port", PORTS[1])
    expect_links(vm, ALPHA=0, BETA=2)


def test_links_across_a_reload_with_the_example_rule(vm, drives):
    disturbed = drives.disturbed
    vm.run(f"""cp {TOP}/scripts/udev/examples/*pci-port.rules /etc/udev/rules.d &&
               scripts/vm/udev reload && rmmod ubm""")
    expect_links(vm)
    vm.run("modprobe ubm")
    expect_links(vm, ALPHA=0, BETA=1)
    assert drives.disturbed == disturbed


def test_the_dongle_and_insert_examples(vm, request):
    vm.run(f"""cd {TOP}/scripts/udev/examples && cp *insert.rules /etc/udev/rules.d &&
               sed 's/i2c-tiny-usb/*dongle/' *dongle.rules >/etc/udev/rules.d/90-dongle.rules &&
               {TOP}/scripts/vm/udev reload""")
    rig = Rig(vm, "dongle", client=0, number=1, bays=1)
    request.addfinalizer(rig.destroy)
    rig.start().settle()
    vm.write("/sys/class/leds/ubm1-slot0::fault/brightness", 1)
    rig.wait_leds(0, "fault")
    rig.bay(0).insert("sas-sata")
    rig.wait_leds(0)
    assert rig.slot(0).get("state") == "ready"
