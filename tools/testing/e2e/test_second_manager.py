# SPDX-License-Identifier: GPL-2.0
"""The driver beside a BIOS, a peer host, or its own other cable."""

import contextlib

import pytest

from guest.proxy import BUS_KHZ
from harness import nvme, pci
from harness.machine import wait_for
from harness.sim import DEFAULT_CAPABILITIES, DEFAULT_FEATURES, Cap, Feature
from harness.sysfs import SLOTS

U3, SAS = "u3-pcie", "sas-sata"
CHECKSUMS = Feature.READ_CHECKSUM | Feature.WRITE_CHECKSUM
SES_SELECT = 0x80000000


@contextlib.contextmanager
def unwatched(rig):
    """A driver without an interrupt does not look until afterwards, and then looks often."""
    rig.checked().ctrl()["poll_interval_ms"] = 3600000
    rig.idle()
    yield
    rig.ctrl()["poll_interval_ms"] = 20


def test_a_bios_features_are_adopted(make):
    rig = make({0: U3})
    rig.wire.set(features=0x00BF)
    rig.settle().bay(1).insert(U3)
    rig.slot(1).wait("ready")
    kept = Feature.LEGACY | Feature.PERST_AUTO
    assert rig.idle().wire.number("features") & kept == kept
    assert rig.ctrl()["statistics/resets"] == "0" and rig.disturbed == 0


def test_lost_masks_are_put_back_but_not_fought_over(vm, make):
    rig = make({0: U3}, interrupt="none")
    rig.ctrl()["poll_interval_ms"] = 20

    def put_back():
        return bool(rig.wire.number("features") & Feature.COUNT_TYPE)

    def given_up():
        return bool(vm.log("keeps changing Features", level=4))

    rig.wire.set(features=CHECKSUMS)
    wait_for(put_back, "the masks")
    for _ in range(2):
        rig.idle(0.1).wire.set(features=CHECKSUMS)
        wait_for(lambda: put_back() or given_up(), "the masks, or a warning")
    assert given_up() and not put_back()

    rig.bay(1).insert(U3)
    rig.slot(1).wait("ready")
    assert rig.ctrl()["statistics/resets"] == "0" and rig.disturbed == 0


def test_a_count_that_another_has_acknowledged_is_no_swap(vm, make):
    rig = make({0: U3}, interrupt="none")
    with unwatched(rig):
        vm.forget()
        vm.call("driver.write_all", [(f"{rig.wire.path}/{name}", value) for name, value in (
            ("perst_level", 0), ("perst_level", 1), ("acknowledge", 1))])
    wait_for(lambda: rig.bay(0).running)
    assert rig.idle().slot(0).plugs() == []


def test_a_read_only_controller_is_watched(make):
    rig = make({0: SAS}, start=False, read_only=1).start()
    rig.slot(0).wait("ready")
    rig.ctrl().wait("poll", "event_mode")
    rig.bay(1).insert(SAS)
    wait_for(lambda: rig.slot(1).plugs() == ["insert"], "the insertion")
    assert rig.ctrl()["state"] == "ready"


def test_a_drive_that_another_cables_mode_has_started_is_left_alone(make):
    rig = make(start=False, connectors=2, bays=4, interrupt="none")
    # Nobody acknowledges on connector 1, and a dead bus keeps settle() from waiting for that.
    rig.connector(1).set(client=0, wire="dead")
    rig.start().connector(1).set(features=DEFAULT_FEATURES | Feature.PERST_AUTO)
    rig.slot(2).wait("empty")
    with unwatched(rig):
        rig.bay(2).insert(U3)
        wait_for(lambda: rig.bay(2).running)
    rig.slot(2).wait("ready")
    assert rig.idle().disturbed == 0 and rig.status()[2].releases == 1


def test_a_bay_that_another_switched_on_stays_on_after_a_reboot(make):
    """Before rev 1.5, and in a bay that releases itself, nothing of that is counted."""
    rig = make({0: U3}, spec_version=0x14, capabilities=DEFAULT_CAPABILITIES & ~Cap.CLOCK_ROUTING)
    rig.slot(0)["power_status"] = "off"
    rig.idle().bay(0).set(disturbed=0, ses=SES_SELECT)
    wait_for(lambda: rig.bay(0).running)
    rig.controller().set(reset="warm")
    rig.ctrl().wait("1", "statistics/resets")
    assert rig.idle().disturbed == 0
    rig.slot(0).wait("ready")


def test_a_peers_port_is_neither_waited_for_nor_reset(make):
    rig = make({0: U3}, start=False, connectors=2, bays=1,
               capabilities=DEFAULT_CAPABILITIES | Cap.DUAL_PORT,
               routes="index=0 width=2; index=1 bay=0 domain=1 connector=1 width=2")
    rig.connector(1).set(cabled=0)
    bay, slot = rig.bay(0), rig.start().settle().slot(0)
    slot.wait("ready")
    assert rig.idle().bay(0).get("perst") == "released asserted"

    bay.set(pcie_reset_b=1)
    wait_for(lambda: bay.get("perst") == "released released")
    slot["reset"] = 1
    slot.wait("ready")
    assert (bay.number("disturbed"), bay.number("releases")) == (1, 3)

    bay.set(pcie_reset_b=2)
    assert rig.idle().bay(0).get("perst") == "released asserted" and slot["state"] == "ready"


