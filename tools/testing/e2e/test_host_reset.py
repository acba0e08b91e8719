# SPDX-License-Identifier: GPL-2.0
"""The driver on a BMC, whose host drives HFC PERST#; and what a bay says meanwhile."""

import pytest

from harness.machine import wait_for
from harness.sim import Feature

U3, SAS = "u3-pcie", "sas-sata"
DESCRIPTOR, RELEASE = 0x40, 1


def wait_running(rig, *bays):
    wait_for(lambda: all(rig.status()[bay].running for bay in bays), f"bays {bays} to run")
    for bay in bays:
        rig.slot(bay).wait("ready")


def wait_reason(slot, state, reason):
    slot.wait(state)
    slot.wait(reason, "reason", timeout=10)


def is_release(transfer):
    return (transfer.command == DESCRIPTOR and transfer.read is None and
            transfer.written[1] >> 6 == RELEASE)


def size(transfer):
    return 1 + len(transfer.written) + (0 if transfer.read is None else 1 + len(transfer.read))


@pytest.mark.kernels("6.12")
def test_drives_start_with_a_host_that_was_off_and_after_its_reboot(vm, make):
    rig = make({0: U3, 1: U3}, perst_level=0)
    rig.slot(0).wait("failed")
    vm.forget()
    rig.wire.set(perst_level=1)
    wait_running(rig, 0, 1)

    rig.wire.set(perst_level=0)
    rig.wire.set(perst_level=1)
    wait_running(rig, 0, 1)
    assert rig.slot(0).plugs() == rig.slot(1).plugs() == [] and rig.disturbed == 0


def test_a_refused_release_that_was_stored_is_put_back(make):
    rig = make({0: U3}, perst_level=0, habits="stores-refused-release fails-during-reset")
    wait_for(lambda: any(map(is_release, rig.wire.log())), "a release")
    wait_for(lambda: rig.bay(0).number("pcie_reset") == 2, "the field to be put back")
    wait_reason(rig.slot(0), "failed", "refused")
    rig.wire.set(perst_level=1)
    wait_running(rig, 0)
    assert rig.disturbed == 0


@pytest.mark.kernels("6.12")
def test_retries_are_cheap_and_one_that_works_starts_every_bay(make):
    bays = range(24)
    rig = make(dict.fromkeys(bays, U3), bays=len(bays), perst_level=0,
               habits="stores-refused-release")
    for bay in bays:
        wait_reason(rig.slot(bay), "failed", "refused")
    rig.idle().wire.clear()
    wait_for(lambda: any(map(is_release, rig.wire.log())), "a retry")
    rig.wire.set(perst_level=1)
    wait_running(rig, *bays)

    # From one retry to the next, without the health check's Operational State and Features
    log = rig.wire.log()
    first, second = [n for n, transfer in enumerate(log) if is_release(transfer)][:2]
    cost = sum(size(t) for t in log[first:second] if t.command not in (0x00, 0x34))
    assert cost <= 150 * (log[second].ns - log[first].ns) / 5e9


@pytest.mark.parametrize("told_by", ["file", "gpio"])
def test_a_hidden_reset_is_followed_by_host_perst(vm, make, told_by):
    rig = make({0: U3, 1: SAS}, habits="hides-host-reset", host_perst_wired=told_by == "gpio")
    slot, ctrl = rig.slot(0), rig.ctrl()

    def host(word):
        rig.wire.set(perst_level=word == "released")
        if told_by == "file":
            ctrl["host_perst"] = word
        ctrl.wait(word, "host_perst")

    if told_by == "gpio":
        assert ctrl["host_perst"] == "released"
        assert ctrl.put("host_perst", "asserted") == "EOPNOTSUPP"
    else:
        assert ctrl["host_perst"] == "unknown"
        host("released")
    assert rig.idle().status()[0].releases == 1

    vm.forget()
    for _ in range(5 if told_by == "gpio" else 1):
        host("asserted")
        wait_reason(slot, "reset", "host-reset")
        assert slot.put("reset", 1) == slot.put("perst", "released") == "EBUSY"
        assert rig.slot(1)["state"] == "ready"
        host("released")
        wait_running(rig, 0)
    assert vm.uevents(UBM_SLOT="0", UBM_STATE="reset", UBM_REASON="host-reset")
    assert slot.plugs() == [] and rig.disturbed == 0


