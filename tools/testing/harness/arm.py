# SPDX-License-Identifier: GPL-2.0
"""The 32-bit ARM machine, which has only a shell on its console."""

import re
import socket
import subprocess
from pathlib import Path

from harness.machine import TOP, MachineError

STATUS = re.compile(r"\nmachine: status (\d+)\n")


class ArmMachine:
    """One boot. The arguments are those of scripts/arm-machine."""

    def __init__(self, *arguments: Path) -> None:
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