@pytest.fixture
def split(vm, make):
    """Two cables that cannot see each other's bays, and a mapped drive on the second"""
    rig = make({2: U3}, start=False, connectors=2, bays=4, foreign="invalid",
               short_pulse_max_us=5100)
    rig.connector(1).set(lanes={0: nvme.port(0)})
    rig.bay(2).set(pci_port=nvme.port(0))
    yield rig
    pci.remove_drives(vm)


def disk(vm):
    return wait_for(lambda: vm.call("disk.find", nvme.serial(0)), "the disk", 90)


def test_a_controller_reset_first_removes_the_other_cables_drives(vm, split):
    split.start()
    disk(vm)
    split.slot(2).wait("ready")
    split.checked()
    vm.forget()
    split.ctrl()["reset"] = "controller"
    wait_for(lambda: vm.uevents(UBM_SIM_RUNNING="0"), "the drive to stop")
    wait_for(lambda: vm.uevents(SUBSYSTEM="pci", ACTION="add"), "the drive to return", 60)
    assert [e["SUBSYSTEM"] for e in vm.uevents() if e.get("UBM_SIM_RUNNING") == "0" or
            (e["SUBSYSTEM"], e["ACTION"]) == ("pci", "remove")] == ["pci", "ubm_sim"]
    assert disk(vm)


def test_a_controller_reset_is_refused_if_another_label_has_its_bays(vm, make):
    rig = make({2: U3}, connectors=2, bays=4, short_pulse_max_us=5100).checked()
    rig.client(1)["label"] = "other"
    wait_for(lambda: len(vm.listdir(SLOTS)) == 8, "both names")
    assert rig.ctrl().put("reset", "controller") == "EBUSY" and rig.disturbed == 0


def test_a_controller_reset_is_refused_if_it_stops_bays_of_another_host(split):
    split.connector(1).set(cabled=0)
    assert split.start().settle().checked().ctrl().put("reset", "controller") == "EBUSY"
    assert split.wire.number("long_pulses") == 0


@pytest.mark.kernels("6.12")
def test_events_go_on_while_a_controller_reset_waits_for_a_removal(vm, split):
    split.start()
    name = disk(vm)
    split.slot(2).wait("ready")
    split.checked()
    with nvme.throttled(vm, 0):
        vm.call("disk.access", name, 0)
        read = vm.start("disk.access", name, 0)
        wait_for(lambda: vm.read(f"/sys/block/{name}/inflight").split()[0] != "0")
        reset = vm.start("fs.write", f"{split.ctrl(1).path}/reset", "controller")
        wait_for(lambda: not vm.glob("/dev/ng*"), "the removal to begin")
        split.bay(3).insert(SAS)
        split.slot(3).wait(SAS, "drive_type", timeout=15)
    with contextlib.suppress(OSError):
        vm.finish(read)
    vm.finish(reset)
    assert disk(vm)


def test_a_program_on_the_same_bus_does_not_redirect_a_write(vm, make):
    rig = make({0: U3, 1: U3})
    rig.slot(1)["power_status"] = "off"
    rig.checked().set(bus_khz=BUS_KHZ)
    vm.call("proxy.start", rig.wire.bus)
    try:
        for on in True, False, True:
            rig.slot(1).light("locate", on)
            wait_for(lambda: rig.bay(0).number("ses") or bool(rig.bay(1).leds) == on, "the LED")
            assert rig.bay(0).number("ses") == 0
    finally:
        reads = vm.call("proxy.stop")
    assert reads and rig.status()[0].disturbed == 0


def test_a_write_that_another_master_redirects_is_reported_and_undone(vm, make):
    rig = make({0: U3, 1: U3})
    rig.slot(1)["power_status"] = "off"
    rig.idle().wire.fault("move-index", command=0x40, write=1, index=0)
    rig.slot(1).light("locate")
    wait_for(lambda: vm.log("may have gone astray", level=4), "the warning")
    assert rig.status()[0].disturbed == 1
    wait_for(lambda: rig.bay(0).running, "bay 0 to run again")
    rig.wait_leds(1, "locate")
    rig.slot(0).wait("ready")
    assert rig.bay(1).number("powered") == 0


def test_rescan_takes_up_numbers_that_were_written_at_run_time(vm, make):
    rig = make({0: U3})
    rig.set(number=3, starting_slot=8)
    rig.ctrl()["rescan"] = 1
    rig.prefix = "ubm3"
    rig.slot(8).wait("ready")
    rig.slot(9).wait("empty")
    wait_for(lambda: not vm.glob("/sys/class/ubm_slot/ubm0-*"), "the old names to go")
    assert rig.disturbed == 0 and rig.status()[0].releases == 1