def test_a_drive_that_power_does_not_release_is_released(make):
    rig = make({0: U3}, perst_mode="auto", habits="no-release-at-power-on")
    wait_running(rig, 0)
    rig.slot(0)["power_status"] = "off"
    rig.slot(0)["power_status"] = "on"
    wait_running(rig, 0)
    assert rig.disturbed == 1


def test_a_bay_says_why_it_is_not_ready(vm, make):
    rig = make({0: U3, 2: "u2-pcie"}, bays=3)
    slot = rig.slot(0)
    assert [rig.slot(n)["reason"] for n in range(3)] == ["none", "empty", "unsupported"]

    slot["perst"] = "asserted"
    wait_reason(slot, "reset", "held")
    slot["power_status"] = "off"
    wait_reason(slot, "off", "off")
    rig.wire.set(wire="dead")
    slot.light("ok")
    wait_reason(slot, "unreachable", "unreachable")
    for reason in "held", "off", "unreachable":
        wait_for(lambda: vm.uevents(UBM_SLOT="0", UBM_REASON=reason), f"a uevent with {reason}")


def test_a_veto_is_given_as_the_reason(vm, make):
    vm.run("modprobe ubm-listener veto=1")
    try:
        wait_reason(make({0: U3}).slot(0), "reset", "vetoed")
    finally:
        vm.run("rmmod ubm-listener")


def test_refclk_is_enabled_once_even_if_the_backplane_is_silent(vm, make):
    rig = make({0: U3}, start=False, power=0, refclk_wired=1).start()
    wait_for(lambda: rig.wire.number("refclk"), "RefClk")
    rig.set(power=1)
    wait_running(rig, 0)
    rig.unbind()
    rig.bind()
    rig.slot(0).wait("ready")
    assert vm.read(f"/sys/kernel/debug/clk/ubm-sim.{rig.name}.0/clk_enable_count") == "1"
    assert rig.disturbed == 0


def test_flex_io_takes_no_signal_from_a_running_drive(make):
    rig = make({0: U3, 1: U3}, flex_valid=0x86, flex_modifiable=0x86)
    ctrl = rig.ctrl()
    wait_for(lambda: "flex_io/a7/behavior" in ctrl)
    assert [ctrl.put(f"flex_io/{signal}/behavior", "wake") for signal in ("a1", "a2", "a7")] == [
        "EBUSY", "ok", "EBUSY"]
    assert rig.disturbed == 0

    rig.slot(0)["power_status"] = "off"
    rig.slot(1)["perst"] = "asserted"
    assert ctrl.put("flex_io/a1/behavior", "wake") == "ok"


def test_legacy_mode_can_be_asked_for(make):
    rig = make(cprsnt_legacy=1)
    assert rig.wire.number("features") & Feature.LEGACY
    rig.ctrl().wait("poll", "event_mode")
    rig.bay(0).insert(U3)
    wait_running(rig, 0)


def test_a_backplane_with_another_mux_comes_up_while_a_channel_is_open(vm, make):
    spare = make(start=False, bays=4, mux=1, mux_channels=2, serial="spare", client=0).start()
    rig = make({0: U3}, bays=4, mux=1)
    rig.set(power=0)
    rig.slot(0).light("ok")
    rig.slot(0).wait("unreachable")
    vm.call("driver.hold", f"/dev/{rig.slot(3).link('i2c')}")
    try:
        rig.set(raw_fru=spare.wire.fru, power=1)
        wait_running(rig, 0)
    finally:
        vm.call("driver.let_go")
    assert vm.read("/sys/class/ubm_backplane/ubm0/serial") == "spare"
