# SPDX-License-Identifier: GPL-2.0
"""Backplanes of every shape that the standard allows."""

import pytest

from harness.machine import wait_for
from harness.sim import DEFAULT_CAPABILITIES as CAPS
from harness.sim import Cap
from harness.sysfs import BACKPLANES, CONTROLLERS, SLOTS, Slot

U2, U3, SAS = "u2-pcie", "u3-pcie", "sas-sata"


def ports(slot, *fields):
    return [slot.values(*(f"port{n}/{field}" for field in fields))
            for n in range(4) if f"port{n}" in slot]


def works(rig, bay, slot=None, drive=U3):
    """The slot is that bay and no other: it sees the drive, lights it and switches it off."""
    slot = slot or rig.slot(bay)
    rig.bay(bay).insert(drive)
    slot.wait("ready")
    assert slot["drive_type"] == drive and rig.bay(bay).running
    slot.light("locate")
    rig.wait_leds(bay, "locate")
    before = rig.disturbed
    slot["power_status"] = "off"
    assert not rig.status()[bay].powered and rig.disturbed == before + 1
    return True


def test_several_controllers_on_one_line(vm, make):
    rig = make(bays=4, controllers=2)
    assert works(rig, 3) and works(rig, 0)
    assert [rig.slot(n).link("port0/controller")[-2:] for n in range(4)] == ["40", "40", "41", "41"]
    assert rig.ctrl(address=0x41)["event_mode"] == "interrupt"


@pytest.mark.parametrize("interrupt", ["gpio", "irq"])
def test_two_cables_on_one_line(make, interrupt):
    rig = make(connectors=2, shared_line=1, interrupt=interrupt, own_connector_only=1)
    assert works(rig, 1)
    rig.idle().wire.clear()
    rig.connector(1).set(cabled=0)
    # It may have missed an edge meanwhile, so it looks; sooner than a health check would.
    wait_for(rig.wire.log, timeout=7)
    assert works(rig, 0)


@pytest.mark.parametrize("settings", [{}, {"interrupt": "irq"}, {"sleeping_gpio": 1}], ids=str)
def test_a_shared_line_that_is_stuck_hangs_neither_cable(make, settings):
    rig = make(connectors=2, shared_line=1, own_connector_only=1, **settings)
    rig.wire.set(line="stuck")
    for connector in (0, 1):
        rig.ctrl(connector).wait("poll", "event_mode")
    assert works(rig, 0) and works(rig, 1)
    if "interrupt" not in settings:
        rig.wire.set(line="ok")
        for connector in (0, 1):
            rig.ctrl(connector).wait("interrupt", "event_mode")


@pytest.mark.parametrize("settings", [
    {},
    {"mux_type": "enable-bit2", "mux_channels": 4, "mux_address": 0x73},
    {"mux_type": "enable-bit3"},
    {"mux_described": 0},
    {"mux_described": 0, "mux_type": "enable-bit3", "mux_type_property": "enable-bit3"},
], ids=["bitmask", "bit2", "bit3", "undescribed", "by-property"])
def test_drives_behind_a_mux(vm, make, settings):
    rig = make({0: U3, 2: U3}, bays=3, mux=1, **settings)
    for number in (0, 2):
        rig.slot(number).wait(f"SIM000{number}", "vpd/serial")
        assert rig.slot(number)["i2c/name"].endswith(f"(chan_id {number})")
    assert rig.wire.number("mux_register") == 0


def test_a_channel_is_a_bus_for_anyone(vm, make):
    rig = make({1: U3}, mux=1)
    bus = rig.slot(1).link("i2c").removeprefix("i2c-")
    assert vm.run(f"i2ctransfer -y {bus} w1@0x53 0 r1") == "0x01"


@pytest.mark.parametrize("settings", [{}, {"address_step": 0, "mux_type": "enable-bit3"}],
                         ids=["own-addresses", "one-address"])
