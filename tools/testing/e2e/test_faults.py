# SPDX-License-Identifier: GPL-2.0
"""Whatever goes wrong, no running drive is disturbed, and no event is lost or invented."""

import time

import pytest

from harness.machine import wait_for
from harness.sim import DEFAULT_CAPABILITIES as CAPS
from harness.sim import Cap, Feature
from harness.sysfs import SLOTS

U3, SAS = "u3-pcie", "sas-sata"


def nudge(rig):
    """Make the driver use the bus now, not at its next health check."""
    rig.slot(0).light("ok")


def unharmed(rig):
    return rig.idle().slot(0)["state"] == "ready" and not rig.slot(0).plugs() and \
        rig.status()[0].disturbed == 0 and rig.status()[0].running


@pytest.mark.parametrize("fault", ["flip-write", "flip-read", "nack", "nack-after", "timeout",
                                   "arbitration", "short"])
def test_a_fault_at_every_transfer_of_a_request(make, fault):
    rig = make({0: U3, 1: SAS}, habits="index-lost status-overwritten")
    for skip in range(12):
        rig.wire.fault(fault, skip=skip)
        rig.slot(1)["power_status"] = "on" if skip % 2 else "off"
        assert [bay.powered for bay in rig.status().values()] == [1, skip % 2]
    assert unharmed(rig) and rig.slot(1).plugs() == []
    assert int(rig.ctrl()["statistics/retries"]) > 0
    assert (int(rig.ctrl()["statistics/checksum_errors"]) > 0) == fault.startswith("flip")


@pytest.mark.parametrize("fault, command", [("nack-after", 0x40), ("flip-read", 0x01)])
def test_a_release_whose_status_is_lost_is_not_repeated(make, fault, command):
    rig = make(interrupt="none", sequence_ms=200)
    for skip in range(3, 8):
        rig.wire.fault(fault, command=command, skip=skip if command == 0x01 else skip - 1)
        rig.bay(0).set(swap=U3)
        rig.ctrl()["poll_interval_ms"] = 10
        wait_for(lambda: rig.bay(0).running)
        rig.settle()
    assert rig.status()[0].releases == 5 and rig.disturbed == 0


def test_statistics_match_the_wire(make):
    rig = make().checked().idle()
    transfers, size = rig.wire.traffic[0x40]
    assert rig.ctrl().values("statistics/transfers", "statistics/bytes") == [
        str(transfers), str(size)]


@pytest.mark.parametrize("wire, pulses", [("stuck", 0), ("jammed", 1)])
def test_a_stuck_bus_is_recovered_as_gently_as_will_do(make, wire, pulses):
    rig = make({0: U3})
    rig.wire.set(wire=wire)
    rig.bay(1).insert(U3)
    rig.slot(1).wait("ready")
    assert rig.wire.number("recoveries") >= 1 and rig.wire.number("short_pulses") == pulses
    assert unharmed(rig) and rig.wire.number("long_pulses") == 0
    assert not pulses or rig.wire.number("last_pulse_ns") >= 1000000


def test_a_bus_that_jams_soon_after_a_pulse_gets_another(make):
    rig = make({0: U3})
    rig.wire.set(wire="dead")
    nudge(rig)
    rig.slot(0).wait("unreachable")
    assert rig.wire.number("short_pulses") >= 1
    rig.wire.set(wire="jammed")
    rig.slot(0).wait("ready", timeout=20)
    assert unharmed(rig)


@pytest.mark.parametrize("settings", [{"sleeping_gpio": 1}, {"reset_wired": 0},
                                      {"capabilities": CAPS & ~Cap.SHORT_PULSE}], ids=str)
def test_no_pulse_where_it_might_reboot_the_controller(vm, make, settings):
    rig = make({0: U3}, **settings)
    rig.wire.set(wire="jammed")
    nudge(rig)
    rig.slot(0).wait("unreachable")
    assert vm.log("unreachable: the bus is stuck")
    assert rig.wire.number("short_pulses") == rig.wire.number("long_pulses") == 0


def test_unreachable_is_not_empty(vm, make):
    rig = make({0: U3, 1: SAS}, bays=3)
    rig.wire.set(wire="dead")
    nudge(rig)
    rig.slot(2).wait("unreachable")
    slot = rig.slot(0)
    assert slot.values("state", "present", "drive_type") == ["unreachable", "ENODATA", "unknown"]
    assert slot.put("power_status", "off") == "EIO" and rig.ctrl()["state"] == "unreachable"
    assert vm.read("/sys/class/enclosure/ubm0/ubm0-slot0/status") == "unknown"

    rig.bay(1).pull()
    rig.bay(2).insert(U3)
    rig.wire.set(wire="ok")
    rig.slot(2).wait("ready")
    rig.wait_leds(0, "ok")
    assert unharmed(rig) and (rig.slot(1).plugs(), rig.slot(2).plugs()) == (["remove"], ["insert"])
    assert len(vm.log("unreachable: no answer")) == 1 and rig.ctrl().events() == 2 * ["state"]


