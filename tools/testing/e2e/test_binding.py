# SPDX-License-Identifier: GPL-2.0
"""What the driver binds to, what it declines, and what it makes of an FRU."""

import time

import pytest

from harness import images
from harness.images import route
from harness.machine import wait_for
from harness.samples import sample
from harness.sim import DEFAULT_CAPABILITIES, DEFAULT_FEATURES, Cap, Feature
from harness.sysfs import BACKPLANES, CONTROLLERS, SLOTS, Device

U3 = "u3-pcie"
GOOD = images.backplane([route(0, 0), route(1, 1, lane=4)], board=())


def flipped(offset):
    return GOOD[:offset] + bytes([GOOD[offset] ^ 1]) + GOOD[offset + 1:]


@pytest.mark.parametrize("image, cause", [
    pytest.param(bytes([0x23, 0x11, 0x0C, 0x02]), "no IPMI FRU header (byte 0)", id="dimm"),
    pytest.param(flipped(2), "bad IPMI FRU header checksum (byte 7)", id="header"),
    pytest.param(flipped(10), "bad record header checksum (byte 12)", id="record-header"),
    pytest.param(flipped(30), "bad record checksum (byte 27)", id="routes"),
    pytest.param(images.vpd(), "no UBM Overview record", id="drive"),
    pytest.param(images.ipmi([(0xA0, GOOD[13:24]), (0xA1, bytes(240))])[:256],
                 "a record's length runs past the end (byte 26)", id="length"),
    pytest.param(images.backplane([route(0, 0, address=0x57)]), "clashes with the FRU", id="clash"),
    ("fru_supermicro_x11scz-f.bin", ""),
    ("kontron_am4010.bin", ""),
    ("vadatech_utc017.bin", ""),
    pytest.param(images.backplane([route(0, 0, address=0x02)]), "reserved", id="reserved"),
])
def test_a_bad_fru_gets_one_line_and_nothing_else(vm, make, image, cause):
    if isinstance(image, str):
        image = sample(image).read_bytes()[:256]
    rig = make(start=False, raw_fru=image).start()
    line, = vm.log("ubm")
    assert "not a usable UBM FRU" in line and cause in line
    assert "driver" not in rig.client() and vm.listdir(SLOTS) == []
    assert list(rig.wire.traffic) == [0x57]
    assert all(len(t.written) == 1 for t in rig.wire.log())


@pytest.mark.parametrize("settings, cause", [
    ({"smbus_only": 1}, "only do SMBus"),
    ({"max_read": 8}, "too short"),
    ({"no_repeated_start": 1}, "cannot do a repeated start"),
    ({"label": "a:b"}, "label must be"),
], ids=["smbus", "short", "no-repeated-start", "label"])
def test_what_cannot_work_is_declined_untouched(vm, make, settings, cause):
    rig = make(start=False, **settings).start()
    assert len(vm.log(cause)) == 1
    assert "driver" not in rig.client() and rig.wire.traffic == {}


def test_noise_is_not_blamed_on_the_fru(vm, make):
    rig = make(start=False)
    rig.wire.fault("flip-read", address=0x57, count=3)
    assert rig.start().settle().slots() == [0, 1]
    assert vm.log(level=4) == []
    assert vm.read_bytes(f"{rig.client().path}/eeprom") == rig.wire.fru


def test_only_bad_routes_are_dropped(vm, make):
    rig = make(bays=4, byte_limit=32, raw_fru=images.backplane(
        [route(0, 0), route(1, 1), route(1, 2), route(3, 3, address=0x7F), route(9, 9)]))
    assert rig.slots() == [0]
    assert [line.partition(": ")[2] for line in vm.log(level=4)] == [
        "ignoring route 1: its bay overlaps that of another route (byte 77)",
        "ignoring route 2: its bay overlaps that of another route (byte 84)",
        "ignoring route 3: the controller's address is reserved (byte 90)",
        "ignoring route 4: invalid index"]
    # The simulator expects every bay to be read, the dropped ones too.
    rig.unbind()
    rig.wire.set(violations=0)


