// The solver, its options and its results.
#ifndef NPASA_SOLVER_HPP
#define NPASA_SOLVER_HPP

#include <algorithm>
#include <functional>
#include <map>
#include <variant>

#include "problem.hpp"

namespace npasa {

// An option's name and value, as in {"tolerance", 1e-8}.
struct Option {
    template <class T>
    Option(std::string option, const T &setting) : name(std::move(option)) {
        if constexpr (std::is_integral_v<T>) value = static_cast<int64_t>(setting);
        else if constexpr (std::is_floating_point_v<T>) value = static_cast<double>(setting);
        else value = std::string(setting);
    }

    std::string name;
    std::variant<int64_t, double, std::string> value;
};

using Options = std::vector<Option>;

// An iterate, which satisfies the bounds and the linear rows. Its views are valid during the iteration callback only.
struct Iterate {
    int64_t iteration;
    Phase phase;
    View<const double> x, gradient, y, z;
    double objective, error, step_length, step_norm, shift;
    int64_t active, trials;
    // The nonlinear rows' values and multipliers, the most by which one misses its sides, and the barrier parameter.
    View<const double> c, w;
    double violation, mu;
};

// A derivative's entry beside its finite difference. For the gradient, column is the same as row.
struct Discrepancy {
    int64_t row, column;
    double given, estimated, error;
};

// What the derivative checker found. Each list has the worst entries, worst first.
struct DerivativeReport {
    bool passed;
    double worst_error;
    Status interrupted;
    std::string text;
    std::vector<Discrepancy> gradient, hessian, product, jacobian, lagrangian;
};

// Solves problems, and keeps what the next solve can start warm from. It belongs to one thread at a time.
class Solver {
public:
    Solver() : state_(std::make_shared<State>()) { detail::check(npasa_solver_new(&state_->handle)); }
    Solver(std::initializer_list<Option> options) : Solver(Options(options)) {}
    explicit Solver(const Options &options) : Solver() {
        for (const Option &option : options) set(option);
    }
    Solver(Solver &&) noexcept = default;
    Solver &operator=(Solver &&) noexcept = default;

    // The C handle, which this object still owns. NULL after a move.
    npasa_solver *handle() const { return state_ ? state_->handle : nullptr; }

    template <class T>
    void set(std::string name, const T &value) { set(Option(std::move(name), value)); }

    void set(const Option &option) {
        const char *name = option.name.c_str();
        if (auto whole = std::get_if<int64_t>(&option.value)) detail::check(npasa_solver_set_int(handle(), name, *whole));
        else if (auto real = std::get_if<double>(&option.value)) detail::check(npasa_solver_set_double(handle(), name, *real));
        else detail::check(npasa_solver_set_string(handle(), name, std::get<std::string>(option.value).c_str()));
    }

    // An option's value, as a double, an int64_t or a std::string.
    template <class T = double>
    T option(const std::string &name) const {
        if constexpr (std::is_same_v<T, std::string>) return read<const char *>(npasa_solver_get_option_string, name);
        else if constexpr (std::is_same_v<T, int64_t>) return read<T>(npasa_solver_get_option_int, name);
        else return read<T>(npasa_solver_get_option_double, name);
    }

    // Calls callback(const Iterate &) at the start and after every step. Returning false stops.
    template <class F>
    void on_iteration(F callback) {
        keep(&State::iteration, npasa_solver_set_iteration_callback, std::move(callback),
             +[](const npasa_iterate *at, void *user) {
                 return detail::guarded([&] { detail::watch(*static_cast<F *>(user), iterate(at)); });
             });
    }

    // Calls callback() at every iteration and before every factorization. Returning false stops.
    template <class F>
    void on_poll(F callback) {
        detail::check(npasa_solver_set_poll_callback(handle(), &State::poll_callback, state_.get()));
        auto kept = std::make_shared<F>(std::move(callback));
        state_->poll = [kept] { detail::watch(*kept); };
    }

    // Sends the log to callback(const std::string &line) in place of standard output, without newlines.
    template <class F>
    void on_log(F callback) {
        // A log callback has no way to end the solve, so the next poll does it.
        detail::check(npasa_solver_set_poll_callback(handle(), &State::poll_callback, state_.get()));
        auto log = [state = state_.get(), callback = std::move(callback)](const char *line) mutable {
            state->log_stopped |= detail::guarded([&] { callback(std::string(line)); }) != NPASA_CALLBACK_OK;
        };
        keep(&State::log, npasa_solver_set_log_callback, std::move(log),
             +[](const char *line, void *user) { (*static_cast<decltype(log) *>(user))(line); });
    }

