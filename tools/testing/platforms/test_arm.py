# SPDX-License-Identifier: GPL-2.0
"""A machine like a BMC: 32-bit ARM, a device tree, and no PCI."""

import itertools
from pathlib import Path

import pytest

from harness.arm import SIM, SLOT, ArmMachine, built_in
from harness.kernels import BUILD, cached, compile_dts, run
from harness.machine import TOP, wait_for

CONTROLLER = "/sys/class/ubm_controller/0-0040"
REBOOT = ["state reset host-reset", "state starting starting", "ready ready none"]


@pytest.fixture(scope="module", params=["module", "built-in"])
def form(request):
    return request.param


@pytest.fixture(scope="module")
def booted(form, tmp_path_factory):
    dtb = compile_dts(Path(__file__).with_name("bmc.dts").read_text(),
                      tmp_path_factory.mktemp("arm") / "bmc.dtb")
    if form == "module":
        # This fails on a symbol that the kernel lacks, such as a 64-bit division.
        run(TOP / "scripts/modules", "arm")
        machine = ArmMachine(cached("arm") / "vmlinuz", dtb, BUILD / "arm/root")
    else:
        machine = ArmMachine(built_in("bmc"), dtb)
    try:
        machine.wait_for_drives()
        yield machine
    finally:
        machine.close()


@pytest.fixture
def bmc(booted):
    yield booted
    booted.check()


def test_binds_with_no_help(bmc, form):
    assert bmc.run("uname -m") == "armv7l"
    assert bmc.read("/sys/bus/i2c/drivers/ubm/0-0057/modalias").endswith("Csff,ubm")
    assert ("ubm" in bmc.read("/proc/modules").split()) == (form == "module")


def test_properties_are_followed(bmc):
    assert bmc.run("ls /sys/class/ubm_backplane") == "front"
    assert bmc.read(f"{CONTROLLER}/perst_mode") == "managed"


def test_insertion_interrupts_and_is_released(bmc):
    def interrupts():
        return sum(int(line.split()[1])
                   for line in bmc.run("grep 0-0057 /proc/interrupts").splitlines())

    before = interrupts()
    assert bmc.read(f"{SIM}/bay3/running") == "0"
    bmc.run(f"echo u3-pcie > {SIM}/bay3/drive")
    wait_for(lambda: bmc.read(f"{SLOT}3/state") == "ready", "the new drive")
    assert bmc.read(f"{SLOT}3/drive_type") == "u3-pcie"
    assert bmc.read(f"{SIM}/bay3/perst") == "released"
    assert bmc.read(f"{CONTROLLER}/event_mode") == "interrupt"
    assert interrupts() > before


def test_led_lights(bmc):
    bmc.run("echo 1 > /sys/class/leds/front-slot5::locate/brightness")
    wait_for(lambda: bmc.read(f"{SIM}/bay5/leds") == "locate", "the LED")


def test_device_on_a_mux_channel(bmc):
    assert not bmc.exists(f"{SLOT}0/i2c/*-0053")
    wait_for(lambda: bmc.shell(f"cmp {SLOT}1/i2c/*-0053/eeprom {SLOT}1/vpd/data")[0] == 0,
             "at24 and the driver to read the same VPD")


def test_pci_is_left_out(bmc):
    assert not bmc.exists("/sys/bus/pci")
    assert not {"pci_port", "link_status"} & set(bmc.run(f"ls {SLOT}0/").split())


@pytest.mark.parametrize("habits", ["stores-refused-release", "hides-host-reset", ""])
def test_drives_come_back_after_the_host_reboots(bmc, habits):
    """Bays 0 and 1 have PCIe drives. Bay 2 has a SAS drive, to which PERST# means nothing."""
    def expect(pattern, *values):
        wait_for(lambda: bmc.read(pattern).split() == list(values), f"{pattern} to be {values}")

    def story(bay, after):
        # Other events may lie between these, such as a hold that is seen before the edge.
        steps = [event for event in bmc.events(f"front-slot{bay}", after) if event in REBOOT]
        return [event for event, _ in itertools.groupby(steps)]

    bmc.run(f"cd {SIM} && echo 0 > live && echo {habits} > habits && echo 1 > live")
    bmc.wait_for_drives()
    assert bmc.read(f"{CONTROLLER}/host_perst") == "released"
    start = bmc.last_uevent()
    for _ in range(2):
        before = bmc.last_uevent()
        bmc.run(f"echo 0 > {SIM}/connector0/perst_level")
        expect(f"{SLOT}[012]/reason", "host-reset", "host-reset", "none")
        assert bmc.read(f"{SLOT}[012]/state").split() == ["reset", "reset", "ready"]
        assert bmc.read(f"{SIM}/bay[012]/running").split() == ["0", "0", "1"]
        assert bmc.read(f"{CONTROLLER}/host_perst") == "asserted"

        bmc.run(f"echo 1 > {SIM}/connector0/perst_level")
        expect(f"{SLOT}[012]/state", "ready", "ready", "ready")
        assert bmc.read(f"{SIM}/bay[012]/running").split() == ["1", "1", "1"]
        assert bmc.read(f"{CONTROLLER}/host_perst") == "released"
        wait_for(lambda: story(0, before) == story(1, before) == REBOOT, "the reboot's events")

    assert [event for bay in range(8) for event in bmc.events(f"front-slot{bay}", start)
            if event.startswith(("insert", "remove"))] == []
