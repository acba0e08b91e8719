# SPDX-License-Identifier: GPL-2.0
"""The ARM machine with PCI, whose device tree says which port each bay is behind."""

from pathlib import Path

import pytest

from harness.arm import SIM, SLOT, ArmMachine, built_in
from harness.kernels import compile_dts
from harness.machine import wait_for

PORTS = {3: "0000:00:04.0", 4: "0000:00:05.0"}

# QEMU's links all train to their best, but a root port's repeats the one below it.
# So the second "drive" is a x32 port with a x1 device behind it.
DEVICES = ["pcie-root-port,id=p4,addr=4,chassis=1", "nvme,bus=p4,serial=A",
           "pcie-root-port,id=p5,addr=5,chassis=2", "pcie-root-port,id=wide,bus=p5,chassis=3",
           "nvme,bus=wide,serial=B"]


@pytest.fixture(scope="module")
def booted(tmp_path_factory):
    dtb = compile_dts(f'#include "{Path(__file__).with_name("server.dts")}"',
                      tmp_path_factory.mktemp("arm") / "server.dtb")
    machine = ArmMachine(built_in("server", PCI="y", PCI_HOST_GENERIC="y", PCI_STUB="y"), dtb, "",
                         *(word for device in DEVICES for word in ("-device", device)))
    try:
        machine.wait_for_drives()
        # A bay is ready once any driver has its drive.
        machine.run("echo 1b36 0010 > /sys/bus/pci/drivers/pci-stub/new_id")
        for bay, port in PORTS.items():
            wait_for(lambda: machine.read(f"{SLOT}{bay}/pci_port") == port, f"{port} to be mapped")
            machine.run(f"echo 1 > {SLOT}{bay}/pci_device/remove")
            machine.run(f"echo {port} > {SIM}/bay{bay}/pci_port")
        yield machine
    finally:
        machine.close()


@pytest.fixture
def server(booted):
    yield booted
    booted.check()


def test_only_the_described_lanes_have_a_port(server):
    assert [server.read(f"{SLOT}{n}/pci_port") for n in range(8)] == [
        PORTS.get(n, "") for n in range(8)]


@pytest.mark.parametrize("bay, link, devices", [(3, "ok", 1), (4, "degraded", 2)])
def test_a_drive_comes_and_goes(server, bay, link, devices):
    def below_port():
        return int(server.run(f"ls -l /sys/bus/pci/devices | grep {PORTS[bay]}/ | wc -l"))

    assert server.read(f"{SLOT}{bay}/link_status") == "down" and below_port() == 0
    server.run(f"echo u3-pcie > {SIM}/bay{bay}/drive")
    wait_for(lambda: server.read(f"{SLOT}{bay}/state") == "ready", "the drive")
    assert server.read(f"{SLOT}{bay}/link_status") == link and below_port() == devices
    server.run(f"echo empty > {SIM}/bay{bay}/drive")
    wait_for(lambda: below_port() == 0, "its removal")