    void clear_iteration_callback() {
        detail::check(npasa_solver_set_iteration_callback(handle(), nullptr, nullptr));
        state_->iteration.reset();
    }
    void clear_poll_callback() { on_poll([] {}); }
    void clear_log_callback() {
        detail::check(npasa_solver_set_log_callback(handle(), nullptr, nullptr));
        state_->log.reset();
    }

    // Gives the next solve multipliers to start from. Either may be {}.
    void set_multipliers(const Values &y, const Values &z) {
        detail::check(npasa_solver_set_multipliers(handle(), y.size(), y.optional("y", y.size()), z.size(),
                                                   z.optional("z", z.size())));
    }

    // The same for the nonlinear rows.
    void set_nonlinear_multipliers(const Values &w) {
        detail::check(npasa_solver_set_nonlinear_multipliers(handle(), w.size(), w.optional("w", w.size())));
    }

    // Minimises from x, feasible or not, and leaves in it the best point found.
    template <class Container>
    Status solve(const Problem &problem, Container &&x) {
        return run(problem, npasa_solve, detail::in_place(x, problem.n()));
    }

    // Replaces x by the nearest point of the problem's polyhedron.
    template <class Container>
    Status project(const Problem &problem, Container &&x) {
        return run(problem, npasa_project, detail::in_place(x, problem.n()));
    }

    // Compares the problem's derivatives with finite differences near x, inside the bounds.
    DerivativeReport check_derivatives(const Problem &problem, const Values &x) {
        std::unique_ptr<npasa_report, void (*)(npasa_report *)> owner(nullptr, npasa_report_free);
        const auto check = [&owner](npasa_solver *solver, const npasa_problem *checked, const double *point) {
            npasa_report *made;
            const int32_t code = npasa_check_derivatives(solver, checked, point, &made);
            owner.reset(made);
            return code;
        };
        run(problem, check, x.exactly("x", problem.n()));
        const npasa_report *report = owner.get();
        return {npasa_report_passed(report),
                npasa_report_worst_error(report),
                static_cast<Status>(npasa_report_interrupted(report)),
                npasa_report_text(report),
                worst_entries(report, NPASA_DERIVATIVE_GRADIENT),
                worst_entries(report, NPASA_DERIVATIVE_HESSIAN),
                worst_entries(report, NPASA_DERIVATIVE_PRODUCT),
                worst_entries(report, NPASA_DERIVATIVE_JACOBIAN),
                worst_entries(report, NPASA_DERIVATIVE_LAGRANGIAN)};
    }

    Status status() const { return static_cast<Status>(npasa_solver_status(handle())); }

    // A statistic of the last solve, as a double or an int64_t.
    template <class T = double>
    T statistic(const std::string &name) const {
        if constexpr (std::is_same_v<T, int64_t>) return read<T>(npasa_solver_get_int, name);
        else return read<T>(npasa_solver_get_double, name);
    }

    // Every statistic of the last solve.
    std::map<std::string, double> statistics() const {
        std::map<std::string, double> all;
        for (int64_t k = 0; k < npasa_statistic_count(); k++)
            all.emplace(npasa_statistic_name(k), statistic(npasa_statistic_name(k)));
        return all;
    }

    // The multipliers of the linear rows, the bounds and the nonlinear rows: g + J'w + A'y + z = 0, positive at an upper side.
    std::vector<double> y() const {
        return copy(npasa_solver_m, [](auto solver, double *out) { return npasa_solver_multipliers(solver, out, nullptr); });
    }
    std::vector<double> z() const {
        return copy(npasa_solver_n, [](auto solver, double *out) { return npasa_solver_multipliers(solver, nullptr, out); });
    }
    std::vector<double> w() const { return copy(npasa_solver_p, npasa_solver_nonlinear_multipliers); }
    // c at the returned x; NaN where it is not known.
    std::vector<double> nonlinear_values() const { return copy(npasa_solver_p, npasa_solver_nonlinear_values); }
    // The gradient at the returned x; NaN where it is not known.
    std::vector<double> gradient() const { return copy(npasa_solver_n, npasa_solver_gradient); }
    // After Status::unbounded, the direction from the returned x along which f falls.
    std::vector<double> ray() const { return copy(npasa_solver_n, npasa_solver_ray); }

private:
    // A solve holds this too, so a callback that destroys the Solver destroys nothing in use.
    struct State {
        npasa_solver *handle = nullptr;
        std::shared_ptr<void> iteration, log;
        std::function<void()> poll;
        bool log_stopped = false;
        ~State() { npasa_solver_free(handle); }

