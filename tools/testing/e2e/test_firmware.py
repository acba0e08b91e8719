# SPDX-License-Identifier: GPL-2.0
"""Firmware updates. Debian's 6.1 has no firmware upload class."""

import pytest

from harness.machine import wait_for
from harness.sim import firmware_image
from harness.upload import Upload

pytestmark = pytest.mark.kernels("6.12", "debug")

U3, SAS = "u3-pcie", "sas-sata"
IMAGE = firmware_image(300, (2, 7))
# Two rows, of two chunks each
SMALL = {"flash_sectors": 1, "flash_sector_order": 6, "flash_rows": 2, "byte_limit": 32,
         "max_time_s": 1}
TINY = firmware_image(60, (2, 7))
ERASE, PROGRAM = 0x02, 0x04
HABITS = "enter-4-bytes row-buffer deaf-while-flashing verify-once reboots-on-exit"


def updated(rig, image=IMAGE):
    return rig.controller().flash.startswith(image) and \
        rig.ctrl().values("state", "firmware_version") == ["ready", "2.7"]


@pytest.mark.parametrize("settings", [
    {}, {"byte_limit": 16}, {"max_write": 20}, {"flash_first_row": 3, "flash_sector_order": 7},
    {"flash_sectors": 40}, {"flash_busy_ms": 10}, {"update_address": 0x5C}, {"loader_status": 0},
    {"habits": "sector-256"}, {"habits": HABITS + " update-address", "byte_limit": 32},
    {"flash_first_sector": 1, "firmware_version": 0xC000}, {"restart_ms": 1500, "max_time_s": 1},
    {"adapter": "cp2112", "byte_limit": 128}, {"adapter": "ch341", "habits": HABITS},
    {"adapter": "bcm2835"}, {"habits": "checksums-off", "idle_checksum": 0},
    {"habits": "all", "byte_limit": 32}], ids=str)
def test_update(make, settings):
    rig = make({0: U3}, **settings)
    rig.slot(0)["ses/do_not_remove"] = 1
    assert Upload(rig.ctrl()).run(IMAGE) == "" and updated(rig)
    assert set(rig.controller().flash[len(IMAGE):384]) == {0xFF}
    bay = rig.settle().status()[0]
    assert (bay.disturbed, bay.releases, bay.ses) == (0, 1, 1 << 14)
    assert rig.slot(0).plugs() == []


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_update_on_a_noisy_bus(make, seed):
    rig = make(habits=HABITS + " status-overwritten", byte_limit=32, seed=seed)
    for fault in ("flip-write", "flip-read", "nack", "nack-after"):
        rig.wire.fault(fault, ppm=30000)
    assert Upload(rig.ctrl()).run(IMAGE) == ""
    rig.wire.set(fault="none")
    assert rig.wire.number("faults_injected") > 5
    wait_for(lambda: updated(rig))


def test_a_row_that_took_in_noise_is_written_again(make):
    rig = make(habits="checksums-off row-buffer", max_time_s=1, seed=2)
    upload = Upload(rig.ctrl())

    def subcommands(image, error):
        rig.wire.clear()
        assert upload.run(image) == error
        return [t.written[1] for t in rig.wire.log() if t.command == 0x21]

    # A bad image and a reset leave it in its boot loader, with nobody to turn checksums on.
    for _ in range(2):
        clean = subcommands(IMAGE[:-1] + b"?", "programming:firmware-invalid")
        rig.controller().set(reset="cold")
    rig.wire.fault("flip-write", command=0x21, skip=clean.index(PROGRAM))
    assert subcommands(IMAGE, "").count(ERASE) == clean.count(ERASE) + 1 and updated(rig)


@pytest.mark.parametrize("settings, longest", [
    ({"flash_first_sector": 1, "firmware_version": 0xC000}, 135), ({"byte_limit": 64}, 64),
    ({"adapter": "cp2112"}, 32)], ids=["chip-info", "fru", "neither"])
def test_no_write_is_over_32_bytes_unless_allowed(make, settings, longest):
    rig = make(**settings)
    assert Upload(rig.ctrl()).run(IMAGE) == ""
    assert max(len(t.written) for t in rig.wire.log()) == longest


def test_an_adapter_that_cannot_read_a_status_is_refused_before_the_erase(vm, make):
    rig = make(adapter="ft260")
    assert Upload(rig.ctrl()).run(IMAGE) == "preparing:device-busy"
    assert vm.log("before a repeated start") and rig.controller().number("update_commands") == 0


