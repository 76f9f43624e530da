"""Pyomo's three ways to the executable, against the answers of the real IPOPT."""

import logging
import re
import subprocess
from pathlib import Path

import models
import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus

each_model = pytest.mark.parametrize("model", models.MODELS)
each_name = pytest.mark.parametrize("name", ["npasa", "ipopt"])


def near(values):
    return pytest.approx(values, abs=1e-5)


@each_name
@each_model
def test_values_and_duals(name, model):
    m = models.with_suffixes(model())
    results = pyo.SolverFactory(name).solve(m, options={"tol": 1e-8})
    assert pyo.check_optimal_termination(results) and "npasa" in results.solver.message
    assert models.answer(m) == {part: near(values) for part, values in models.recorded(model).items()}


@each_model
def test_the_new_interface(model, caplog):
    m, expected = model(), models.recorded(model)
    results = NewSolverFactory("ipopt").solve(m, solver_options={"mu_strategy": "adaptive", "sb": "yes"}, time_limit=60)
    assert results.solution_status == SolutionStatus.optimal and "npasa" in results.solver_log
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
    x, rows = list(m.x.values()), list(m.component_data_objects(pyo.Constraint))
    duals, costs = results.solution_loader.get_duals(), results.solution_loader.get_reduced_costs()
    assert [v.value for v in x] == near(expected["x"])
    assert [duals[row] for row in rows] == near(expected["dual"])
    assert [costs[v] for v in x] == near([low + high for low, high in zip(expected["zL"], expected["zU"], strict=True)])
    assert len(results.extra_info.iteration_log) == results.extra_info.iteration_count + 1
    assert abs(results.extra_info.incumbent_objective) == near(abs(expected["f"][0]))


def test_versions():
    assert pyo.SolverFactory("npasa").available()
    assert pyo.SolverFactory("ipopt").version()[:3] == NewSolverFactory("ipopt").version() == (3, 14, 19)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("npasa", {"max_iterations": 1}),
        ("npasa", {"max_iter": 1, "linear_solver": "ma27"}),
        ("ipopt", {"max_iter": 1}),
        ("ipopt", {"OF_max_iter": 1}),
        ("ipopt", {"max_iterations": 1}),
    ],
)
def test_options_of_both_solvers(name, options):
    results = pyo.SolverFactory(name).solve(models.entropy(), options=options, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations


@each_name
def test_an_option_with_spaces(name, tmp_path):
    log = tmp_path / "a log.txt"
    pyo.SolverFactory(name).solve(models.quadratic(), options={"output_file": str(log)})
    assert "EXIT: Optimal Solution Found." in log.read_text()


@pytest.mark.parametrize("model", [models.hs71, models.hs71_maximised])
def test_duals_go_in_for_a_warm_start(model, tmp_path):
    m, log = models.with_suffixes(model()), tmp_path / "log"

    def iterations(**options):
        pyo.assert_optimal_termination(
            pyo.SolverFactory("npasa").solve(m, options={"output_file": str(log), **options})
        )
        return int(re.search(r"Number of Iterations\.*: (\d+)", log.read_text())[1])

    cold = iterations()
    m.ipopt_zL_in, m.ipopt_zU_in = (pyo.Suffix(direction=pyo.Suffix.EXPORT) for _ in range(2))
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    m.ipopt_zU_in.update(m.ipopt_zU_out)
    assert iterations(warm_start_init_point="yes") <= 1 < cold
    assert models.answer(m)["dual"] == near(models.recorded(model)["dual"])


@each_name
def test_infeasible_and_unbounded(name):
    def ending(m):
        return pyo.SolverFactory(name).solve(m, load_solutions=False).solver.termination_condition

    m = models.linear()
    m.impossible = pyo.Constraint(expr=m.x[0] + m.x[1] >= 100)
    assert ending(m) == pyo.TerminationCondition.infeasible
    m, (a, b) = models.with_variables([0, 0])
    m.f, m.row = pyo.Objective(expr=a), pyo.Constraint(expr=a <= b)
    assert ending(m) == pyo.TerminationCondition.unbounded


def test_a_square_system_needs_no_objective():
    m, (a, b) = models.with_variables([1, 2], (0, None))
    m.circle, m.line = pyo.Constraint(expr=a**2 + b**2 == 25), pyo.Constraint(expr=b - a == 1)
    pyo.assert_optimal_termination(pyo.SolverFactory("npasa").solve(m))
    assert [a.value, b.value] == near([3, 4])


@each_name
def test_integer_variables_are_refused(name, caplog):
    m = models.linear()
    m.x[0].domain = pyo.Integers
    with pytest.raises(ApplicationError):
        pyo.SolverFactory(name).solve(m)
    assert "integer" in caplog.text


def test_an_imported_function(tmp_path):
    library = tmp_path / "cube.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("cube.c")], check=True)
    m, (a,) = models.with_variables([1], (0, 5))
    m.cube = pyo.ExternalFunction(library=str(library), function="cube")
    m.f = pyo.Objective(expr=m.cube(a) - 12 * a)
    pyo.assert_optimal_termination(pyo.SolverFactory("npasa").solve(m))
    assert a.value == near(2)