        static int32_t poll_callback(void *user) {
            const State &state = *static_cast<State *>(user);
            return detail::guarded([&] {
                if (state.log_stopped) throw Stop{};
                if (state.poll) state.poll();
            });
        }
    };
    std::shared_ptr<State> state_;

    template <class Setter, class F, class Callback>
    void keep(std::shared_ptr<void> State::*slot, Setter setter, F callback, Callback trampoline) {
        auto kept = std::make_shared<F>(std::move(callback));
        detail::check(setter(handle(), trampoline, kept.get()));
        (*state_).*slot = std::move(kept);
    }

    template <class Run, class Point>
    Status run(const Problem &problem, Run body, Point *x) {
        const auto held = std::make_pair(state_, problem.state_);
        npasa_solver *solver = handle();
        const int32_t code = body(solver, problem.handle(), x);
        if (held.first && code != NPASA_ERROR_BUSY) held.first->log_stopped = false;
        detail::check_run(code);
        return static_cast<Status>(npasa_solver_status(solver));
    }

    template <class T>
    T read(int32_t (*getter)(const npasa_solver *, const char *, T *), const std::string &name) const {
        T value;
        detail::check(getter(handle(), name.c_str(), &value));
        return value;
    }

    // If there are no results, the size is -1, and it is the getter that says why.
    template <class Getter>
    std::vector<double> copy(int64_t (*size)(const npasa_solver *), Getter getter) const {
        std::vector<double> values(static_cast<std::size_t>(std::max<int64_t>(size(handle()), 0)));
        detail::check(getter(handle(), values.data()));
        return values;
    }

    static Iterate iterate(const npasa_iterate *at) {
        const int64_t n = npasa_iterate_n(at);
        return {npasa_iterate_iteration(at),
                static_cast<Phase>(npasa_iterate_phase(at)),
                {npasa_iterate_x(at), n},
                {npasa_iterate_gradient(at), n},
                {npasa_iterate_y(at), npasa_iterate_m(at)},
                {npasa_iterate_z(at), n},
                npasa_iterate_objective(at),
                npasa_iterate_error(at),
                npasa_iterate_step_length(at),
                npasa_iterate_step_norm(at),
                npasa_iterate_shift(at),
                npasa_iterate_active(at),
                npasa_iterate_trials(at),
                {npasa_iterate_c(at), npasa_iterate_p(at)},
                {npasa_iterate_w(at), npasa_iterate_p(at)},
                npasa_iterate_violation(at),
                npasa_iterate_mu(at)};
    }

    static std::vector<Discrepancy> worst_entries(const npasa_report *report, int32_t derivative) {
        std::vector<Discrepancy> entries;
        for (int64_t k = 0; k < npasa_report_count(report, derivative); k++) {
            Discrepancy &e = entries.emplace_back();
            detail::check(npasa_report_entry(report, derivative, k, &e.row, &e.column, &e.given, &e.estimated, &e.error));
        }
        return entries;
    }
};

// All that one solve found.
struct Result {
    Status status;
    double objective;
    std::vector<double> x, y, z, gradient;
    // Empty unless the status is Status::unbounded.
    std::vector<double> ray;
    std::map<std::string, double> statistics;
    // Of the nonlinear rows.
    std::vector<double> w, nonlinear_values;
};

// Solves once, from start. Keep a Solver for callbacks and warm starts.
inline Result solve(const Problem &problem, const Values &start, const Options &options = {}) {
    Solver solver(options);
    std::vector<double> x(start.exactly("start", problem.n()), start.data() + start.size());
    const Status status = solver.solve(problem, x);
    std::vector<double> ray = status == Status::unbounded ? solver.ray() : std::vector<double>();
    return {status, solver.statistic("objective"), std::move(x), solver.y(), solver.z(), solver.gradient(),
            std::move(ray), solver.statistics(), solver.w(), solver.nonlinear_values()};
}

}  // namespace npasa

#endif
