# SPDX-License-Identifier: GPL-2.0
"""The main job: a drive goes in, PERST# is released, and user space hears of it."""

import pytest

from harness.machine import wait_for
from harness.sim import DEFAULT_CAPABILITIES as CAPS
from harness.sim import DEFAULT_FEATURES, Cap, Feature
from harness.sysfs import SLOTS, Slot

U3, SAS = "u3-pcie", "sas-sata"


@pytest.mark.kernels("6.1", "6.12")
def test_plain_modprobe_gives_eight_bays(vm, make):
    vm.run("rmmod ubm ubm-sim && modprobe ubm-sim && modprobe ubm")
    try:
        for number in (0, 1, 7):
            Slot(vm, number).wait("empty" if number == 7 else "ready")
        assert vm.run(f"cat {SLOTS}/*/drive_type").split() == [U3, U3, SAS] + 5 * ["empty"]
    finally:
        vm.run("rmmod ubm ubm-sim && modprobe ubm && modprobe ubm-sim default_backplane=0")


@pytest.mark.parametrize("wiring, mode", [
    ({}, "interrupt"),
    ({"interrupt": "irq"}, "interrupt"),
    ({"edge_only": 1}, "interrupt"),
    ({"sleeping_gpio": 1}, "interrupt"),
    ({"interrupt": "none"}, "poll"),
    ({"capabilities": CAPS & ~Cap.INTERRUPT}, "poll"),
], ids=["gpio", "irq", "edge", "sleeping", "unwired", "incapable"])
def test_insert_and_pull(vm, make, wiring, mode):
    rig = make(**wiring)
    slot = rig.slot(1)
    rig.ctrl().wait(mode, "event_mode")

    rig.bay(1).insert(U3)
    slot.wait("ready")
    assert slot.values("drive_type", "present", "perst") == [U3, "1", "released"]
    bay = rig.status()[1]
    assert bay.running and bay.releases == 1

    rig.bay(1).pull()
    slot.wait("empty")
    assert slot.values("drive_type", "present", "perst") == ["empty", "0", "asserted"]
    assert [(e["UBM_EVENT"], e["UBM_STATE"], e["UBM_DRIVE_TYPE"])
            for e in vm.uevents(ACTION="change", UBM_BACKPLANE="ubm0", UBM_SLOT="1")] == [
        ("insert", "starting", U3), ("ready", "ready", U3), ("remove", "empty", "empty")]
    assert rig.slot(0).events() == []
    assert rig.ctrl()["event_mode"] == mode
    assert vm.log("^ubm", level=4) == []


def test_a_sas_drive_is_ready_at_once(vm, make):
    rig = make()
    rig.bay(0).insert(SAS)
    rig.settle()
    assert [(e["UBM_EVENT"], e["UBM_STATE"]) for e in vm.uevents(ACTION="change", UBM_SLOT="0")
            ] == [("insert", "ready"), ("ready", "ready")]
    assert not [t for t in rig.wire.log() if t.command == 0x40 and t.read is None]


# Tables 5-6 to 5-8: clock routing, reset control and override, and who releases the drive
@pytest.mark.parametrize("without, override, host", [
    (Cap.CLOCK_ROUTING | Cap.RESET_CONTROL, 0, False),
    (Cap.RESET_CONTROL, 0, False),
    (Cap.CLOCK_ROUTING | Cap.OVERRIDE, 0, False),
    (Cap.OVERRIDE, 0, True),
    (Cap.CLOCK_ROUTING, 0, False),
    (0, 0, True),
    (Cap.CLOCK_ROUTING, Feature.PERST_MANAGED, True),
    (0, Feature.PERST_MANAGED, True),
    (Cap.CLOCK_ROUTING, Feature.PERST_AUTO, False),
    (0, Feature.PERST_AUTO, False),
], ids=["1", "4", "2-fixed", "3-fixed", "2", "3", "2-managed", "3-managed", "2-auto", "3-auto"])
def test_every_case_of_5_16(make, without, override, host):
    rig = make({0: U3}, capabilities=CAPS & ~without, default_features=DEFAULT_FEATURES | override)
    rig.bay(1).insert(U3)
    wait_for(lambda: rig.bay(0).running and rig.bay(1).running)
    rig.settle()
    assert rig.states() == ["ready", "ready"]
    releases = [t for t in rig.wire.log() if t.command == 0x40 and t.read is None]
    assert [t.written[1] >> 6 for t in releases] == ([1, 1] if host else [])
    assert rig.disturbed == 0
    assert rig.wire.interfaces[0].features & 0xC0 == override


def test_an_unsupported_drive_stays_held(make):
    rig = make({0: "u2-pcie"})
    rig.slot(0).light("fault")
    rig.wait_leds(0, "fault")
    assert rig.idle().slot(0).values("state", "drive_type", "perst") == [
        "unsupported", "u2-pcie", "asserted"]
    assert rig.slot(0).put("perst", "released") == "EOPNOTSUPP"
    assert rig.status()[0].releases == 0


