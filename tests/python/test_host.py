"""How the package lives in a Python process: exceptions, Ctrl-C, threads, memory and symbols."""

import contextlib
import ctypes
import gc
import io
import signal
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from problems import FIRST, ROW, assert_near, gradient, hessian, value

import npasa


class Mine(BaseException):
    pass


@pytest.mark.parametrize("keyword", ["f", "gradient", "hessian", "iteration_callback", "poll_callback", "log_callback"])
def test_an_exception_arrives_as_itself_and_ends_the_calls(keyword):
    error, calls = Mine(), []

    def call(name, function, *arguments):
        calls.append(name)
        if name == keyword and calls.count(name) == 2:
            raise error
        return function(*arguments)

    functions = {"f": value, "gradient": gradient, "hessian": hessian}
    functions |= dict.fromkeys(["iteration_callback", "poll_callback", "log_callback"], lambda *_: None)
    wrapped = {name: lambda *a, name=name, f=f: call(name, f, *a) for name, f in functions.items()}
    solver = npasa.Solver(x0=[3, -3], print_level=2, **ROW, **wrapped)
    with pytest.raises(Mine) as caught:
        solver.solve()
    assert caught.value is error and caught.traceback[-1].name == "call"
    assert calls[-1] == keyword and calls.count(keyword) == 2
    assert_near(solver.solve().x, FIRST)


def endless():
    """A solve with no callback, which only its time limit would end."""
    return npasa.solve(
        npasa.Quadratic(-np.eye(30)), np.zeros(30), lo=-1, hi=1, restarts=10**12, max_iterations=np.inf, max_seconds=60
    )


def test_ctrl_c_arrives_from_a_thread_that_runs_meanwhile():
    # The timer's thread can only run if the solve has let go of the GIL.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer, began = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]), time.monotonic()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    assert time.monotonic() - began < 50


def test_the_log_goes_to_the_sys_stdout_of_the_moment(capfd):
    solver = npasa.Solver(value, [3, -3], print_level=2, **ROW)
    with contextlib.redirect_stdout(io.StringIO()) as text:
        solver.solve()
    assert "iter" in text.getvalue() and "optimal" in text.getvalue()
    assert capfd.readouterr().out == ""


def test_a_callback_may_keep_and_change_its_arrays():
    kept = []

    def f(x):
        kept.append((x, x.copy()))
        return value(x)

    def spoiling(x):
        g = gradient(x)
        x[:] = np.nan
        return g

    assert_near(npasa.solve(f, [3, -3], gradient=spoiling, **ROW).x, FIRST)
    gc.collect()
    assert len(kept) > 3 and all(np.array_equal(x, copy) for x, copy in kept)


@pytest.mark.parametrize(
    "form",
    [
        list,
        lambda a: [Fraction(entry) for entry in a],
        lambda a: np.repeat(a, 3)[::3],
        lambda a: np.array(a[::-1])[::-1],
        lambda a: np.array(a, dtype=">f8"),
        lambda a: np.array(a, dtype=np.longdouble),
        lambda a: np.frombuffer(b"." + np.array(a, dtype=float).tobytes(), offset=1),
        lambda a: np.reshape(a, (-1, 1)),
    ],
)
def test_forms_of_vectors(form):
    result = npasa.solve(value, form([3, -3]), gradient=lambda x: form(gradient(x)), lo=form([1, -5]), **ROW)
    assert_near(result.x, [1, -1])


def test_integers_everywhere():
    ones = np.ones(2, dtype=np.int8)
    result = npasa.solve(
        lambda x: x.sum(), ones, gradient=lambda x: ones, hessian=lambda x: np.zeros((2, 2), int), lo=-ones
    )
    assert result.x.tolist() == [-1, -1] and ones.tolist() == [1, 1]


def test_nan_means_undefined():
    result = npasa.solve(lambda x: x[0] - np.log(x[0]) if x[0] > 0 else np.nan, [30], gradient=lambda x: 1 - 1 / x)
    assert_near(result.x, [1])
    assert npasa.solve(lambda x: np.nan, [1]).status == "evaluation_error"


def test_a_solve_inside_a_callback():
    def f(x):
        return npasa.project(x, lo=1).objective + x @ x / 2

    assert_near(npasa.solve(f, [3, -3]).x, [0.5, 0.5])
    solver = npasa.Solver(lambda x: solver.solve(), [1])
    with pytest.raises(RuntimeError, match="in use"):
        solver.solve()


def test_solvers_on_several_threads():
    def solve(shift):
        return npasa.solve(lambda x: value(x - shift), [3, -3], A=[1, 1], bl=2 * shift).x - shift

    with ThreadPoolExecutor(4) as pool:
        assert_near(list(pool.map(solve, range(12))), [FIRST] * 12)


def test_a_solver_that_its_callback_refers_to_is_collected():
    class Model:
        def __init__(self):
            self.solver = npasa.Solver(self.f, [3, -3], iteration_callback=self.watch, **ROW)

        def f(self, x):
            return value(x)

        def watch(self, iterate):
            pass

    model = Model()
    model.solver.solve()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_callbacks_leak_no_reference():
    g = np.ones(2)
    before = sys.getrefcount(g)
    npasa.solve(np.sum, [3, 4], gradient=lambda x: g, lo=0)
    assert sys.getrefcount(g) == before


def test_no_c_interface_is_exported():
    module = ctypes.CDLL(npasa._core.__file__)
    assert hasattr(module, "PyInit__core")
    assert not any(hasattr(module, name) for name in ("IpoptSolve", "CreateIpoptProblem", "pasa", "npasa_solve"))