def test_an_address_that_another_driver_has_is_left_alone(vm, make):
    rig = make(start=False, controllers=2, client=0).start()
    new_device = f"/sys/bus/i2c/devices/i2c-{rig.wire.bus}/new_device"
    vm.write(new_device, "other 0x41")
    vm.write(new_device, "ubm 0x57")
    wait_for(lambda: rig.slots() == [0])
    assert vm.log("cannot claim the controller at 0x41") and 0x41 not in rig.wire.traffic


@pytest.mark.kernels("6.1", "6.12")
def test_a_line_that_somebody_else_holds_is_left_alone(vm, make):
    # With a line of its own in use, the driver asks whether this is one that it shares.
    rig, _ = make(), make(number=1)
    rig.unbind()
    chip, = (path for path in vm.glob("/sys/class/gpio/gpiochip*")
             if f"/{rig.name}/" in vm.realpath(path))
    line = vm.read(f"{chip}/base")
    vm.write("/sys/class/gpio/export", line)
    try:
        with pytest.raises(OSError, match="busy"):
            rig.bind()
        assert vm.log("cannot get change-detect-gpios")
    finally:
        vm.write("/sys/class/gpio/unexport", line)
    rig.bind()
    rig.ctrl().wait("interrupt", "event_mode")


def test_new_device_polls_and_claims_the_addresses(vm, make):
    rig = make({0: U3}, start=False, client=0, mux=1, interrupt="none").start()
    bus = Device(vm, f"/sys/bus/i2c/devices/i2c-{rig.wire.bus}")
    bus["new_device"] = "ubm 0x57"
    assert "driver" in rig.client()
    assert rig.settle().ctrl().values("event_mode", "poll_interval_ms") == ["poll", "500"]
    assert bus.put("new_device", "other 0x40") == bus.put("new_device", "other 0x70") == "EBUSY"
    bus["delete_device"] = "0x57"
    assert vm.listdir(SLOTS) == [] and rig.bay(0).running


INVALID = images.backplane([route(0, 0), route(1, 1, lane=4)], board=(), invalid=True)


@pytest.mark.parametrize("wrong, right", [
    ({"power": 0}, {"power": 1}),
    ({"fru_invalid": 1}, {"fru_invalid": 0}),
    ({"raw_fru": bytes(256)}, {"raw_fru": ""}),
    ({"raw_fru": INVALID[:11] + bytes(2) + INVALID[13:17]}, {"raw_fru": ""}),
    ({"power": 0, "adapter": "ch341"}, {"power": 1}),
], ids=["unpowered", "invalid", "zeros", "half-written", "no-nack"])
def test_a_backplane_that_is_not_there_yet_is_waited_for(vm, make, wrong, right):
    rig = make({0: U3}, start=False, **wrong).start()
    wait_for(lambda: rig.wire.number("transfers") >= 3)
    assert "driver" in rig.client() and list(rig.wire.traffic) == [0x57]
    assert rig.client().get("eeprom") == "ENODATA"
    rig.set(**right)
    rig.slot(0).wait("ready")
    assert len(vm.log("waiting for the backplane")) == 1 and vm.log(level=4) == []


def test_nothing_is_sent_while_bp_type_is_low(vm, make):
    rig = make({0: U3}, start=False, bp_type_wired=1, bp_type_level=0).start()
    assert vm.log("BP_TYPE is low") and "driver" in rig.client() and rig.wire.traffic == {}
    rig.wire.set(bp_type_level=1)
    rig.slot(0).wait("ready")

    # Exchanged for an SGPIO backplane
    rig.ctrl()["poll_interval_ms"] = 10
    rig.wire.set(bp_type_level=0, wire="dead", line="stuck")
    rig.ctrl().wait("unreachable")
    rig.wire.clear()
    time.sleep(0.5)
    assert rig.wire.traffic == {}
    rig.wire.set(bp_type_level=1, wire="ok", line="ok")
    rig.slot(0).wait("ready")


def test_more_slots_than_bays_is_warned_of(vm, make):
    image = bytearray(images.backplane([route(n, n, lane=4 * n) for n in range(4)], board=()))
    image[11] += 2
    image[12] -= 2
    image[20] -= 2
    assert make(bays=4, byte_limit=32, raw_fru=bytes(image)).checked().slots() == [0, 1, 2, 3]
    assert len(vm.log("routes name 4 slots for 2 bays")) == 1


