# SPDX-License-Identifier: GPL-2.0
"""ubmctl check, report and simulate."""

import json

import pytest

from guest.proxy import BUS_KHZ
from harness import images
from harness.images import route
from harness.machine import TOP, wait_for
from harness.sim import DEFAULT_CAPABILITIES, DEFAULT_FEATURES, ROOT, Backplane, Cap, Feature
from harness.sysfs import CONTROLLERS, SLOTS
from harness.ubmctl import DAMAGED, NOT_FOUND

pytestmark = pytest.mark.kernels("6.12")

U3, SAS = "u3-pcie", "sas-sata"
DRIVES = {0: U3, 1: SAS}
TWO = [route(0, 0), route(1, 1, lane=4)]


@pytest.fixture
def bare(make):
    """With no driver on it"""
    return lambda drives=DRIVES, **settings: make(drives, start=False, client=0, **settings).start()


def found(result, kind):
    return {(f["check"], f["section"]) for f in result["findings"] if f["result"] == kind}


def written(rig):
    """The first command of each transfer that is more than one read"""
    return {t.command for t in rig.wire.log() if t.read is None and t.address != 0x70} | {
        t.command for t in rig.wire.log() if len(t.written) > 2}


@pytest.mark.parametrize("settings", [
    {}, {"mux": 3}, {"connectors": 2, "foreign": "invalid"}, {"byte_limit": 16, "max_read": 16},
    {"spec_version": 0x12}, {"adapter": "cp2112"}, {"adapter": "ft260"}, {"adapter": "ch341"},
    {"adapter": "bcm2835"}], ids=str)
def test_a_good_backplane_passes_and_is_left_as_it_was(ubmctl, bare, settings):
    rig = bare(**settings)
    before = rig.status(), rig.wire.interfaces[0].features
    result = ubmctl.json(f"check {rig.wire.bus}")
    assert found(result, "warning") == set() and result["habits"] == [] and result["passed"] > 30
    assert (rig.status(), rig.wire.interfaces[0].features) == before
    assert written(rig) == {0x36} and rig.wire.number("mux_register") == 0


@pytest.mark.parametrize("mux", [1, 3])
def test_beside_the_driver_each_selection_is_one_transfer(vm, ubmctl, make, mux):
    rig = make(DRIVES, mux=mux).idle()
    rig.slot(0).led("locate")["trigger"] = "timer"
    rig.wire.clear()
    text = ubmctl(f"check {rig.wire.bus}")
    assert " 0 warnings, 0 failures" in text and ".device = 0x55424d53," in text
    assert any(t.command == 0x36 and b"\x40" in t.written[3:] and t.read for t in rig.wire.log())
    assert {vm.read(path) for path in vm.glob(f"{CONTROLLERS}/*/statistics/retries")} == {"0"}
    assert rig.idle().disturbed == 0 and vm.log(level=4) == []


def test_the_index_is_put_back(ubmctl, bare):
    rig = bare(bays=4, habits="index-lost")
    rig.wire.set(foreign_index=2)
    ubmctl(f"check {rig.wire.bus} --leds")
    assert rig.wire.interfaces[0].selected == 2


SEEN = ("refusal-ee status-overwritten index-lost ses-no-echo stores-reset-zero masks-off "
        "unreported-pin fru-needs-offset fru-spare-routes fru-mux-invalid fru-bad-board "
        "enter-4-bytes update-address")


@pytest.mark.parametrize("habits", [SEEN, "checksums-off ses-raw-echo fru-at-end fru-odd-strings"])
def test_habits_are_named_and_are_no_failures(ubmctl, bare, habits):
    rig = bare(habits=habits, mux=1)
    result = ubmctl.json(f"check {rig.wire.bus} --leds --destructive 0")
    assert sorted(result["habits"]) == sorted(habits.split())
    chip, = result["chips"]
    assert ("UBM_CHIP_ENTER_4_BYTES" in chip["departures"]) == (habits == SEEN)
    assert ("UBM_CHIP_STATUS_OVERWRITTEN" in chip["departures"]) == (habits == SEEN)


def test_every_habit_at_once(ubmctl, make):
    rig = make({2: U3}, habits="all", bays=4, connectors=2, mux=1)
    rig.ctrl(1).put("reset", "drive-smbus")
    result = ubmctl.json(f"check {rig.connector(1).bus} --leds --destructive 2")
    assert {"global-indexes", "smbus-reset-stuck", "status-overwritten"} < set(result["habits"])
    assert rig.settle().bay(2).running


