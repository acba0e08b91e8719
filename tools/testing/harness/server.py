# SPDX-License-Identifier: GPL-2.0
"""A server that no firmware describes, with NVMe, SATA and SAS disks in one backplane."""

import subprocess
from pathlib import Path
from typing import Optional

from harness.machine import TOP, Machine, wait_for
from harness.rig import Rig

BY_BAY = "/dev/disk/by-bay"
CONF = "/etc/ubm/bays.conf"

# Bay 1's drive has a multipath head, and bay 2's a switch with two subsystems behind it.
NVME = {0: "ALPHA", 1: "BETA", 2: "GAMMA", 3: "SPARE"}
SCSI = {4: "SATA1", 5: "SATA3", 6: "SAS2"}
LINKS = {"slot0": "ALPHA", "slot1": "BETA", "slot2": "GAMMA", "slot2-00.0-01.0-00.0": "DELTA",
         "slot3": "SPARE", "slot4": "SATA1", "slot5": "SATA3", "slot6": "SAS2"}


def port(bay: int) -> str:
    return f"0000:00:{4 + bay:02x}.0"


def qemu_arguments(directory: Path, shifted: bool = False) -> list[str]:
    """With `shifted`, a card in front of the bays takes their PCI bus numbers."""
    devices = ["pcie-root-port,addr=3,chassis=20"] if shifted else []
    devices += [f"pcie-root-port,id=p{n},addr={4 + n},chassis={n + 1},hotplug=off" for n in NVME]
    devices += ["nvme,bus=p0,serial=ALPHA,drive=ALPHA", "nvme-subsys,id=s",
                "nvme,id=b,bus=p1,serial=BETA,subsys=s", "nvme-ns,bus=b,drive=BETA,shared=on",
                "x3130-upstream,id=inside,bus=p2",
                "xio3130-downstream,id=d0,bus=inside,addr=0,chassis=10,hotplug=off",
                "xio3130-downstream,id=d1,bus=inside,addr=1,chassis=11,hotplug=off",
                "nvme,bus=d0,serial=GAMMA,drive=GAMMA", "nvme,bus=d1,serial=DELTA,drive=DELTA",
                "nvme,bus=p3,serial=SPARE,drive=SPARE",
                "ide-hd,bus=ide.1,serial=SATA1,drive=SATA1",
                "ide-hd,bus=ide.3,serial=SATA3,drive=SATA3", "mptsas1068,id=sas,addr=9",
                "scsi-hd,bus=sas.0,scsi-id=2,serial=SAS2,drive=SAS2,wwn=0x5000000000000002"]
    arguments = [word for device in devices for word in ("-device", device)]
    for name in LINKS.values():
        image = directory / name
        if not image.exists():
            with image.open("wb") as file:
                file.truncate(96 << 20)
        arguments += ["-drive", f"if=none,id={name},format=raw,cache=unsafe,file={image}"]
    return arguments


def output(*command: str) -> str:
    return subprocess.check_output([TOP / command[0], *command[1:]], text=True).strip()


def load(vm: Machine, *modules: str) -> None:
    """Any of Debian's modules, and not only the few that every machine has."""
    vm.run(f"modprobe -d {output('scripts/kernel', vm.kernel)}/root -a {' '.join(modules)}")


def needed_for(kernel: str, *modules: str) -> list[str]:
    """The files of these modules of Debian's, and of those that they need."""
    root = Path(output("scripts/kernel", kernel))
    lines = subprocess.check_output(
        ["/usr/sbin/modprobe", "-C", "/dev/null", "-d", root / "root", "--show-depends", "-S",
         (root / "release").read_text().strip(), "-a", *modules], text=True).splitlines()
    return [line.split()[1] for line in lines if line.startswith("insmod")]


def backplane(vm: Machine, name: str = "front") -> Rig:
    """Live, with all its drives held in reset, and with no client for the driver."""
    drives = {**dict.fromkeys(NVME, "u3-pcie"), **dict.fromkeys(SCSI, "sas-sata")}
    rig = Rig(vm, name, drives, bays=8, mux=1, client=0)
    for bay, serial in NVME.items():
        for device in vm.glob(f"/sys/bus/pci/devices/{port(bay)}/0000:*:00.0"):
            vm.write(f"{device}/remove", 1)
        rig.bay(bay).set(vpd_serial=serial, pci_port=port(bay))
    rig.start()
    return rig


def serial(vm: Machine, disk: str) -> str:
    if disk.startswith("nvme"):
        return vm.read(f"/sys/block/{disk}/device/serial").strip()
    return vm.read_bytes(f"/sys/block/{disk}/device/vpd_pg80")[4:].decode().strip("\0 ")


def find(vm: Machine, wanted: str) -> str:
    """The name of the disk with this serial number, once there is one."""
    def look() -> Optional[str]:
        try:
            disks = [name for name in vm.listdir("/sys/block")
                     if name.startswith(("sd", "nvme")) and vm.exists(f"/dev/{name}")]
            return next((name for name in disks if serial(vm, name) == wanted), None)
        except OSError:
            return None
    return str(wait_for(look, f"the disk {wanted}", 90))


def expect_links(vm: Machine, prefix: str, links: dict[str, str] = LINKS) -> None:
    """Each disk has its by-bay link, and an enclosure link that OpenZFS can follow."""
    def found() -> dict[str, tuple[str, ...]]:
        result = {}
        try:
            for link in vm.glob(f"{BY_BAY}/{prefix}-*"):
                disk = vm.realpath(link).removeprefix("/dev/")
                if "-part" not in link:
                    targets = map(vm.readlink, vm.glob(f"/sys/block/{disk}/device/enclosure_*"))
                    result[link.removeprefix(f"{BY_BAY}/{prefix}-")] = (
                        serial(vm, disk), *(path[path.index("enclosure"):] for path in targets))
        except (OSError, ValueError):
            return {"changing": ()}
        return result

    expected = {name: (disk, f"enclosure/{prefix}/{prefix}-{name.split('-')[0]}")
                for name, disk in links.items()}
    try:
        wait_for(lambda: found() == expected, timeout=120)
    except AssertionError:
        raise AssertionError(f"the links are {found()}, and not {expected}") from None
