"""The executable from the command line: its log, its options, and the files that it refuses."""

import os
import re
import struct
import subprocess
from pathlib import Path

import models
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

NL, SOL = Path("model.nl"), Path("model.sol")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(m, names=False):
    m.write(str(NL), io_options={"symbolic_solver_labels": names})
    return NL.read_text()


def run(*arguments, program="npasa", **environment):
    """The exit status, and all that was printed."""
    done = subprocess.run(
        [program, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | environment,
        timeout=60,
    )
    return done.returncode, done.stdout.decode(errors="replace")


def assert_solves(model, *arguments):
    status, output = run(*arguments)
    assert status == 0, output
    found = float(re.search(r"optimal solution found; objective (\S+)", output)[1])
    assert found == pytest.approx(models.recorded(model)["f"][0], abs=1e-6)
    return output


def assert_refuses(words, *arguments):
    status, output = run(*arguments)
    assert status == 1 and re.search(words, output) and not SOL.exists(), output


def test_help_and_version():
    for arguments, words in [
        ("--help", "Usage: npasa"),
        ("--version", r"^npasa \d+\.\d+\.\d+"),
        ("-=", "\ntolerance\n"),
    ]:
        status, output = run(arguments)
        assert status == 0 and re.search(words, output)
    assert_refuses("Usage: npasa")
    assert_refuses("unknown flag --solve", "--solve")


def test_a_model_alone_prints_a_log_and_writes_nothing():
    write(models.entropy(), names=True)
    output = assert_solves(models.entropy, "model.nl")
    assert "iter    objective" in output and "maximised" in output and not SOL.exists()
    output = assert_solves(models.entropy, "model", "print_level=0", "wantsol=7")
    assert "iter" not in output and re.search(r"x\[2\] +0\.616.*mean +-0\.834", output, re.DOTALL) and SOL.exists()


@pytest.mark.parametrize(("model", "is_quadratic"), [(models.quadratic, True), (models.squared_sine, False)])
def test_a_quadratic_is_not_evaluated_again(model, is_quadratic):
    write(model())
    output = assert_solves(model, "model")
    assert bool(re.search(r"function evaluations += 1\n", output)) == is_quadratic


@pytest.mark.parametrize(("power", "is_quadratic"), [(1, True), (2, False)])
def test_the_degree_of_a_named_expression(power, is_quadratic):
    m, (a, b) = models.with_variables([3, 3])
    m.e = pyo.Expression(expr=a**2 + b**2 - 2 * a + 3)
    m.f, m.row = pyo.Objective(expr=m.e**power + m.e), pyo.Constraint(expr=b >= 1)
    assert "\nV" in write(m)
    output = run("model")[1]
    assert float(output.split("objective ")[-1]) == pytest.approx(3**power + 3)
    assert bool(re.search(r"function evaluations += 1\n", output)) == is_quadratic


def as_binary(text):
    """The same model in the binary format. Each line is a letter, if any, and then numbers."""
    lines = [line.split("#")[0].strip() for line in text.splitlines()]
    header = ["b" + lines[0][1:], *lines[1:5], "0 0 0 1", *lines[6:10]]
    data, segment = "\n".join([*header, ""]).encode(), ""
    for line in lines[10:]:
        if line[0].isalpha():
            letter, words = line[0], line[1:].split()
            segment, kinds = letter, "d" if letter == "n" else "i" * len(words)
        elif segment in "rb":
            letter, words = line[0], line[1:].split()
            kinds = "d" * len(words)
        else:
            letter, words = "", line.split()
            kinds = "id"[: len(words)]
        numbers = [int(word) if kind == "i" else float(word) for kind, word in zip(kinds, words, strict=True)]
        data += letter.encode() + struct.pack("=" + kinds, *numbers)
    return data


def test_a_binary_file_gets_a_binary_answer():
    NL.write_bytes(as_binary(write(models.quadratic())))
    assert_solves(models.quadratic, "model", "-s")
    assert b"binary" in SOL.read_bytes()[:12] and struct.pack("d", 1.5) in SOL.read_bytes()


def test_a_file_saved_by_an_editor():
    NL.write_bytes((write(models.quadratic()) + "\n  \n").replace("\n", "\r\n").encode())
    assert_solves(models.quadratic, "model")


def test_a_term_of_the_expression_that_cancels_a_coefficient():
    text = write(models.entropy()).replace("O0 1\n", "O0 1\no1\n").replace("\nx3\n", "\nv0\nx3\n")
    assert "G0 3\n0 0" in text
    NL.write_text(text.replace("G0 3\n0 0", "G0 3\n0 1"))
    assert_solves(models.entropy, "model")


@pytest.mark.parametrize("form", [str.encode, as_binary])
def test_every_truncation_is_refused(form):
    whole = form(write(models.entropy()))
    for length in range(len(whole)):
        # Within a comment of the header, one place is as good as another.
        if length % 20 == 0 or b"#" not in whole[:length].rsplit(b"\n")[-1]:
            NL.write_bytes(whole[:length])
            assert_refuses("truncated|empty", "model", "-AMPL")


def test_every_missing_line_is_refused():
    lines = write(models.quadratic()).splitlines(keepends=True)
    for at in range(len(lines)):
        NL.write_text("".join(lines[:at] + lines[at + 1 :]))
        assert_refuses("npasa: ", "model", "-AMPL")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"C0\nn0\n", ""),
        (r"b\n(0 .*\n)+", ""),
        (r"r\n.*\n", ""),
        (r"(J0 3\n)0", r"\g<1>1"),
        (r"(J0 3\n)0", r"\g<1>1000000000"),
        (r"(G0 3\n)0", r"\g<1>2"),
        (r"(G0 3\n)0", r"\g<1>7"),
        (r"\nv0", r"\nv99"),
        (r"\no2", r"\no999"),
        (r"\n 3 1 1", r"\n 2000000000 1 1"),
    ],
)
def test_damage_is_refused(old, new):
    text, count = re.subn(old, new, write(models.quadratic()), count=1)
    assert count == 1
    NL.write_text(text)
    assert_refuses("damaged", "model", "-AMPL")