def fru(at, value, routes=TWO):
    """One byte of the Overview's data, or from 16 on of the routes', with good checksums."""
    overview, listed = bytearray(images.backplane(routes, board=())[13:24]), bytearray()
    listed += b"".join(routes)
    if at < 16:
        overview[at] = value
    else:
        listed[at - 16] = value
    return {"raw_fru": images.ipmi([(0xA0, bytes(overview)), (0xA1, bytes(listed))])}


DEFECTS = [
    ({"raw_fru": b"\xff"}, "fru-answers", "6.1"),
    ({"raw_fru": images.backplane(TWO, board=())[:30]}, "fru-records", "6.3"),
    (fru(10, 1), "fru-reserved", "6.3.1.2.10"),
    (fru(19, 0x22), "fru-reserved", "6.3.2.2.4"),
    (fru(26, 5), "route", "6.3.2.2"),
    (fru(28, 2), "route-lanes", "5.11"),
    (fru(18, 0x80), "route-types", "6.3.2.2.3"),
    (fru(24, 5), "index", "7.2.14"),
    (fru(23, 0x84), "answers", "7.1"),
    ({"controllers": 2, "routes": [{"address": 0x40 + n, "index": 0, "offset": 0, "bay": n,
                                    "lane": 4 * n} for n in (0, 1)]}, "slots", "5.12"),
    ({"raw_replies": "40:00=06"}, "ready", "7.2.1"),
    ({"raw_replies": "40:32="}, "mandatory", "7.2.10"),
    ({"raw_replies": "40:31=10"}, "reserved", "7.2.9"),
    ({"raw_replies": "40:30=07"}, "connector", "5.10"),
    ({"raw_replies": "40:37="}, "optional", "7.2.15"),
    ({"raw_replies": "40:20="}, "optional", "7.2.5"),
    ({"controllers": 2, "raw_replies": "41:33=c73f"}, "agreement", "5.2"),
    ({"capabilities": DEFAULT_CAPABILITIES & ~Cap.IFDET}, "pins", "7.2.11"),
    ({"hidden_capabilities": Cap.DFC_COUNT}, "dfc-count", "7.2.17"),
    ({"hidden_capabilities": Cap.RESET_CONTROL}, "pcie-reset-field", "7.2.17"),
    *(({"defects": name}, name, section) for name, section in [
        ("read-checksum", "7.1"), ("write-checksum", "7.1"), ("invalid-index", "7.2.14"),
        ("index-readback", "7.2.14"), ("dfc-count", "7.2.17"), ("dfc-reserved", "7.2.17"),
        ("pcie-reset-field", "7.2.17")]),
]


@pytest.mark.parametrize("settings, check, section", DEFECTS, ids=[row[1] for row in DEFECTS])
def test_a_seeded_defect_is_found_and_no_other(ubmctl, bare, settings, check, section):
    rig = bare(**settings)
    assert found(ubmctl.json(f"check {rig.wire.bus}", DAMAGED), "failure") == {(check, section)}


@pytest.mark.parametrize("defect, option", [
    ("led-isolation", "--leds"), ("ses-count", "--leds"), ("power-control", "--destructive 0"),
    ("reset-control", "--destructive 0")])
def test_a_defect_that_only_writing_shows(ubmctl, bare, defect, option):
    rig = bare(defects=defect,
               default_features=DEFAULT_FEATURES | Feature.COUNT_SES | Feature.PERST_AUTO)
    ubmctl(f"check {rig.wire.bus}")
    result = ubmctl.json(f"check {rig.wire.bus} {option}", DAMAGED)
    assert {check for check, _ in found(result, "failure")} == {defect}


@pytest.mark.parametrize("client", [0, 1])
def test_trials_end_as_they_began_and_stop_only_their_bay(ubmctl, make, client):
    rig = make({0: U3, 1: U3}, start=False, client=client,
               default_features=DEFAULT_FEATURES | Feature.PERST_AUTO).start()
    wait_for(lambda: rig.bay(1).running and len(rig.slots()) == 2 * client)
    rig.bay(0).set(ses=1 << 31 | 1 << 5, vendor_bytes=0x1234)
    if client:
        rig.slot(0).light("fault")
        rig.idle()
    result = ubmctl.json(f"check {rig.wire.bus} --leds --destructive 1")
    assert {"led-echo", "power-control", "reset-control"} < {c for c, _ in found(result, "pass")}
    kept, tried = rig.status().values()
    assert (kept.disturbed, kept.leds, kept.vendor_bytes) == (0, {"fault"}, 0x1234)
    assert tried.disturbed and tried.running and not tried.leds
    ubmctl(f"check {rig.wire.bus} --destructive 7", NOT_FOUND)


