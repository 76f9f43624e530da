"""Pyomo models with unique answers and duals.

To record another solver's answers in ipopt.json, run this file with the path of its executable.
"""

import json
import sys
from pathlib import Path

import pyomo.environ as pyo

RECORD = Path(__file__).with_name("ipopt.json")


def with_variables(start, bounds=(None, None)):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(start)), initialize=dict(enumerate(start)), bounds=bounds)
    return m, list(m.x.values())


def linear():
    m, (a, b, c, d) = with_variables([0, 0, 0, 0], (0, 3))
    m.f = pyo.Objective(expr=5 * a + 4 * b + 3 * c - d + 7, sense=pyo.maximize)
    m.labour = pyo.Constraint(expr=a + 2 * b + c + d <= 7)
    m.blend = pyo.Constraint(expr=(1, b - c + d / 2, 4))
    return m


def quadratic():
    m, (a, b, c) = with_variables([1, 1, 1], (0, 1.5))
    m.f = pyo.Objective(expr=(a - 3) ** 2 + (a + b + c - 1) ** 2 + b * c + 4 * c + b**2 / 2)
    m.balance = pyo.Constraint(expr=a + 2 * b - c == 2)
    return m


def entropy():
    """Its logarithms are undefined at the start."""
    m, x = with_variables([0, 0, 0], (0, None))
    m.f = pyo.Objective(expr=-sum(v * pyo.log(v) for v in x), sense=pyo.maximize)
    m.total = pyo.Constraint(expr=sum(x) == 1)
    m.mean = pyo.Constraint(expr=x[1] + 2 * x[2] >= 1.5)
    return m


def squared_sine():
    """A square, but no quadratic."""
    m, (a, b) = with_variables([0.5, 0.5], (0, 1))
    m.f = pyo.Objective(expr=pyo.sin(a + b) ** 2 + (a - 0.2) ** 2 + (b - 0.5) ** 2)
    m.row = pyo.Constraint(expr=a + 2 * b >= 1)
    return m


def hs71(sign=1):
    m, (a, b, c, d) = with_variables([1, 5, 5, 1], (1, 5))
    m.f = pyo.Objective(expr=sign * (a * d * (a + b + c) + c), sense=pyo.minimize if sign > 0 else pyo.maximize)
    m.product = pyo.Constraint(expr=a * b * c * d >= 25)
    m.sphere = pyo.Constraint(expr=a**2 + b**2 + c**2 + d**2 == 40)
    return m


def hs71_maximised():
    return hs71(-1)


def shared_logarithm():
    """Both kinds of row, and a named expression that is undefined at 0."""
    m, (a, b, c) = with_variables([2, 2, 2], (None, 2.5))
    m.e = pyo.Expression(expr=pyo.log(a) + pyo.log(b))
    m.f = pyo.Objective(expr=a + 3 * b - c + m.e**2 / 10)
    m.floor = pyo.Constraint(expr=m.e >= 0.5)
    m.link = pyo.Constraint(expr=2 * a - c + b / 2 <= 2)
    return m


MODELS = [linear, quadratic, entropy, squared_sine, hs71, hs71_maximised, shared_logarithm]


def with_suffixes(m):
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT if name == "dual" else pyo.Suffix.IMPORT))
    return m


def answer(m):
    x = list(m.x.values())
    return {
        "f": [pyo.value(m.f)],
        "x": [v.value for v in x],
        "dual": [m.dual[row] for row in m.component_data_objects(pyo.Constraint)],
        "zL": [m.ipopt_zL_out.get(v, 0) for v in x],
        "zU": [m.ipopt_zU_out.get(v, 0) for v in x],
    }


def recorded(model):
    return json.loads(RECORD.read_text())[model.__name__]


if __name__ == "__main__":
    solver, lines = pyo.SolverFactory("ipopt", executable=sys.argv[1]), []
    for model in MODELS:
        m = with_suffixes(model())
        pyo.assert_optimal_termination(solver.solve(m, options={"tol": 1e-12, "bound_relax_factor": 0}))
        rounded = {name: [round(value, 8) + 0.0 for value in values] for name, values in answer(m).items()}
        lines.append(f'"{model.__name__}": {json.dumps(rounded)}')
    lines.insert(0, f'"solver": "IPOPT {".".join(map(str, solver.version()[:3]))}"')
    RECORD.write_text("{\n  " + ",\n  ".join(lines) + "\n}\n")
