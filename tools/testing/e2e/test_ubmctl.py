# SPDX-License-Identifier: GPL-2.0
"""Every command of ubmctl, against the simulator."""

import json
import re

import pytest

from harness import images
from harness.machine import wait_for
from harness.sim import DEFAULT_CAPABILITIES, Cap, firmware_image
from harness.sysfs import CONTROLLERS, SLOTS
from harness.ubmctl import BUSY, DAMAGED, NOT_FOUND, TIMEOUT, UNSUPPORTED, USAGE

pytestmark = pytest.mark.kernels("6.1", "6.12")


def controller(sim):
    return f"{sim.connector().bus}-0040"


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_no_bays(ubmctl):
    assert ubmctl.json("", NOT_FOUND) == {"bays": []}
    assert "no backplane has been found" in ubmctl("locate 3", NOT_FOUND)


def test_list_and_map(vm, ubmctl, make):
    make({0: "u3-pcie", 10: "sas-sata"}, bays=11, mux=1)
    wait_for(lambda: vm.uevents(UBM_EVENT="vpd"), "the VPD")
    vm.write("/sys/class/leds/ubm0-slot10::fault/brightness", 1)

    table = rows(ubmctl(""))
    assert table[0] == ["BAY", "TYPE", "STATE", "DISK", "MODEL", "LINK", "LEDS"]
    assert [row[0] for row in table[1:]] == [f"ubm0-slot{n}" for n in range(11)]
    assert table[11] == ["ubm0-slot10", "sas-sata", "ready", "-", "-", "-", "fault"]
    assert rows(ubmctl("list -n -o slot,serial,power 0")) == [["0", "SIM0000", "on"]]
    assert ubmctl.json("list 10") == {"bays": [{
        "bay": "ubm0-slot10", "backplane": "ubm0", "slot": 10, "drive_type": "sas-sata",
        "state": "ready", "present": True, "power_status": "on", "pci_port": None, "disks": [],
        "model": None, "serial": None, "leds": ["fault"], "reason": "none",
        "scsi_device": None, "tie_contradicted": False,
        "link": {"status": "unknown", "speed": None, "width": None}}]}

    assert ubmctl("map -w2 0 1 10").splitlines() == [
        "ubm0",
        "+-------------+-------------+",
        "| slot 0      | slot 1      |",
        "| u3-pcie     |             |",
        "| ready       | empty       |",
        "|             |             |",
        "| 30 C        |             |",
        "+-------------+-------------+",
        "| slot 10     |             |",
        "| sas-sata    |             |",
        "| ready       |             |",
        "| fault       |             |",
        "|             |             |",
        "+-------------+-------------+"]
    backplane, = ubmctl.json("map 1")["backplanes"]
    assert (backplane["backplane"], backplane["bays"][0]["slot"]) == ("ubm0", 1)


def test_colour_only_on_a_terminal(vm, make):
    make({0: "sas-sata"})
    piped, plain, coloured = vm.run("""TERM=xterm script -qec '
        ubmctl | cat; echo ===; NO_COLOR=1 ubmctl; echo ===; ubmctl' /dev/null""").split("===")
    assert "\x1b" not in piped + plain and "ready" in piped and "\x1b[32mready" in coloured


def test_names(vm, ubmctl, make):
    sim = make({1: "u3-pcie"}, mux=1)
    sim.bay(0).set(raw_vpd=images.vpd("0002"))
    sim.bay(0).insert()
    make(bays=3, number=1)
    wait_for(lambda: len(vm.uevents(UBM_EVENT="vpd")) == 2, "the VPD")
    assert ubmctl(f"list -n -o bay 2 UBM1-SLOT0 sim0001 {SLOTS}/ubm0-slot0/").split() == [
        "ubm1-slot2", "ubm1-slot0", "ubm0-slot1", "ubm0-slot0"]
    assert "ambiguous: ubm0-slot1, ubm1-slot1" in ubmctl("power off 1", NOT_FOUND)
    assert "ambiguous: ubm0-slot0, ubm1-slot2" in ubmctl("power off 0002", NOT_FOUND)
    assert "no bay has" in ubmctl("locate 2 7", NOT_FOUND)
    assert vm.read("/sys/class/leds/ubm1-slot2::locate/brightness") == "0"
    assert "not a disk" in ubmctl("show /etc", NOT_FOUND)


