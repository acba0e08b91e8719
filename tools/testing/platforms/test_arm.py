# SPDX-License-Identifier: GPL-2.0
"""A machine like a BMC: 32-bit ARM, a device tree, and no PCI."""

from pathlib import Path

import pytest

from harness.arm import SIM, SLOT, ArmMachine, built_in
from harness.kernels import BUILD, cached, compile_dts, run
from harness.machine import TOP, wait_for

CONTROLLER = "/sys/class/ubm_controller/0-0040"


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
        return int(bmc.run("grep 0-0057 /proc/interrupts").split()[1])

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