def test_sectors_are_never_found_by_trial(make):
    rig = make(flash_first_sector=1, max_time_s=1)
    assert Upload(rig.ctrl()).run(IMAGE) == "preparing:hw-error"
    assert {t.written[3] for t in rig.wire.log() if t.written[:2] == bytes([0x21, ERASE])} == {0}


def test_a_row_is_not_begun_on_top_of_half_of_another(make):
    rig = make(habits="row-buffer", **SMALL)
    upload = Upload(rig.ctrl())
    assert upload.run(TINY) == ""
    commands = [t.written[1] for t in rig.wire.log() if t.command == 0x21]
    rig.wire.fault("dead", command=0x21, skip=commands.index(PROGRAM) + 1)
    assert upload.run(TINY) == "transferring:read-write-error"
    rig.wire.set(wire="ok")
    rig.ctrl().wait("reduced")
    assert upload.run(TINY) == "" and updated(rig, TINY)


@pytest.mark.parametrize("settings, error", [
    ({"flash_first_sector": 1, "firmware_version": 0xC000}, ""),
    ({"one_chip": 1}, "preparing:device-busy")], ids=["known-apart", "unknown"])
def test_an_offline_update_minds_the_drives_of_other_addresses(make, settings, error):
    rig = make({1: U3}, update_mode="offline", controllers=2, **settings)
    assert Upload(rig.ctrl()).run(IMAGE) == error
    assert rig.idle().disturbed == 0 and rig.bay(1).running


def test_the_image_number(make):
    rig = make(image_number=1, max_time_s=1)
    upload = Upload(rig.ctrl())
    assert rig.ctrl()["update_image"] == "0" and upload.run(IMAGE).startswith("programming:")
    assert rig.ctrl().put("update_image", 256) == "EINVAL"
    rig.ctrl()["update_image"] = 1
    assert upload.run(IMAGE) == "" and updated(rig)


def test_an_empty_or_oversized_image_erases_nothing(vm, make):
    rig = make(**SMALL)
    before, upload = rig.controller().flash, Upload(rig.ctrl())
    upload.run(b"")
    assert rig.controller().number("update_commands") == 0
    assert upload.run(firmware_image(65)) == "preparing:invalid-file-size"
    assert rig.controller().flash == before and rig.ctrl()["state"] == "ready"
    assert vm.log("larger than the storage")


def test_a_bad_image_is_never_activated(make):
    rig = make({0: U3}, **SMALL)
    upload = Upload(rig.ctrl())
    assert upload.run(TINY[:-1] + b"?") == "programming:firmware-invalid"
    assert not [t for t in rig.wire.log() if t.written[:2] == b"\x21\x0a"]
    assert rig.ctrl()["state"] == "reduced" and rig.bay(0).running
    assert upload.run(TINY) == "" and updated(rig, TINY)


def test_an_offline_update_waits_for_the_drives(vm, make):
    rig = make({0: SAS}, update_mode="offline")
    upload = Upload(rig.ctrl())
    assert upload.run(IMAGE) == "preparing:device-busy" and vm.log("updates only offline")
    assert rig.controller().number("update_commands") == 0
    rig.slot(0)["power_status"] = "off"
    assert upload.run(IMAGE) == "" and not rig.status()[0].powered


@pytest.mark.parametrize("mode, error", [("offline", "preparing:device-busy"), ("online", "")])
def test_a_drive_that_somebody_else_switched_on_unseen_stays_on(make, mode, error):
    rig = make({0: SAS}, update_mode=mode, spec_version=0x14)
    rig.slot(0)["power_status"] = "off"
    rig.idle().bay(0).set(ses=0)
    assert Upload(rig.ctrl()).run(IMAGE) == error and rig.idle().bay(0).running


def test_an_offline_update_minds_the_drives_of_other_cables(make):
    rig = make({1: SAS}, update_mode="offline", connectors=2, foreign="invalid")
    assert Upload(rig.ctrl(0)).run(IMAGE) == "preparing:device-busy" and rig.bay(1).running


def test_another_cable_keeps_off_too(make):
    rig = make({1: U3}, connectors=2, flash_busy_ms=1000)
    upload = Upload(rig.ctrl(0))
    upload.start(firmware_image(4096))
    wait_for(lambda: rig.ctrl(1)["state"] != "ready")
    assert rig.slot(1).put("power_status", "off") == rig.ctrl(1).put("reset", "bus") == "EBUSY"
    rig.set(flash_busy_ms=0)
    assert upload.finish() == "" and rig.disturbed == 0