def test_topology(vm, ubmctl, make):
    sim = make(start=False, routes=[
        "index=0 lane=4 bay=0", "index=1 bay=1 lane=0 width=2", "index=255 lane=8 width=8",
        "address=0x41 vendor=1 connector=1"]).start()
    wait_for(lambda: len(vm.uevents(SUBSYSTEM="ubm_slot", ACTION="add")) == 2, "the bays")
    bus = sim.connector().bus
    backplane, = ubmctl.json("topology")["backplanes"]
    assert (backplane["backplane"], backplane["connections"]) == ("ubm0", [f"{bus}-0057"])
    assert [(connector["connector"], ctrl["controller"], route["lane"], route["width"],
             route["bay"] or route["target"]) for connector in backplane["connectors"]
            for ctrl in connector["controllers"] for route in ctrl["routes"]] == [
        (0, f"{bus}-0040", 0, 2, "ubm0-slot1"), (0, f"{bus}-0040", 4, 4, "ubm0-slot0"),
        (0, f"{bus}-0040", 8, 8, "switch"), (1, f"{bus}-0041", 0, 4, "vendor")]
    assert re.search(r"\|-lanes 4-7 +ubm0-slot0 +empty +x4 primary", ubmctl("topology"))


def test_show(vm, ubmctl, make):
    sim = make(mux=1)
    sim.bay(1).set(raw_vpd=images.vpd("0012"), fault_sensed=1)
    sim.bay(1).insert()
    wait_for(lambda: vm.uevents(UBM_EVENT="vpd"), "the VPD")
    bay = ubmctl.json("show 1")
    assert (bay["serial"], bay["vpd"]["nvme"]["capacity_bytes"]) == ("0012", 10**12)
    assert "fault_sensed" in bay["ses"]["flags"] and bay["nvme_mi"] is None
    assert bay["ports"] == [{
        "controller": controller(sim), "connector": 0, "lane": 4, "width": 4, "bifurcated": False,
        "domain": "primary", "port_type": "converged", "max_pcie_speed": "32.0 GT/s",
        "max_sas_speed": "22.5 Gb/s", "max_sata_speed": "6.0 Gb/s"}]
    assert re.search(r"^supported_types: +sas-sata,u3-pcie$", ubmctl("show 0"), re.M)


def test_monitor(vm, ubmctl, make):
    sim = make()
    vm.write("/run/monitor", b"")
    job = vm.start("fs.run", "exec ubmctl monitor --json -c 3 -t 50 1 2>/run/monitor")
    wait_for(lambda: "listening" in vm.read("/run/monitor"), "the monitor")
    sim.bay(0).insert("sas-sata")
    sim.bay(1).insert("sas-sata")
    sim.settle()
    sim.bay(1).pull()
    events = [json.loads(line) for line in vm.finish(job).splitlines()]
    assert [(e["name"], e["event"], e["drive_type"], e["state"]) for e in events] == [
        ("ubm0-slot1", "insert", "sas-sata", "ready"), ("ubm0-slot1", "ready", "sas-sata", "ready"),
        ("ubm0-slot1", "remove", "empty", "empty")]
    assert "only 0 of 1 events" in ubmctl("monitor -c 1 -t 1 1", TIMEOUT)


def test_monitor_a_backplane_in_any_letter_case(vm, make):
    sim = make()
    vm.write("/run/monitor", b"")
    job = vm.start("fs.run", "exec ubmctl monitor --json -c 1 -t 50 UBM0 2>/run/monitor")
    wait_for(lambda: "listening" in vm.read("/run/monitor"), "the monitor")
    sim.controller().set(forced_state="busy")
    assert json.loads(vm.finish(job))["name"] == controller(sim)


def test_leds(vm, ubmctl, make):
    sim = make()

    def expect(*leds):
        wait_for(lambda: [sim.bay(n).leds for n in (0, 1)] == list(leds), f"LEDs {leds}")

    assert ubmctl("locate 0 1") + ubmctl("fault 1 ON") + ubmctl("led 0 Rebuild on") == ""
    expect({"locate", "rebuild"}, {"locate", "fault"})
    assert [bay["leds"] for bay in ubmctl.json("locate off --all")["bays"]] == [
        ["rebuild"], ["fault"]]
    expect({"rebuild"}, {"fault"})

    vm.write("/sys/class/leds/ubm0-slot0::ok/trigger", "timer")
    assert rows(ubmctl("led -n 0 ok"))[0][::2] == ["ok", "timer"]
    assert ubmctl.json("led 0 ok on")["leds"] == [{"led": "ok", "on": True, "trigger": None}]
    assert "there are fault, hotspare" in ubmctl("led 0 red on", USAGE)

    sim.wire.set(wire="dead")
    sim.slot(0).light("pfa")
    sim.slot(0).wait("unreachable")
    status, _, err = vm.shell("ubmctl locate 0")
    assert status == 0 and "changes once the controller answers" in err


