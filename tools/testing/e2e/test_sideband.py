# SPDX-License-Identifier: GPL-2.0
"""A bay's SMBus channel, and what a drive says on it."""

import pytest

from harness import images
from harness.machine import wait_for

U3 = "u3-pcie"


def bus(vm, rig, bay):
    return vm.realpath(f"{rig.slot(bay).path}/i2c").rpartition("-")[2]


def ask(vm, rig, bay, messages="w1@0x6a 0 r8"):
    status, out, err = vm.shell(f"i2ctransfer -f -y {bus(vm, rig, bay)} {messages}")
    return err if status else bytes(int(word, 0) for word in out.split())


def quiet(make, count, **settings):
    """With its VPD read, so that the driver has no more use for the mux."""
    rig = make(dict.fromkeys(range(count), U3), **{"mux": 1, "bays": count, **settings})
    for bay in range(count):
        rig.slot(bay).wait(f"SIM000{bay}", "vpd/serial")
    return rig


def test_the_simulated_drive_gives_known_replies(vm, make):
    rig = quiet(make, 1)
    rig.bay(0).set(vpd_serial="AZ123456")
    identity = bytes.fromhex("161234") + b"AZ123456".ljust(20)
    assert ask(vm, rig, 0, "w1@0x6a 8 r24") == identity + b"\xda"
    assert ask(vm, rig, 0, "w1@0x6a 3 r1") == bytes([30])
    assert ask(vm, rig, 0, "w1@0x6a 0 r32")[8:] == identity + b"\xb0"


@pytest.mark.parametrize("arrangement", [3, 1])
def test_a_channel_to_an_empty_or_unpowered_bay_refuses(vm, make, arrangement):
    rig = quiet(make, 2, mux=arrangement)
    rig.slot(0)["power_status"] = "off"
    rig.bay(1).pull()
    rig.idle().wire.clear()
    for bay in 0, 1:
        assert "No such device or address" in ask(vm, rig, bay)
    assert 0x6a not in rig.wire.traffic
    if arrangement == 1:
        assert rig.wire.traffic.keys() <= {0x40}
    else:
        assert ask(vm, rig, 0, "w2@0x40 0x00 0xdb r2")[0] == 3

    rig.slot(0)["power_status"] = "on"
    rig.bay(1).insert(U3)
    rig.settle()
    assert [ask(vm, rig, bay)[3] for bay in (0, 1)] == [30, 30]


def test_a_daemon_never_reaches_a_bay_that_is_being_switched(vm, make):
    """The simulator reports it if it does."""
    rig = quiet(make, 2)
    vm.write("/run/polling", "")
    daemon = vm.start("fs.run", f"""while [ -e /run/polling ]; do
        i2ctransfer -y {bus(vm, rig, 0)} w1@0x6a 0 r8 2>&1; done; true""")
    for _ in range(4):
        for word in "off", "on":
            rig.slot(0)["power_status"] = word
            rig.settle()
    vm.run("rm /run/polling")
    assert "0x06" in vm.finish(daemon) and rig.wire.number("mux_register") == 0


@pytest.mark.parametrize("fault", ["nack", "nack-after", "timeout", "arbitration", "flip-write"])
def test_no_channel_stays_connected_after_a_fault(vm, make, fault):
    rig = quiet(make, 1)
    for skip in range(4):
        rig.wire.fault(fault, count=1, skip=skip, address=rig.number("mux_address"))
        ask(vm, rig, 0)
        wait_for(lambda: rig.wire.number("mux_register") == 0, f"the mux to close after {skip}")


def health(ubmctl, status=0):
    return ubmctl.json("health", status)["bays"]