@pytest.mark.parametrize("model", [models.quadratic, models.shared_logarithm])
def test_no_wrong_count_in_the_header_gives_a_wrong_answer(model):
    text = write(model())
    header = "".join(text.splitlines(keepends=True)[:10])
    for number in re.finditer(r"(?<= )\d+(?=[\d ]*\t)", header):
        for wrong in (int(number[0]) - 1, int(number[0]) + 1, 10**9):
            NL.write_text(f"{text[: number.start()]}{wrong}{text[number.end() :]}")
            if run("model")[0] != 1:
                assert_solves(model, "model")


def test_files_that_are_no_model():
    assert_refuses("cannot read absent.nl: No such file", "absent")
    Path("folder.nl").mkdir()
    assert_refuses("cannot read folder.nl: Is a directory", "folder.nl")
    text = write(models.quadratic())
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le"):
        NL.write_text(text, encoding)
        assert_refuses("byte-order mark or is UTF-16", "model")
    Path("model.txt").write_text(text)
    assert_refuses("model.txt must be renamed to end in .nl", "model.txt")
    NL.write_text("var x; minimize f: x^2;")
    assert_refuses("not in AMPL's .nl format", "model")


def test_what_npasa_does_not_solve():
    m = models.hs71()
    m.x[1].domain = pyo.Integers
    write(m)
    assert_refuses("integer or binary", "model", "-AMPL")

    m = models.linear()
    m.sos = pyo.SOSConstraint(var=m.x, sos=1)
    write(m)
    assert_refuses("special ordered sets", "model", "-AMPL")

    m = models.linear()
    m.pair = Complementarity(expr=complements(m.x[0] >= 0, m.x[1] + m.x[2] >= 1))
    pyo.TransformationFactory("mpec.nl").apply_to(m)
    write(m)
    assert_refuses("complementarity", "model", "-AMPL")

    m = models.linear()
    m.mystery = pyo.ExternalFunction(library="absent.so", function="mystery")
    m.row = pyo.Constraint(expr=m.mystery(m.x[0]) <= 1)
    write(m)
    assert_refuses("mystery.*\n.*AMPLFUNC", "model", "-AMPL")