@pytest.mark.parametrize("sources, check", [(0, [0x00, 0x35, 0x34, b"\x36\x01", 0x01, 0x40]),
                                            (1, [])], ids=["unannounced", "announced"])
def test_an_insertion_is_believed_at_first_sight_only_if_announced(make, sources, check):
    rig = make({0: "sas-sata"}, change_sources=sources).checked().idle()
    rig.wire.clear()
    rig.bay(1).insert("sas-sata")
    expected = [0x00, 0x35, b"\x36\x01", 0x01, 0x40, *check, b"\x36\x00", 0x01, 0x40, 0x35, 0x01]
    wait_for(lambda: len(rig.wire.log()) >= len(expected))
    log = [t.written[:2] if t.command == 0x36 else t.command for t in rig.wire.log()]
    assert log[:len(expected)] == expected


@pytest.mark.parametrize("before, after", [("empty", SAS), (U3, "empty")], ids=["insert", "pull"])
def test_one_change_costs_one_sweep_though_each_of_its_fields_counts(make, before, after):
    rig = make({0: SAS, 1: before}).checked().idle()
    rig.wire.clear()
    rig.bay(1).insert(after)
    rig.slot(1).wait(after, "drive_type")
    assert [t.written[:2] for t in rig.idle().wire.log()].count(b"\x36\x00") == 1


@pytest.mark.parametrize("refusals", [0, 1])
def test_the_echo_of_an_led_costs_no_further_sweep(make, refusals):
    rig = make({0: SAS}, interrupt="none").checked()
    rig.ctrl()["poll_interval_ms"] = 3600000
    rig.idle().slot(1).light("locate")
    rig.wait_leds(1, "locate")
    rig.bay(1).insert(SAS)
    rig.wire.clear()
    rig.controller().set(mismatches=refusals)
    rig.ctrl()["poll_interval_ms"] = 50
    rig.slot(1).wait("ready")
    assert [t.written[:2] for t in rig.idle().wire.log()].count(b"\x36\x00") == 1 + refusals


def test_a_drive_that_flickers_gets_its_100_ms_anew(vm, make):
    # At some gap the drive is back between a reading and its confirmation. The referee judges.
    rig = make(bays=1, bus_khz=100, change_sources=0).checked()
    drive = f"{rig.bay(0).path}/drive"
    for gap_ms in range(3, 12):
        vm.call("driver.write_paced", drive, [(U3, 50), ("empty", gap_ms), (U3, 0)])
        wait_for(lambda: rig.bay(0).running)
        rig.bay(0).pull()
        rig.slot(0).wait("empty")
    assert rig.violations == []


def test_a_release_that_never_ends_fails_and_can_be_retried(vm, make):
    rig = make()
    rig.bay(0).set(release_hangs=1, drive=U3)
    rig.slot(0).wait("failed")
    assert vm.log("failed: the PCIe reset does not finish")
    rig.slot(0).light("fault")
    rig.wait_leds(0, "fault")
    rig.slot(0)["power_status"] = "off"
    # Not every controller gives up the sequence when the power goes.
    rig.bay(0).set(pcie_reset=1)
    rig.slot(0)["power_status"] = "on"
    rig.bay(0).set(release_hangs=0)
    rig.slot(0)["reset"] = 1
    rig.slot(0).wait("ready")
    assert rig.bay(0).running


def test_a_drive_that_is_held_again_and_again_fails(vm, make):
    rig = make({0: U3})

    def hold_once_more():
        if rig.bay(0).running:
            rig.bay(0).set(pcie_reset=2)
        return rig.slot(0)["state"] == "failed"

    wait_for(hold_once_more)
    assert rig.status()[0].releases <= 5
    assert rig.slot(0).plugs() == []
    rig.slot(0)["perst"] = "released"
    assert rig.bay(0).running


def test_power(make):
    rig = make({0: U3, 1: SAS})
    for number in (0, 1):
        slot = rig.slot(number)
        slot["power_status"] = "OFF"
        assert not rig.status()[number].powered
        assert slot.values("state", "power_status", "present", "ses/device_off") == [
            "off", "off", "1", "1"]
        slot["power_status"] = b"On"
        slot.wait("ready")
        assert rig.bay(number).running and slot.plugs() == []
        slot["power_status"] = "on"
    assert [bay.disturbed for bay in rig.idle().status().values()] == [1, 1]


def test_a_drive_put_into_an_unpowered_bay_stays_off(make):
    rig = make()
    rig.slot(0)["power_status"] = "off"
    rig.bay(0).insert(U3)
    rig.slot(0).wait("off")
    assert rig.slot(0).plugs() == ["insert"] and not rig.idle().bay(0).running
    assert rig.slot(0).put("reset", 1) == "ENODEV"


@pytest.mark.parametrize("mode", ["managed", "auto"])
def test_perst_and_reset(make, mode):
    rig = make({0: U3}, perst_mode=mode)
    slot = rig.slot(0)
    wait_for(lambda: rig.bay(0).running)
    slot["perst"] = "asserted"
    assert slot.values("state", "perst") == ["reset", "asserted"]

    # The hold outlasts LED writes and a power cycle.
    slot.light("locate")
    rig.wait_leds(0, "locate")
    slot["power_status"] = "off"
    slot["power_status"] = "on"
    assert rig.idle().bay(0).get("perst") == "asserted" and slot["state"] == "reset"

    slot["perst"] = "Released"
    assert rig.bay(0).running and slot["state"] == "ready"
    slot["reset"] = 1
    assert rig.bay(0).running and slot["state"] == "ready"
    assert rig.status()[0].releases == 3 and slot.plugs() == []


