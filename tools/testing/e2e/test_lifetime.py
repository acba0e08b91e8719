# SPDX-License-Identifier: GPL-2.0
"""Loading, unloading and shutting down. `make soak` runs the first two at length."""

import contextlib
import errno
import os
import re

import pytest

from harness.machine import Machine, wait_for
from harness.rig import Rig
from harness.sim import firmware_image
from harness.sysfs import Device
from harness.upload import Upload

U3, SAS = "u3-pcie", "sas-sata"
RELOADS = int(os.environ.get("UBM_RELOADS", 3))
FAILURES = int(os.environ.get("UBM_FAILURES", 6))


@pytest.mark.kernels("debug")
def test_reloading(vm, make):
    rig = make({0: U3, 1: SAS}, mux=1, flex_valid=0x3FF)
    rig.slot(0).light("ok")
    for cycle in range(RELOADS):
        # Every other time, unload without waiting for discovery to end.
        vm.run("rmmod ubm && modprobe ubm")
        if cycle % 2:
            rig.slot(1).led("ifa").wait("0", "brightness")
            rig.slot(1).led("locate")["trigger"] = "timer"
        vm.forget()
    rig.slot(1).wait("ready")
    assert rig.states() == ["ready", "ready"] and rig.bay(0).leds == {"ok"}
    assert rig.disturbed == 0 and rig.status()[0].releases == 1


@pytest.fixture
def failslab(vm):
    """Fails the allocation that takes the driver past `space` bytes, once `times` is set."""
    knobs = Device(vm, "/sys/kernel/debug/failslab")
    code = [int(line.split()[0], 16) for line in
            vm.run(r"grep ' [tT] .*\[ubm\]$' /proc/kallsyms").splitlines()]
    for name, value in {"times": 0, "ignore-gfp-wait": "N", "verbose": 0, "probability": 100,
                        "require-start": hex(min(code)), "require-end": hex(max(code))}.items():
        knobs[name] = value
    yield knobs
    knobs["probability"] = 0


@pytest.mark.kernels("debug")
def test_running_out_of_memory_at_any_point_of_binding(vm, make, failslab):
    rig = make({0: U3}, bays=1, mux=1, flex_valid=1)
    rig.slot(0).light("ok")

    def bind(space):
        """Return the bytes that were left over."""
        rig.unbind()
        failslab["space"], failslab["times"] = space, 1
        try:
            rig.bind()
        except OSError as error:
            assert error.errno == errno.ENOMEM
            rig.bind()
        wait_for(lambda: rig.slot(0).get("state") == "ready" and
                 rig.ctrl().get("cable_check") == "passed", f"recovery after {space} bytes")
        vm.forget()
        return int(failslab["space"])

    needed = 10**8 - bind(10**8)
    failed = 0
    for step in range(FAILURES):
        bind(needed * step // FAILURES)
        failed += failslab["times"] == "0"
    assert failed > 0.8 * FAILURES
    assert rig.bay(0).leds == {"ok"} and rig.disturbed == 0 and rig.status()[0].releases == 1


@pytest.mark.kernels("6.1", "6.12")
def test_with_async_probe_a_slow_bus_holds_up_no_other(vm, make):
    slow, other = make(), make(number=1)
    vm.run("rmmod ubm")
    slow.set(bus_khz=1)
    for rig in (slow, other):
        rig.wire.clear()
    vm.run("modprobe ubm async_probe=1")
    try:
        wait_for(lambda: slow.wire.number("bytes") > 256 and other.wire.log())
        assert other.wire.log()[0].ns < slow.wire.log()[6].ns
    finally:
        slow.set(bus_khz=0)
        vm.run("rmmod ubm")


@pytest.mark.kernels("6.12")
def test_a_shutdown_waits_for_an_update_and_then_leaves_the_bus_alone(machine):
    with contextlib.closing(Machine(machine.kernel, cmdline="tp_printk")) as vm:
        vm.run("scripts/vm/udev stop && modprobe ubm && modprobe ubm-sim default_backplane=0")
        # Bays whose reset takes long are polled, each by a work of its own.
        rig = Rig(vm, "rig", bays=8, sequence_ms=60000).start().settle()
        vm.write("/sys/module/kernel/parameters/initcall_debug", 1)
        vm.write("/sys/kernel/tracing/events/ubm/enable", 1)
        vm.write("/proc/sys/kernel/printk", 8)
        for bay in range(8):
            rig.bay(bay).insert(U3)
        rig.slot(7).wait("1", "present")
        if vm.kernel != "6.1":
            other = Rig(vm, "other", number=1, flash_busy_ms=1000).start().settle()
            Upload(other.ctrl()).start(firmware_image(256, (2, 7)))
            other.ctrl().wait("reduced")
        console = vm.power_off()

    if vm.kernel != "6.1":
        assert re.search("waiting for a firmware update.*firmware updated to 2.7", console, re.S)
    before, *_, after = re.split(r"ubm \S+: shutdown\n.*?: shutdown", console, flags=re.S)
    assert "ubm_command" in before and "ubm_command" not in after
