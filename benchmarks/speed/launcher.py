"""Runs a command, and prints its times, its peak memory and its output as JSON.

A child starts with its parent's peak memory, so this small program stands in between.
"""

import json
import os
import resource
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

_PEAK_UNIT = 1 if sys.platform == 'darwin' else 2**10  # bytes
_PERIOD = 0.05  # s


def _resident(process: str) -> int:
    """Bytes, with those of its children. Pages that they share count for each. Needs Linux."""
    with suppress(OSError):
        pages = int(Path(f'/proc/{process}/statm').read_text().split()[1])
        children = Path(f'/proc/{process}/task/{process}/children').read_text().split()
        return pages * os.sysconf('SC_PAGE_SIZE') + sum(map(_resident, children))
    return 0


def main() -> None:
    start, peak, output = time.perf_counter(), 0, None
    child = subprocess.Popen(
        sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    while output is None:
        try:
            output = child.communicate(timeout=_PERIOD)[0]
        except subprocess.TimeoutExpired:
            peak = max(peak, _resident(str(child.pid)))
    wall, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = max(peak, used.ru_maxrss * _PEAK_UNIT) / 2**20
    print(json.dumps([child.returncode, wall, used.ru_utime + used.ru_stime, megabytes, output]))


if __name__ == '__main__':
    main()