def test_identity(vm, make):
    rig = make(number=3, type=2, max_power=40, vendor_id=0x1234, device_code=0xA1B2C3D4,
               firmware_version=0x0207, identity=5, manufacturer="Acme", serial="S 1")
    backplane, ctrl = Device(vm, f"{BACKPLANES}/ubm3"), rig.ctrl()
    assert backplane.values("number", "type", "max_power_per_slot", "manufacturer", "product",
                            "part_number", "serial") == [
        "3", "2", "40", "Acme", "ubm-sim", "1005-15", "S 1"]
    assert ctrl.values("state", "vendor", "device", "firmware_version", "spec_version",
                       "connector", "update_mode") == [
        "ready", "0x1234", "0xa1b2c3d4", "2.7", "1.5", "5", "online"]
    assert {"slot-power", "pcie-reset"} < set(ctrl["capabilities"].split())
    assert backplane.link(ctrl.name) == rig.slot(0).link("port0/controller") == ctrl.name
    assert ctrl.link("fru") == rig.client().name and vm.listdir(CONTROLLERS) == [ctrl.name]
    assert rig.slot(0)["supported_types"] == "sas-sata u3-pcie"


@pytest.mark.parametrize("interrupt, legacy", [("gpio", 0), ("none", Feature.LEGACY)])
def test_legacy_mode_is_left_only_for_an_interrupt(make, interrupt, legacy):
    rig = make(interrupt=interrupt, default_features=DEFAULT_FEATURES | Feature.LEGACY)
    assert rig.wire.interfaces[0].features == DEFAULT_FEATURES | Feature.COUNT_SES | legacy
    rig.bay(0).insert(U3)
    rig.slot(0).wait("ready")


def test_perst_mode(make):
    rig = make(perst_mode="auto")
    assert rig.ctrl()["perst_mode"] == "auto"
    rig.ctrl()["perst_mode"] = "MANAGED"
    assert rig.wire.interfaces[0].features & 0xC0 == Feature.PERST_MANAGED
    rig.controller().set(reset="cold")
    assert rig.settle().wire.interfaces[0].features & 0xC0 == Feature.PERST_MANAGED


@pytest.mark.parametrize("settings, mode", [
    ({"capabilities": DEFAULT_CAPABILITIES & ~Cap.OVERRIDE}, "default"),
    ({"hidden_capabilities": Cap.OVERRIDE}, "auto")], ids=["lacking", "unreported"])
def test_a_configured_mode_is_tried_without_the_capability(vm, make, settings, mode):
    rig = make({0: U3}, perst_mode="auto", **settings)
    assert rig.ctrl()["perst_mode"] == mode
    wait_for(lambda: rig.bay(0).running)
    assert len(vm.log("does not take the configured PERST# mode")) == (mode == "default")


def test_host_perst_and_refclk_are_started_and_never_stopped(make):
    rig = make({0: U3}, perst_wired=1, perst_level=0, refclk_wired=1, bp_type_wired=1)
    assert rig.bay(0).running and rig.wire.number("refclk") == 1
    rig.unbind()
    assert rig.bay(0).running
    rig.bind()
    rig.slot(0).wait("ready")
    assert rig.status()[0].releases == 1 and rig.disturbed == 0


def test_a_label_renames_the_backplane_and_stops_no_drive(vm, make):
    rig = make({0: "u3-pcie", 1: "u3-pcie"})
    rig.slot(1)["power_status"] = "off"
    before = rig.status()
    for bad in "-a", "a b", "a/b", "a" * 25, "é":
        with pytest.raises(OSError, match="Invalid"):
            rig.client()["label"] = bad
    for label, rig.prefix in ("enclosure1", "enclosure1"), ("front", "front"), ("", "ubm0"):
        rig.client()["label"] = label
        assert vm.listdir("/sys/class/ubm_backplane") == [rig.prefix]
        assert rig.settle().states() == ["ready", "off"] and rig.client()["label"] == label
        # As OpenZFS finds it, and then its name
        path = vm.realpath(f"/sys/class/enclosure/{rig.prefix}")
        assert path[path.index("enclosure"):] == f"enclosure/{rig.prefix}"
    assert rig.status() == before

    described = make(label="rear", number=1)
    assert vm.listdir("/sys/class/enclosure/rear/..") == ["rear"]
    with pytest.raises(PermissionError):
        described.client()["label"] = "other"
