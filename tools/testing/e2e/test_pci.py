# SPDX-License-Identifier: GPL-2.0
"""From bay to /dev/nvme, with QEMU's drives there only while the simulated PERST# is released."""

import contextlib
import functools
import time

import pytest

from harness import nvme
from harness.machine import wait_for
from harness.pci import DRIVES, PCI, comings_and_goings, disk, exercise, gone
from harness.sim import DEFAULT_FEATURES, Feature

U3 = "u3-pcie"


def unbind(vm, slot):
    """Take its driver from the slot's drive, and return the drive's address."""
    drive = slot.link("pci_device")
    vm.write(f"{PCI}/{drive}/driver/unbind", drive)
    return drive


def test_data_survives_power_off_and_reset(vm, tied):
    rig = tied()
    slot = rig.slot(0)
    assert slot.values("pci_port", "link_status") == [nvme.port(0), "down"]
    assert "pci_device" not in slot and vm.glob(DRIVES) == []

    rig.bay(0).insert(U3)
    assert disk(vm, 0) == "nvme0n1"
    slot.wait("ready")
    assert slot["link_status"] == "ok" and slot["pci_device/class"] == "0x010802"
    vm.call("disk.access", "nvme0n1", 0, b"precious")

    slot["power_status"] = "off"
    assert vm.glob(DRIVES) == [] and "pci_device" not in slot and slot["link_status"] == "down"
    slot["power_status"] = "on"
    assert vm.call("disk.access", disk(vm, 0), 0) == b"precious"

    vm.forget()
    slot["reset"] = 1
    assert vm.call("disk.access", disk(vm, 0), 0) == b"precious"
    assert comings_and_goings(vm) == ["remove", "add"]
    assert rig.status()[0].releases == 3 and vm.log("nvme", level=4) == []


def test_surprise_removal_under_io(vm, tied):
    rig = tied({0: U3})
    io = exercise(vm, disk(vm, 0))
    rig.bay(0).pull()
    gone(vm, 0)
    assert vm.finish(io, timeout=25) == "error" and vm.log("timeout") == []
    rig.bay(0).insert(U3)
    assert disk(vm, 0)


@pytest.mark.kernels("6.1", "6.12")
def test_eight_drives_at_once(vm, tied):
    rig = tied(bays=8)
    vm.call("driver.write_all", [(f"{rig.bay(n).path}/drive", U3) for n in range(8)])
    for number in range(8):
        link, = vm.glob(f"/sys/block/{disk(vm, number)}/device/device")
        assert vm.realpath(link) == vm.realpath(f"{rig.slot(number).path}/pci_device")
        rig.slot(number).wait("ready")


def test_io_goes_on_through_blinking_and_reloading(vm, tied):
    rig = tied({0: U3})
    name = disk(vm, 0)
    io = exercise(vm, name)
    for _ in range(2):
        for function in ("locate", "fault"):
            rig.slot(0).led(function)["trigger"] = "timer"
            wait_for(lambda: function in rig.bay(0).leds)
        vm.run("rmmod ubm && modprobe ubm")
        wait_for(lambda: vm.glob(f"/sys/block/{name}/device/enclosure_device:*"))
    vm.call("disk.stop")
    assert vm.finish(io) == "stopped" and rig.disturbed == 0
    assert rig.slot(0)["state"] == "ready" and rig.status()[0].releases == 1


def test_mapping_by_hand(vm, tied):
    rig = tied({0: U3}, mapped=False)
    first, second = rig.slot(0), rig.slot(1)
    assert first.values("pci_port", "link_status") == ["", "unknown"] and vm.glob(DRIVES) == []

    first["pci_port"] = nvme.port(0)
    name = disk(vm, 0)
    io = exercise(vm, name)
    drive = first.link("pci_device")
    for port, error, cause in ((nvme.port(0), "EBUSY", "already mapped to ubm0-slot0"),
                               (drive, "EINVAL", "no PCIe downstream port"),
                               ("0000:00:1f.0", "EINVAL", "no PCIe downstream port"),
                               ("10000:00:04.0", "ENODEV", "no such device")):
        assert second.put("pci_port", port) == error and vm.log(f"not mapping {port}.*{cause}")

    first["pci_port"] = ""
    assert "pci_device" not in first and not vm.glob(f"/sys/block/{name}/device/enclosure*")
    first["pci_port"] = "00:04.0"
    assert first.link("pci_device") == drive and first.events().count("pci-port") == 3
    vm.call("disk.stop")
    assert vm.finish(io) == "stopped"


