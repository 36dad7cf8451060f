"""Where the chains run, and that their draws do not depend on it."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import joblib
import numpy as np
import pytest
import threadpoolctl
from brute_force import SMALL

import pxlib
from pxlib import regression
from pxlib.entry import pools, side_by_side

NOISE = np.random.default_rng(1).standard_normal((20, 301))
Y = NOISE[:, 0] + NOISE[:, -1]
RUN = {"draws": 45, "burn": 25, "chains": 3, "seed": 1, "progress": False}
FITS = {
    "means": lambda **run: pxlib.sample(SMALL, method="flow", mean="estimate", **RUN | run),
    "tall": lambda **run: pxlib.regress(NOISE[:, :5], Y, **RUN | run),
    "wide": lambda **run: pxlib.regress(NOISE[:, :300], Y, **RUN | run),
    "logistic": lambda **run: pxlib.regress(NOISE[:, :300], Y > 0, **RUN | run),
}


@pytest.fixture
def pools_started(monkeypatch):
    """Make every fit seem long, on a computer with two cores, and count the pools."""
    started = []
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    monkeypatch.setattr(side_by_side, "_WORTH_A_POOL", -1)
    monkeypatch.setattr(side_by_side, "own_pool", lambda n: started.append(n) or pools.own_pool(n))
    return started


def assert_same(one, other):
    np.testing.assert_array_equal(one.tau, other.tau)
    assert one.table().equals(other.table())


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("name", FITS)
def test_an_executor_gives_the_same_fit(name, processes):
    here = FITS[name]()
    assert_same(FITS[name](executor=processes), here)
    with ThreadPoolExecutor(3) as threads:
        assert_same(FITS[name](executor=threads), here)
    assert not np.array_equal(FITS[name](seed=2).tau, here.tau)


@pytest.mark.slow
def test_dask_gives_the_same_fit():
    from distributed import Client

    with Client(processes=False, dashboard_address=None, n_workers=1) as client:
        assert_same(FITS["wide"](executor=client.get_executor()), FITS["wide"]())
        with pytest.raises(TypeError, match="get_executor"):
            FITS["tall"](executor=client)


def test_a_long_fit_moves_to_a_pool_and_leaves_no_worker(pools_started, monkeypatch):
    before = set(multiprocessing.active_children())
    pooled = FITS["wide"]()
    assert pools_started == [3] and set(multiprocessing.active_children()) <= before
    monkeypatch.setattr(side_by_side, "_WORTH_A_POOL", 5.0)
    assert_same(pooled, FITS["wide"]())
    assert pools_started == [3]  # That one was short.


def test_no_pool_for_one_chain_for_a_users_steps_or_for_a_prior_that_cannot_be_sent(pools_started):
    class Locked(pxlib.Horseshoe):
        lock = threading.Lock()

    calls = []
    FITS["tall"](chains=1)
    FITS["tall"](method=[*regression.PX, lambda rng, state, model: calls.append(1) or state])
    FITS["tall"](prior=Locked())
    assert not pools_started and len(calls) == 3 * 70


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_a_fit_in_one_of_scikit_learns_workers_has_one_core(backend, pools_started):
    def cores():
        import loky

        real, loky.cpu_count = loky.cpu_count, lambda: 2
        try:
            return pools.free_cores()
        finally:
            loky.cpu_count = real

    assert cores() == 2
    assert joblib.Parallel(2, backend=backend)([joblib.delayed(cores)()]) == [1]


def test_an_error_in_a_worker_comes_back_with_its_cause(processes):
    with pytest.raises(TypeError, match="returned NoneType"):
        FITS["tall"](method=[lambda rng, state, model: None], executor=processes)


def carries_the_model(work):
    return isinstance(work[-1], bytes)


def test_a_worker_is_sent_the_model_in_the_first_round_only(monkeypatch):
    monkeypatch.setattr(side_by_side, "_ROUND", 0)
    sent = []

    class Counting(ThreadPoolExecutor):
        def submit(self, *work):
            sent.append(carries_the_model(work))
            return super().submit(*work)

    with Counting(1) as pool:
        FITS["tall"](executor=pool)
    assert len(sent) > 20 and 1 <= sum(sent) == sum(sent[:6])


def test_ctrl_c_keeps_the_rounds_that_were_finished(monkeypatch):
    monkeypatch.setattr(side_by_side, "_ROUND", 0)

    class Interrupted(ThreadPoolExecutor):
        left = 3 * 6 + 1

        def submit(self, *work):
            self.left -= not carries_the_model(work)
            if self.left < 0:
                raise KeyboardInterrupt
            return super().submit(*work)

    with Interrupted() as pool, pytest.warns(pxlib.ConvergenceWarning, match="first 30 draws"):
        stopped = FITS["tall"](executor=pool)
    np.testing.assert_array_equal(stopped.tau, FITS["tall"]().tau[:, :30])


def test_blas_has_one_thread_during_a_sweep_and_its_own_number_afterwards():
    def threads():
        return {one["num_threads"] for one in controller.info()}

    def spy(rng, state, model):
        seen.update(threads())
        return state

    seen = set()
    controller = threadpoolctl.ThreadpoolController().select(user_api="blas")
    with controller.limit(limits=2):
        fit = FITS["tall"](method=[*regression.PX, spy])
        states = pxlib.iterate(fit.model, [spy])
        next(states)
        assert seen == {1} and threads() == {2}
