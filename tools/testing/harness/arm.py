# SPDX-License-Identifier: GPL-2.0
"""The 32-bit ARM machine, which has only a shell on its console."""

import re
import socket
import subprocess
from pathlib import Path

from harness.kernels import (ARM, PARTS, Argument, cached, configure, make, read_config, run,
                             tree_with_driver)
from harness.machine import TOP, MachineError, refuse_reports, wait_for

SIM = "/sys/kernel/config/ubm-sim/default"
SLOT = "/sys/class/ubm_slot/front-slot"
STATUS = re.compile(r"\nmachine: status (\d+)\n")


def built_in(name: str, **more: str) -> Path:
    """A kernel with the driver in it. It starts from the cached kernel's objects."""
    kernel = cached("arm")
    objects = tree_with_driver() / f"{kernel.name}-{name}"
    if not objects.exists():
        partial = objects.with_suffix(".new")
        run("cp", "-aT", kernel / "tree/obj", partial)
        partial.rename(objects)
    options = {**read_config(TOP / "scripts/configs/arm.config"), "UBM": "y", "UBM_SIM": "y",
               **more}
    config = configure(objects, {**dict.fromkeys(PARTS, "y"), **options}, *ARM)
    assert options.items() <= config.items()
    assert make(objects, *ARM, "zImage") == ""
    return objects / "arch/arm/boot/zImage"


class ArmMachine:
    """One boot. The arguments are those of scripts/arm-machine."""

    def __init__(self, *arguments: Argument) -> None:
        self._console, console = socket.socketpair()
        with console:
            fd = console.fileno()
            self._qemu = subprocess.Popen([TOP / "scripts/arm-machine", *arguments],
                                          stdin=fd, stdout=fd, stderr=fd)
        self._reply(timeout=300)

    def close(self) -> None:
        self._qemu.kill()
        self._qemu.wait()
        self._console.close()

    def _reply(self, timeout: float) -> tuple[int, str]:
        self._console.settimeout(timeout)
        text = ""
        while not (status := STATUS.search(text)):
            try:
                chunk = self._console.recv(4096)
            except (TimeoutError, ConnectionError):
                chunk = b""
            if not chunk:
                self.close()
                raise MachineError(f"the machine hung or died; its console:\n{text[-8000:]}")
            text += chunk.decode(errors="replace")
        return int(status[1]), text[:status.start()].strip()

    def shell(self, command: str) -> tuple[int, str]:
        """The exit status and the output of one line."""
        self._console.sendall(command.encode() + b"\n")
        return self._reply(timeout=60)

    def run(self, command: str) -> str:
        status, output = self.shell(command)
        if status:
            raise MachineError(f"{command}: {output}")
        return output

    def read(self, path: str) -> str:
        return self.run(f"cat {path}")

    def exists(self, path: str) -> bool:
        return not self.shell(f"test -e {path}")[0]

    def last_uevent(self) -> int:
        return int(self.read("/sys/kernel/uevent_seqnum"))

    def events(self, device: str, after: int) -> list[str]:
        """Each as its UBM_EVENT, UBM_STATE and UBM_REASON, in the order in which they were sent."""
        lines = [line.split() for line in self.run("sort -n /uevents").splitlines()]
        return [" ".join(words) for number, name, *words in lines
                if name == device and int(number) > after]

    def wait_for_drives(self) -> None:
        wait_for(lambda: self.shell(f"cat {SLOT}[017]/state")[1] == "ready\nready\nempty",
                 "the first drives", timeout=120)

    def check(self) -> None:
        """Fail on a protocol violation, a kernel report, or a warning of the driver's."""
        assert self.read(f"{SIM}/connector0/violation_log") == ""
        log = self.run("dmesg -r")
        refuse_reports(log)
        assert not [line for line in log.splitlines()
                    if line.startswith(("<3>", "<4>")) and "ubm" in line and "taint" not in line]