def test_a_wrong_mapping_does_not_cost_another_bay_its_drive(vm, tied):
    rig = tied({0: U3, 1: U3}, lanes={4: nvme.port(0)})
    io = exercise(vm, disk(vm, 0))
    rig.bay(1).pull()
    wait_for(lambda: vm.log("outlived the drive"))
    vm.call("disk.stop")
    assert vm.finish(io) == "stopped"


def test_a_wrong_mapping_lets_another_bays_drive_sleep_on(vm, tied):
    rig = tied({0: U3, 1: U3}, lanes={4: nvme.port(0)})
    disk(vm, 0)
    rig.slot(1).wait("ready")
    drive = unbind(vm, rig.slot(1))
    vm.write(f"{PCI}/{drive}/power/control", "auto")
    wait_for(lambda: vm.read(f"{PCI}/{drive}/power/runtime_status") == "suspended")
    vm.forget()
    rig.bay(1).pull()
    wait_for(lambda: vm.log("outlived the drive"))
    wait_for(lambda: vm.read(f"{PCI}/{drive}/power/runtime_status") == "suspended")
    assert comings_and_goings(vm) == []


def test_a_drive_that_never_links_fails_once(vm, make):
    rig = make(lanes={0: nvme.port(nvme.HOTPLUG)}).checked()
    rig.bay(0).insert(U3)
    slot = rig.slot(0)
    slot.wait("failed")
    assert rig.idle().status()[0].releases == 1 and slot["link_status"] == "down"
    assert len(vm.log("has not appeared")) == 1


def reading(vm, name):
    return vm.read(f"/sys/block/{name}/inflight").split()[0] != "0"


@contextlib.contextmanager
def stuck_in_probe(vm, rig):
    """Drive 0 is. Since 6.2, nvme's probe waits for the drive, under the PCI rescan lock."""
    with nvme.throttled(vm, 0):
        rig.bay(0).insert(U3)
        # Any earlier, it may be in an admin command, whose time-out outlasts the watchdog.
        wait_for(lambda: vm.exists("/sys/block/nvme0n1/inflight") and reading(vm, "nvme0n1"))
        yield


needs_a_stuck_probe = pytest.mark.not_newest("a slow read does not hold up the probe")


def give_up_on(vm, slot, file, value):
    status, _, _ = vm.shell(f"timeout -s KILL 2 sh -c 'echo {value} >{slot.path}/{file}'")
    assert status != 0


@pytest.mark.kernels("6.12")
@needs_a_stuck_probe
def test_a_slow_drive_fails_neither_its_own_bay_nor_the_next(vm, tied):
    rig = tied()
    with stuck_in_probe(vm, rig):
        rig.bay(1).insert(U3)
        time.sleep(6)
        assert rig.states() == ["starting", "starting"]
    for number in (0, 1):
        rig.slot(number).wait("ready")
        assert rig.slot(number).events("pci-port") == ["insert", "ready"] and disk(vm, number)


@pytest.mark.kernels("6.12")
@needs_a_stuck_probe
def test_a_drive_that_is_reseated_during_a_slow_probe_is_found(vm, tied, request):
    # The probe ends when its read times out, which is to be after the search has.
    timeout = "/sys/module/nvme_core/parameters/io_timeout"
    request.addfinalizer(functools.partial(vm.write, timeout, vm.read(timeout)))
    vm.write(timeout, 9)
    rig = tied()
    with stuck_in_probe(vm, rig):
        rig.bay(0).set(swap=U3)
    wait_for(lambda: comings_and_goings(vm) == ["add", "remove", "add"], timeout=60)
    rig.slot(0).wait("ready")
    assert rig.slot(0).events("pci-port") == ["insert", "remove", "insert", "ready"]
    events = vm.uevents()
    assert events.index(vm.uevents(UBM_EVENT="ready")[0]) > events.index(
        vm.uevents(SUBSYSTEM="pci", ACTION="add")[1])


