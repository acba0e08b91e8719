# SPDX-License-Identifier: GPL-2.0
"""One boot for all tests. Any kernel report or protocol violation fails the test at hand."""

import pytest

from harness import nvme, pci
from harness.machine import Machine
from harness.rig import Rig
from harness.sysfs import BACKPLANES, CONTROLLERS, SLOTS
from harness.ubmctl import Tool


# 6.1 differs from 6.12 in the kernel's interfaces, so it takes the tests that lean on those.
ON_6_1 = {"abi", "binding", "campaign", "leds", "lifetime", "optional", "pci", "pci_states",
          "sideband", "vpd"}
# The debug kernel is slow. It leaves out what varies the backplane and not the locks or lifetimes.
NOT_ON_DEBUG = {"first_contact", "habits", "hotplug", "second_manager", "topologies", "ubmctl"}
# 6.12 mostly waits, so CI gives each part a machine. On the debug kernel it has time for part a.
PART_A = {"6.12": {"campaign", "faults", "firmware", "host_reset", "lifetime", "pci", "pci_states",
                   "pci_switch"},
          "debug": {"campaign", "kunit", "lifetime"}}


def pytest_addoption(parser):
    parser.addoption("--kernel", default="6.12", choices=["6.1", "6.12", "newest", "debug"])
    parser.addoption("--part", choices=["a", "b"], help="only one of two parts, on 6.12 or debug")
    parser.addoption("--every-case", action="store_true",
                     help="the slow tests too, and on every kernel what otherwise only 6.12 runs")


def pytest_configure(config):
    config.addinivalue_line("markers", "kernels(*names): the test applies only to these")
    config.addinivalue_line("markers", "suspends: goes last, since 9p does not survive a suspend")
    config.addinivalue_line("markers", "not_newest(why): the machine cannot stage it there")
    config.addinivalue_line("markers", "slow: only with --every-case, as in make soak")


def pytest_collection_modifyitems(config, items):
    kernel, everything = config.getoption("kernel"), config.getoption("every_case")
    part = config.getoption("part")
    last_case = {item.function: item for item in items}

    # The cases of a test differ in the backplane, so the other kernels take only the last.
    def applies(item):
        marker, file = item.get_closest_marker("kernels"), item.path.stem.removeprefix("test_")
        if part and (part == "a") != (file in PART_A[kernel]):
            return False
        if item.get_closest_marker("slow") and not everything:
            return False
        if item.get_closest_marker("not_newest") and kernel == "newest":
            return False
        if marker and kernel.replace("newest", "6.12") not in marker.args:
            return False
        if kernel == "6.12" or everything or (marker and marker.args == (kernel,)):
            return True
        if (kernel == "6.1" and file not in ON_6_1) or (kernel == "debug" and file in NOT_ON_DEBUG):
            return False
        return item is last_case[item.function]

    config.hook.pytest_deselected(items=[item for item in items if not applies(item)])
    items[:] = sorted(filter(applies, items),
                      key=lambda item: bool(item.get_closest_marker("suspends")))


@pytest.fixture(scope="session")
def machine(request, tmp_path_factory):
    kernel = request.config.getoption("kernel")
    Machine.build(kernel)
    devices = nvme.IOMMU + nvme.qemu_arguments(tmp_path_factory.mktemp("disks"))
    machine = Machine(kernel, devices, f"kunit.enable=1 {nvme.CMDLINE}")
    try:
        # udev would spend most of the machine's time on LEDs; tests that need it start it.
        machine.run("scripts/vm/udev stop")
        pci.remove_drives(machine)
        machine.run("modprobe -a i2c-dev ledtrig-timer nvme ubm && "
                    "modprobe ubm-sim default_backplane=0")
        yield machine
        # An error now would keep pytest from showing why it died.
        if machine.alive:
            machine.check_leaks()
            machine.check()
    finally:
        machine.close()


@pytest.fixture
def vm(machine, request):
    machine.forget()
    yield machine
    if not machine.alive:
        request.session.shouldstop = "the machine has died"
    print(*machine.log("^(?!.*Added multiplexed)"), sep="\n")
    machine.check()


@pytest.fixture
def udev(vm):
    vm.run("scripts/vm/udev start")
    yield
    vm.run("scripts/vm/udev stop")


@pytest.fixture
def ubmctl(vm):
    Tool.put_into(vm)
    return Tool(vm)


@pytest.fixture
def make(vm):
    """Makes backplanes. Unless start is False, each is live and the driver has settled on it."""
    rigs = []

    def make(drives=None, start=True, **settings):
        rigs.append(Rig(vm, f"rig{len(rigs)}", drives, **settings))
        return rigs[-1].start().settle() if start else rigs[-1]

    yield make
    rigs = [rig for rig in rigs if vm.exists(rig.path)]
    violations = [line for rig in rigs for line in rig.violations]
    for rig in rigs:
        rig.destroy()
    if not vm.exists("/sys/module/ubm"):
        vm.run("modprobe ubm")
    assert violations == []
    assert vm.listdir(SLOTS) + vm.listdir(CONTROLLERS) + vm.listdir(BACKPLANES) == []


@pytest.fixture
def tied(vm, make):
    """Bay n is tied to the nth of QEMU's `ports`, and unless `mapped` is False mapped to it."""
    rigs = []

    def tied(drives=None, bays=2, mapped=True, ports=None, start=True, **settings):
        ports = [nvme.port(n) for n in ports or range(bays)]
        width = 4 if len(ports) <= 4 else 2
        if mapped:
            settings.setdefault("lanes", {width * n: port for n, port in enumerate(ports)})
        rigs.append(make(drives, start=False, bays=len(ports), **settings))
        for number, port in enumerate(ports):
            rigs[-1].bay(number).set(pci_port=port)
        return rigs[-1].start().checked() if start else rigs[-1]

    yield tied
    vm.call("disk.stop")
    # The simulator must not outlive a switch's ports.
    violations = [line for rig in rigs for line in rig.violations]
    for rig in rigs:
        rig.destroy()
    pci.remove_drives(vm)
    assert violations == []
