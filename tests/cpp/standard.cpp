// npasa.hpp with the standard library alone.
#include <array>
#include <csignal>
#include <list>
#include <sstream>
#include <thread>

#include "support.hpp"

using npasa::Problem, npasa::Solver, npasa::Status, npasa::infinity;
using Vector = std::vector<double>;

const auto value = [](auto x) { return std::exp(x[0]) + 4 * std::exp(x[1]); };
const auto terms = [](auto x, auto out) { out[0] = std::exp(x[0]), out[1] = 4 * std::exp(x[1]); };
const auto product = [](auto x, auto v, auto hv) { terms(x, hv), hv[0] *= v[0], hv[1] *= v[1]; };

Problem valley() {
    Problem problem = valley_constraint();
    problem.set_objective(value, terms);
    return problem;
}

void every_form_of_the_objective() {
    Problem problem = valley();
    EXPECT(solves_valley(problem, "gradient_calls"));
    problem.set_hessian({0, 1}, std::vector<int>{0, 1}, terms);
    EXPECT(solves_valley(problem, "hessian_calls"));
    problem.clear_hessian();
    problem.set_hessian_product(product);
    EXPECT(solves_valley(problem, "product_calls"));
    problem.set_hessian_product([diagonal = Vector(2)](auto x, bool new_x, auto v, auto hv) mutable {
        if (new_x) terms(x, diagonal.data());
        hv[0] = diagonal[0] * v[0], hv[1] = diagonal[1] * v[1];
    });
    EXPECT(solves_valley(problem, "product_calls"));
    problem.clear_hessian_product();
    problem.set_value_and_gradient([moved = std::make_unique<int>()](auto x, auto g) { return terms(x, g), value(x); });
    EXPECT(solves_valley(problem, "gradient_calls") && !solves_valley(problem, "product_calls"));
    problem.set_objective([](const Vector &x) { return value(x); });
    EXPECT(solves_valley(problem, "value_calls") && !solves_valley(problem, "gradient_calls"));
}

// |x - (3, 3, -2)|^2 / 2 with x0 + x1 <= 2 and 2 x2 >= 2.
void every_form_of_the_rows() {
    Problem problem(3);
    problem.set_quadratic({0, 1, 2}, {0, 1, 2}, {1, 1, 1}, {}, 11);
    problem.set_linear_term(std::list<float>{-3, -3, 2});
    const double bl[] = {-infinity, 2};
    const std::array<double, 2> bu = {2, infinity};
    const auto expect_answer = [&] {
        const npasa::Result result = npasa::solve(problem, {0, 0, 0}, {{"tolerance", 1e-9}, {"method", "newton"}});
        EXPECT(near(result.x, {1, 1, 1}) && near(result.y, {2, -1.5}) && near(result.z, {0, 0, 0}));
        EXPECT(near(result.gradient, {-2, -2, 3}) && near({result.objective}, {8.5}) && result.ray.empty());
        problem.set_constraints({}, {}, {});
        EXPECT(problem.n() == 3 && problem.m() == 0);
    };
    problem.set_constraints({{1, 1, 0}, {0, 0, 2}}, bl, bu), expect_answer();
    problem.set_constraints_dense(2, {1, 0, 1, 0, 0, 2}, npasa::Layout::column_major, bl, bu), expect_answer();
    problem.set_constraints_csc(2, {0, 1, 2, 3}, {0, 0, 1}, {1, 1, 2}, bl, bu), expect_answer();
    problem.set_constraints_csr(2, {0, 2, 3}, {0, 1, 2}, {1, 1, 2}, bl, bu), expect_answer();
    problem.set_constraints_triplets(2, {1, 0, 0}, {2, 1, 0}, {2, 1, 1}, {}, {});
    problem.set_row_bounds(bl, bu), expect_answer();

    problem.set_bounds({0, 0, 0}, {});
    double point[] = {-1, 2, -3};
    EXPECT(Solver().project(problem, point) == Status::optimal && near(point, {0, 2, 0}));
    problem.set_quadratic({}, {}, {}, {0, -1, 1});
    EXPECT(npasa::solve(problem, point).ray.at(1) == 1);
}

void changed_values() {
    Problem problem(2);
    problem.set_quadratic({0, 1}, {0, 1}, {1, 1});
    problem.set_constraints({{1, 1}}, {5}, {5});
    problem.set_typical_sizes({2, 0});
    problem.set_constraint_values({1, 2});
    EXPECT(near(npasa::solve(problem, {0, 0}).x, {1, 2}));
    problem.set_quadratic_values({1, 4}), problem.set_typical_sizes({});
    EXPECT(near(npasa::solve(problem, {0, 0}, {{"feasibility_tolerance", 1e-7}}).x, {2.5, 1.25}));
    THROWS(ARGUMENT, "1 entries, but 2", problem.set_constraint_values({1}));
    THROWS(ARGUMENT, "sizes has 1 entries, but 2", problem.set_typical_sizes({1}));
}

