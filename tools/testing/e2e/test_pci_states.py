# SPDX-License-Identifier: GPL-2.0
"""A mapped bay says "ready" only while that is true, says why not, and recovers by itself."""

import pytest

from harness import nvme
from harness.machine import wait_for
from harness.pci import PCI, comings_and_goings, disk, exercise, gone
from harness.sim import DEFAULT_CAPABILITIES, Cap

U3 = "u3-pcie"
# Bay 0 has no hotplug driver. Bay 1 has pciehp, which sees nothing of a hidden device.
BOTH_KINDS = (0, nvme.PCIEHP)
FULL = {0: U3, 1: U3}
# pciehp trips lockdep all by itself.
stock_kernels = pytest.mark.kernels("6.1", "6.12")


def wait_both(rig, reason):
    for number in (0, 1):
        rig.slot(number).wait(reason, "reason")
        assert rig.slot(number)["state"] == ("ready" if reason == "none" else "failed")


def reasons(vm, number):
    return [e["UBM_REASON"] for e in vm.uevents(UBM_SLOT=str(number), ACTION="change")]


def test_a_link_that_dies_is_reported_and_one_that_comes_late_is_found(vm, tied):
    rig = tied(FULL, ports=BOTH_KINDS)
    wait_both(rig, "none")
    vm.forget()
    for number in (0, 1):
        rig.bay(number).set(link_works=0)
    wait_both(rig, "vanished")
    for number in BOTH_KINDS:
        gone(vm, number)
    assert reasons(vm, 0) == reasons(vm, 1) == ["vanished"] and rig.disturbed == 0

    for number in (0, 1):
        rig.slot(number)["reset"] = 1
    wait_both(rig, "no-link")
    for number in (0, 1):
        rig.bay(number).set(link_works=1)
    wait_both(rig, "none")
    assert all(disk(vm, number) for number in BOTH_KINDS)
    assert [bay.releases for bay in rig.status().values()] == [2, 2]
    assert rig.slot(0).plugs() == rig.slot(1).plugs() == []


@stock_kernels
def test_no_driver_and_no_device(vm, tied):
    vm.run("rmmod nvme")
    try:
        rig = tied(ports=BOTH_KINDS)
        for number in (0, 1):
            rig.bay(number).insert(U3)
        wait_both(rig, "no-driver")
        assert "none" not in reasons(vm, 0) + reasons(vm, 1)
    finally:
        vm.run("modprobe nvme")
    wait_both(rig, "none")

    vm.forget()
    for number in (0, 1):
        rig.slot(number)["pci_device/remove"] = 1
    wait_both(rig, "vanished")
    assert comings_and_goings(vm) == ["remove", "remove"]
    for number in (0, 1):
        rig.slot(number)["perst"] = "released"
    wait_both(rig, "none")
    assert rig.disturbed == 0


def hide_holds(rig):
    """As after a warm boot: the field reads 0, and PERST# is low."""
    for number in rig.start().status():
        rig.bay(number).set(pcie_reset=1)
        wait_for(lambda: rig.bay(number).running)
    for level in (0, 1):
        rig.wire.set(perst_level=level)


@stock_kernels
def test_a_hidden_hold_is_released_once_no_other_device_can_be_the_drive(vm, tied):
    rig = tied(FULL, ports=BOTH_KINDS, habits="hides-host-reset", start=False)
    rig.bay(1).set(link_works=0)
    vm.run("rmmod ubm")
    hide_holds(rig)
    stranger = f"{PCI}/{nvme.port(2)}"
    vm.write(vm.glob(f"{stranger}/pci_bus/*/rescan")[0], 1)
    vm.run("modprobe ubm")
    wait_both(rig, "no-link")
    assert vm.log("write 1 to reset") and not rig.idle().bay(0).running

    vm.write(vm.glob(f"{stranger}/0000:*:00.0/remove")[0], 1)
    assert disk(vm, 0)
    wait_for(lambda: rig.bay(1).running)
    rig.slot(1).wait("no-link", "reason")
    assert [bay.releases for bay in rig.idle().status().values()] == [2, 2]


@stock_kernels
def test_no_bay_waits_for_another_bays_user(vm, tied):
    rig = tied({0: U3})
    slot = rig.slot(0)
    slot.wait("ready")
    files = vm.call("disk.open_vfio", slot.link("pci_device"))
    try:
        # Two requests wait for the user, and giving up either lets neither through.
        vm.shell(f"timeout -s KILL 1 sh -c 'echo off >{slot.path}/power_status' & "
                 f"timeout -s KILL 2 sh -c 'echo controller >{rig.ctrl().path}/reset'; wait")
        assert rig.disturbed == 0 and rig.bay(0).running

        rig.bay(0).pull()
        slot.wait("empty")
        rig.bay(1).insert(U3)
        rig.slot(1).wait("ready")
        rig.bay(0).insert(U3)
        slot.wait("in-use", "reason")
    finally:
        vm.call("disk.close_all", files)
    slot.wait("ready")
    assert disk(vm, 0)


