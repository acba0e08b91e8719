# SPDX-License-Identifier: GPL-2.0
"""The guest's files and commands. Machine offers the same calls on the host."""

import glob as globbing
import os
import subprocess
from typing import Optional, Union


def read_bytes(path: str) -> bytes:
    fd = os.open(path, os.O_RDONLY)
    try:
        data = b""
        while chunk := os.read(fd, 65536):
            data += chunk
        return data
    finally:
        os.close(fd)


def read(path: str) -> str:
    return read_bytes(path).decode(errors="backslashreplace").strip()


def write(path: str, value: Union[str, bytes, int]) -> None:
    """Text gets a newline, as from echo; bytes go as they are."""
    data = value if isinstance(value, bytes) else f"{value}\n".encode()
    fd = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644)
    try:
        while data:
            data = data[os.write(fd, data):]
    finally:
        os.close(fd)


def listdir(path: str) -> list[str]:
    return sorted(os.listdir(path))


def glob(pattern: str) -> list[str]:
    return sorted(globbing.glob(pattern))


def exists(path: str) -> bool:
    return os.path.exists(path)


def readlink(path: str) -> str:
    try:
        return os.readlink(path)
    except FileNotFoundError:
        return ""


def realpath(path: str) -> str:
    return os.path.realpath(path, strict=True)


def mkdir(path: str) -> None:
    os.mkdir(path)


def rmdir(path: str) -> None:
    os.rmdir(path)


def shell(command: str, timeout: float = 60, stdin: Optional[bytes] = None) -> tuple[int, str, str]:
    """Exit status, standard output and standard error."""
    done = subprocess.run(["/bin/sh", "-c", command], input=stdin or b"", capture_output=True,
                          timeout=timeout)
    return (done.returncode, done.stdout.decode(errors="backslashreplace"),
            done.stderr.decode(errors="backslashreplace"))


def run(command: str, timeout: float = 60) -> str:
    status, out, err = shell(command, timeout)
    if status:
        raise RuntimeError(f"{command}: exit status {status}\n{out}{err}")
    return out.strip()