def test_power_and_reset(vm, ubmctl, make):
    sim = make({0: "u3-pcie"})
    assert "needs root" in vm.shell("setpriv --reuid=65534 ubmctl power off 0")[2]
    assert vm.shell("ubmctl power off 0") == (
        0, "", "ubmctl: ubm0-slot0: warning: cannot tell whether the drive is in use\n")
    assert not sim.bay(0).running and ubmctl("power 0 1") == "ubm0-slot0 off\nubm0-slot1 on\n"
    assert ubmctl.json("power 0 on")["bays"][0]["state"] == "ready" and sim.bay(0).running

    releases = sim.bay(0).number("releases")
    assert ubmctl("reset 0") == "" and sim.bay(0).running
    assert sim.bay(0).number("releases") == releases + 1
    assert "needs a drive" in ubmctl("reset 1", 1)

    vm.run("modprobe ubm-listener veto=1")
    try:
        assert "another driver" in ubmctl("reset 0", BUSY)
    finally:
        vm.run("rmmod ubm-listener")


def test_a_host_in_reset(vm, ubmctl, make):
    sim = make({0: "u3-pcie"})
    sim.slot(0).wait("ready")
    vm.write("/run/monitor", b"")
    job = vm.start("fs.run", "exec ubmctl monitor -c 1 -t 50 0 2>/run/monitor")
    wait_for(lambda: "listening" in vm.read("/run/monitor"), "the monitor")
    # In this order, so that the first event is not that of an unexplained hold.
    vm.write(f"{CONTROLLERS}/{controller(sim)}/host_perst", "asserted")
    sim.wire.set(perst_level=0)
    sim.slot(0).wait("host-reset", "reason")

    assert vm.finish(job).split()[-2:] == ["reset", "host-reset"]
    assert [(row[2], row[7]) for row in rows(ubmctl("list 0 1"))] == [
        ("STATE", "REASON"), ("reset", "host-reset"), ("empty", "-")]
    assert [bay["reason"] for bay in ubmctl.json("list 0 1")["bays"]] == ["host-reset", "empty"]
    assert "host PERST# asserted" in ubmctl("topology")
    assert "the host holds PERST#" in ubmctl("reset 0", BUSY)


def test_a_drive_that_does_not_start(vm, ubmctl, make):
    sim = make({0: "u3-pcie"})
    vm.write(f"{SLOTS}/ubm0-slot0/power_status", "off")
    sim.bay(0).set(release_hangs=1)
    status, _, err = vm.shell("ubmctl power on -t 1 0")
    assert (status, True) in [(TIMEOUT, "still starting" in err), (1, "'failed'" in err)]
    assert "cannot tell" in vm.shell("setpriv --reuid=65534 ubmctl power off 0")[2]


def test_what_a_backplane_lacks(ubmctl, make):
    make(capabilities=DEFAULT_CAPABILITIES & ~(Cap.POWER_CONTROL | Cap.CABLE_CHECK),
         update_mode="none")
    assert "does not support" in ubmctl("power off 0", UNSUPPORTED)
    assert "no controller supports" in ubmctl("cable-check", UNSUPPORTED)
    assert "cannot be updated" in ubmctl("update ubm0 /etc/passwd", UNSUPPORTED)


def test_attach_and_detach(vm, ubmctl, make):
    sim = make({0: "sas-sata"}, start=False, client=0).start()
    bus = sim.connector().bus
    assert ubmctl(f"attach {bus}") == f"i2c-{bus}: ubm0\n"
    assert ubmctl.json(f"attach /dev/i2c-{bus}") == {
        "bus": f"i2c-{bus}", "connection": f"{bus}-0057", "backplanes": ["ubm0"]}
    assert ubmctl(f"detach i2c-{bus}") == "" and not vm.exists(f"/sys/bus/i2c/devices/{bus}-0057")
    assert sim.disturbed == 0
    assert "no backplane is attached" in ubmctl(f"detach {bus}", NOT_FOUND)
    assert "no I2C bus" in ubmctl("attach 999", NOT_FOUND)


def test_detach_leaves_a_described_client_in_place(vm, ubmctl, make):
    bus = make().connector().bus
    ubmctl(f"detach {bus}")
    assert vm.listdir(SLOTS) == [] and vm.exists(f"/sys/bus/i2c/devices/{bus}-0057")
    assert ubmctl(f"attach {bus}") == f"i2c-{bus}: ubm0\n"


