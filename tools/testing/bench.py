# SPDX-License-Identifier: GPL-2.0
"""Usage: bench.py [SECTION]...

Measure the driver on Debian's 6.12, and print the figures. Nothing here passes or fails.
"""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable, Sequence

from harness import mctp as arm_mctp
from harness import nvme, pci
from harness.arm import SIM
from harness.kernels import smallest_module
from harness.machine import BUILD, Machine


def row(what: str, driver: object, plain: object = "") -> None:
    print(f"{what:58} {driver!s:>22} {plain!s:>12}", flush=True)


def span(sizes: list[int]) -> str:
    return str(sizes[0]) if len(set(sizes)) == 1 else f"{min(sizes)} to {max(sizes)}"


def boot(qemu: Sequence[str] = ()) -> Machine:
    vm = Machine("6.12", qemu)
    vm.run("scripts/vm/udev stop && modprobe -a i2c-dev ledtrig-timer ubm && "
           "modprobe ubm-sim default_backplane=0")
    return vm


def events(measure: Callable[..., Any]) -> None:
    result = measure("events")
    for key, what in (("insert", "drive put in the one empty bay"),
                      ("lit", "the one lit drive pulled"),
                      ("off", "the one unpowered drive pulled"),
                      ("other", "any other drive pulled")):
        row(f"bytes to uevent, {what}", span(result[key]), span(result["plain"]))


def leds(measure: Callable[..., Any]) -> None:
    plain = measure("plain_leds")
    for version in (0x14, 0x15):
        result = measure("leds", version)
        row(f"bytes, one LED, rev 1.{version & 15}", result["one"], plain["one"])
        row(f"bytes, eight LEDs in a burst, rev 1.{version & 15}", result["burst"], plain["burst"])


def idle(measure: Callable[..., Any]) -> None:
    result = measure("idle")
    row("bytes, reading every slot and LED file", result["reading"])
    row("bytes, idle, per 10 s with an interrupt", f"{result['interrupt']:.0f}")
    row("bytes, idle, per poll without", f"{result['poll']:.0f}")


def start(measure: Callable[..., Any]) -> None:
    result = measure("cold_start")
    row("bytes, discovery, before any release", result["bytes"])
    row("s, 24 held drives released", f"{result['seconds']:.2f}", f"{result['plain']:.2f}")


def latency(measure: Callable[..., Any]) -> None:
    result = measure("latency")
    for key in ("idle", "blinking"):
        row(f"ms, insertion to uevent, {key}: median, worst",
            f"{result[key]:.1f}, {result[key + ' worst']:.1f}")


def update(measure: Callable[..., Any]) -> None:
    for limit in (16, 32, 0):
        result = measure("update", limit)
        row(f"bytes, 16 KiB update, limit {limit or 'none'} (right: needed)",
            f"{result['used']} = {result['used'] / result['needed']:.3f} x", result["needed"])


def scale(measure: Callable[..., Any]) -> None:
    for count in (3, 8, 16, 32):
        result = measure("scale", count)
        row(f"{count} backplanes: s to load, without the LED name search",
            f"{result['load']:.1f}, {result['load'] * (1 - result['search']):.1f}")
        row(f"{count} backplanes: KiB a bay, s to sweep all",
            f"{result['KiB']:.1f}, {result['sweep']:.2f}")


def drives(_: Callable[..., Any]) -> None:
    """In a machine of its own, and without nvme, so that no probe is measured."""
    with tempfile.TemporaryDirectory() as directory:
        vm = boot(nvme.qemu_arguments(Path(directory)))
        try:
            pci.remove_drives(vm)
            vm.run("modprobe -r nvme")
            ports = [nvme.port(number) for number in range(nvme.DRIVES)]
            result = vm.finish(vm.start("bench_pci.run", ports), 600)
        finally:
            vm.close()
    row("bytes to uevent, a mapped drive pulled", span(result["pulled"]))
    row("ms, insertion to scan, less the waits: median, worst",
        f"{result['delay']:.1f}, {result['delay worst']:.1f}")
    row("ms, insertion to the last scan: one drive, eight",
        f"{result['one']:.0f}, {result['eight']:.0f} = {result['eight'] / result['one']:.2f} x")


def mctp(_: Callable[..., Any]) -> None:
    """On the ARM machine, whose kernel has to be built; so only on request."""
    times = []
    with tempfile.TemporaryDirectory() as directory, arm_mctp.boot(Path(directory)) as bmc:
        # The machine's uevent helper starts a shell for each event.
        bmc.run(f"echo >/sys/kernel/uevent_helper; echo 100 >{SIM}/bus_khz")
        with arm_mctp.waiting_for_a_dead_drive(bmc):
            for _round in range(20):
                times.append(float(bmc.run(f"time-insertion {SIM}/bay7/drive")))
                bmc.run(f"sleep 0.5; echo empty >{SIM}/bay7/drive; sleep 0.5")
    row("ms, insertion to uevent beside a dead drive: median, worst",
        f"{statistics.median(times):.1f}, {max(times):.1f}")


def text_and_data(module: Path) -> str:
    text, data, bss = subprocess.check_output(["size", module], text=True).split()[6:9]
    return f"{int(text) / 1024:.0f}, {(int(data) + int(bss)) / 1024:.0f}"


def size(_: Callable[..., Any]) -> None:
    module, = BUILD.glob("6.12/root/lib/modules/*/extra/ubm.ko")
    row("KiB, ubm.ko: text, data", text_and_data(module))

    with tempfile.TemporaryDirectory() as directory:
        row("KiB, ubm.ko with no optional part: text, data",
            text_and_data(smallest_module(Path(directory))))


def main() -> None:
    sections = {f.__name__: f
                for f in (events, leds, idle, start, latency, drives, update, scale, size, mctp)}
    if not set(sys.argv[1:]) <= set(sections):
        sys.exit(f"bench: the sections are {', '.join(sections)}")

    Machine.build("6.12")
    vm = boot()
    try:
        row("24 bays, one controller", "ubm", "baseline")
        for name in sys.argv[1:] or [name for name in sections if name != "mctp"]:
            sections[name](lambda what, *args: vm.finish(vm.start(f"bench.{what}", *args), 1200))
            vm.forget()
    finally:
        vm.close()


if __name__ == "__main__":
    main()