@pytest.mark.kernels("6.12")
@needs_a_stuck_probe
def test_a_request_that_is_given_up_does_not_end_the_search(vm, tied):
    rig = tied()
    with stuck_in_probe(vm, rig):
        rig.bay(1).insert(U3)
        wait_for(lambda: rig.bay(1).running)
        time.sleep(0.5)
        give_up_on(vm, rig.slot(1), "reset", 1)
    rig.slot(1).wait("ready")
    assert disk(vm, 1) and rig.disturbed == 0


@pytest.mark.kernels("6.1", "6.12")
@pytest.mark.parametrize("how", ["unmapped", "killed"])
def test_a_removal_that_is_given_up_leaves_the_power_on(vm, tied, how):
    rig = tied({0: U3})
    name, slot = disk(vm, 0), rig.slot(0)
    vm.forget()
    with nvme.throttled(vm, 0):
        vm.call("disk.access", name, 0)
        read = vm.start("disk.access", name, 0)
        wait_for(lambda: reading(vm, name))
        if how == "killed":
            give_up_on(vm, slot, "power_status", "off")
        else:
            off = vm.start("fs.write", f"{slot.path}/power_status", "off")
            wait_for(lambda: not vm.glob("/dev/ng*"), "the removal to begin")
            slot["pci_port"] = ""
            with pytest.raises(OSError, match="busy"):
                vm.finish(off)
            slot["pci_port"] = nvme.port(0)
    with contextlib.suppress(OSError):
        vm.finish(read)
    wait_for(lambda: comings_and_goings(vm) == ["remove", "add"], timeout=60)
    assert disk(vm, 0) and rig.disturbed == 0


def test_another_hosts_reset_brings_the_disk_back(vm, tied):
    rig = tied({0: U3}, interrupt="none")
    disk(vm, 0)
    rig.idle().ctrl()["poll_interval_ms"] = 3600000
    vm.forget()
    rig.bay(0).set(pcie_reset=2)
    rig.bay(0).set(pcie_reset=1)
    wait_for(lambda: rig.bay(0).running)
    rig.ctrl()["poll_interval_ms"] = 50
    wait_for(lambda: comings_and_goings(vm) == ["remove", "add"], timeout=60)
    assert disk(vm, 0) and rig.slot(0).plugs() == []


@pytest.mark.parametrize("control, replaced", [("on", False), ("on", True), ("auto", False)])
def test_a_pulled_drive_goes_even_from_d3cold(vm, tied, control, replaced):
    rig = tied({0: U3}, interrupt="none")
    disk(vm, 0)
    rig.slot(0).wait("ready")
    rig.idle().ctrl()["poll_interval_ms"] = 3600000
    drive = unbind(vm, rig.slot(0))
    vm.write(f"{PCI}/{drive}/power/control", control)
    vm.forget()
    rig.bay(0).pull()
    vm.write("/sys/bus/pci/drivers_probe", drive)
    wait_for(lambda: not vm.exists(f"{PCI}/{drive}/driver"), "the probe to fail")
    assert vm.read(f"{PCI}/{drive}/power_state") == "D3cold"

    if replaced:
        rig.bay(0).insert(U3)
    rig.ctrl()["poll_interval_ms"] = 50
    wait_for(lambda: comings_and_goings(vm) == ["remove", "add"][:1 + replaced])
    assert not replaced or disk(vm, 0)


@pytest.mark.kernels("6.1", "6.12")
def test_a_port_may_come_and_go(vm, tied):
    rig = tied({0: U3}, bays=1)
    disk(vm, 0)
    vm.forget()
    vm.write(f"{PCI}/{nvme.port(0)}/remove", 1)
    assert rig.slot(0).values("pci_port", "link_status") == [nvme.port(0), "unknown"]
    wait_for(lambda: vm.uevents(UBM_EVENT="pci-port"), "word that it has gone")
    assert rig.slot(0).plugs() == []
    vm.forget()
    vm.write("/sys/class/pci_bus/0000:00/rescan", 1)
    wait_for(lambda: vm.uevents(UBM_EVENT="pci-port"), "word that it has come")
    disk(vm, 0)
    assert rig.slot(0)["link_status"] == "ok" and rig.slot(0).plugs() == []