def test_the_conflicting_constraints_are_named():
    m, (a, b, c, d) = models.with_variables([0] * 4, (0, 10))
    m.f = pyo.Objective(expr=a + b + c + d)
    m.demand, m.supply = pyo.Constraint(expr=a + b >= 15), pyo.Constraint(expr=a + c <= 4)
    m.unrelated = pyo.Constraint(expr=c + d >= 1)
    write(m, names=True)
    Path("model.row").write_bytes(Path("model.row").read_bytes().replace(b"\n", b"\r\n"))
    status, output = run("model")
    assert status == 2
    assert set(output.split("these together:\n")[1].split("\n")) == {
        "  constraint demand >= 15",
        "  constraint supply <= 4",
        "  variable x[1] <= 10",
        "  variable x[2] >= 0",
        "",
    }
    assert run("model", "-AMPL")[0] == 0 and "demand" in SOL.read_text() and "objno 0 200" in SOL.read_text()


def test_a_violated_nonlinear_constraint_is_named():
    m, (a, b) = models.with_variables([1, 2])
    m.f, m.negative = pyo.Objective(expr=a + b), pyo.Constraint(expr=a**2 + b**2 <= -1)
    write(m, names=True)
    status, output = run("model")
    assert status == 2 and re.search(r"locally infeasible.*\n  constraint negative <= -1, but is", output)


def test_crossed_bounds_are_infeasible():
    NL.write_text(write(models.quadratic(), names=True).replace("0 0 1.5", "0 2 1.5", 1))
    status, output = run("model")
    assert status == 2 and "variable x[0] >= 2 and <= 1.5" in output


def test_an_undefined_objective_is_explained():
    m, (a,) = models.with_variables([-2], (-3, -1))
    m.cost = pyo.Objective(expr=pyo.log(a))
    write(m, names=True)
    for expected, options in [(2, []), (1, ["halt_on_ampl_error=yes"])]:
        status, output = run("model", *options)
        assert status == expected and re.search(r"objective cost.*can't evaluate log\(-", output), output


def test_the_order_of_options():
    write(models.entropy())
    assert run("model", npasa_options="print_level 0\n maxit = 1")[0] == 2
    assert run("model", "max_iter=99", npasa_options="max_iter=1")[0] == 0
    assert run("model", ipopt_options="max_iter=1")[0] == 0
    assert run("model", program="ipopt", ipopt_options="max_iter=1")[0] == 2
    Path("ipopt.opt").write_text("max_iter 1\n")
    assert run("model", "max_iter=99")[0] == 2


def test_print_level_is_that_of_the_programs_name():
    write(models.entropy())
    assert "iter    objective" in run("model", "print_level=2")[1]
    assert "iter    objective" not in run("model", "print_level=2", program="ipopt")[1]


def test_objno():
    m = models.quadratic()
    m.other = pyo.Objective(expr=m.x[1], sense=pyo.maximize)
    write(m)
    assert_solves(models.quadratic, "model")
    assert "objective 1.5\n" in run("model", "objno=2")[1]
    assert_refuses("only 2 objectives", "model", "objno=3")


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("max_itr=3", 'did you mean "max_iter"'),
        ("tolerance=%s%n", "tolerance.*%s%n"),
        ("tol=-1", "tol"),
        ("wantsol=all", "wantsol"),
        ("verbose", "NAME=VALUE"),
    ],
)
def test_a_bad_option_is_named(option, words):
    write(models.quadratic())
    assert_refuses(words, "model", "-AMPL", option)


def test_an_answer_that_cannot_be_written_fails():
    write(models.quadratic())
    SOL.mkdir()
    status, output = run("model", "-AMPL")
    assert status == 1 and "model.sol" in output