def test_controllers_behind_a_mux(vm, make, settings):
    rig = make({0: U3}, bays=3, mux=3, **settings)
    assert len(vm.listdir(CONTROLLERS)) == 3
    assert rig.slot(2).link("port0/controller").startswith(rig.slot(2).link("i2c")[4:] + "-")
    assert works(rig, 2) and works(rig, 1) and rig.bay(0).running


def test_a_garbled_channel_number_switches_no_other_drive_off(make):
    rig = make({n: SAS for n in range(4)}, bays=4, mux=3, address_step=0, mux_type="enable-bit2",
               mux_channels=4)
    rig.wire.fault("flip-write", address=0x70, ppm=300000)
    for word in 4 * ["off", "on"]:
        rig.slot(1)["power_status"] = word
    rig.wire.set(fault="none")
    assert [bay.disturbed for bay in rig.status().values()] == [0, 4, 0, 0]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize("foreign", ["invalid", "refuse", "no-access"])
def test_names_do_not_follow_the_cabling(vm, make, order, foreign):
    rig = make(start=False, bays=4, connectors=2, foreign=foreign, cabled=0).start()
    rig.connector(order[0]).set(cabled=1)
    assert rig.settle().slots() == [2 * order[0], 2 * order[0] + 1]
    rig.connector(order[1]).set(cabled=1)
    assert rig.settle().slots() == [0, 1, 2, 3] and vm.listdir(BACKPLANES) == ["ubm0"]
    assert works(rig, 2) and vm.log(level=4) == []
    assert vm.read("/sys/class/enclosure/ubm0/components") == "4"

    rig.connector(1).set(cabled=0)
    assert rig.slots() == [0, 1] and vm.read("/sys/class/enclosure/ubm0/components") == "2"


def test_one_cable_may_manage_every_connector(make):
    rig = make(start=False, connectors=2)
    rig.connector(1).set(cabled=0)
    assert rig.start().settle().slots() == [0, 1] and works(rig, 1)

    rig.stop()
    rig.connector(0).set(own_connector_only=1)
    assert rig.start().settle().slots() == [0]


def test_indexes_counted_per_connector_do_not_cross(make):
    rig = make(start=False, connectors=2,
               routes="index=0 bay=0; index=0 bay=1 connector=1")
    rig.connector(0).set(cabled=0)
    assert rig.start().settle().slots() == [1] and works(rig, 1)


def test_another_connectors_twin_route_is_no_second_port(make):
    rig = make(start=False, connectors=2,
               routes="index=0 bay=0; index=0 bay=1 offset=0 connector=1")
    rig.connector(1).set(cabled=0)
    assert ports(rig.start().settle().slot(0), "connector") == [["0"]]


def test_fail_over_and_back(make):
    rig = make({1: U3}, connectors=2)
    slot, own, other = rig.slot(1), rig.ctrl(1), rig.ctrl(0)
    assert ports(slot, "connector") == [["1"]] and slot.link("port0/controller") == own.name

    rig.connector(1).set(wire="dead")
    slot.light("fault")
    rig.wait_leds(1, "fault")
    assert own["state"] == "unreachable" and slot.link("port0/controller") == other.name
    rig.bay(1).pull()
    slot.wait("empty")
    rig.bay(1).insert(U3)
    slot.wait("ready")

    rig.connector(1).set(wire="ok")
    wait_for(lambda: slot.link("port0/controller") == own.name)
    rig.idle().connector(1).set(cabled=0)
    assert slot.link("port0/controller") == other.name
    assert slot.events()[-3:] == ["remove", "insert", "ready"] and len(slot.plugs()) == 2
    assert rig.disturbed == 0


def test_table_5_4(make):
    rig = make(routes="index=0 width=2; index=1 lane=2 width=2")
    assert [ports(rig.slot(n), "connector", "lane", "width") for n in (0, 1)] == [
        [["0", "0", "2"]], [["0", "2", "2"]]]


@pytest.mark.parametrize("second", ["index=0", "index=1", "index=1 connector=1"],
                         ids=["one-descriptor", "two", "two-cables"])