@stock_kernels
def test_a_drive_that_sleeps_is_not_taken_for_gone(vm, tied):
    rig = tied({0: U3})
    slot = rig.slot(0)
    slot.wait("ready")
    # vfio-pci suspends a device that nobody has open.
    vm.call("disk.close_all", vm.call("disk.open_vfio", slot.link("pci_device")))
    slot.wait("suspended", "pci_device/power/runtime_status")
    slot.wait("ready")
    vm.forget()
    for control in "auto", "on":
        slot["pci_device/power/control"] = control
        rig.idle(3.2 if control == "auto" else 1.2)
    assert reasons(vm, 0) == comings_and_goings(vm) == []


@pytest.mark.kernels("6.12")
def test_a_probe_that_fails_is_no_driver(vm, tied):
    rig = tied({0: U3})
    slot = rig.slot(0)
    slot.wait("ready")
    drive = slot.link("pci_device")
    # The driver of PCIe ports turns any other device down.
    slot["pci_device/driver_override"] = "pcieport"
    slot["pci_device/driver/unbind"] = drive
    assert vm.shell(f"echo {drive} >/sys/bus/pci/drivers/pcieport/bind")[0]
    slot.wait("no-driver", "reason")
    slot["pci_device/driver_override"] = "\n"
    vm.write("/sys/bus/pci/drivers_probe", drive)
    slot.wait("ready")


def test_both_ports_of_a_drive_are_enumerated_and_removed_in_order(vm, tied):
    rig = tied(bays=1, start=False, capabilities=DEFAULT_CAPABILITIES | Cap.DUAL_PORT,
               routes="index=0 width=2; index=1 bay=0 domain=1 lane=2 width=2",
               lanes={0: nvme.port(0), 2: nvme.port(1)})
    rig.bay(0).set(pci_port_b=nvme.port(1))
    slot, files = rig.start().checked().slot(0), ("pci_port", "port0/pci_port", "port1/pci_port")
    assert slot.values(*files) == [nvme.port(0), nvme.port(0), nvme.port(1)]
    rig.bay(0).insert(U3)
    slot.wait("ready")
    assert disk(vm, 0) and disk(vm, 1)

    vm.forget()
    slot["power_status"] = "off"
    assert comings_and_goings(vm) == ["remove", "remove"] and vm.log("nvme", level=4) == []

    assert slot.put("port1/pci_port", nvme.port(0)) == "EBUSY"
    slot["port0/pci_port"] = ""
    assert slot.values(*files) == [nvme.port(1), "", nvme.port(1)]
    slot["port0/pci_port"] = nvme.port(0)
    slot["pci_port"] = ""
    assert slot.values(*files) == ["", "", ""]


@pytest.mark.kernels("6.12")
def test_surprise_down_is_masked_where_no_hotplug_driver_would(vm, tied):
    """QEMU's mask register keeps nothing, so the writes are traced."""
    tracing = "/sys/kernel/tracing"
    vm.write(f"{tracing}/kprobe_events",
             "p:config pci_bus_write_config_dword devfn=$arg2:u8 at=$arg3:x16 value=$arg4:x32")
    vm.write(f"{tracing}/events/kprobes/config/enable", 1)
    try:
        wait_both(tied(FULL, ports=BOTH_KINDS), "none")
        masked = {line.split("devfn=")[1].split()[0]
                  for line in vm.read(f"{tracing}/trace").splitlines()
                  if line.endswith("at=0x108 value=0x20")}
    finally:
        vm.write(f"{tracing}/events/kprobes/config/enable", 0)
        vm.write(f"{tracing}/kprobe_events", "\n")
    assert masked == {str(4 << 3)}


# Under lockdep, 6.12's nvme driver is itself reported at every suspend.
@pytest.mark.suspends
@pytest.mark.not_newest("the agent does not outlive a suspend, even without the driver")
@pytest.mark.kernels("6.12")
def test_a_drive_is_released_before_its_driver_resumes(vm, tied):
    rig = tied({0: U3}, sleep_cuts_power=1)
    name = disk(vm, 0)
    rig.slot(0).wait("ready")
    vm.call("disk.access", name, 0, b"precious")
    vm.forget()
    vm.write("/sys/module/suspend/parameters/pm_test_delay", 0)
    vm.write("/sys/power/pm_test", "platform")
    vm.write("/sys/power/state", "freeze")
    assert vm.call("disk.access", name, 0) == b"precious"
    io = exercise(vm, name)
    rig.idle().slot(0).wait("ready")
    vm.call("disk.stop")
    assert vm.finish(io) == "stopped" and comings_and_goings(vm) == []
    assert rig.status()[0].releases == 2
