"""Runs a command, and prints its times, its peak memory and its output as JSON.

A child starts with its parent's peak memory, so this small program stands in between.
"""

import json
import resource
import subprocess
import sys
import time

_PEAK_UNIT = 1 if sys.platform == 'darwin' else 2**10  # bytes

start = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
wall, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
megabytes = used.ru_maxrss * _PEAK_UNIT / 2**20
print(json.dumps([done.returncode, wall, used.ru_utime + used.ru_stime, megabytes, done.stdout]))
