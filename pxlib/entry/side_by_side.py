"""Advance several chains together, in this process or on an executor.

A chain carries its own generator, so its draws do not depend on where, or in how many rounds, it
runs. Every round ends with all the chains at one length.
"""

import pickle
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import partial
from itertools import islice
from typing import Any, NamedTuple
from uuid import uuid4

from pxlib.chains.recording import BLOCK, Observations
from pxlib.chains.sweeps import Position, states_from
from pxlib.chains.target import Step, Target
from pxlib.entry.pools import free_cores, own_pool
from pxlib.foundations.threads import one_blas_thread

_WORTH_A_POOL = 5.0  # Processor seconds that are still to come. Starting one takes about one.
_ROUND = 0.5  # Seconds for a chain's round elsewhere.


class Job(NamedTuple):
    """What all the chains share."""

    target: Target[Any]
    steps: Sequence[Step]

    def advance(self, position: Position[Any], sweeps: int, observe: bool) -> Observations:
        """Take some sweeps, and return what is to be recorded of each."""
        states = islice(states_from(position, self.target, self.steps), sweeps)
        return [self.target.observe(state) if observe else {} for state in states]


# A worker keeps its last job by name, and with it whatever the model has worked out.
_LAST_JOB: dict[str, Job] = {}


class SideBySide:
    """Runs chains on `executor`. With none, it starts a pool once the work is seen to be long.

    Only pxlib's own steps go to that pool, if `may_start_pool`, since a user's may count or record
    things here.
    """

    def __init__(
        self,
        job: Job,
        positions: list[Position[Any]],
        executor: Executor | None,
        may_start_pool: bool,
        cleanup: ExitStack,
    ) -> None:
        self._job = job
        self._positions = positions
        self._executor = executor
        self._may_start_pool = may_start_pool and len(positions) > 1
        self._cleanup = cleanup
        self._packed = b"" if executor is None else _pack(job)
        self._name = uuid4().hex
        self._seconds_a_sweep = float("inf")

    def run(self, sweeps: int, observe: bool, later: int = 0) -> Iterator[list[Observations]]:
        """Yield each round's observations, by chain. `later` more sweeps are sure to follow."""
        while sweeps:
            began = time.process_time()
            if self._executor is None:
                size = min(sweeps, BLOCK)
                seen = [self._job.advance(position, size, observe) for position in self._positions]
                self._consider_pool((time.process_time() - began) / size * (sweeps + later))
            else:
                size = min(sweeps, self._round_size())
                seen = self._elsewhere(self._executor, size, observe)
            sweeps -= size
            yield seen

    def _consider_pool(self, seconds_to_come: float) -> None:
        if not self._may_start_pool or seconds_to_come < _WORTH_A_POOL:
            return
        self._may_start_pool = False
        if free_cores() == 1:
            return
        try:
            self._packed = _pack(self._job)
        except (TypeError, pickle.PicklingError):  # A user's prior may hold what cannot be sent.
            return
        self._executor = self._cleanup.enter_context(own_pool(len(self._positions)))

    def _round_size(self) -> int:
        return BLOCK * (1 + int(_ROUND / self._seconds_a_sweep / BLOCK))

    def _elsewhere(self, executor: Executor, sweeps: int, observe: bool) -> list[Observations]:
        work = partial(_advance, self._name, sweeps, observe)
        futures = []
        try:
            for position in self._positions:
                futures.append(executor.submit(work, position))
            # A model can be large, so it goes only to a worker that turns out to lack it.
            for chain, position in enumerate(self._positions):
                if futures[chain].result() is None:
                    futures[chain] = executor.submit(work, position, self._packed)
            positions, seen, seconds = zip(*(future.result() for future in futures), strict=True)
        finally:
            for future in futures:
                future.cancel()
        self._positions = list(positions)
        self._seconds_a_sweep = max(*seconds, 1e-4) / sweeps
        return list(seen)


def _pack(job: Job) -> bytes:
    import cloudpickle  # It can send a step or a prior that was defined in a notebook.

    return bytes(cloudpickle.dumps(job))


def _advance(
    name: str, sweeps: int, observe: bool, position: Position[Any], packed: bytes = b""
) -> tuple[Position[Any], Observations, float] | None:
    """Take a round in a worker, or return None if it has neither kept the job nor been sent it."""
    job = _LAST_JOB.get(name)
    if job is None:
        if not packed:
            return None
        job = pickle.loads(packed)
        _LAST_JOB.clear()
        _LAST_JOB[name] = job
    with one_blas_thread():
        began = time.thread_time()
        seen = job.advance(position, sweeps, observe)
    return position, seen, time.thread_time() - began
