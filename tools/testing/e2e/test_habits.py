# SPDX-License-Identifier: GPL-2.0
"""What real controllers and FRUs are known to do, one habit at a time and all at once."""

import time

import pytest

from harness.machine import wait_for
from harness.sysfs import BACKPLANES, Device

U3, SAS = "u3-pcie", "sas-sata"


@pytest.mark.parametrize("habit", """
    count-both-bytes checksums-off refusal-ee status-overwritten index-lost global-indexes
    ses-no-echo ses-raw-echo stores-reset-zero fails-during-reset masks-off drops-features
    late-count early-count unreported-pin held-at-boot host-powered early-reboot short-count
    all""".split())
def test_a_day_in_the_life(make, habit):
    # An ID that the driver does not know, so that no chip entry can help
    rig = make({0: U3}, habits=habit, vendor_id=0x1234, first_index=4, sequence_ms=60)
    slot = rig.slot(1)

    slot.light("locate")
    rig.bay(1).insert(U3)
    slot.light("fault")
    slot.wait("ready")
    rig.wait_leds(1, "locate", "fault")

    slot["perst"] = "asserted"
    slot.light("locate", False)
    rig.wait_leds(1, "fault")
    assert slot["state"] == "reset" and not rig.bay(1).running
    slot["perst"] = "released"
    assert rig.bay(1).running

    # A garbled index, a garbled status, a refused read and a NACK, while switching power
    rig.wire.fault("flip-write", command=0x36)
    rig.wire.fault("flip-read", command=0x01)
    slot["power_status"] = "off"
    rig.wire.fault("flip-write", command=0x40)
    rig.wire.fault("nack", skip=1)
    slot["power_status"] = "on"
    slot.wait("ready")
    assert rig.wire.number("faults_injected") == 4 and rig.status()[0].disturbed == 0

    rig.controller().set(reset="cold")
    wait_for(lambda: rig.bay(0).running and rig.bay(1).running)
    rig.wait_leds(1, "fault")
    rig.bay(1).pull()
    slot.wait("empty")
    assert rig.idle(0.15).slot(0).plugs() == [] and slot.plugs() == ["insert", "remove"]


def test_a_hold_that_the_field_hides_is_remembered(make):
    rig = make({0: U3}, habits="stores-reset-zero")
    rig.slot(0)["perst"] = "asserted"
    for number in (0, 1):
        rig.bay(number).set(pcie_reset=0)
    rig.idle().bay(1).insert(U3)
    rig.slot(1).wait("ready")
    assert rig.bay(1).running and rig.slot(0)["state"] == "reset"
    rig.slot(0)["perst"] = "released"
    assert rig.bay(0).running


def test_a_spare_path_does_not_remember_a_hold_that_is_over(make):
    rig = make(connectors=2, habits="stores-reset-zero")
    rig.bay(1).set(pcie_reset=0)
    rig.idle().connector(0).set(line="dead")
    rig.bay(1).insert(U3)
    wait_for(lambda: rig.bay(1).running and rig.slot(1)["state"] == "ready")
    rig.connector(0).set(line="ok")
    rig.unbind(1)
    assert rig.idle().status()[1].releases == 1 and rig.disturbed == 0


def test_a_swap_whose_count_comes_late(make):
    rig = make({0: U3}, habits="late-count")
    rig.idle().bay(0).set(swap=U3)
    wait_for(lambda: len(rig.slot(0).plugs()) == 2)
    assert rig.idle().slot(0).plugs() == ["remove", "insert"] and rig.bay(0).running


@pytest.mark.parametrize("sources", [0, 1], ids=["no-sources", "after-another"])
def test_an_insertion_whose_count_comes_early(vm, make, sources):
    rig = make(habits="early-count", change_sources=sources, interrupt="none").checked()
    rig.ctrl()["poll_interval_ms"] = 3600000
    if sources:
        rig.bay(0).insert(SAS)
    time.sleep(0.2)
    vm.call("driver.write_all", [(f"{rig.bay(1).path}/drive", SAS),
                                 (f"{rig.ctrl().path}/poll_interval_ms", "10")])
    rig.slot(1).wait("ready")


def test_the_index_may_be_moved_by_another_master(make):
    rig = make({0: SAS, 1: SAS})
    rig.slot(1)["ses/remove"] = 1
    rig.idle().wire.set(foreign_index=0)
    rig.slot(1)["power_status"] = "off"
    assert [bay.powered for bay in rig.status().values()] == [1, 0]


def test_a_stuck_smbus_reset_is_not_waited_for_for_ever(make):
    rig = make({0: U3}, habits="smbus-reset-stuck")
    assert rig.ctrl().put("reset", "drive-smbus") == "ETIMEDOUT"
    rig.ctrl()["reset"] = "bus"
    assert rig.ctrl()["statistics/resets"] == "0" and rig.disturbed == 0


@pytest.mark.parametrize("habit", ["fru-needs-offset", "fru-spare-routes", "fru-mux-invalid",
                                   "fru-at-end"])
def test_fru_layouts(vm, make, habit):
    rig = make({1: U3}, habits=habit, mux=1)
    rig.slot(1).wait("SIM0001", "vpd/serial")
    assert rig.slots() == [0, 1] and vm.log(level=4) == []
    assert vm.read(f"{BACKPLANES}/ubm0/product") == "ubm-sim"


def test_a_damaged_board_area_costs_only_its_strings(vm, make):
    rig = make(habits="fru-bad-board", fru_areas="board")
    assert rig.slots() == [0, 1] and vm.read(f"{BACKPLANES}/ubm0/product") == ""
    assert len(vm.log("ignoring some FRU strings: bad area checksum")) == 1


@pytest.mark.parametrize("settings, serial", [
    ({"fru_encoding": "6bit"}, "12-34"), ({"fru_encoding": "bcd"}, "12-34"),
    ({"fru_encoding": "binary"}, "31322d3334"), ({"fru_padding": 20}, "12-34")], ids=str)
def test_string_encodings(vm, make, settings, serial):
    make(serial="12-34", **settings)
    assert vm.read_bytes(f"{BACKPLANES}/ubm0/serial") == f"{serial}\n".encode()


def test_control_bytes_do_not_reach_sysfs(vm, make):
    make(habits="fru-odd-strings")
    text = "".join(Device(vm, f"{BACKPLANES}/ubm0").values("manufacturer", "product",
                                                           "part_number", "serial"))
    assert "?" in text and text.isprintable()
