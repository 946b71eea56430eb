"""Waits that a user feels directly, in seconds."""

import signal
import subprocess
import sys
import time
from collections.abc import Iterator

import quadrat as qd
from benchmarks.measuring import Figure, seconds, timed

QUADRAT = [sys.executable, "-m", "quadrat"]


def figures() -> Iterator[Figure]:
    [helping] = timed(lambda: subprocess.check_output([*QUADRAT, "--help"]))
    yield Figure("seconds for --help", helping, "a new process", most=0.5)
    [tiny] = timed(lambda: qd.simulate(qd.Wator(), size=(3, 3), time=4, every=1, replicates=4000))
    yield Figure("seconds for 4,000 replicates of 3x3", tiny, "time 4, five rows each", most=5)
    yield Figure("seconds from Ctrl-C to exit", interrupt(), "4 replicates of 3000x3000", most=1)


def interrupt() -> float:
    line = "run wator --size 3000x3000 --time 1e5 --every 1e5 --replicates 4"
    process = subprocess.Popen(
        [*QUADRAT, *line.split()],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    time.sleep(5)
    process.send_signal(signal.SIGINT)
    return seconds(process.wait)
