"""Callbacks, warnings, progress, interrupts, threads and processes."""
import multiprocessing
import os
import signal
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import isinglass as ising

LINE = dict(x=np.arange(4.0), y=[0.1, 2.0, 4.1, 5.9], sigma=0.1, parameters=dict(a=1))
SLOPE = 27.9 / 14  # sum(x y) / sum(x x)


class Mine(Exception):
    pass


def test_a_model_may_be_python_or_lua(tmp_path):
    file = tmp_path / "line.lua"
    file.write_text("return function(x, p) return p.a * x end")
    for given in (dict(model=lambda x, p: p.a * x), dict(curve=lambda x, p: p["a"] * x),
                  dict(model=file), dict(model=str(file))):
        fit = ising.fit(**given, **LINE)
        assert fit.parameters.a.value == pytest.approx(SLOPE)
        assert fit.parameters.a.error == pytest.approx(0.1 / 14**0.5)
    assert fit.band(lambda p: 2 * p.a).value == pytest.approx(2 * SLOPE)
    assert fit.predict(np.array([1, 2])) == pytest.approx([SLOPE, 2 * SLOPE])


@pytest.mark.parametrize("raised", [Mine("mine"), StopIteration(), SystemExit(3)])
@pytest.mark.parametrize("good_calls", [0, 9])
def test_an_exception_comes_back_as_itself(raised, good_calls):
    calls = []

    def model(x, p):
        calls.append(x)
        if len(calls) > good_calls:
            raise raised
        return p.a * x

    with pytest.raises(type(raised)) as caught:
        ising.fit(model=model, **LINE)
    assert caught.value is raised and caught.traceback[-1].name == "model"
    assert len(calls) == good_calls + 1 and ising.F_plus(1) > 0


def test_a_callback_may_call_the_library_and_catch_its_errors():
    def failing(x, p):
        raise Mine

    def job(T):
        with pytest.raises(Mine):
            ising.fit(model=failing, **LINE)
        with pytest.raises(ising.Error):
            ising.F_plus(-1)
        return T, ising.model().at(T=T, h=0).xi

    results, failures = ising.distribute([2.3, 2.4], job)
    assert results[1, 1] == ising.model().at(T=2.4, h=0).xi and not failures


def test_a_callback_gets_the_arguments_that_it_requires():
    assert ising.lua("(...)(1, 2, 3)", lambda a, b, c=7: [a, b, c]).tolist() == [1, 2, 7]
    assert ising.lua("(...)(1, 2, 3)", lambda *all: len(all)) == 3
    term = dict(fields=lambda t: (t, 2 * t))
    assert ising.lua("local a, b = (...).fields(3) return a + b", term) == 9


def test_a_callback_with_a_wrong_result_is_named():
    with pytest.raises(TypeError, match="the result of model"):
        ising.fit(model=lambda x, p: 1j, **LINE)


def test_a_cache_refuses_a_python_function(tmp_path):
    with pytest.raises(ising.Error, match="cannot be cached"):
        ising.distribute([1], abs, cache=tmp_path)


def test_warnings_point_at_the_callers_line():
    for _ in range(8):
        with pytest.warns(ising.IsinglassWarning, match="scaling region") as caught:
            ising.model().at(T=9, h=0)
        assert caught[0].filename == __file__
    with warnings.catch_warnings(), pytest.raises(UserWarning, match="careful"):
        warnings.simplefilter("error")
        ising.warn("careful")


def test_progress_reaches_a_handler_which_may_stop_the_call():
    def handler(task, fraction):
        if 0 < fraction < 1:
            raise Mine(task)

    usual = ising.on_progress(handler)
    try:
        with pytest.raises(Mine):
            ising.simulate(L=32, T=3, samples=10**6)
    finally:
        ising.on_progress(usual)


def endless_fit():
    while True:
        ising.fit(model=lambda x, p: p.a * x, **LINE)


@pytest.mark.parametrize("work", [
    lambda: ising.spins(L=256, T=2.3).sweep(10**9),
    lambda: ising.simulate(L=64, T=2.3, samples=10**7),
    lambda: ising.lua("while true do pcall(function() while true do end end) end"),
    lambda: ising.lua("(...)()", lambda: time.sleep(100)),
    endless_fit,
])
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_ctrl_c_stops_it(work):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread runs only if the call has let go of the interpreter.
    threading.Timer(0.15, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        work()
    signal.signal(signal.SIGINT, previous)
    assert ising.F_plus(1) > 0


def test_a_thread_can_call_while_another_is_inside_a_call():
    barrier = threading.Barrier(2, timeout=30)
    with ThreadPoolExecutor(2) as pool:
        places = pool.map(lambda _: ising.lua("(...)()", barrier.wait), range(2))
        assert sorted(places) == [0, 1]


def test_objects_pass_between_threads():
    model, spins = ising.model(), ising.spins(L=8, T=3)
    with ThreadPoolExecutor(3) as pool:
        points = list(pool.map(lambda T: model.at(T=T, h=0), np.linspace(2.3, 2.4, 30)))
        list(pool.map(spins.sweep, [1] * 30))
        theirs = pool.submit(ising.random).result()
    alone = ising.spins(L=8, T=3)
    alone.sweep(30)
    assert (spins.rows() == alone.rows()).all()
    assert ising.lua("local a, b = ... return a.xi + b.L", points[0], spins) == points[0].xi + 8
    with pytest.raises(ising.Error, match="another thread"):
        ising.lua("...", theirs, spins)


def magnetization(seed):
    spins = ising.spins(L=512, T=2.3, seed=seed, threads=2)
    spins.sweep(2)
    return spins.magnetization()


def test_a_forked_process_can_simulate():
    expected = magnetization(5)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(magnetization, (5,)).get(60) == expected