def test_attach_to_something_else(vm, ubmctl, make):
    sim = make(start=False, client=0, raw_fru=images.ipmi(board=["Example"])).start()
    bus = sim.connector().bus
    assert "no usable backplane" in ubmctl(f"attach {bus}", DAMAGED)

    vm.write(f"/sys/bus/i2c/devices/i2c-{bus}/new_device", "other 0x57")
    assert "belongs to 'other'" in ubmctl(f"attach {bus}", BUSY)
    ubmctl(f"detach {bus}", NOT_FOUND)
    vm.write(f"/sys/bus/i2c/devices/i2c-{bus}/delete_device", "0x57")

    sim.set(raw_fru="", power=0)
    assert "keeps trying" in ubmctl(f"attach -t 1 {bus}", TIMEOUT)
    assert [b["backplane"] for b in ubmctl.json("topology")["backplanes"]] == [None]


def test_decode_what_the_i2c_tools_print(vm, make):
    wire = make(start=False, client=0).start().wire
    dumped, transferred = (vm.run(f"{tool} | ubmctl decode -") for tool in (
        f"i2cdump -y {wire.bus} 0x57 2>&1", f"i2ctransfer -v -y {wire.bus} w1@0x57 0 r256"))
    assert dumped == transferred == vm.shell("ubmctl decode -", stdin=wire.fru)[1].strip()
    assert "ubm-sim" in dumped


def test_cable_check(ubmctl, make):
    sim = make()
    assert rows(ubmctl("cable-check -n")) == [[controller(sim), "0", "passed"]]
    sim.connector().set(cable_legs="02 01")
    check, = ubmctl.json("cable-check ubm0", DAMAGED)["controllers"]
    assert check["result"] == "failed" and bytes.fromhex(check["data"])
    assert f"the controllers are {controller(sim)}" in ubmctl("cable-check 9-0040", NOT_FOUND)


@pytest.mark.kernels("6.12", "debug")
def test_update(vm, ubmctl, make):
    vm.write("/run/image", firmware_image(100, (2, 7)))
    sim = make(image_number=3, max_time_s=1)
    name = controller(sim)
    assert "empty" in ubmctl(f"update {name} /dev/null", DAMAGED)
    vm.write("/run/large", b":00000001FF\r\n" * 400)
    assert "is text" in ubmctl(f"update {name} /run/large", DAMAGED)
    assert "does not fit" in ubmctl(f"update --force {name} /run/large", DAMAGED)
    # As when udev has aborted the loading
    loading = f"/sys/class/firmware/ubm-{name}/loading"
    vm.run(f"mount --bind /dev/null {loading}")
    try:
        assert "cannot hand the image" in ubmctl(f"update {name} /run/image", 1)
    finally:
        vm.run(f"umount {loading}")
    vm.write("/run/spoilt", firmware_image(100)[:-1] + b"\xff")
    result = ubmctl.json(f"update -i 3 {name} /run/spoilt", DAMAGED)
    assert (result["updated"], result["error"]) == (False, "programming:firmware-invalid")

    out = vm.run(f"script -qec 'ubmctl update -i 3 {name} /run/image' /dev/null")
    assert f"[{'#' * 30}] 100%" in out and f"{name}: firmware 2.7, was" in out
    assert sim.controller().number("version") == 0x0207
    assert vm.read(f"/sys/class/ubm_controller/{name}/update_image") == "0"


@pytest.mark.kernels("6.12", "debug")
def test_update_is_exclusive_and_can_be_cancelled(vm, ubmctl, make):
    name = controller(make(flash_busy_ms=300, max_time_s=1))
    vm.write("/run/image", firmware_image(4096))
    job = vm.start("fs.shell", f"echo $$ >/run/pid; exec ubmctl update {name} /run/image")
    wait_for(lambda: vm.read(f"/sys/class/firmware/ubm-{name}/status") != "idle", "the update")
    assert "another update" in ubmctl(f"update {name} /run/image", BUSY)
    assert "being updated" in ubmctl(f"detach {name.partition('-')[0]}", BUSY)
    vm.run("kill $(cat /run/pid)")
    status, _, err = vm.finish(job)
    assert status == 1 and "not updated: cancelled" in err


@pytest.mark.kernels("6.12", "debug")
def test_an_update_that_stalls_is_cancelled(vm, ubmctl, make):
    name = controller(make(flash_busy_ms=2500, max_time_s=1))
    vm.write("/run/image", firmware_image(4096))
    assert "no progress for 1 s" in ubmctl(f"update -t 1 {name} /run/image", TIMEOUT)
    wait_for(lambda: vm.read(f"/sys/class/firmware/ubm-{name}/status") == "idle", "the end")
    assert vm.read(f"/sys/class/firmware/ubm-{name}/error") == "preparing:user-abort"


@pytest.mark.kernels("6.1")
def test_update_without_the_upload_class(ubmctl, make):
    make()
    assert "CONFIG_FW_UPLOAD" in ubmctl("update ubm0 /etc/passwd", UNSUPPORTED)