def test_busy_is_waited_out(make):
    rig = make({0: U3, 1: SAS}, habits="status-overwritten")
    rig.controller().set(busy_ms=700)
    rig.slot(1)["power_status"] = "off"
    assert not rig.status()[1].powered and unharmed(rig)


@pytest.mark.parametrize("forced, state", [
    ("invalid", "busy"), ("initializing", "initializing"), ("busy", "busy"), ("vendor", "vendor"),
    ("reduced", "reduced"), ("updating", "updating"), ("power-event", "power-event")])
def test_nothing_is_believed_unless_ready(make, forced, state):
    rig = make({0: U3}, interrupt="none", max_time_s=1)
    rig.ctrl()["poll_interval_ms"] = 3600000
    rig.controller().set(forced_state=forced)
    nudge(rig)
    rig.ctrl().wait(state)
    rig.ctrl()["poll_interval_ms"] = 50
    rig.bay(1).insert(U3)
    if state in ("reduced", "updating"):
        assert rig.slot(0).put("power_status", "off") == "EBUSY"
    else:
        rig.slot(0).wait("unreachable")

    rig.controller().set(forced_state="none")
    rig.slot(1).wait("ready")
    rig.wait_leds(0, "ok")
    assert unharmed(rig) and rig.slot(1).plugs() == ["insert"]


def test_a_write_refused_by_a_controller_that_is_not_ready_is_not_given_up(vm, make):
    rig = make({0: U3}, interrupt="none")
    rig.ctrl()["poll_interval_ms"] = 3600000
    # So that the reading before the write shows nothing amiss
    rig.controller().set(forced_state="reduced", stale_descriptors=1)
    assert rig.slot(0).put("ses/remove", 1) == "EBUSY"
    nudge(rig)
    rig.controller().set(forced_state="none")
    rig.ctrl()["poll_interval_ms"] = 50
    rig.wait_leds(0, "ok")
    assert unharmed(rig) and vm.log(level=4) == []


def test_a_bay_that_failed_is_tried_again_once_its_controller_is_back(make):
    rig = make()
    rig.bay(0).insert(U3)
    wait_for(lambda: rig.bay(0).running and rig.bay(0).set(pcie_reset=2) or
             rig.slot(0)["state"] == "failed")
    rig.controller().set(forced_state="busy")
    rig.ctrl().wait("busy")
    rig.controller().set(forced_state="none")
    rig.slot(0).wait("ready")


def test_a_slow_start_is_waited_for(vm, make):
    rig = make({0: U3}, init_ms=700)
    assert rig.bay(0).running and vm.log(level=4) == []
    rig.ctrl().wait("interrupt", "event_mode")


def test_count_wrap_and_mismatch(make):
    rig = make({0: U3})
    rig.wire.set(count=254)
    rig.controller().set(mismatches=6)
    for drive in (U3, "empty", SAS):
        rig.bay(1).insert(drive)
        rig.settle()
    assert rig.wire.interfaces[0].change_count < 254 and rig.controller().number("mismatches") == 0
    assert rig.slot(1).plugs() == ["insert", "remove", "insert"] and unharmed(rig)


def test_a_change_during_a_sweep_is_not_lost(make):
    rig = make(bays=6, bus_khz=5)
    rig.bay(0).insert(SAS)
    rig.slot(0).wait("ready")
    rig.bay(0).pull()
    rig.slot(0).wait("empty", timeout=8)


@pytest.mark.parametrize("settings", [{}, {"edge_only": 1}, {"interrupt": "irq"}], ids=str)
def test_a_stuck_line_means_polling(vm, make, settings):
    rig = make({0: U3}, **settings)
    rig.wire.set(line="stuck")
    rig.ctrl().wait("poll", "event_mode")
    rig.bay(1).insert(U3)
    rig.slot(1).wait("ready")
    assert vm.log("CHANGE_DETECT# is stuck")
    if "interrupt" not in settings:
        rig.wire.set(line="ok")
        rig.ctrl().wait("interrupt", "event_mode")
    assert unharmed(rig) and len(vm.log("genirq")) == ("edge_only" in settings)