def test_table_5_10_dual_port(make, second):
    rig = make(bays=1, connectors=2 if "connector" in second else 1,
               capabilities=CAPS | Cap.DUAL_PORT,
               routes=f"index=0 width=2; {second} bay=0 domain=1 lane=2 width=2")
    slot = rig.slot(0)
    assert rig.slots() == [0] and ports(slot, "domain") == [["primary"], ["secondary"]]

    rig.bay(0).insert(U3)
    slot.wait("ready")
    assert rig.bay(0).get("perst") == "released released"
    slot["perst"] = "asserted"
    assert rig.bay(0).get("perst") == "asserted asserted"
    slot["perst"] = "released"
    slot["power_status"] = "off"
    slot["power_status"] = "on"
    slot.wait("ready")
    assert rig.bay(0).get("perst") == "released released"
    rig.bay(0).set(swap=U3)
    assert rig.idle().bay(0).get("perst") == "released released"
    assert slot.plugs() == ["insert", "remove", "insert"]


def test_table_5_9_four_ports(make):
    common = "bay=0 types=0xb0"
    rig = make({0: U2}, bays=1, routes=f"""
        index=0 {common} segregated=1 width=2 sas=0 sata=0
        index=1 {common} segregated=1 width=2 sas=0 sata=0 lane=2 domain=1
        index=2 {common} width=1 pcie=0 lane=4
        index=3 {common} width=1 pcie=0 lane=5 domain=1""")
    assert ports(rig.slot(0), "domain", "port_type", "max_pcie_speed", "max_sas_speed") == [
        ["primary", "segregated", "32.0 GT/s", "none"],
        ["primary", "converged", "none", "22.5 Gb/s"],
        ["secondary", "segregated", "32.0 GT/s", "none"],
        ["secondary", "converged", "none", "22.5 Gb/s"]]
    assert rig.bay(0).get("perst") == "released released" and rig.slot(0)["state"] == "ready"


B_1 = {"connectors": 2, "port_type_access": 1, "routes": """
    index=0 types=0x90 width=1 pcie=0
    index=1 types=0x90 width=1 pcie=0 lane=1
    index=1 types=0xa0 connector=1 segregated=1 sas=0 sata=0"""}


def test_a_connector_without_access_neither_restores_nor_ends_a_hold(vm, make):
    rig = make({1: U2}, **B_1)
    slot = rig.slot(1)
    slot.light("fault")
    slot["perst"] = "asserted"
    rig.controller().set(reset="cold")
    rig.ctrl(0).wait("1", "statistics/resets")
    rig.wait_leds(1, "fault")
    assert vm.log(level=4) == []

    rig.idle().connector(1).set(wire="dead")
    slot.light("ok")
    slot.wait("unreachable")
    rig.connector(1).set(wire="ok")
    slot.wait("reset")
    assert not rig.idle().bay(1).running and slot.plugs() == []


@pytest.mark.parametrize("own_routes", [0, 1])
def test_b_1_sas_and_pcie_on_separate_connectors(make, own_routes):
    rig = make(fru_own_routes=own_routes, **B_1)
    slot = rig.slot(1)
    assert rig.slots() == [0, 1] and slot["supported_types"] == "sas-sata u2-pcie"
    for drive in (SAS, U2):
        assert works(rig, 1, drive=drive)
        rig.bay(1).pull()
        slot.wait("empty")
        slot["power_status"] = "on"
    assert slot.plugs() == 2 * ["insert", "remove"]


def test_b_3_a_switch_makes_no_slot(vm, make):
    rig = make(start=False, routes="index=255 sas=0 sata=0; index=255 connector=1").start()
    rig.ctrl().wait("ready")
    wait_for(lambda: not rig.wire.interfaces[0].pending)
    assert vm.listdir(SLOTS) == [] and vm.listdir(BACKPLANES) == ["ubm0"]
    assert not [t for t in rig.wire.log() if t.address == 0x40 and t.command in (0x36, 0x40)]