def test_the_disk_leads_to_its_bay_as_openzfs_expects(vm, tied):
    rig = tied({0: U3})

    def bay_of(name):
        link, = wait_for(lambda: vm.glob(f"/sys/block/{name}/device/enclosure_device:*"))
        target = vm.run(f"readlink {link}")
        return "/sys/class/" + target[target.index("enclosure"):]

    assert bay_of(disk(vm, 0)) == "/sys/class/enclosure/ubm0/ubm0-slot0"
    vm.write("/sys/class/enclosure/ubm0/ubm0-slot0/power_status", "off")
    assert vm.glob(DRIVES) == [] and not vm.exists("/sys/class/enclosure/ubm0/ubm0-slot0/device")

    rig.bay(0).pull()
    rig.bay(1).insert(U3)
    vm.write(f"{bay_of(disk(vm, 1))}/fault", 1)
    assert (rig.bay(0).leds, rig.bay(1).leds) == (set(), {"fault"})


def test_a_controller_reset_brings_the_disk_back(vm, tied):
    rig = tied({0: U3})
    disk(vm, 0)
    vm.forget()
    rig.controller().set(reset="cold")
    wait_for(lambda: comings_and_goings(vm) == ["remove", "add"], timeout=60)
    assert vm.call("disk.access", disk(vm, 0), 1, b"again") == b"again"
    assert rig.slot(0).plugs() == []


@pytest.mark.parametrize("other", ["empty", "sas-sata"])
def test_a_drive_gone_from_the_bus_is_evidence_of_a_swap(vm, tied, other):
    rig = tied({0: U3}, default_features=DEFAULT_FEATURES | Feature.PERST_AUTO, sequence_ms=3000)
    disk(vm, 0)
    wait_for(lambda: vm.glob("/sys/block/nvme*/device/enclosure_device:*"))
    vm.forget()
    # Both at once, so that the other bay explains the count
    rig.set(bus_khz=1)
    rig.bay(0).set(swap=U3)
    rig.bay(1).insert(other)
    rig.set(bus_khz=0)
    wait_for(lambda: comings_and_goings(vm) == ["remove", "add"], timeout=60)
    assert disk(vm, 0) and rig.slot(0).plugs() == ["remove", "insert"]


@pytest.mark.parametrize("found_by", ["sweep", "write"])
def test_a_dead_drive_is_not_swapped_by_a_change_in_another_bay(vm, tied, found_by):
    rig = tied({0: U3}, interrupt="none")
    disk(vm, 0)
    rig.ctrl()["poll_interval_ms"] = 3600000
    # Gone from the bus as far as anyone can tell, yet still in its bay
    vm.call("disk.clear_bar", unbind(vm, rig.slot(0)))
    rig.slot(0).light("fault")
    time.sleep(1)
    rig.bay(1).insert("sas-sata")
    if found_by == "write":
        rig.slot(1)["ses/insert"] = 1
    rig.ctrl()["poll_interval_ms"] = 50
    rig.slot(1).wait("ready")
    assert rig.idle().slot(0).plugs() == []


def test_a_failed_cable_check_suspends_lane_mappings(vm, tied):
    rig = tied({0: U3}, cable_legs="02 01")
    rig.ctrl().wait("failed", "cable_check")
    assert rig.slot(0)["pci_port"] == "" and vm.glob(DRIVES) == []

    rig.wire.set(cable_legs="01 02")
    rig.ctrl()["cable_check"] = 1
    name = disk(vm, 0)
    rig.slot(1)["pci_port"] = nvme.port(1)
    rig.wire.set(cable_legs="02 01")
    rig.ctrl()["cable_check"] = 1
    assert [rig.slot(n)["pci_port"] for n in (0, 1)] == ["", nvme.port(1)]
    assert vm.call("disk.access", name, 1, b"still here") == b"still here"


def hot_add(vm):
    """Not before pciehp has switched the slot's indicator off: QEMU takes that for an unplug."""
    config = f"{PCI}/{nvme.port(nvme.HOTPLUG)}/config"
    wait_for(lambda: vm.read_bytes(config)[0x6D] & 7 == 7, "pciehp to finish")
    wait_for(lambda: not any(block.get("inserted", {}).get("node-name") == f"disk{nvme.HOTPLUG}"
                             for block in vm.qmp("query-block")), "QEMU to let go of the image")
    vm.qmp("device_add", **nvme.device(nvme.HOTPLUG))
    return disk(vm, nvme.HOTPLUG)


