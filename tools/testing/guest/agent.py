# SPDX-License-Identifier: GPL-2.0
"""Run functions of this package for the host, over a virtio serial port."""

import glob
import importlib
import pickle
import struct
import threading
import time
import traceback
from typing import Any, BinaryIO

_lock = threading.Lock()


def receive(port: BinaryIO, size: int) -> bytes:
    data = b""
    while len(data) < size:
        chunk = port.read(size - len(data))
        if not chunk:
            raise SystemExit
        data += chunk
    return data


def serve(port: BinaryIO, ticket: int, name: str, args: Any, kwargs: Any) -> None:
    """Answer in plain values: the host does not unpickle objects from us."""
    module, _, function = name.rpartition(".")
    try:
        call = getattr(importlib.import_module("guest." + module), function)
        reply = ("ok", call(*args, **kwargs))
    except OSError as error:
        reply = ("errno", (error.errno, error.strerror, error.filename or str(args[:1])))
    except AssertionError as error:
        reply = ("untrue", f"{error}\n{traceback.format_exc()}")
    except Exception:
        reply = ("failed", traceback.format_exc())
    data = pickle.dumps((ticket, *reply))
    data = struct.pack("<I", len(data)) + data
    with _lock:
        while data:
            data = data[port.write(data):]


def main() -> None:
    importlib.import_module("guest.monitor")
    for _ in range(600):
        if ports := glob.glob("/dev/vport*"):
            break
        time.sleep(0.05)
    with open(ports[0], "r+b", buffering=0) as port:
        serve(port, 0, "monitor.now", (), {})
        while True:
            size, = struct.unpack("<I", receive(port, 4))
            background, *request = pickle.loads(receive(port, size))
            if background:
                threading.Thread(target=serve, args=(port, *request), daemon=True).start()
            else:
                serve(port, *request)


if __name__ == "__main__":
    main()
