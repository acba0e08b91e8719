# SPDX-License-Identifier: GPL-2.0
"""The cable check, Flex I/O, power events and the drives' SMBus reset."""

import pytest

from harness.machine import wait_for
from harness.sysfs import Device


@pytest.mark.parametrize("legs, verdict", [
    ("01 02 03 04 05 06 07 08", "passed"), ("01 02 00 00", "passed"), ("01 00 00 00", "passed"),
    ("03 04 01 02 05 06 07 08", "failed")], ids=["5-12", "5-13", "5-14", "5-15"])
def test_cable_check_tables(vm, make, legs, verdict):
    rig = make(cable_legs=legs, reference_wired=1)
    ctrl = rig.ctrl()
    ctrl.wait(verdict, "cable_check")
    data = vm.read_bytes(f"{ctrl.path}/cable_check_data")
    assert list(data[::35]) == [0x80 | n for n in range(len(legs.split()))]
    assert len(data) % 35 == 0 and rig.wire.number("reference_level") == 0
    failures = int(verdict == "failed")
    wait_for(lambda: len(vm.log("cable check failed")) == len(ctrl.events()) == failures)

    ctrl["cable_check"] = 1
    assert rig.wire.number("cable_checks") == 2 and ctrl.events() == 2 * failures * ["cable-check"]


def test_without_the_reference_a_check_is_only_read_or_asked_for(make):
    rig = make(reference_wired=0, cable_legs="02 01").idle()
    assert rig.ctrl()["cable_check"] == "not-run" and rig.wire.number("cable_checks") == 0
    rig.ctrl()["cable_check"] = 1
    rig.unbind()
    rig.bind()
    rig.ctrl().wait("failed", "cable_check")
    assert rig.wire.number("cable_checks") == 1


def test_table_5_11_one_interface_at_a_time(vm, make):
    rig = make(connectors=2, cable_legs="01 02 03 04", reference_wired=1, cable_check_ms=200)
    for ticket in [vm.start("fs.write", f"{rig.ctrl(n).path}/cable_check", 1) for n in (0, 1)]:
        vm.finish(ticket)
    assert [rig.ctrl(n)["cable_check"] for n in (0, 1)] == 2 * ["passed"]


def flex(vm, rig, name):
    signal = Device(vm, f"{rig.ctrl().path}/flex_io/{name}")
    wait_for(lambda: "behavior" in signal)
    return signal


def test_flex_io(vm, make):
    rig = make(flex_valid=0x80003, flex_modifiable=0x00002)
    signal = flex(vm, rig, "a1")
    flex(vm, rig, "b9")
    assert vm.listdir(f"{rig.ctrl().path}/flex_io") == ["a0", "a1", "b9"]
    assert signal.values("behavior", "modifiable", "modified", "voltage", "changed", "changed") == [
        "sff-9402", "1", "0", "3300", "1", "0"]

    signal["behavior"] = "WAKE"
    assert rig.wire.interfaces[0].flex[:2] == b"\x01\x13"
    assert signal.values("behavior", "default_behavior", "modified", "changed", "changed") == [
        "wake", "sff-9402", "1", "1", "0"]
    assert signal.put("behavior", "0x13") == "EINVAL"
    assert flex(vm, rig, "a0").put("behavior", "wake") == "EOPNOTSUPP"
    signal["behavior"] = "sff-9402"
    assert signal["modified"] == "0"


def test_flex_io_in_five_bytes(vm, make):
    signal = flex(vm, make(flex_valid=0x3, habits="flex-5-bytes"), "a1")
    assert signal.values("voltage", "behavior") == ["3300", "EOPNOTSUPP"]
    assert signal.put("behavior", "wake") == "EOPNOTSUPP"


@pytest.mark.parametrize("limit, size", [(0, 32), (32, 32), (16, 16)])
def test_a_power_event_is_captured(vm, make, limit, size):
    rig = make({0: "u3-pcie"}, byte_limit=limit)
    ctrl = rig.ctrl()
    ctrl.wait("passed", "cable_check")
    assert ctrl.get("power_event_data") == "ENODATA"
    rig.controller().set(forced_state="power-event")
    wait_for(lambda: "power-event" in ctrl.events())
    assert vm.read_bytes(f"{ctrl.path}/power_event_data") == bytes(range(size))
    assert len(vm.log("power event: 00 01 02")) == 1

    rig.controller().set(forced_state="none")
    ctrl.wait("ready")
    assert ctrl.events("state") == ["power-event"] and rig.disturbed == 0


def test_drive_smbus_reset(make):
    rig = make({0: "u3-pcie"})
    rig.ctrl()["reset"] = "drive-smbus"
    assert rig.controller().number("smbus_resets") == 1 and rig.disturbed == 0


def test_an_older_controller_lacks_them_quietly(vm, make):
    ctrl = make(spec_version=0x13, flex_valid=0x3FF).idle().ctrl()
    assert "flex_io" not in ctrl and ctrl["cable_check"] == "not-run"
    assert {ctrl.put("cable_check", 1), ctrl.put("reset", "drive-smbus"),
            ctrl.get("cable_check_data"), ctrl.get("power_event_data")} == {"EOPNOTSUPP"}
    assert vm.log("ubm") == []
