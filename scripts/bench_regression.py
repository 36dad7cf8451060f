"""Measure `regress` as a user would run it: with its defaults, and no variable set for BLAS."""

import json
import os
import subprocess
import sys
import time
from contextlib import nullcontext
from itertools import islice
from unittest import mock

import psutil
from measuring import show
from problems import simulated

import pxlib
from pxlib.entry import by_hand

_VARIABLES = ("_NUM_THREADS", "_MAXIMUM_THREADS", "LOKY_MAX_CPU_COUNT")


def default_fit(n: int, p: int, seed: int) -> dict[str, float]:
    X, y = simulated(n, p, 0.5)
    began = time.perf_counter()
    fit = pxlib.regress(X, y, seed=seed, progress=False)
    seconds = time.perf_counter() - began
    sweeps = fit.tau.shape[1] * fit.thin
    return {"seconds": seconds, "sweeps": sweeps, "kept": fit.beta.nbytes, "ill": len(fit.concerns)}


def thirty_sweeps(limited: int) -> dict[str, float]:
    model = pxlib.make_regression(*simulated(200, 300, 0.5))
    unlimited = mock.patch.object(by_hand, "blas_limiter", lambda: nullcontext)
    with nullcontext() if limited else unlimited:
        began = time.perf_counter()
        list(islice(pxlib.iterate(model, seed=1), 30))
    return {"seconds": time.perf_counter() - began}


def in_new_process(task: str, *sizes: int, **variables: str) -> dict[str, float]:
    """Return a task's figures, and the most memory that it and its workers held at once."""
    plain = {name: value for name, value in os.environ.items() if not name.endswith(_VARIABLES)}
    command = [sys.executable, __file__, task, *map(str, sizes)]
    child = psutil.Popen(command, env=plain | variables, stdout=subprocess.PIPE)
    peak = 0
    while child.poll() is None:
        try:
            peak = max(peak, sum(one.memory_info().rss for one in [child, *child.children(True)]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.1)
    return dict(json.loads(child.stdout.read()), peak=peak)


def report_fit(n: int, p: int, seed: int, **variables: str) -> float:
    found = in_new_process("default_fit", n, p, seed, **variables)
    print(
        f"{n:,} × {p:,}{' on one core' if variables else ''}: {found['seconds']:.1f} s for "
        f"4 × {found['sweeps']:,} sweeps after burn-in, with {found['ill']} concerns; it keeps "
        f"{found['kept'] / 1e6:.0f} MB of β, and needs {found['peak'] / 1e6:.0f} MB at the peak",
        flush=True,
    )
    return found["seconds"]


def on_busy_cores() -> None:
    spin = [sys.executable, "-c", "while True: pass"]
    others = [subprocess.Popen(spin) for _ in range(os.cpu_count() or 1)]
    try:
        free, limited = (in_new_process("thirty_sweeps", flag)["seconds"] for flag in (0, 1))
    finally:
        for other in others:
            other.kill()
    show("30 sweeps of 200 × 300 on busy cores: without our limit on BLAS", free / limited)


def main() -> None:
    if sys.argv[1:]:
        print(json.dumps(globals()[sys.argv[1]](*map(int, sys.argv[2:]))))
        return
    # A fit runs until its diagnostics pass, so its time depends on its seed.
    for seed in (1, 2, 3):
        on_busy_cores()
        report_fit(100_000, 100, seed)
        alone = report_fit(100, 6000, seed, LOKY_MAX_CPU_COUNT="1")
        show("  on every core, against one", alone / report_fit(100, 6000, seed))
    report_fit(200, 50_000, seed=1)


if __name__ == "__main__":
    main()
