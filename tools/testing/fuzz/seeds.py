# SPDX-License-Identifier: GPL-2.0
"""Write the fuzzers' first inputs into DIRECTORY/format and DIRECTORY/dump."""

import subprocess
import sys
from pathlib import Path

from harness import images

TOOLS = ["xxd", "xxd -a -g1", "xxd -p", "od", "od -Ax -tx1z", "od -Ad -tx2", "od -An -v -tx1",
         "hexdump", "hexdump -C"]


def main(directory: Path) -> None:
    encodings = [b"\x03\x01\x02\x03", b"\x42\x12\xab", b"\x83\x29\xdc\xa6", b"\xc3\xe9 \x1b"]
    binary = [images.backplane(), images.backplane(mux=True, board=encodings), images.vpd(),
              images.large_vpd(),
              images.backplane([images.route(n, n, n // 4, n % 4 * 4) for n in range(32)],
                               board=())]
    small = images.port() + bytes(49)
    text = [subprocess.run(tool.split(), input=small, capture_output=True, check=True).stdout
            for tool in TOOLS]
    text += [images.i2cdump(small).encode(encoding) for encoding in ("utf-8-sig", "utf-16")]
    text += [b"\x1b[1m# i2ctransfer\r\nmsg 1: read, buf " + images.i2ctransfer(small).encode()]

    for name, seeds in ("format", binary), ("dump", text):
        (directory / name).mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds):
            (directory / name / f"seed{number}").write_bytes(seed)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
