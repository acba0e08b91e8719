# SPDX-License-Identifier: GPL-2.0
"""QEMU's drives and its switch, as the guest's kernel sees them."""

import contextlib
from typing import Collection

from harness import nvme
from harness.machine import Machine, wait_for

PCI = "/sys/bus/pci/devices"
# Whatever is directly below a root port
DRIVES = f"{PCI}/0000:00:*/0000:*:00.0"


def disk(vm: Machine, number: int) -> str:
    return wait_for(lambda: str(vm.call("disk.find", nvme.serial(number)) or ""),
                    f"disk {number}", 90)


def gone(vm: Machine, number: int) -> None:
    wait_for(lambda: not vm.glob(f"{PCI}/{nvme.port(number)}/0000:*:00.0"), "removal", 60)


def comings_and_goings(vm: Machine) -> list[str]:
    return [e["ACTION"] for e in vm.uevents(SUBSYSTEM="pci") if e["ACTION"] in ("add", "remove")]


def exercise(vm: Machine, name: str) -> int:
    ticket = vm.start("disk.exercise", name)
    wait_for(lambda: int(vm.call("disk.rounds")) > 3)
    return ticket


def remove_drives(vm: Machine) -> None:
    """And the switch"""
    for drive in vm.glob(DRIVES):
        with contextlib.suppress(FileNotFoundError):
            vm.write(f"{drive}/remove", 1)


def show_only(vm: Machine, numbers: Collection[int], shown: Collection[int]) -> None:
    for number in numbers:
        vm.call("disk.switch_slot", nvme.port(number), number in shown)


def add_switch(vm: Machine, windows: Collection[int], spare: bool) -> None:
    """Only the ports in `windows` get one, and their drive. The root port's own has room for
    all four if `spare`, and otherwise for no more than these.
    """
    root, plain = nvme.port(nvme.SWITCH), [*range(nvme.DRIVES), nvme.PCIEHP]
    switch = [nvme.UPSTREAM, *map(nvme.port, [*nvme.SWITCH_BAYS, nvme.SWITCH_HOTPLUG])]

    # The kernel takes a window that it finds open for the least that is needed.
    def enumerate_anew(bridges: list[str], shown: Collection[int]) -> None:
        show_only(vm, nvme.SWITCH_BAYS, shown)
        for bridge in bridges:
            vm.call("disk.close_windows", bridge)
        vm.write(f"{PCI}/{bridges[0]}/remove", 1)
        vm.write(f"/sys/class/pci_bus/{bridges[0][:7]}/rescan", 1)

    # No driver is to meet a window that is closed under it.
    vm.run("modprobe -r nvme")
    vm.write(f"/sys/class/pci_bus/{nvme.UPSTREAM[:7]}/rescan", 1)
    show_only(vm, plain, ())
    vm.write(f"{PCI}/{nvme.NEIGHBOUR}/remove", 1)
    enumerate_anew([root, *switch], nvme.SWITCH_BAYS if spare else windows)
    show_only(vm, plain, plain)
    if spare:
        enumerate_anew(switch, windows)
    vm.run("modprobe nvme")
