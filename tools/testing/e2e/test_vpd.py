# SPDX-License-Identifier: GPL-2.0
"""A drive's VPD."""

import time

import pytest

from harness import images
from harness.machine import wait_for
from harness.samples import sample
from harness.sim import DEFAULT_FEATURES, Feature

U3 = "u3-pcie"


def fields(slot, *names):
    return slot.values(*(f"vpd/{name}" for name in names))


def test_vpd_comes_after_the_release_and_goes_with_the_drive(vm, make):
    rig = make(mux=1)
    slot = rig.slot(1)
    assert fields(slot, "serial", "data") == 2 * ["ENODATA"]

    rig.bay(1).set(raw_vpd=images.vpd("A\x1b1\n"), vpd_delay_ms=1200, drive=U3)
    slot.wait("A?1?", "vpd/serial")
    wait_for(lambda: sorted(slot.events()) == ["insert", "ready", "vpd"])
    assert next(t.ns for t in rig.wire.log() if t.address == 0x53) > rig.status()[1].released_ns
    assert vm.read_bytes(f"{slot.path}/vpd/data") == images.vpd("A\x1b1\n")
    assert fields(slot, "form_factor", "capacity", "initial_power_12v", "max_power_12v",
                  "max_power_3v3_aux", "thermal_load") == [
        "U.3 15 mm", str(10**12), "10", "20", "20", "18"]
    assert [fields(slot, f"port{n}_number", f"port{n}_identifier") for n in range(3)] == [
        ["7", "0"], ["7", "1"], 2 * ["ENODATA"]]

    rig.bay(1).set(raw_vpd="", vpd_delay_ms=0, swap=U3)
    rig.settle()
    assert slot.get("vpd/serial") in ("ENODATA", "SIM0001")
    slot.wait("SIM0001", "vpd/serial")
    rig.bay(1).pull()
    slot.wait("ENODATA", "vpd/serial")


@pytest.mark.parametrize("how", ["unreachable", "reset"])
def test_a_swap_while_the_backplane_was_out_of_sight_shows_in_the_vpd(vm, make, how):
    rig = make({0: U3, 1: U3}, mux=1, default_features=DEFAULT_FEATURES | Feature.PERST_AUTO)
    wait_for(lambda: len(vm.uevents(UBM_EVENT="vpd")) == 2)
    vm.forget()

    rig.bay(1).set(vpd_serial="SPARE")
    if how == "reset":
        rig.controller().set(reset="cold")
    else:
        rig.wire.set(wire="dead")
        rig.slot(0).light("ok")
        rig.slot(0).wait("unreachable")
        rig.wire.set(wire="ok")
    rig.slot(1).wait("SPARE", "vpd/serial")
    assert rig.idle().slot(1).events("state", "ready") == ["remove", "insert", "vpd"]
    assert rig.slot(0).events("state", "ready") == [] and rig.slot(0)["vpd/serial"] == "SIM0000"
    assert rig.disturbed == 0


def test_a_real_drives_vpd(make):
    rig = make(mux=1)
    rig.bay(0).set(raw_vpd=sample("nvme-vpd-phison-u3.bin").read_bytes(), drive=U3)
    rig.slot(0).wait("SAMPLE000001", "vpd/serial")
    assert fields(rig.slot(0), "manufacturer", "product", "part_number", "version", "form_factor",
                  "capacity", "port0_number", "port0_max_width", "port0_speeds", "port0_refclk",
                  "port0_mctp") == [
        "Phison", "Phison", "7680GB PCIe Drive", "0", "U.3 15 mm", "7681501126656", "0", "4",
        "2.5 5.0 8.0 16.0", "common", "1"]


def test_an_unpowered_drive_is_not_addressed(make):
    rig = make(mux=1)
    rig.slot(0)["power_status"] = "off"
    rig.bay(0).insert(U3)
    rig.bay(1).insert("sas-sata")
    rig.slot(0).wait("off")
    time.sleep(1.2)
    assert 0x53 not in rig.wire.traffic
    rig.slot(0)["power_status"] = "on"
    rig.slot(0).wait("SIM0000", "vpd/serial")


def test_noise_does_not_get_into_it(vm, make):
    rig = make(mux=1)
    rig.wire.fault("flip-read", address=0x53, ppm=300000)
    rig.bay(0).set(vpd_short_records=1, vpd_ports=2, drive=U3)
    rig.slot(0).wait("1", "vpd/port1_identifier")
    assert vm.read_bytes(f"{rig.slot(0).path}/vpd/data") == bytes.fromhex(rig.bay(0).get("vpd"))


def test_a_drive_that_draws_too_much_gets_a_warning(vm, make):
    rig = make(mux=1, max_power=25)
    for number, watts in enumerate((25, 26)):
        rig.bay(number).set(vpd_power=watts, drive=U3)
    for number, watts in enumerate((25, 26)):
        rig.slot(number).wait(str(watts), "vpd/max_power_12v")
    assert vm.log(level=4) == ["ubm_slot ubm0-slot1: the drive may draw 26 W, the bay allows 25 W"]
