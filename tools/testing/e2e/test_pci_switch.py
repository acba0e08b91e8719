# SPDX-License-Identifier: GPL-2.0
"""Bays below a switch, where room for one drive must not be taken from another."""

import functools
import os

import pytest

from harness import nvme
from harness.machine import wait_for
from harness.pci import PCI, add_switch, comings_and_goings, disk, exercise, gone

U3 = "u3-pcie"
FIRST, SECOND = nvme.SWITCH_BAYS[:2]
CHANGES = int(os.environ.get("UBM_CHANGES", 16))

# pciehp, which serves the switch's last port, trips lockdep all by itself.
pytestmark = pytest.mark.kernels("6.1", "6.12")


def resources(vm, rig):
    """Of bay 0's drive and its port"""
    return [rig.slot(0)["pci_device/resource"], vm.read(f"{PCI}/{nvme.port(FIRST)}/resource")]


def test_without_room_a_drive_fails_or_stays_held_and_takes_none(vm, tied):
    add_switch(vm, [FIRST], spare=False)
    rig = tied({0: U3}, ports=[FIRST, SECOND, nvme.SWITCH_HOTPLUG], mapped=False, start=False)
    rig.bay(2).set(pci_port="")
    for number, port in enumerate((FIRST, SECOND)):
        rig.start().settle().slot(number)["pci_port"] = nvme.port(port)
    rig.slot(0).wait("ready")
    before, io = resources(vm, rig), exercise(vm, disk(vm, FIRST))

    rig.slot(2)["pci_port"] = nvme.port(nvme.SWITCH_HOTPLUG)
    for number in (1, 2):
        rig.bay(number).insert(U3)
    for number in (1, 2):
        rig.slot(number).wait("no-window", "reason")
    assert rig.slot(2).put("perst", "released") == "ENOSPC" and not rig.bay(2).running
    assert rig.states() == ["ready", "failed", "failed"] and vm.log("pci=.*hpmmiosize")
    vm.call("disk.stop")
    assert vm.finish(io) == "stopped" and resources(vm, rig) == before

    # The one window goes from bay to bay.
    rig.slot(2)["pci_port"] = ""
    rig.bay(2).pull()
    rig.bay(0).pull()
    assert vm.call("disk.access", disk(vm, SECOND), 0, b"room") == b"room"
    rig.slot(2)["pci_port"] = nvme.port(nvme.SWITCH_HOTPLUG)
    rig.bay(2).insert(U3)
    rig.slot(2).wait("no-window", "reason")
    rig.bay(1).pull()
    wait_for(lambda: rig.bay(2).running)


def test_windows_grow_under_running_drives_through_a_campaign(vm, tied, request):
    add_switch(vm, [FIRST], spare=True)
    # A probe whose drive is pulled keeps the rescan lock until its command has timed out.
    # Not before add_switch(), which loads nvme_core anew.
    for name in "admin_timeout", "io_timeout":
        path = f"/sys/module/nvme_core/parameters/{name}"
        request.addfinalizer(functools.partial(vm.write, path, vm.read(path)))
        vm.write(path, 8)
    rig = tied({0: U3}, ports=nvme.SWITCH_BAYS)
    rig.slot(0).wait("ready")
    before, io = resources(vm, rig), exercise(vm, disk(vm, FIRST))
    for number in (1, 2, 3):
        rig.bay(number).insert(U3)
    for number in (1, 2, 3):
        rig.slot(number).wait("ready")
    vm.call("disk.stop")
    assert vm.finish(io) == "stopped" and resources(vm, rig) == before

    serials = [nvme.serial(number) for number in nvme.SWITCH_BAYS]
    result = vm.finish(vm.start("switch.run", rig.name, serials, 1005, CHANGES), 60 + 5 * CHANGES)
    print(f"\n{result}")
    assert result.pop("insertions and removals") >= CHANGES and result.pop("blocks verified")
    assert not any(result.values()), result
    assert rig.disturbed == 0


def test_a_drive_with_a_switch_inside(vm, tied):
    add_switch(vm, [FIRST, SECOND], spare=True)
    rig = tied(ports=[nvme.SWITCH])
    gone(vm, nvme.SWITCH)
    vm.forget()
    rig.bay(0).insert(U3)
    rig.slot(0).wait("ready")
    assert vm.call("disk.access", disk(vm, FIRST), 0, b"inside") == b"inside"
    rig.slot(0)["power_status"] = "off"
    changes = comings_and_goings(vm)
    assert changes.count("add") == changes.count("remove") >= 8