def test_b_5_two_backplanes_on_y_cables(vm, make):
    for number in (1, 0):
        rig = make(start=False, bays=4, connectors=2, number=number, starting_slot=4 * number)
        for bay in range(4):
            rig.bay(bay).set(bifurcated=1)
        rig.start().settle()
    assert [ports(Slot(vm, n, f"ubm{n // 4}"), "connector", "lane", "width", "bifurcated")
            for n in range(8)] == 2 * [[[c, lane, "2", "1"]] for c in "01" for lane in "02"]


@pytest.mark.parametrize("second", [{"serial": "same"}, {"serial": "other", "identity": 1}],
                         ids=["same-connector", "other-serial"])
def test_two_backplanes_with_one_number(vm, make, second):
    make(serial="same")
    twin = make(start=False, **second).start()
    twin.prefix = f"ubm0-i2c{twin.wire.bus}"
    assert twin.settle().slots() == [0, 1] and works(twin, 0)
    assert len(vm.log("give it a label")) == 1 and Slot(vm, 0)["state"] == "empty"


def test_a_label_tells_chassis_apart(vm, make):
    make()
    assert works(make(label="jbof-2"), 1) and vm.listdir(BACKPLANES) == ["jbof-2", "ubm0"]
    assert vm.log(level=4) == []


def test_a_vendor_specific_controller_is_never_spoken_to(make):
    rig = make(start=False, routes="index=0; index=1 address=0x41 vendor=1").start()
    rig.slot(0).wait("empty")
    assert rig.slots() == [0] and 0x41 not in rig.wire.traffic
    assert rig.ctrl(address=0x41).values("state", "vendor") == ["vendor", "ENODATA"]


def test_link_rate_extension(make):
    rig = make(bays=1, routes="index=0 pcie=1 extension=1 sas=7 sata=1")
    assert ports(rig.slot(0), "max_pcie_speed", "max_sas_speed", "max_sata_speed") == [
        ["128.0 GT/s", "unlimited", "3.0 Gb/s"]]


@pytest.mark.parametrize("types, drive, seen", [(0x92, U3, U3), (0xB0, U2, U2),
                                                (0xB2, U2, "unknown")])
def test_an_unreported_pin(make, types, drive, seen):
    rig = make({0: drive}, drive_types=types, capabilities=CAPS & ~Cap.IFDET2)
    assert rig.slot(0).values("drive_type", "state") == [seen, "ready"] and rig.bay(0).running


@pytest.mark.parametrize("version", range(0x10, 0x16), ids=hex)
def test_every_version(vm, make, version):
    rig = make({1: "ocp-nic"}, spec_version=version, drive_types=0x81,
               change_sources=version >= 0x13)
    assert rig.ctrl()["spec_version"] == f"1.{version & 15}"
    assert rig.slot(1)["drive_type"] == ("ocp-nic" if version == 0x15 else "edsff")
    assert works(rig, 0, drive="edsff")
    rig.controller().set(reset="cold")
    # Before rev 1.5 another manager could have switched bay 0 on without our noticing.
    wait_for(lambda: rig.bay(1).running and rig.bay(0).running == (version < 0x15) ==
             rig.status()[0].powered)
    assert rig.idle().slot(1).plugs() == [] and vm.log(level=4) == []


@pytest.mark.parametrize("limits", [{"byte_limit": 16}, {"max_read": 10, "max_write": 10},
                                    {"combined_only": 1}], ids=str)
def test_short_messages(make, limits):
    rig = make(mux=1, **limits)
    rig.bay(1).insert(U3)
    rig.slot(1).wait("SIM0001", "vpd/serial")
    assert works(rig, 0) and rig.ctrl()["device"] == "0x55424d53"
    if "max_read" in limits:
        # Longer replies can only be read in part.
        rig.unbind()
        assert all("wrong length" in line for line in rig.violations)
        rig.wire.set(violations=0)


@pytest.mark.kernels("6.1", "6.12")
def test_thirty_two_routes(make):
    rig = make(bays=32)
    assert rig.slots() == list(range(32)) and works(rig, 31)