def test_an_update_that_never_began_does_not_block_recovery(make):
    rig = make(max_time_s=1)
    upload = Upload(rig.ctrl())
    rig.wire.set(wire="dead")
    assert upload.run(IMAGE) == "preparing:read-write-error"
    pulses = rig.wire.number("short_pulses")
    assert rig.ctrl().put("reset", "bus") == "EIO" and rig.wire.number("short_pulses") > pulses


@pytest.mark.suspends
@pytest.mark.kernels("debug")
def test_no_suspend_during_an_update(vm, make):
    rig = make(flash_busy_ms=1000)
    upload = Upload(rig.ctrl())
    upload.start(firmware_image(4096))
    rig.ctrl().wait("reduced")
    vm.write("/sys/power/pm_test", "devices")
    with pytest.raises(OSError, match="busy"):
        vm.write("/sys/power/state", "freeze")
    rig.set(flash_busy_ms=0)
    assert upload.finish() == ""


@pytest.mark.parametrize("mode", ["none", "vendor"])
def test_no_update_no_device(vm, make, mode):
    rig = make(update_mode=mode)
    assert vm.glob("/sys/class/firmware/ubm*") == [] and "update_image" not in rig.ctrl()


def test_meanwhile(make):
    rig = make({0: U3, 2: U3}, bays=4, controllers=2, flash_busy_ms=1000)
    upload, sibling = Upload(rig.ctrl()), rig.ctrl(address=0x41)
    upload.start(firmware_image(4096))
    sibling.wait("updating")
    assert Upload(sibling).run(IMAGE) == "preparing:device-busy"
    for number in (0, 2):
        assert rig.slot(number).put("power_status", "off") == "EBUSY"
        assert rig.slot(number).put("ses/remove", 1) == "EBUSY"
        rig.slot(number).light("locate")
        rig.bay(number + 1).insert(U3)
    assert sibling.put("reset", "bus") == sibling.put("reset", "controller") == "EBUSY"
    rig.set(flash_busy_ms=50)
    wait_for(lambda: 0 < int(upload["remaining_size"]) < 4096)
    rig.set(flash_busy_ms=0)

    assert upload.finish() == ""
    for number in (0, 2):
        rig.wait_leds(number, "locate")
        rig.slot(number + 1).wait("ready")
        assert (rig.slot(number).plugs(), rig.slot(number + 1).plugs()) == ([], ["insert"])
    assert rig.disturbed == 0 and rig.wire.number("short_pulses") == 0


@pytest.mark.kernels("6.12")
@pytest.mark.slow
@pytest.mark.parametrize("fault", ["reset", "nack-after", "flip-read"])
def test_a_fault_at_every_step(make, fault):
    rig = make(habits=HABITS, **SMALL)
    upload = Upload(rig.ctrl())
    assert upload.run(TINY) == ""
    steps = rig.controller().number("update_commands")
    assert steps > 20

    for step in range(steps):
        rig.wire.fault(fault, update=1, skip=step)
        error = upload.run(TINY)
        rig.wire.set(fault="none")
        # Only a power cut may cost the update, and then the next one works.
        if error and fault == "reset":
            error = upload.run(TINY)
        assert (step, error) == (step, "") and updated(rig, TINY)


@pytest.mark.parametrize("how", ["cancel", "power-cut", "rmmod"])
@pytest.mark.parametrize("phase", [pytest.param("preparing", marks=pytest.mark.slow),
                                   "transferring"])
def test_an_interrupted_update_can_be_made_again(vm, make, how, phase):
    rig = make({0: U3}, habits=HABITS + " update-address", flash_busy_ms=50, max_time_s=1)
    upload = Upload(rig.ctrl())
    upload.start(firmware_image(4096))
    wait_for(lambda: upload["status"] == phase and rig.controller().number("update_commands") > 6)
    # So that it cannot end by itself first
    rig.set(flash_busy_ms=1500)

    if how == "cancel":
        upload["cancel"] = 1
        assert upload.finish() == f"{phase}:user-abort"
    elif how == "rmmod":
        vm.run("rmmod ubm && modprobe ubm")
    else:
        rig.set(power=0)
        assert upload.finish() == f"{phase}:read-write-error"
        rig.set(power=1)

    rig.ctrl().wait("reduced")
    rig.set(flash_busy_ms=0)
    assert Upload(rig.ctrl()).run(IMAGE) == "" and updated(rig)
    wait_for(lambda: rig.slot(0).get("state") == "ready" and rig.bay(0).running)
    assert rig.disturbed == 0