@pytest.mark.kernels("debug")
def test_a_dead_line_is_found_by_the_health_check(vm, make):
    rig = make().idle()
    rig.wire.set(line="dead")
    rig.bay(0).insert(U3)
    rig.slot(0).wait("ready")
    assert rig.ctrl()["event_mode"] == "poll" and vm.log("missed a change")
    rig.wire.set(line="ok")
    rig.bay(0).pull()
    rig.ctrl().wait("interrupt", "event_mode")


def test_contact_bounce(make):
    rig = make({0: U3, 1: U3})
    rig.bay(1).set(bounce=20)
    wait_for(lambda: rig.status()[1].removals == 20 and rig.bay(1).running)
    plugs = rig.idle().slot(1).plugs()
    assert 1 <= len(plugs) // 2 <= 20 and plugs == len(plugs) // 2 * ["remove", "insert"]
    assert unharmed(rig) and rig.slot(1)["state"] == "ready"


@pytest.mark.parametrize("old, new, plugs", [
    (U3, SAS, ["remove", "insert"]), (U3, U3, ["remove", "insert"]), (SAS, SAS, [])])
def test_a_swap_is_reported_on_evidence_only(make, old, new, plugs):
    rig = make({0: U3, 1: old})
    rig.bay(1).set(swap=new)
    assert unharmed(rig) and rig.slot(1).plugs() == plugs and rig.bay(1).running


@pytest.mark.parametrize("kind", ["cold", "warm", "by-request", "power"])
def test_a_controller_reset_is_made_good(vm, make, kind):
    rig = make({0: U3, 1: U3, 2: U3}, bays=3, habits="checksums-off masks-off", init_ms=50,
               short_pulse_max_us=5100, reset_wired=kind == "by-request")
    rig.slot(0)["ses/do_not_remove"] = 1
    rig.slot(0).light("fault")
    rig.slot(1)["power_status"] = "off"
    rig.slot(2)["perst"] = "asserted"
    rig.wait_leds(0, "fault")
    features, before = rig.wire.interfaces[0].features, rig.status()

    if kind == "by-request":
        rig.ctrl()["reset"] = "controller"
    elif kind == "power":
        rig.set(power=0)
        rig.slot(0).light("fault")
        rig.slot(0).wait("unreachable")
        rig.set(power=1)
    else:
        rig.controller().set(reset=kind)

    rig.ctrl().wait("1", "statistics/resets")
    wait_for(lambda: rig.states() == ["ready", "off", "reset"])
    after = rig.idle().status()
    assert [(b.ses, b.powered, b.running) for b in after.values()] == [
        (b.ses, b.powered, b.running) for b in before.values()]
    assert rig.wire.interfaces[0].features == features
    assert rig.ctrl().events("state") == ["reset"]
    assert [rig.slot(n).plugs() for n in range(3)] == [[], [], []]
    assert kind != "warm" or after[0].releases == 1


def test_a_reset_that_an_led_write_finds_first_invents_nothing(make):
    rig = make({0: U3, 1: U3}, interrupt="none")
    rig.slot(1)["power_status"] = "off"
    rig.settle().ctrl()["poll_interval_ms"] = 3600000
    rig.controller().set(reset="cold")
    rig.slot(1).light("fault")
    rig.wait_leds(1, "fault")
    wait_for(lambda: rig.bay(0).running)
    assert not rig.status()[1].powered and rig.slot(0).plugs() == rig.slot(1).plugs() == []


def test_a_reset_between_select_and_write_switches_no_other_drive_off(make):
    rig = make({0: SAS, 1: SAS}, habits="index-lost")
    for skip in range(8):
        rig.wire.fault("reset", skip=skip)
        rig.slot(1)["power_status"] = "off"
        rig.wire.set(fault="none")
        assert [bay.powered for bay in rig.settle().status().values()] == [1, 0], skip
        rig.slot(1)["power_status"] = "on"
        rig.settle()


def test_a_reset_during_discovery_does_not_leave_counting_off(make):
    rig = make({0: SAS}, habits="masks-off", interrupt="none")
    for command in (0x30, 0x35, 0x36):
        rig.unbind()
        rig.controller().set(reset="cold")
        rig.wire.fault("reset", command=command)
        rig.bind()
        assert rig.settle().wire.get("fault") in ("", "none")
        wait_for(lambda: rig.wire.interfaces[0].features & Feature.COUNT_TYPE, f"{command:#x}")