const auto squares = [](auto x, auto c) { c[0] = x[0] * x[0] + x[1] * x[1], c[1] = x[0] * x[0]; };
const auto slopes = [](auto x, auto values) { values[0] = values[1] = 2 * x[0], values[2] = 2 * x[1]; };
const auto bends = [](auto, double, auto w, auto h) { h[0] = 2 * (w[0] + w[1]), h[1] = 2 * w[0]; };
const auto bend_product = [](auto x, double sigma, auto w, auto v, auto hv) {
    bends(x, sigma, w, hv), hv[0] *= v[0], hv[1] *= v[1];
};

void every_form_of_the_nonlinear_rows() {
    Problem problem = disc();
    problem.set_nonlinear_constraints_dense(2, {}, {2, 9}, squares);
    EXPECT(problem.p() == 2 && solves_disc(problem, "constraint_calls") && !solves_disc(problem, "jacobian_calls"));
    problem.set_nonlinear_constraints_dense(2, {}, {2, 9}, squares, npasa::Layout::column_major,
                                            [](auto x, auto values) { slopes(x, values), values[3] = 0; });
    EXPECT(solves_disc(problem, "jacobian_calls"));
    problem.set_nonlinear_constraints(2, {}, {2, 9}, squares, {0, 1, 0}, {0, 0, 1});
    EXPECT(solves_disc(problem, "constraint_calls"));
    problem.set_nonlinear_constraints(2, {}, {}, squares, {0, 1, 0}, {0, 0, 1}, slopes);
    problem.set_nonlinear_bounds({}, {2, 9});
    problem.set_lagrangian_hessian({0, 1}, {0, 1}, bends);
    EXPECT(solves_disc(problem, "jacobian_calls") && solves_disc(problem, "hessian_calls"));

    Solver solver;
    Vector x = {-1, -1};
    solver.set_nonlinear_multipliers({0.5, 0});
    solver.on_iteration([](const npasa::Iterate &at) {
        EXPECT(at.w.size() == 2 && near({at.c[1], at.violation}, {at.x[0] * at.x[0], std::max(at.c[0] - 2, 0.0)}));
    });
    EXPECT(solver.solve(problem, x) == Status::optimal && solver.statistic("iterations") <= 1);
    solver.set_nonlinear_multipliers({1});
    THROWS(ARGUMENT, "w has 1 entries, but 2", solver.solve(problem, x));

    problem.clear_lagrangian_hessian();
    problem.set_lagrangian_product(bend_product);
    EXPECT(solves_disc(problem, "product_calls"));
    problem.set_lagrangian_product([](auto at, bool, double sigma, auto w, auto v, auto hv) { bend_product(at, sigma, w, v, hv); });
    EXPECT(solves_disc(problem, "product_calls"));
    problem.clear_lagrangian_product();
    EXPECT(solves_disc(problem, "iterations") && !solves_disc(problem, "product_calls"));

    problem.set_nonlinear_bounds({}, {-1, 9});
    EXPECT(npasa::solve(problem, x).status == Status::locally_infeasible);
    THROWS(ARGUMENT, "cl has 1 entries, but 2", problem.set_nonlinear_bounds({0}, {}));
    THROWS(ARGUMENT, "cu has 1 entries, but 2", problem.set_nonlinear_constraints_dense(2, {}, {0}, squares));
    THROWS(ARGUMENT, "cols has 1 entries, but 2", problem.set_nonlinear_constraints(2, {}, {}, squares, {0, 1}, {0}));
    THROWS(SIZE, "p = -1", problem.set_nonlinear_constraints_dense(-1, {0}, {}, squares));
    problem.clear_nonlinear_constraints();
    EXPECT(problem.p() == 0 && npasa::solve(problem, x).status == Status::unbounded);
}

