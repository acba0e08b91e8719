# SPDX-License-Identifier: GPL-2.0
"""A virtual machine, driven from the host through guest/agent.py."""

import io
import json
import os
import pickle
import re
import shlex
import socket
import struct
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Optional, Sequence, TypeVar, Union, cast

from harness import timing

TOP = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("UBM_BUILD") or TOP / "build").resolve()
T = TypeVar("T")

# How KASAN, UBSAN, lockdep, kmemleak, WARN and the watchdogs begin a report
REPORT = re.compile(r"BUG:|WARNING:|UBSAN:|Oops|Call Trace:|kmemleak: \d+ new|INFO: task|"
                    r"INFO: trying to register|nobody cared|general protection")

# What the kernel says of a host that has kept it waiting
STALL = re.compile(r"(hrtimer|sched|clocksource|perf): |workqueue: .* hogged CPU")

# Where the kernel can, have a deadlock end in stack traces on the console, not in silence.
WATCHDOG = "sysctl.kernel.hung_task_timeout_secs=45 sysctl.kernel.hung_task_panic=1"


class MachineError(Exception):
    pass


class PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        raise MachineError(f"the guest sent a {module}.{name}; return plain values")


def refuse_reports(log: str) -> None:
    if report := REPORT.search(log):
        start = max(report.start() - 2000, 0)
        raise MachineError("the kernel reported a bug:\n" + log[start:start + 24000])


def wait_for(probe: Callable[[], T], what: str = "", timeout: float = 20) -> T:
    """Poll until probe() is true. The limit is against hangs; it measures nothing."""
    deadline, pause = time.monotonic() + timeout, timing.FIRST_PAUSE
    while True:
        # The last look comes after the deadline, however long this process has stood still.
        last = time.monotonic() > deadline
        if result := probe():
            return result
        if last:
            raise AssertionError(f"timed out waiting for {what or probe}")
        time.sleep(pause)
        pause = min(1.2 * pause, 0.09)


