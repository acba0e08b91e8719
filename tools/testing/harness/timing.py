# SPDX-License-Identifier: GPL-2.0
"""UBM_TIMING skews the race between a test and the driver, to find tests that pass by luck.

eager: the test looks without pause and preempts the driver, so it sees every half-made change.
late:  the test, or the whole machine, now and then stands still, as on a busy host.
"""

import os
import random
import signal
import subprocess
import time

MODE = os.environ.get("UBM_TIMING", "")
if MODE not in ("", "eager", "late"):
    raise SystemExit(f"UBM_TIMING is {MODE!r}, not eager or late")

EAGER = MODE == "eager"
FIRST_PAUSE = 0 if EAGER else 0.02
CMDLINE = "preempt=full" if EAGER else ""


def hesitate(qemu: "subprocess.Popen[bytes]") -> None:
    """Between any two calls"""
    if MODE != "late" or random.random() > 0.03:
        return
    if random.random() < 0.5:
        time.sleep(random.uniform(0, 0.2))
        qemu.send_signal(signal.SIGSTOP)
    time.sleep(random.uniform(0.1, 1))
    qemu.send_signal(signal.SIGCONT)
