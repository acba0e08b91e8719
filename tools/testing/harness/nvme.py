# SPDX-License-Identifier: GPL-2.0
"""QEMU's NVMe drives, each behind a root port that a simulated bay can be tied to."""

import contextlib
from pathlib import Path
from typing import Iterator

from harness.machine import Machine

DRIVES = 8

# Ports 0 to 7 have a drive and no hotplug driver. This one has pciehp, and no drive at first.
HOTPLUG = DRIVES


def port(number: int) -> str:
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
    arguments = []
    for number in range(DRIVES + 1):
        image = directory / f"disk{number}"
        with image.open("wb") as file:
            file.truncate(4 << 20)
        hotplug = "on" if number == HOTPLUG else "off"
        arguments += ["-blockdev", f"file,node-name=disk{number},filename={image}",
                      "-device", f"pcie-root-port,id=port{number},addr={4 + number:x},"
                                 f"chassis={number + 1},hotplug={hotplug}"]
        if number != HOTPLUG:
            properties = {**device(number), "id": f"nvme{number}"}
            arguments += ["-device", ",".join(f"{k}={v}" for k, v in properties.items())]
    return arguments