def test_a_program_on_the_same_bus_does_not_redirect_a_trial(vm, ubmctl, bare):
    rig = bare({0: SAS, 1: SAS})
    rig.set(bus_khz=5 * BUS_KHZ)
    vm.call("proxy.start", rig.wire.bus)
    try:
        result = ubmctl.json(f"check {rig.wire.bus} --destructive 1")
    finally:
        reads = vm.call("proxy.stop")
    assert ("power-control", "7.2.11") in found(result, "pass")
    assert reads and [bay.disturbed for bay in rig.status().values()] == [0, 1]


@pytest.mark.parametrize("wired", [0, 1])
def test_a_trial_in_the_hosts_reset_leaves_no_hold(ubmctl, make, wired):
    rig = make({0: U3}, perst_level=0, host_perst_wired=wired)
    rig.slot(0).wait("host-reset" if wired else "refused", "reason")
    assert ("tried", "7.2.11") in found(ubmctl.json(f"check {rig.wire.bus} --destructive 0"),
                                        "warning")
    rig.wire.set(perst_level=1)
    rig.slot(0).wait("ready")


def test_a_report_keeps_identical_chassis_apart(ubmctl, bare):
    front, rear = bare(connectors=2), bare(connectors=2)
    buses = " ".join(str(wire.bus) for wire in [*front.connectors, *rear.connectors])
    assert [bus["backplane"] for bus in ubmctl.json(f"report {buses}")["hardware"]] == [0, 0, 1, 1]


@pytest.fixture
def clones(vm):
    yield
    for path in vm.glob(f"{ROOT}/report*"):
        vm.rmdir(path)


@pytest.mark.parametrize("settings", [
    {"bays": 3, "mux": 1, "starting_slot": 8, "number": 2, "label": "front", "serial": "SN12345"},
    {"habits": "all -host-powered", "bays": 4, "connectors": 2, "mux": 1, "spec_version": 0x14},
    {"mux": 3, "mux_type": "enable-bit2", "update_mode": "none", "byte_limit": 16},
    {"connectors": 2, "foreign": "no-access", "controllers": 2},
    {"client": 0, "habits": "checksums-off", "idle_checksum": 0, "flex_valid": 1},
    {"client": 0, "defects": "dfc-reserved invalid-index", "raw_replies": "40:31=15 40:32=",
     **fru(24, 5)},
    {"client": 0, "raw_fru": b"\x23\x11"},
], ids=["plain", "habits", "behind-mux", "two-cables", "unbound", "defects", "no-backplane"])
def test_a_clone_reports_the_same_hardware(vm, ubmctl, make, clones, settings):
    rig = make(DRIVES, start=False, **settings).start()
    if settings.get("client", 1):
        wait_for(lambda: len(rig.slots()) == rig.number("bays"))
        rig.settle()
    slots = vm.listdir(SLOTS)
    ubmctl("report -o /run/report " + " ".join(str(wire.bus) for wire in rig.connectors))
    assert rig.violations == []
    rig.destroy()

    clone, = ubmctl.json("simulate /run/report")["backplanes"]
    wait_for(lambda: vm.listdir(SLOTS) == slots)
    original = vm.read("/run/report")
    assert ubmctl.json("report " + " ".join(clone["buses"]))["hardware"] == \
        json.loads(original)["hardware"]
    assert "SN12345" not in original and b"SN12345".hex() not in original
    assert Backplane(vm, clone["directory"].rpartition("/")[2]).violations == []


def test_a_report_has_the_drivers_side_and_serials_only_if_asked(vm, ubmctl, make):
    rig = make(DRIVES, mux=1, serial="SN12345")
    rig.slot(0).wait("SIM0000", "vpd/serial")
    vm.write("/dev/kmsg", "ubm: a line with SN12345 and SIM0000")
    text = ubmctl("report")
    report = json.loads(text)
    assert "SIM0000" not in text and report["log"][-1].endswith("with XXXXXXX and XXXXXXX")
    assert report["connections"][0]["controllers"][0]["driver"]["statistics"]["bytes"] > 0
    assert report["bays"][0]["ports"][0]["width"] == 4 and report["versions"]["kernel"]

    shown = ubmctl.json("report --serials")
    assert bytes.fromhex(shown["hardware"][0]["fru"]) == rig.wire.fru
    assert shown["bays"][0]["serial"] == "SIM0000"


def test_a_report_of_version_1_still_opens(vm, ubmctl, clones):
    sample = (TOP / "tools/testing/host/report-1.json").read_bytes()
    vm.write("/run/report", sample)
    ubmctl("simulate /run/report")
    wait_for(lambda: len(vm.listdir(SLOTS)) == 2)
    assert ubmctl.json("report")["hardware"] == json.loads(sample)["hardware"]