void wrong_shapes_and_names() {
    Problem problem = valley();
    Solver solver;
    Vector three(3);
    THROWS(SIZE, "n = -1", Problem(-1));
    THROWS(ARGUMENT, "hi has 3 entries, but 2 are needed", problem.set_bounds({}, three));
    THROWS(ARGUMENT, "bl has 3 entries, but 1", problem.set_row_bounds(three, {}));
    THROWS(ARGUMENT, "row 1 of A has 3 entries, but 2", problem.set_constraints({{1, 1}, three}, {}, {}));
    THROWS(ARGUMENT, "bu has 3 entries, but 1", problem.set_constraints({{1, 1}}, {}, three));
    THROWS(ARGUMENT, "a has 3 entries, but 4", problem.set_constraints_dense(2, three, npasa::Layout::row_major, {}, {}));
    THROWS(SIZE, "m = ", problem.set_constraints_dense(INT64_MAX, three, npasa::Layout::row_major, three, {}));
    THROWS(ARGUMENT, "colptr has 2 entries, but 3", problem.set_constraints_csc(1, {0, 1}, {0}, {1}, {}, {}));
    THROWS(ARGUMENT, "rowind has 1 entries, but 9", problem.set_constraints_csc(1, {0, 1, 9}, {0}, Vector(9), {}, {}));
    THROWS(ARGUMENT, "must not decrease", problem.set_constraints_csc(1, {0, 9, 1}, {0}, {1}, {}, {}));
    THROWS(ARGUMENT, "a has 3 entries, but 1", problem.set_constraints_csr(1, {0, 1}, {0}, three, {}, {}));
    THROWS(SIZE, "m = -1", problem.set_constraints_csr(-1, {}, {}, {}, {}, {}));
    THROWS(ARGUMENT, "cols has 2 entries, but 1", problem.set_constraints_triplets(1, {0}, {0, 1}, {1}, {}, {}));
    THROWS(ARGUMENT, "cols has 1 entries, but 2", problem.set_hessian({0, 1}, {0}, terms));
    THROWS(ARGUMENT, "values has 3 entries, but 1", problem.set_quadratic({0}, {0}, three));
    THROWS(ARGUMENT, "c has 3 entries, but 2", problem.set_linear_term(three));
    THROWS(ARGUMENT, "x has 3 entries, but 2", solver.solve(problem, three));
    THROWS(ARGUMENT, "x has 3 entries, but 2", solver.check_derivatives(problem, three));
    THROWS(ARGUMENT, "start has 3 entries, but 2", npasa::solve(problem, three));
    THROWS(ARGUMENT, "lo[1] = 2 is above hi[1] = 1", problem.set_bounds({0, 2}, {1, 1}));
    THROWS(UNKNOWN_NAME, "did you mean \"tolerance\"", solver.set("tol", 1));
    THROWS(OPTION_VALUE, "one of auto", Solver{{"method", "simplex"}});
    THROWS(ORDER, "solve first", solver.y());
    THROWS(ORDER, "solve first", solver.statistic("objective"));
    EXPECT(solver.status() == Status::none && solves_valley(problem, "iterations"));

    Problem other = std::move(problem);
    THROWS(NULL, "problem is NULL", problem.set_objective(value));
    THROWS(NULL, "problem is NULL", npasa::solve(problem, {0, 0}));
    Solver taken = std::move(solver);
    THROWS(NULL, "solver is NULL", solver.on_log([](auto) {}));
    THROWS(NULL, "solver is NULL", solver.solve(other, Vector(2)));
}

void options_and_watching() {
    Solver solver{{"print_level", 2}, {"method", "CG"}, {"warm_start", false}, {"tolerance", 1e-8}};
    EXPECT(solver.option<std::string>("method") == "cg" && solver.option<int64_t>("warm_start") == 0);
    EXPECT(solver.option("tolerance") == 1e-8);

    int64_t iterates = 0, lines = 0;
    solver.on_log([&](const std::string &) { lines++; });
    solver.on_iteration([&](const npasa::Iterate &at) {
        EXPECT(at.iteration == iterates++ && (at.phase == npasa::Phase::start) == (at.iteration == 0));
        EXPECT(near({at.objective}, {value(at.x)}) && at.y.size() == 1 && at.active == 1);
    });
    Vector x = {3, -3};
    solver.set_multipliers({-2}, {});
    EXPECT(solver.solve(valley(), x) == Status::optimal && near(x, valley_floor));
    EXPECT(iterates == solver.statistic<int64_t>("iterations") + 1 && lines > iterates);

    solver.set("print_level", 0);
    solver.clear_log_callback();
    solver.on_iteration([](const npasa::Iterate &at) { return at.iteration < 1; });
    EXPECT(solver.solve(valley(), x = {9, -9}) == Status::stopped && solver.statistic("iterations") == 1);
    solver.clear_iteration_callback();
    std::ostringstream text;
    text << solver.solve(valley(), x);
    EXPECT(text.str() == "optimal");

    Problem wrong = valley();
    wrong.set_objective(value, [](auto at, auto g) { terms(at, g), g[1] *= 2; });
    const npasa::DerivativeReport report = solver.check_derivatives(wrong, {0, 0});
    EXPECT(!report.passed && report.gradient.at(0).row == 1 && report.hessian.empty() && !report.text.empty());
    EXPECT(solver.check_derivatives(valley(), {0, 0}).passed);
}

struct Mine {
    int number;
};

