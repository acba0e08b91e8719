# SPDX-License-Identifier: GPL-2.0
"""Observing, real adapters, and backplanes that are not as they should be."""

import time

import pytest

from harness import nvme
from harness.machine import wait_for
from harness.sim import DEFAULT_FEATURES, LEDS, Feature
from harness.sysfs import SLOTS, Slot

U3, SAS = "u3-pcie", "sas-sata"
INDEX = 0x36


def observed(make, drives=None, **settings):
    rig = make(drives, start=False, observe_only=1, **settings).start()
    rig.ctrl().wait("ready")
    wait_for(lambda: len(rig.slots()) == rig.number("bays"))
    rig.ctrl()["poll_interval_ms"] = 50
    return rig


def writes(rig):
    """Address and first byte of all but reads, whose commands and offsets are written too."""
    return {(t.address, t.command) for t in rig.wire.log() if t.read is None}


@pytest.mark.parametrize("settings", [
    {"habits": "checksums-off masks-off", "idle_checksum": 0},
    {"default_features": DEFAULT_FEATURES | Feature.LEGACY},
    {"habits": "all -host-powered -ses-no-echo -early-count", "perst_mode": "auto"},
    {"mux": 1, "flex_valid": 0x3FF, "refclk_wired": 1, "perst_wired": 1, "refclk": 1},
], ids=["no-checksums", "legacy", "habits", "wired"])
def test_an_observer_shows_everything_and_writes_only_the_index(vm, make, settings):
    rig = observed(make, {0: U3, 1: SAS}, bays=3, **settings)
    features = rig.wire.interfaces[0].features
    slot = rig.slot(0)
    slot.wait("observing", "reason")
    assert slot["state"] == "reset" and rig.slot(1)["state"] == "ready"

    rig.bay(0).set(pcie_reset=1)
    slot.wait("ready")
    rig.bay(0).set(ses=1 << 31 | LEDS["fault"])
    slot.led("fault").wait("1", "brightness")
    rig.bay(2).insert(SAS)
    rig.bay(1).pull()
    wait_for(lambda: (rig.slot(1).plugs(), rig.slot(2).plugs()) == (["remove"], ["insert"]))

    slot.light("locate")
    assert {slot.put("power_status", "off"), slot.put("reset", 1), slot.put("perst", "asserted"),
            slot.put("ses/remove", 1), rig.ctrl().put("perst_mode", "auto"),
            rig.ctrl().put("cable_check", 1),
            *(rig.ctrl().put("reset", how) for how in ("bus", "controller", "drive-smbus"))
            } == {"EROFS"}
    assert slot.led("locate")["brightness"] == "0" and vm.glob("/sys/class/firmware/ubm*") == []
    assert rig.ctrl().values("observing", "event_mode") == ["1", "poll"]

    rig.unbind()
    assert writes(rig) == {(0x40, INDEX)} and rig.wire.interfaces[0].features == features
    assert [rig.wire.number(name) for name in ("short_pulses", "long_pulses", "cable_checks")
            ] == [0, 0, 0] and rig.disturbed == 0


def test_an_observer_puts_the_index_back_after_every_reading(vm, make):
    rig = observed(make, bays=4, habits="masks-off")
    # With the driver away: an index that moves in the middle of a reading cannot be kept.
    rig.unbind()
    vm.run(f"i2ctransfer -y {rig.wire.bus} w3@0x40 {INDEX} 2 {-(0xa5 + 0x80 + INDEX + 2) & 0xff}")
    rig.wire.clear()
    rig.bind()
    wait_for(lambda: sum(t.command == 0x40 for t in rig.wire.log()) > 12)
    rig.unbind()
    selected = 2
    for t in rig.wire.log():
        if t.command == INDEX and t.read is None:
            selected = t.written[1]
        assert t.command != 0x00 or selected == 2
    assert rig.wire.interfaces[0].selected == 2


def test_an_observer_drives_no_line_and_recovers_no_bus(vm, make):
    vm.write("/sys/module/ubm/parameters/observe", 1)
    try:
        rig = make(start=False, perst_wired=1, perst_level=0, refclk_wired=1).start()
    finally:
        vm.write("/sys/module/ubm/parameters/observe", 0)
    rig.slot(1).wait("empty")
    rig.wire.set(wire="stuck")
    rig.slot(1).wait("unreachable")
    assert [rig.wire.number(name) for name in ("perst_level", "refclk", "recoveries",
                                               "short_pulses")] == [0, 0, 0, 0]


