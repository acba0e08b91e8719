# SPDX-License-Identifier: GPL-2.0
"""A server whose firmware has the example SSDT."""

import pytest

from harness.kernels import run
from harness.machine import TOP, Machine, wait_for
from harness.sim import Backplane
from harness.ubmctl import Tool, install

PORT = "0000:00:04.0"
SLOT = "/sys/class/ubm_slot/front-slot"


@pytest.fixture(scope="module")
def booted(tmp_path_factory):
    table = tmp_path_factory.mktemp("acpi") / "ubm.aml"
    run("iasl", "-we", "-p", table, TOP / "Documentation/examples/ubm.asl")
    Machine.build("6.12")
    # Without pciehp, nothing but the driver can find the drive.
    machine = Machine("6.12", cmdline="pcie_ports=compat", qemu=[
        "-acpitable", f"file={table}", "-device", "pcie-root-port,id=bay,addr=4,chassis=1",
        "-blockdev", "null-co,node-name=disk,read-zeroes=on",
        "-device", "nvme,bus=bay,drive=disk,serial=ACPI"])
    try:
        machine.write("/sys/bus/pci/devices/0000:01:00.0/remove", 1)
        machine.run("udevadm trigger --action=add --subsystem-match=platform --sysname-match=PRP*")
        wait_for(lambda: machine.shell(f"cat {SLOT}[017]/state")[1] == "ready\nready\nempty\n",
                 "the first drives", timeout=120)
        yield machine
    finally:
        machine.close()


@pytest.fixture
def server(booted):
    yield booted
    assert Backplane(booted, "default").violations == []
    assert booted.log(r"ACPI.*(Error|Warning)|ubm(?!.*taint)", level=4) == []
    booted.check()


def test_loads_by_itself(server):
    client, = server.glob("/sys/bus/i2c/drivers/ubm/i2c-*")
    assert server.read(f"{client}/firmware_node/path") == r"\_SB_.UBM0"
    assert server.listdir("/sys/class/ubm_backplane") == ["front"]


def test_only_the_described_lane_has_a_port(server):
    assert [server.read(f"{SLOT}{n}/pci_port") for n in range(8)] == 3 * [""] + [PORT] + 4 * [""]


def test_insertion_interrupts_and_brings_the_disk(server):
    def interrupts():
        words = server.run("grep PRP0001 /proc/interrupts").split()
        return sum(int(word) for word in words[1:words.index("ubm-sim")])

    bay = Backplane(server, "default").bay(3)
    bay.set(pci_port=PORT)
    before = interrupts()
    assert not server.exists("/dev/nvme0n1")

    bay.insert()
    wait_for(lambda: server.exists("/dev/nvme0n1"), "the disk", timeout=60)
    assert server.read(f"{SLOT}3/pci_device/nvme/nvme0/serial").strip() == "ACPI"
    assert server.run("cat /sys/class/ubm_controller/*/event_mode").strip() == "interrupt"
    assert interrupts() > before


def test_ubmctl_knows_the_client_by_its_acpi_name(server):
    server.write("/usr/bin/ubmctl", (install() / "usr/bin/ubmctl").read_bytes())
    server.run("chmod 755 /usr/bin/ubmctl")
    ubmctl = Tool(server)
    bus = server.listdir("/sys/class/ubm_controller")[0].partition("-")[0]
    assert ubmctl.json(f"detach {bus}")["backplanes"] == ["front"]
    assert server.listdir("/sys/class/ubm_slot") == []
    assert ubmctl(f"attach {bus}") == f"i2c-{bus}: front\n"
