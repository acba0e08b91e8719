# SPDX-License-Identifier: GPL-2.0
"""NVMe-MI over the kernel's mctp-i2c on the ARM machine, with Debian's nvme-cli and libnvme-mi."""

import json

import pytest

from harness.arm import SIM, SLOT
from harness.machine import wait_for
from harness.mctp import EIDS, boot, set_up, waiting_for_a_dead_drive


@pytest.fixture(scope="module")
def booted(tmp_path_factory):
    with boot(tmp_path_factory.mktemp("mctp")) as machine:
        yield machine


@pytest.fixture
def bmc(booted):
    yield booted
    booted.check()
    wait_for(lambda: int(booted.read(f"{SIM}/connector0/mux_register"), 0) == 0, "the mux to close")


def nvme(bmc, command, bay):
    return json.loads(bmc.run(f"nvme {command} -o json mctp:1,{EIDS[bay]}"))


def setting(bmc, bay, **values):
    for name, value in values.items():
        bmc.run(f"echo {value} >{SIM}/bay{bay}/{name}")


def test_nvme_cli_reaches_the_right_drive(bmc):
    setting(bmc, 1, temperature=47, life_used=12, smart_warnings=2)
    assert [nvme(bmc, "id-ctrl", bay)["sn"].strip() for bay in EIDS] == ["SIM0000", "SIM0001"]
    logs = [nvme(bmc, "smart-log", bay) for bay in EIDS]
    assert [(log["temperature"], log["percent_used"], log["critical_warning"]) for log in logs] == [
        (303, 1, 0), (320, 12, 2)]
    setting(bmc, 1, smart_warnings=0)


def test_two_bays_at_once_beside_a_daemon_on_6ah(bmc):
    setting(bmc, 0, mctp_delay_ms=30)
    loops = [f"for n in 1 2 3 4; do nvme id-ctrl mctp:1,{eid} | grep ^sn; done >/mctp{bay} &"
             for bay, eid in EIDS.items()]
    bmc.run(f"{' '.join(loops)} for n in $(seq 20); do ubmctl health -n 0 1; done >/basic; wait")
    setting(bmc, 0, mctp_delay_ms=0)
    for bay in EIDS:
        assert bmc.read(f"/mctp{bay}").split() == 4 * ["sn", ":", f"SIM000{bay}"]
    rows = [line.split() for line in bmc.read("/basic").splitlines()]
    assert [(row[0], row[-2]) for row in rows] == 20 * [
        ("front-slot0", "SIM0000"), ("front-slot1", "SIM0001")]
    assert bmc.read(f"{SIM}/connector0/lost_replies") == "0"


def test_the_new_drive_answers_after_a_swap(bmc):
    setting(bmc, 1, vpd_serial="NEW", swap="u3-pcie")
    wait_for(lambda: bmc.shell(f"cat {SLOT}1/vpd/serial")[1] == "NEW", "the drive")
    assert bmc.read(f"{SIM}/bay1/eid") == "0"
    set_up(bmc, 1)
    assert [nvme(bmc, "id-ctrl", bay)["sn"].strip() for bay in EIDS] == ["SIM0000", "NEW"]


def test_show_reads_the_port_through_libnvme_mi(bmc):
    def show():
        return json.loads(bmc.run("ubmctl show -j 1"))["nvme_mi"]

    assert show() == {"status": "ok", "endpoint": "mctp:1,10", "ports": [{
        "identifier": 1, "number": 1, "link_active": True, "max_payload_bytes": 256,
        "speeds": ["2.5 GT/s", "5.0 GT/s", "8.0 GT/s", "16.0 GT/s"],
        "speed": "16.0 GT/s", "max_width": 4, "width": 4}]}
    for habit, status in ("bad-mic", "damaged"), ("bad-length", "damaged"), ("silent", "silent"):
        setting(bmc, 1, mctp=habit)
        assert show() == {"status": status, "endpoint": "mctp:1,10", "ports": []}
    setting(bmc, 1, mctp="ok")
    assert json.loads(bmc.run("ubmctl show -j 2"))["nvme_mi"] is None


def test_a_dead_drive_holds_up_no_insertion_led_or_power_switch(bmc):
    first = bmc.last_uevent()
    with waiting_for_a_dead_drive(bmc):
        setting(bmc, 7, drive="u3-pcie")
        wait_for(lambda: "ready ready none" in bmc.events("front-slot7", first), "the drive")
        for bay in 0, 7:
            bmc.run(f"ubmctl locate {bay}")
            wait_for(lambda: bmc.read(f"{SIM}/bay{bay}/leds") == "locate", "the LED")
        assert int(bmc.read(f"{SIM}/connector0/mux_register"), 0) == 1

        bmc.run(f"echo off >{SLOT}0/power_status")
        assert int(bmc.read(f"{SIM}/connector0/mux_register"), 0) == 0
    wait_for(lambda: bmc.shell(f"cat {SLOT}7/vpd/serial")[1] == "SIM0007", "the VPD")