def test_an_observer_neither_scans_nor_removes(vm, tied):
    rig = tied({0: U3}, start=False, observe_only=1,
               default_features=DEFAULT_FEATURES | Feature.PERST_AUTO).start()
    wait_for(lambda: rig.slot(0).values("state", "reason") == ["starting", "observing"])
    vm.write(f"/sys/bus/pci/devices/{nvme.port(0)}/rescan", 1)
    rig.slot(0).wait("ready")
    rig.bay(0).pull()
    rig.slot(0).wait("empty")
    time.sleep(0.5)
    assert "pci_device" in rig.slot(0)


@pytest.mark.parametrize("filler", [0x5A, 0x00])
def test_any_byte_may_stand_for_a_checksum_that_is_off(make, filler):
    rig = make({0: U3}, habits="checksums-off refusal-ee", idle_checksum=filler)
    assert rig.bay(0).running
    rig.controller().set(reset="cold")
    rig.ctrl().wait("1", "statistics/resets")
    assert rig.settle().slot(0)["state"] == "ready" and rig.bay(0).running


@pytest.mark.parametrize("adapter", ["cp2112", "ft260", "bcm2835", "ch341"])
def test_the_main_job_through_each_real_adapter(make, adapter):
    rig = make({0: SAS}, start=False, adapter=adapter, mux=1, interrupt="none", reset_wired=0,
               power=0).start()
    wait_for(lambda: rig.wire.number("transfers") > 1)
    rig.set(power=1)
    rig.slot(0).wait("ready")
    rig.ctrl()["poll_interval_ms"] = 50
    rig.bay(1).insert(U3)
    rig.slot(1).wait("SIM0001", "vpd/serial")
    rig.slot(1).light("locate")
    rig.wait_leds(1, "locate")
    assert rig.bay(1).running and rig.disturbed == 0

    rig.set(power=0)
    rig.slot(0).wait("unreachable")
    assert (rig.slot(0).plugs(), rig.slot(1).plugs()) == ([], ["insert"])


@pytest.mark.parametrize("own_routes", [0, 1])
def test_two_bays_with_one_number_are_two_slots(vm, make, own_routes):
    routes = [{"address": 0x40 + n, "connector": n, "index": 0, "offset": 0, "bay": n}
              for n in (0, 1)]
    rig = make({0: U3, 1: U3}, connectors=2, routes=routes, fru_own_routes=own_routes)
    wait_for(lambda: len(vm.listdir(SLOTS)) == 2 and rig.bay(0).running and rig.bay(1).running)
    twin, = set(vm.listdir(SLOTS)) - {"ubm0-slot0"}
    assert len(vm.log(f"slot 0 of connector . clashes .* so this bay is {twin};")) == 1

    for slot in (rig.slot(0), Slot(vm, 0, twin.rpartition("-")[0])):
        bay = int(slot["port0/connector"])
        slot["power_status"] = "off"
        assert (rig.bay(bay).running, rig.bay(1 - bay).running) == (False, True)
        slot["power_status"] = "on"
        slot.wait("ready")


@pytest.mark.parametrize("cause, pulses, verb", [("gpio_delay_ms", 0, "would take"),
                                                 ("reset_stall_ms", 1, "took")])
def test_a_short_pulse_that_cannot_be_timed_is_the_last(vm, make, cause, pulses, verb):
    rig = make(device_code=1, **{cause: 5})
    for _ in range(2):
        rig.ctrl()["reset"] = "bus"
    assert rig.wire.number("short_pulses") <= pulses and rig.ctrl()["chip"] == "generic"
    line, = vm.log("no more short 2WIRE_RESET# pulses")
    # A busy machine can spoil the rehearsal too.
    assert verb in line or rig.wire.number("short_pulses") == 0


@pytest.mark.parametrize("version, holds", [(0xC000, False), (0x0100, True)],
                         ids=["known", "unknown"])
def test_chip_info_spares_the_hold_at_power_on(make, version, holds):
    rig = make({0: U3}, firmware_version=version, perst_mode="auto")
    rig.slot(0)["power_status"] = "off"
    rig.wire.clear()
    rig.slot(0)["power_status"] = "on"
    rig.slot(0).wait("ready")
    fields = [t.written[1] >> 6 for t in rig.wire.log() if t.command == 0x40 and t.read is None]
    assert fields == ([2, 1] if holds else [0]) and rig.bay(0).running
