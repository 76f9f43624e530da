// The commands behind npasa, npasa_project, npasa_check_derivatives, npasa_options and npasa_solver.
#pragma once

#include <chrono>

#include "callback.hpp"

namespace gateway::native {

using Output = npasa::View<double>;

inline void set_objective(npasa::Problem &problem, const Fields &in) {
    if (in["c"]) {
        problem.set_quadratic(in.numbers("H_rows"), in.numbers("H_columns"), in.numbers("H_values"), in.numbers("c"),
                              number(in["constant"]));
    }
    const mxArray *value = in["objective"], *gradient = in["gradient"];
    const auto f = [value](Numbers x) { return ask(value, x); };
    if (const mxArray *both = in["value_and_gradient"])
        problem.set_value_and_gradient([both](Numbers x, Output g) { return value_and_gradient(both, x, g); });
    else if (gradient) problem.set_objective(f, [gradient](Numbers x, Output g) { fill(g, gradient, x); });
    else if (value) problem.set_objective(f);

    if (const mxArray *hessian = in["hessian"]) {
        problem.set_hessian(in.numbers("H_rows"), in.numbers("H_columns"),
                            [hessian](Numbers x, Output values) { fill(values, hessian, x); });
    }
    if (const mxArray *product = in["hessian_product"]) {
        problem.set_hessian_product(
            [product](Numbers x, bool new_x, Numbers v, Output hv) { fill(hv, product, x, v, new_x); });
    }
}

inline void set_nonlinear(npasa::Problem &problem, const Fields &in) {
    if (const mxArray *constraints = in["constraints"]) {
        const auto set_rows = [&](auto jacobian) {
            problem.set_nonlinear_constraints(
                static_cast<int64_t>(in.numbers("cl").size()), in.numbers("cl"), in.numbers("cu"),
                [constraints](Numbers x, Output c) { fill(c, constraints, x); }, in.numbers("J_rows"),
                in.numbers("J_columns"), jacobian);
        };
        const mxArray *jacobian = in["jacobian"];
        if (jacobian) set_rows([jacobian](Numbers x, Output J) { fill(J, jacobian, x); });
        else set_rows(nullptr);
    }
    if (const mxArray *hessian = in["lagrangian_hessian"]) {
        problem.set_lagrangian_hessian(
            in.numbers("L_rows"), in.numbers("L_columns"),
            [hessian](Numbers x, double sigma, Numbers w, Output values) { fill(values, hessian, x, sigma, w); });
    }
    if (const mxArray *product = in["lagrangian_product"]) {
        problem.set_lagrangian_product(
            [product](Numbers x, bool is_new, double sigma, Numbers w, Numbers v, Output hv) {
                fill(hv, product, x, v, sigma, w, is_new);
            });
    }
}

inline npasa::Problem problem_of(const Fields &in) {
    npasa::Problem problem(static_cast<int64_t>(in.numbers("x0").size()));
    npasa::detail::check(npasa_problem_set_index_base(problem.handle(), 1));
    problem.set_bounds(in.numbers("lo"), in.numbers("hi"));
    problem.set_constraints_triplets(static_cast<int64_t>(number(in["m"])), in.numbers("A_rows"),
                                     in.numbers("A_columns"), in.numbers("A_values"), in.numbers("bl"),
                                     in.numbers("bu"));
    problem.set_typical_sizes(in.numbers("typical_sizes"));
    set_objective(problem, in);
    set_nonlinear(problem, in);
    return problem;
}

inline Array describe(const npasa::Iterate &at) {
    static constexpr std::array phases{"start", "projection", "newton", "interior", "elastic"};
    const auto phase = static_cast<std::size_t>(at.phase);
    return record("iteration", at.iteration, "phase", phase < phases.size() ? phases[phase] : "unknown", "x", at.x,
                  "objective", at.objective, "gradient", at.gradient, "y", at.y, "z", at.z, "error", at.error, "active",
                  at.active, "step_length", at.step_length, "step_norm", at.step_norm, "shift", at.shift, "trials",
                  at.trials, "nonlinear_values", at.c, "w", at.w, "violation", at.violation, "mu", at.mu);
}

inline void set_callbacks(npasa::Solver &solver, const Fields &in) {
    if (const mxArray *watch = in["iteration_callback"])
        solver.on_iteration([watch](const npasa::Iterate &at) { return ask(watch, describe(at)) == 0; });
    else solver.clear_iteration_callback();

    solver.on_log([log = in["log_callback"]](const std::string &line) { call(log, line); });

    // The host hears Ctrl-C only while it interprets, and neither host documents a way to ask about it.
    using Clock = std::chrono::steady_clock;
    const std::chrono::duration<double> pause(number(in["poll_pause"]));
    solver.on_poll([poll = in["poll_callback"], pause, last = Clock::now()]() mutable {
        if (Clock::now() - last < pause) return true;
        last = Clock::now();
        return ask(poll) == 0;
    });
}

// The solvers of the npasa_solver objects, by key. If the gateway is cleared they only lose their warm starts.
inline std::map<std::string, std::shared_ptr<npasa::Solver>> &kept_solvers() {
    static std::map<std::string, std::shared_ptr<npasa::Solver>> solvers;
    return solvers;
}

// A solver that has this call's options, callbacks and multipliers, and none from an earlier call.
inline std::shared_ptr<npasa::Solver> solver_of(const Fields &in) {
    auto solver = std::make_shared<npasa::Solver>();
    if (in["solver"]) {
        solver = kept_solvers().try_emplace(text(in["solver"]), solver).first->second;
        for (int64_t k = 0; k < npasa_option_count(); k++) solver->set(npasa_option_name(k), npasa_option_default(k));
    }
    Fields(in["options"]).for_each([&](const char *name, const mxArray *value) {
        if (mxIsChar(value)) solver->set(name, text(value));
        else solver->set(name, number(value));
    });
    set_callbacks(*solver, in);
    solver->set_multipliers(in.numbers("y0"), in.numbers("z0"));
    solver->set_nonlinear_multipliers(in.numbers("w0"));
    return solver;
}

inline Array run(const Fields &in, bool project) {
    const npasa::Problem problem = problem_of(in);
    const auto solver = solver_of(in);
    std::vector<double> x = in.vector("x0");
    const npasa::Status status = project ? solver->project(problem, x) : solver->solve(problem, x);
    const auto ray = status == npasa::Status::unbounded ? solver->ray() : std::vector<double>();
    Array info = record("status", name(status), "message", message(status), "x", x, "gradient", solver->gradient(), "y",
                        solver->y(), "z", solver->z(), "ray", ray, "w", solver->w(), "nonlinear_values",
                        solver->nonlinear_values());
    for (int64_t k = 0; k < npasa_statistic_count(); k++)
        add(info, npasa_statistic_name(k), solver->statistic(npasa_statistic_name(k)));
    return info;
}

inline Array describe(const std::vector<npasa::Discrepancy> &entries) {
    const auto column = [&](auto member) {
        std::vector<double> values;
        for (const npasa::Discrepancy &entry : entries) values.push_back(static_cast<double>(entry.*member));
        return values;
    };
    using Entry = npasa::Discrepancy;
    return record("row", column(&Entry::row), "column", column(&Entry::column), "given", column(&Entry::given),
                  "estimated", column(&Entry::estimated), "error", column(&Entry::error));
}

inline Array check_derivatives(const Fields &in) {
    const npasa::DerivativeReport report = solver_of(in)->check_derivatives(problem_of(in), in.numbers("x0"));
    return record("passed", report.passed, "worst_error", report.worst_error, "interrupted",
                  report.interrupted == npasa::Status::none ? "" : name(report.interrupted), "text", report.text,
                  "gradient", describe(report.gradient), "hessian", describe(report.hessian), "product",
                  describe(report.product), "jacobian", describe(report.jacobian), "lagrangian",
                  describe(report.lagrangian));
}

inline Array tables() {
    Array options = record(), statistics = record();
    for (int64_t k = 0; k < npasa_option_count(); k++) {
        add(options, npasa_option_name(k),
            record("default", npasa_option_default(k), "range", npasa_option_range(k), "help", npasa_option_help(k)));
    }
    for (int64_t k = 0; k < npasa_statistic_count(); k++)
        add(statistics, npasa_statistic_name(k), npasa_statistic_help(k));
    return record("version", npasa::version(), "options", options, "statistics", statistics);
}

inline Array release(const Fields &in) {
    kept_solvers().erase(text(in["solver"]));
    return record();
}

}  // namespace gateway::native
