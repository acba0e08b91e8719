# SPDX-License-Identifier: GPL-2.0
"""QEMU's NVMe drives, each behind a port that a simulated bay can be tied to."""

import contextlib
from pathlib import Path
from typing import Iterator

from harness.machine import Machine

DRIVES = 8

# Ports 0 to 7 have a drive and no hotplug driver. This one has pciehp, and no drive at first.
HOTPLUG = DRIVES
# This one has pciehp and a drive.
PCIEHP = 9
# Below this root port is a switch. Its first four ports are like 0 to 7, its last like HOTPLUG.
SWITCH = 10
SWITCH_BAYS = range(11, 15)
SWITCH_HOTPLUG = 15
UPSTREAM = "0000:0b:00.0"
# A rescan puts this device's 1 MiB straight after the switch's window.
NEIGHBOUR = "0000:00:0f.0"

# An empty pciehp port gets no window from a rescan, as from some firmware. VFIO needs an IOMMU.
CMDLINE = "pci=hpmmiosize=0,hpmmioprefsize=0,hpiosize=0 intel_iommu=on iommu=pt"
IOMMU = ["-device", "intel-iommu,intremap=off"]


def port(number: int) -> str:
    if number > SWITCH:
        return f"0000:0c:{number - SWITCH:02x}.0"
    return f"0000:00:{4 + number:02x}.0"


def serial(number: int) -> str:
    return f"DRIVE{number}"


def device(number: int) -> dict[str, str]:
    return {"driver": "nvme", "bus": f"port{number}", "drive": f"disk{number}",
            "serial": serial(number)}


@contextlib.contextmanager
def throttled(vm: Machine, number: int) -> Iterator[None]:
    """Meanwhile no read after the first one ends."""
    def limit(rate: int) -> None:
        vm.qmp("block_set_io_throttle", id=f"nvme{number}", bps=0, bps_rd=rate, bps_wr=0,
               iops=0, iops_rd=0, iops_wr=0)

    limit(1)
    try:
        yield
    finally:
        limit(0)


def qemu_arguments(directory: Path) -> list[str]:
    arguments = ["-device", "edu,addr=f"]
    for number in range(SWITCH_HOTPLUG + 1):
        hotplug = "on" if number in (HOTPLUG, PCIEHP, SWITCH_HOTPLUG) else "off"
        kind = f"xio3130-downstream,bus=switch,addr={number - SWITCH}" if number > SWITCH else \
            f"pcie-root-port,addr={4 + number:x}"
        arguments += ["-device", f"{kind},id=port{number},chassis={number + 1},hotplug={hotplug}"]
        if number == SWITCH:
            arguments += ["-device", f"x3130-upstream,id=switch,bus=port{number}"]
            continue

        image = directory / f"disk{number}"
        with image.open("wb") as file:
            file.truncate(4 << 20)
        arguments += ["-blockdev", f"file,node-name=disk{number},filename={image}"]
        if number not in (HOTPLUG, SWITCH_HOTPLUG):
            properties = {**device(number), "id": f"nvme{number}"}
            arguments += ["-device", ",".join(f"{k}={v}" for k, v in properties.items())]
    return arguments
