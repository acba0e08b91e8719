# SPDX-License-Identifier: GPL-2.0
"""LEDs, the other SES flags, and the enclosure class."""

import pytest

from harness.machine import wait_for
from harness.sim import LEDS
from harness.sysfs import SLOTS, Device

U3, SAS = "u3-pcie", "sas-sata"


@pytest.mark.parametrize("habits", ["", "ses-no-echo", "ses-raw-echo"])
def test_leds_are_independent(vm, make, habits):
    rig = make({0: U3}, habits=habits)
    slot, lit = rig.slot(0), []
    for function in LEDS:
        slot.light(function)
        lit.append(function)
        rig.wait_leds(0, *lit)
    slot.light("locate", False)
    rig.wait_leds(0, *lit[1:])
    assert [slot.led(f)["brightness"] for f in LEDS] == ["0"] + 7 * ["1"]
    assert rig.bay(1).leds == set() and rig.disturbed == 0
    assert vm.realpath(f"{slot.led('ok').path}/device") == vm.realpath(slot.path)


def test_a_trigger_blinks(make):
    rig = make()
    led = rig.slot(1).led("locate")
    led["trigger"] = "timer"
    led["delay_on"] = led["delay_off"] = 150
    for _ in range(2):
        rig.wait_leds(1, "locate")
        rig.wait_leds(1)
    led["brightness"] = 0
    assert "[none]" in led["trigger"]


def test_an_led_write_leaves_power_perst_and_vendor_bytes(make):
    rig = make({0: U3, 1: U3, 2: U3}, bays=3)
    rig.slot(1)["power_status"] = "off"
    rig.slot(2)["perst"] = "asserted"
    for number in range(3):
        rig.bay(number).set(vendor_bytes=0xBEEF)
        rig.slot(number).light("fault")
        rig.wait_leds(number, "fault")
    assert [(bay.powered, bay.running, bay.vendor_bytes) for bay in rig.idle().status().values()
            ] == [(1, 1, 0xBEEF), (0, 0, 0xBEEF), (1, 0, 0xBEEF)]


def test_an_led_write_goes_by_the_hardware_not_by_old_news(make):
    rig = make({0: U3, 1: U3}, interrupt="none")
    rig.slot(1)["perst"] = "asserted"
    rig.ctrl()["poll_interval_ms"] = 3600000
    rig.bay(0).set(ses=0x10)
    rig.bay(1).set(pcie_reset=1)
    wait_for(lambda: rig.bay(1).running)
    for number in (0, 1):
        rig.slot(number).light("locate")
        rig.wait_leds(number, "locate")
    assert not rig.status()[0].powered and rig.slot(0)["power_status"] == "off"
    assert rig.bay(1).running


def test_leds_outlast_drives(make):
    rig = make({0: U3})
    rig.slot(0).light("fault")
    rig.slot(0).light("locate")
    rig.bay(0).pull()
    rig.slot(0).wait("empty")
    rig.slot(0).light("locate", False)
    rig.wait_leds(0, "fault")
    rig.bay(0).insert(U3)
    rig.slot(0).light("fault", False)
    rig.wait_leds(0)
    rig.slot(0).wait("ready")


@pytest.mark.parametrize("habits", ["ses-no-echo", ""])
def test_leds_that_the_controller_drops_with_the_drive_come_back(make, habits):
    rig = make({0: U3}, habits=habits, spec_version=0x14)
    rig.idle().slot(0).light("locate")
    rig.wait_leds(0, "locate")
    rig.bay(0).set(ses=0, drive="empty")
    rig.wait_leds(0, "locate")


def test_leds_and_power_are_adopted_at_load_and_kept_at_unload(vm, make):
    rig = make({0: U3, 1: U3})
    rig.slot(1)["power_status"] = "off"
    rig.slot(0).light("rebuild")
    rig.slot(0).light("ok")
    vm.run("rmmod ubm")
    assert rig.bay(0).leds == {"rebuild", "ok"}

    rig.wire.clear()
    vm.run("modprobe ubm")
    rig.slot(1).wait("off")
    assert [rig.slot(0).led(f)["brightness"] for f in ("rebuild", "ok", "fault")] == ["1", "1", "0"]
    assert not [t for t in rig.idle().wire.log() if t.command == 0x40 and t.read is None]
    assert rig.status()[0].disturbed == 0