// The callback of this number calls hook. The solver uses every callback that it is given.
template <class Hook>
void hook_into(Problem &problem, Solver &solver, int callback, Hook hook) {
    if (callback == 0) problem.set_objective([=](auto x) { return hook(), value(x); }, terms);
    if (callback == 1) problem.set_objective(value, [=](auto x, auto g) { hook(), terms(x, g); });
    if (callback == 2) problem.set_value_and_gradient([=](auto x, auto g) { return hook(), terms(x, g), value(x); });
    if (callback == 3) problem.set_hessian({0, 1}, {0, 1}, [=](auto x, auto h) { hook(), terms(x, h); });
    if (callback == 4) problem.set_hessian_product([=](auto x, auto v, auto hv) { hook(), product(x, v, hv); });
    if (callback == 5) solver.on_iteration([=](auto) { hook(); });
    if (callback == 6) solver.on_poll(hook);
    if (callback == 7) solver.set("print_level", 2), solver.on_log([=](auto) { hook(); });
    if (callback < 8) return;
    // These rows are slack at the valley's floor.
    problem.set_nonlinear_constraints(
        2, {}, {50, 50}, [=](auto x, auto c) { callback == 8 ? hook() : void(), squares(x, c); }, {0, 1, 0}, {0, 0, 1},
        [=](auto x, auto values) { callback == 9 ? hook() : void(), slopes(x, values); });
    const auto diagonal = [=](auto x, double sigma, auto w, auto h) {
        hook(), terms(x, h), h[0] = sigma * h[0] + 2 * (w[0] + w[1]), h[1] = sigma * h[1] + 2 * w[0];
    };
    if (callback == 10) problem.set_lagrangian_hessian({0, 1}, {0, 1}, diagonal);
    if (callback == 11)
        problem.set_lagrangian_product([=](auto x, double sigma, auto w, auto v, auto hv) {
            diagonal(x, sigma, w, hv), hv[0] *= v[0], hv[1] *= v[1];
        });
}

void exceptions_reach_the_caller(int callback) {
    Problem problem = valley();
    Solver solver;
    std::function<void()> action = [&] { throw Mine{callback}; };
    int calls = 0, caught = -1;
    hook_into(problem, solver, callback, [&] { calls++, action(); });
    try {
        solver.solve(problem, Vector{3, -3});
    } catch (const Mine &mine) {
        caught = mine.number;
    }
    EXPECT(caught == callback && calls == 1 && solver.status() == Status::stopped);

    action = [] { throw npasa::Stop{}; };
    EXPECT(solver.solve(problem, Vector{3, -3}) == Status::stopped);
    action = [&] { problem.set_objective(value); };
    THROWS(BUSY, "problem is in use", solver.solve(problem, Vector{3, -3}));
    action = [&] { solver.clear_poll_callback(); };
    THROWS(BUSY, "solver is in use", solver.solve(problem, Vector{3, -3}));

    // Both objects are replaced under the solve, which goes on with the old ones.
    Vector x = {3, -3};
    action = [&] { problem = Problem(1), solver = Solver(); };
    EXPECT(solver.solve(problem, x) == Status::optimal && near(x, valley_floor));
}

void undefined_values_and_nested_solves() {
    Problem problem = valley();
    int calls = 0;
    problem.set_value_and_gradient([&](auto x, auto g) {
        if (++calls == 2) throw npasa::Undefined{};
        Problem inner = valley();
        inner.set_objective([](auto) -> double { return Problem(0), 0; });
        THROWS(SIZE, "n = 0", npasa::solve(inner, {0, 0}));
        return terms(x, g), value(x);
    });
    EXPECT(solves_valley(problem, "iterations") && calls > 2);
}

volatile std::sig_atomic_t interrupted = 0;

void ctrl_c() {
    std::signal(SIGINT, [](int) { interrupted = 1; });
    Solver solver;
    solver.on_iteration([](auto) { std::raise(SIGINT); });
    solver.on_poll([] { return !interrupted; });
    EXPECT(solver.solve(valley(), Vector{9, -9}) == Status::stopped);
}

thread_local bool throws = false;

void an_exception_stays_on_its_thread() {
    Problem problem = valley();
    problem.set_objective([](auto x) { return throws ? Problem(0), 0 : value(x); }, terms);
    std::thread other([&] {
        throws = true;
        for (int round = 0; round < 50; round++) THROWS(SIZE, "n = 0", npasa::solve(problem, {0, 0}));
    });
    for (int round = 0; round < 50; round++) EXPECT(solves_valley(problem, "iterations"));
    other.join();
}

int main() {
    every_form_of_the_objective();
    every_form_of_the_rows();
    changed_values();
    every_form_of_the_nonlinear_rows();
    wrong_shapes_and_names();
    options_and_watching();
    for (int callback = 0; callback < 12; callback++) exceptions_reach_the_caller(callback);
    undefined_values_and_nested_solves();
    ctrl_c();
    an_exception_stays_on_its_thread();
}