# pciehp trips lockdep all by itself, with its reset_lock against the rescan lock.
@pytest.mark.kernels("6.1", "6.12")
def test_a_removal_that_pciehp_does_not_see(vm, tied, make):
    port = nvme.port(nvme.HOTPLUG)
    hot_add(vm)
    rig = make({0: U3}, lanes={0: port})
    wait_for(lambda: "pci_device" in rig.slot(0))
    rig.bay(0).set(pci_port=port)
    rig.bay(0).pull()
    gone(vm, nvme.HOTPLUG)
    assert vm.log("pciehp.*not present") == []

    # Leave the port empty.
    rig.bay(0).set(drive=U3)
    disk(vm, nvme.HOTPLUG)
    rig.bay(0).set(pci_mode="unplug", drive="empty")
    wait_for(lambda: vm.log("pciehp.*not present"))
    gone(vm, nvme.HOTPLUG)


@pytest.mark.kernels("6.1", "6.12")
def test_pciehp_keeps_its_job(vm, tied, make):
    number, port = nvme.HOTPLUG, nvme.port(nvme.HOTPLUG)
    rig = make(start=False, lanes={0: port})
    rig.bay(0).set(pci_mode="unplug", pci_port=port)
    slot = rig.start().checked().slot(0)

    def plug_when_released():
        wait_for(lambda: rig.bay(0).running)
        name = hot_add(vm)
        slot.wait("ready")
        return name

    rig.bay(0).insert(U3)
    vm.call("disk.access", plug_when_released(), 0, b"precious")
    slot["power_status"] = "off"
    assert vm.glob(DRIVES) == []
    wait_for(lambda: vm.log("pciehp.*Card not present"))

    slot["power_status"] = "on"
    name = plug_when_released()
    assert vm.call("disk.access", name, 0) == b"precious"
    io = exercise(vm, name)
    rig.bay(0).pull()
    gone(vm, number)
    assert vm.finish(io, timeout=25) == "error"
    assert len(vm.log("pciehp.*Card present")) == 2 and vm.log("pciehp", level=3) == []


@pytest.mark.kernels("6.1", "6.12")
def test_a_swap_that_pciehp_has_finished_between_two_polls(vm, tied, make):
    port = nvme.port(nvme.HOTPLUG)
    hot_add(vm)
    rig = make({0: U3}, lanes={0: port}, interrupt="none",
               default_features=DEFAULT_FEATURES | Feature.PERST_AUTO).checked()
    rig.ctrl()["poll_interval_ms"] = 3600000
    rig.bay(0).set(pci_mode="unplug", pci_port=port, swap=U3)
    gone(vm, nvme.HOTPLUG)
    hot_add(vm)
    rig.ctrl()["poll_interval_ms"] = 50
    try:
        wait_for(lambda: rig.slot(0).plugs() == ["remove", "insert"])
    finally:
        rig.bay(0).pull()
        gone(vm, nvme.HOTPLUG)


def test_the_port_has_the_bays_names(vm, tied):
    rig = tied({0: U3}, ports=(0, nvme.PCIEHP))
    port = nvme.port(0)
    leds, physical = f"/sys/bus/pci/devices/{port}/leds", "/sys/bus/pci/slots/ubm0-slot0"
    wait_for(lambda: vm.exists(physical), "the physical slot")
    assert vm.read(f"{physical}/address") + ".0" == vm.realpath(
        f"/sys/block/{disk(vm, 0)}/device/device").rpartition("/")[2]
    other = f"/sys/bus/pci/devices/{nvme.port(nvme.PCIEHP)}"
    if vm.glob(f"{other}/*:pcie004/driver"):
        assert not vm.exists("/sys/bus/pci/slots/ubm0-slot1"), "pciehp's port has its own"

    assert sorted(vm.listdir(leds)) == [f"{port}:enclosure:{name}" for name in (
        "fail", "hotspare", "ica", "ifa", "locate", "ok", "pfa", "rebuild")]
    vm.write(f"{leds}/{port}:enclosure:fail/brightness", 1)
    rig.wait_leds(0, "fault")
    rig.slot(0)["pci_port"] = ""
    wait_for(lambda: not vm.exists(leds) and not vm.exists(physical), "the names to go")