@pytest.mark.parametrize("interrupt", ["none", "gpio"])
def test_a_reset_that_an_old_controllers_count_hides_is_found(make, interrupt):
    rig = make(habits="masks-off", spec_version=0x13, interrupt=interrupt).idle()
    count = rig.wire.interfaces[0].change_count
    rig.controller().set(reset="cold")
    assert rig.wire.interfaces[0].change_count == count
    rig.bay(0).insert(U3)
    rig.slot(0).wait("ready")
    assert rig.ctrl()["statistics/resets"] == "1" and rig.slot(0).plugs() == ["insert"]


def test_another_backplane_after_a_power_cut_is_another_backplane(vm, make):
    rig = make({0: U3}, mux=1)
    rig.slot(0)["power_status"] = "off"
    rig.set(power=0)
    nudge(rig)
    rig.slot(0).wait("unreachable")
    # As a sensor daemon would
    vm.call("driver.hold", f"/dev/{rig.slot(0).link('i2c')}")
    try:
        rig.set(serial="spare", power=1)
        rig.slot(0).wait("ready")
    finally:
        vm.call("driver.let_go")
    assert vm.read("/sys/class/ubm_backplane/ubm0/serial") == "spare" and vm.log("replaced")


def test_a_bus_reset_on_request(make):
    rig = make({0: U3})
    rig.ctrl()["reset"] = "bus"
    assert rig.wire.number("recoveries") == rig.wire.number("short_pulses") == 1 and unharmed(rig)


@pytest.mark.suspends
@pytest.mark.kernels("debug")
def test_suspend_and_resume(vm, make):
    rig = make({0: U3})
    rig.slot(0).led("locate")["trigger"] = "timer"
    vm.write("/sys/module/suspend/parameters/pm_test_delay", 1)
    vm.write("/sys/power/pm_test", "devices")
    rig.bay(1).insert(U3)
    vm.write("/sys/power/state", "freeze")
    rig.slot(1).wait("ready")
    rig.bay(1).pull()
    rig.slot(1).wait("empty")
    rig.slot(0).light("locate", False)
    assert unharmed(rig) and rig.ctrl()["event_mode"] == "interrupt"


@pytest.mark.parametrize("how", ["unbind", "uncable", "rmmod"])
def test_leaving_in_the_middle_of_everything(vm, make, how):
    rig = make({0: U3, 1: U3, 2: U3}, bays=3, mux=1, flex_valid=0x3FF, bus_khz=100)
    rig.ctrl().wait("passed", "cable_check")
    busy, ctrl = rig.slot(1).path, rig.ctrl().path
    for number in range(3):
        rig.slot(number).led("locate")["trigger"] = "timer"
        rig.slot(number).led("locate")["delay_on"] = 20
    vm.call("driver.hold", f"{busy}/state", f"{busy}/vpd/data", f"{ctrl}/flex_io/a0/level",
            "/sys/class/enclosure/ubm0/ubm0-slot0/status", f"{rig.client().path}/eeprom")
    writers = [vm.start("driver.hammer", writes) for writes in (
        [(f"{busy}/power_status", "off"), (f"{busy}/power_status", "on"), (f"{busy}/reset", "1")],
        [("/sys/class/enclosure/ubm0/ubm0-slot2/power_status", word) for word in ("off", "on")],
        [(f"{ctrl}/cable_check", "1"), (f"{ctrl}/reset", "bus")])]
    wait_for(lambda: rig.status()[1].disturbed and rig.status()[2].disturbed and
             rig.wire.number("recoveries"))
    time.sleep(0.1)

    if how == "unbind":
        rig.unbind()
    elif how == "uncable":
        rig.wire.set(cabled=0)
    else:
        vm.run("rmmod ubm")
    assert all(vm.finish(writer) for writer in writers)
    assert vm.call("driver.let_go") == 5 * [19]
    assert vm.glob(f"{SLOTS}/*") == vm.glob("/sys/class/leds/ubm*") == []
    assert rig.bay(0).running and rig.status()[0].disturbed == 0


def test_a_stuck_bus_holds_up_no_other(make):
    stuck, other = make({0: U3}), make(number=1)
    stuck.controller().set(busy_ms=25000)
    nudge(stuck)
    wait_for(lambda: any(t.command == 1 and t.read[0] == 6 for t in stuck.wire.log()))
    other.bay(0).insert(U3)
    other.slot(0).light("locate")
    other.slot(0).wait("ready")
    other.wait_leds(0, "locate")
    assert stuck.slot(0)["state"] == "ready" and stuck.bay(0).leds == set()