class Machine:
    """One boot. Build the modules first, with build()."""

    def __init__(self, kernel: str, qemu: Sequence[str] = (), cmdline: str = "") -> None:
        self.kernel = kernel
        self._tmp = tempfile.TemporaryDirectory(prefix="ubm-")
        self._console = Path(self._tmp.name, "console")
        self._replies: dict[int, tuple[str, Any]] = {}
        self._ticket = 0
        self._log: list[tuple[int, str]] = []
        self._agent, agent = socket.socketpair()
        qmp_socket, qmp = socket.socketpair()
        command = f"cd {shlex.quote(str(TOP))}; PYTHONPATH=tools/testing python3 -Sm guest.agent"
        with agent, qmp, self._console.open("wb") as console:
            self._qemu = subprocess.Popen(
                [str(TOP / "scripts/machine"), kernel, command,
                 "-chardev", f"socket,id=agent,fd={agent.fileno()}",
                 "-device", "virtio-serial-pci,addr=2,max_ports=2",
                 "-device", "virtserialport,chardev=agent",
                 "-chardev", f"socket,id=qmp,fd={qmp.fileno()}", "-mon", "qmp,mode=control", *qemu],
                env={**os.environ, "UBM_CMDLINE": f"{WATCHDOG} {timing.CMDLINE} {cmdline}"},
                stdin=subprocess.DEVNULL, stdout=console, stderr=console,
                pass_fds=(agent.fileno(), qmp.fileno()))
        qmp_socket.settimeout(60)
        self._qmp = qmp_socket.makefile("rwb")
        self.finish(0, timeout=300)
        self.qmp("qmp_capabilities")
        if timing.EAGER:
            self.call("monitor.outrank_the_kernel")

    @staticmethod
    def build(kernel: str) -> None:
        if os.environ.get("UBM_BUILT") != kernel:
            subprocess.run([TOP / "scripts/modules", kernel], check=True)

    def close(self) -> None:
        self._qemu.kill()
        self._qemu.wait()
        self._agent.close()
        self._tmp.cleanup()

    def power_off(self) -> str:
        """In order. Return all that the console has shown."""
        self.start("fs.run", "busybox poweroff -nf")
        self._qemu.wait(timeout=60)
        console = self._console.read_text(errors="replace")
        refuse_reports(console)
        return console

    @property
    def alive(self) -> bool:
        return self._qemu.poll() is None

    def _receive(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            try:
                chunk = self._agent.recv(size - len(data))
            except (TimeoutError, ConnectionError):
                chunk = b""
            if not chunk:
                self._qemu.kill()
                self._qemu.wait()
                console = self._console.read_text(errors="replace")[-16000:]
                raise MachineError(f"the machine hung or died; its console:\n{console}")
            data += chunk
        return data

    def _send(self, background: bool, function: str, args: Any, kwargs: Any) -> int:
        timing.hesitate(self._qemu)
        self._ticket += 1
        data = pickle.dumps((background, self._ticket, function, args, kwargs))
        self._agent.sendall(struct.pack("<I", len(data)) + data)
        return self._ticket

    def start(self, function: str, *args: Any, **kwargs: Any) -> int:
        """Begin guest.<function> in a thread of its own. Pass the result to finish()."""
        return self._send(True, function, args, kwargs)

    def finish(self, ticket: int, timeout: float = 120) -> Any:
        self._agent.settimeout(timeout)
        while ticket not in self._replies:
            size, = struct.unpack("<I", self._receive(4))
            number, kind, value = PlainUnpickler(io.BytesIO(self._receive(size))).load()
            self._replies[number] = kind, value
        kind, value = self._replies.pop(ticket)
        if kind == "errno":
            raise OSError(*value)
        if kind == "untrue":
            raise AssertionError(value)
        if kind == "failed":
            raise MachineError(value)
        return value

    def call(self, function: str, *args: Any, **kwargs: Any) -> Any:
        """Run guest.<function>, for instance call("fs.read", path)."""
        return self.finish(self._send(False, function, args, kwargs))

    def qmp(self, command: str, **arguments: Any) -> Any:
        self._qmp.write(json.dumps({"execute": command, "arguments": arguments}).encode())
        self._qmp.flush()
        while True:
            reply = json.loads(self._qmp.readline())
            if "error" in reply:
                raise MachineError(f"{command}: {reply['error']['desc']}")
            if "return" in reply:
                return reply["return"]

    def read(self, path: str) -> str:
        return cast(str, self.call("fs.read", path))

    def read_bytes(self, path: str) -> bytes:
        return cast(bytes, self.call("fs.read_bytes", path))

    def write(self, path: str, value: Union[str, bytes, int]) -> None:
        self.call("fs.write", path, value)

    def listdir(self, path: str) -> list[str]:
        return cast(list[str], self.call("fs.listdir", path))

    def glob(self, pattern: str) -> list[str]:
        return cast(list[str], self.call("fs.glob", pattern))

    def exists(self, path: str) -> bool:
        return cast(bool, self.call("fs.exists", path))

    def readlink(self, path: str) -> str:
        """Empty if there is no such link."""
        return cast(str, self.call("fs.readlink", path))

    def realpath(self, path: str) -> str:
        return cast(str, self.call("fs.realpath", path))

    def mkdir(self, path: str) -> None:
        self.call("fs.mkdir", path)

    def rmdir(self, path: str) -> None:
        self.call("fs.rmdir", path)

    def run(self, command: str) -> str:
        """The output of a shell command that must succeed."""
        return cast(str, self.call("fs.run", command))

    def shell(self, command: str, stdin: Optional[bytes] = None) -> tuple[int, str, str]:
        return cast(tuple[int, str, str], self.call("fs.shell", command, stdin=stdin))

    def uevents(self, **keys: str) -> list[dict[str, str]]:
        """The uevents since forget() that have all these keys and values."""
        return [e for e in self.call("monitor.uevents_when_idle") if keys.items() <= e.items()]

    def log(self, pattern: str = "", level: int = 7) -> list[str]:
        """The kernel's messages since forget() that match and are this urgent."""
        self._log += self.call("monitor.log")
        return [text for urgency, text in self._log
                if urgency <= level and re.search(pattern, text) and not STALL.match(text)]

    def check(self) -> None:
        """Fail if the kernel has reported a bug."""
        lines = self.log()
        self._log.clear()
        refuse_reports("\n".join(lines))

    def forget(self) -> None:
        """Start the log and the uevents afresh."""
        self.call("monitor.uevents_when_idle", clear=True)
        self.check()

    def check_leaks(self) -> None:
        kmemleak = "/sys/kernel/debug/kmemleak"
        if self.kernel != "debug":
            return
        # An object is reported only once it is 5 s old and unchanged between two scans.
        self.write(kmemleak, "scan")
        time.sleep(5)
        self.write(kmemleak, "scan")
        if leaks := self.read(kmemleak):
            raise MachineError("kmemleak:\n" + leaks[:8000])