@pytest.mark.kernels("6.12")
def test_health(vm, make, ubmctl):
    rig = quiet(make, 8)
    rig.idle().wire.clear()
    assert health(ubmctl)[7] == {
        "bay": "ubm0-slot7", "status": "ok", "temperature_c": 30, "life_used_percent": 1,
        "warnings": [], "ready": True, "functional": True, "port0_link": True, "port1_link": False,
        "vendor": "0x1234", "serial": "SIM0007", "pec_ok": True}
    # One read of both blocks, and one write each to connect and to disconnect
    used = sum(size for address, (_, size) in rig.wire.traffic.items() if address != 0x40)
    assert used <= 1.2 * 8 * (3 + 32 + 2 * 2)
    assert not vm.glob("/sys/bus/i2c/devices/*-006a")

    rig.bay(0).set(temperature=0xf6, life_used=255, vpd_serial="a\x1b[2J")
    rig.bay(1).set(basic_management="silent")
    rig.bay(2).set(basic_management="no-pec", temperature=0x80)
    rig.bay(3).set(basic_management="bad-length")
    rig.bay(4).set(smbus_ready=0, smart_warnings=1)
    rig.bay(5).pull()
    rig.slot(6)["power_status"] = "off"
    rig.settle()
    bays = health(ubmctl)
    assert [(bay["status"], bay["temperature_c"], bay["life_used_percent"], bay["pec_ok"])
            for bay in bays] == [
        ("ok", -10, 255, True), ("silent", None, None, False), ("ok", None, 1, False),
        ("bad-length", None, None, False), ("not-ready", None, None, True),
        ("empty", None, None, False), ("off", None, None, False), ("ok", 30, 1, True)]
    assert bays[0]["serial"] == "a?[2J"

    rig.bay(7).set(smart_warnings=0x0a, temperature=85)
    assert health(ubmctl, 1)[7]["warnings"] == ["temperature", "read-only"]
    assert "85 C warns" in ubmctl("map") and "-10 C" in ubmctl("map")
    assert ubmctl.json("show 7")["health"]["temperature_c"] == 85
    metrics = ubmctl("metrics")
    assert 'ubm_drive_temperature_celsius{bay="ubm0-slot7"} 85\n' in metrics
    assert 'ubm_drive_warning{bay="ubm0-slot7"} 1\n' in metrics
    rig.bay(7).set(functional=0)
    assert health(ubmctl, 1)[7]["status"] == "not-functional"


@pytest.mark.kernels("6.12")
def test_noise_gives_no_wrong_health(make, ubmctl):
    rig = quiet(make, 2)
    for count in 1, 2, 20:
        rig.wire.fault("flip-read", count=count, address=0x6a)
        for bay in health(ubmctl):
            assert (bay["status"], bay["temperature_c"]) in [
                ("ok", 30), ("bad-pec", None), ("bad-length", None)]
            assert bay["serial"] in (None, f"SIM000{bay['bay'][-1]}")


@pytest.mark.kernels("6.12")
def test_discover_goes_by_basic_management_where_there_is_no_vpd(vm, tied, ubmctl):
    rig = tied({0: U3}, bays=1, mapped=False, mux=1, start=False)
    rig.bay(0).set(vpd_serial="DRIVE0", vpd_delay_ms=60000)
    rig.start().settle()
    assert ubmctl("discover") == "ubm0-slot0: PCIe port 0000:00:04.0\n"
    assert rig.slot(0).get("vpd/serial") == "ENODATA"


@pytest.mark.parametrize("really_large", [False, True])
def test_vpd_beyond_256_bytes(vm, make, ubmctl, really_large):
    """The simulator reports a second offset byte."""
    image = images.large_vpd()
    rig = make(mux=1)
    rig.bay(0).set(raw_vpd=image[:256], raw_vpd_more=image[256:] * really_large, drive=U3)
    rig.slot(0).wait("LARGE", "vpd/serial")
    assert vm.read_bytes(f"{rig.slot(0).path}/vpd/data") == image[:512 if really_large else 256]
    assert rig.slot(0).get("vpd/port0_number") == ("7" if really_large else "ENODATA")
    assert ubmctl.json("show 0")["vpd"]["topology"][-1] == {
        "index": 3, "type": "vpd", "address": "0x53", "size": 512}