def test_a_hold_goes_with_its_drive(make):
    rig = make({0: U3})
    rig.slot(0)["perst"] = "asserted"
    rig.bay(0).pull()
    rig.settle().bay(0).insert(U3)
    rig.slot(0).wait("ready")


def test_what_cannot_be_done_says_why(make):
    rig = make({1: SAS})
    assert [rig.slot(0).put(*w) for w in (("perst", "asserted"), ("reset", 1))] == 2 * ["ENODEV"]
    assert rig.slot(1).put("reset", 1) == "EOPNOTSUPP"

    plain = make({0: U3}, number=1, capabilities=Cap.PRSNT | Cap.IFDET | Cap.IFDET2)
    for write in (("power_status", "off"), ("perst", "asserted"), ("reset", 1)):
        assert plain.slot(0).put(*write) == "EOPNOTSUPP"
    for write in (("perst_mode", "auto"), ("reset", "controller"), ("reset", "drive-smbus"),
                  ("cable_check", 1)):
        assert plain.ctrl().put(*write) == "EOPNOTSUPP"
    assert rig.disturbed == plain.disturbed == 0


def test_bad_values_change_nothing(make):
    rig = make({0: U3}).checked().idle()
    rig.wire.clear()
    for device, files in ((rig.slot(0), ["power_status", "perst", "reset", "ses/remove",
                                         "pci_port"]),
                          (rig.ctrl(), ["perst_mode", "reset", "poll_interval_ms", "cable_check"])):
        for file in files:
            for value in ("2", "of", "off now", " 1", "-1", b"1\n\n", b"off\0", b"\xff", 300 * "9"):
                assert device.put(file, value) == "EINVAL", (file, value)
    assert not [t for t in rig.wire.log() if t.read is None]


@pytest.mark.kernels("6.1", "6.12")
def test_a_udev_rule_fires_on_insertion(vm, make, udev):
    vm.write("/run/udev/rules.d/99-test.rules",
             'ENV{UBM_EVENT}=="insert", RUN+="/bin/touch /run/in-$env{UBM_SLOT}-$attr{drive_type}"')
    vm.run("scripts/vm/udev reload")
    make().bay(1).insert(SAS)
    wait_for(lambda: vm.exists("/run/in-1-sas-sata"), timeout=60)
    assert vm.glob("/run/in-*") == ["/run/in-1-sas-sata"]


def test_every_uevent_describes_the_slot(vm, make):
    make({0: SAS}, label="front", starting_slot=4).slot(4)["uevent"] = "change"
    keys = {"UBM_BACKPLANE": "front", "UBM_SLOT": "4", "UBM_DRIVE_TYPE": SAS, "UBM_STATE": "ready"}
    assert [e["ACTION"] for e in vm.uevents(**keys)] == ["add", "change"]


def test_poll_wakes_on_what_changed(vm, make):
    rig = make()
    names = ["drive_type", "power_status", "present", "slot", "state"]
    vm.call("driver.hold", *(f"{rig.slot(0).path}/{name}" for name in names))
    try:
        rig.bay(0).insert(SAS)
        rig.settle()
        assert [path.rpartition("/")[2] for path in vm.call("driver.woken")] == [
            "drive_type", "present", "state"]
    finally:
        vm.call("driver.let_go")


def test_another_driver_can_listen_and_veto(vm, make):
    vm.run("modprobe ubm-listener veto=1")
    try:
        rig = make({1: SAS})
        rig.bay(0).insert(U3)
        rig.slot(0).wait("reset")
        assert rig.slot(0).put("perst", "released") == "EPERM" and not rig.bay(0).running
        assert rig.slot(1).put("power_status", "off") == "EBUSY" and rig.bay(1).running

        vm.write("/sys/module/ubm_listener/parameters/veto", 0)
        rig.slot(0)["perst"] = "released"
        rig.slot(0)["power_status"] = "off"
        rig.bay(0).pull()
        rig.settle().destroy()
        assert [line.split()[2] for line in vm.log("listener: ubm0-slot0 (?!state)")] == [
            "add", "insert", *3 * ["pre-release"], "pre-stop", "stopped", "remove", "del"]
    finally:
        vm.run("rmmod ubm-listener")


def test_each_command_is_traced(vm, make):
    tracing = "/sys/kernel/tracing"
    vm.write(f"{tracing}/events/ubm/ubm_command/enable", 1)
    try:
        bus = make().wire.bus
    finally:
        vm.write(f"{tracing}/events/ubm/ubm_command/enable", 0)
    assert f"{bus}-0040 command=0x00 sent=[00 db] reply=[03 58] error=0" in vm.read(
        f"{tracing}/trace")