def test_another_hosts_leds_are_followed(make):
    rig = make()
    rig.bay(0).set(ses=LEDS["locate"])
    rig.slot(0).led("locate").wait("1", "brightness")
    rig.slot(0).light("fault")
    rig.wait_leds(0, "locate", "fault")


def test_back_to_back_writes_reach_a_slow_controller(vm, make):
    rig = make(bus_khz=10)
    rig.controller().set(busy_ms=300)
    vm.call("driver.write_all", [(f"{rig.slot(n).led(f).path}/brightness", value)
                                 for value in "101" for n in (0, 1) for f in LEDS])
    rig.wait_leds(0, *LEDS)
    rig.wait_leds(1, *LEDS)


def test_other_ses_flags(make):
    rig = make({0: SAS})
    slot = rig.slot(0)
    bits = {"reserved_device": 22, "cons_check": 20, "rebuild_abort": 16, "active": 15,
            "do_not_remove": 14, "missing": 12, "insert": 11, "remove": 10, "bypass_a": 3,
            "bypass_b": 2, "disable": 29}
    for flag, bit in bits.items():
        slot[f"ses/{flag}"] = 1
        assert (rig.status()[0].ses, slot[f"ses/{flag}"]) == (1 << bit, "1"), flag
        slot[f"ses/{flag}"] = 0

    assert [slot["ses/status"], rig.slot(1)["ses/status"]] == ["ok", "not-installed"]
    rig.bay(0).set(fault_sensed=1)
    slot.wait("1", "ses/fault_sensed")


def test_the_echo_of_a_write_hides_no_later_change(vm, make):
    rig = make({0: SAS}, bays=1, interrupt="none").checked()
    rig.ctrl()["poll_interval_ms"] = 3600000
    rig.set(bus_khz=1)
    # The write gets the bus just before the reading of the count that follows this reset.
    reset = vm.start("fs.write", f"{rig.ctrl().path}/reset", "bus")
    wait_for(lambda: rig.wire.number("recoveries"))
    rig.slot(0)["ses/insert"] = 1
    vm.finish(reset)
    rig.set(bus_khz=0)
    rig.bay(0).set(fault_sensed=1)
    rig.ctrl()["poll_interval_ms"] = 50
    rig.slot(0).wait("1", "ses/fault_sensed")


def test_one_led_change_is_one_write(make):
    rig = make({0: SAS}).checked()
    for count, function in enumerate(LEDS, 1):
        rig.slot(0).light(function)
        wait_for(lambda: len(rig.bay(0).leds) == count)
    assert sum(t.command == 0x40 and t.read is None for t in rig.idle().wire.log()) == len(LEDS)


def test_reading_costs_no_transfer(vm, make):
    rig = make({0: U3}, mux=1, interrupt="none")
    rig.slot(0).wait("SIM0000", "vpd/serial")
    rig.ctrl()["poll_interval_ms"] = 3600000
    rig.checked().idle().wire.clear()
    for pattern in (f"{SLOTS}/*", "/sys/class/leds/ubm*", "/sys/class/enclosure/*/ubm*"):
        assert vm.call("driver.read_all", pattern) > 10
    assert rig.wire.number("bytes") == 0


def test_the_enclosure_is_in_step(vm, make):
    rig = make({0: U3}, starting_slot=4)
    slot = rig.slot(4)
    full, empty = (Device(vm, f"/sys/class/enclosure/ubm0/ubm0-slot{n}") for n in (4, 5))
    assert vm.read("/sys/class/enclosure/ubm0/components") == "2"
    assert full.values("slot", "type", "status", "power_status") == [
        "4", "array device", "OK", "on"]
    assert empty["status"] == "not installed"

    full["fault"] = 1
    slot.light("locate")
    assert slot.led("fault")["brightness"] == full["locate"] == "1"
    rig.wait_leds(0, "fault", "locate")

    slot.led("locate")["trigger"] = "timer"
    full["locate"] = 0
    assert "[none]" in slot.led("locate")["trigger"]
    rig.wait_leds(0, "fault")

    full["power_status"] = "off"
    assert slot["state"] == "off" and full.values("status", "power_status") == [
        "unavailable", "off"]
    full["power_status"] = "on"
    full.wait("OK", "status")
