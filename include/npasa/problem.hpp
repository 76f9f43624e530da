// The problem.
#ifndef NPASA_PROBLEM_HPP
#define NPASA_PROBLEM_HPP

#include <memory>

#include "callbacks.hpp"

#ifdef EIGEN_WORLD_VERSION
#include "eigen.hpp"
#endif

namespace npasa {

// Minimise f(x) subject to cl <= c(x) <= cu, bl <= Ax <= bu and lo <= x <= hi. Setters copy their input, callbacks
// included. An empty side, {}, is absent. Solvers on several threads may share a problem.
class Problem {
public:
    explicit Problem(int64_t n) : state_(std::make_shared<State>()) {
        detail::check(npasa_problem_new(n, &state_->handle));
    }
    Problem(Problem &&) noexcept = default;
    Problem &operator=(Problem &&) noexcept = default;

    // The C handle, which this object still owns. NULL after a move.
    npasa_problem *handle() const { return state_ ? state_->handle : nullptr; }
    int64_t n() const { return dimension(npasa_problem_n(handle())); }
    int64_t m() const { return dimension(npasa_problem_m(handle())); }
    int64_t p() const { return dimension(npasa_problem_p(handle())); }

    void set_bounds(const Values &lo, const Values &hi) {
        detail::check(npasa_problem_set_bounds(handle(), lo.optional("lo", n()), hi.optional("hi", n())));
    }

    // How large each variable typically is; 0 is unknown. {} forgets the sizes.
    void set_typical_sizes(const Values &sizes) {
        detail::check(npasa_problem_set_typical_sizes(handle(), sizes.optional("sizes", n())));
    }

    // Changes bl and bu, and keeps A.
    void set_row_bounds(const Values &bl, const Values &bu) {
        detail::check(npasa_problem_set_row_bounds(handle(), bl.optional("bl", m()), bu.optional("bu", m())));
    }

    // A as a list of its rows.
    void set_constraints(const std::vector<std::vector<double>> &rows, const Values &bl, const Values &bu) {
        std::vector<double> a;
        for (std::size_t i = 0; i < rows.size(); i++) {
            detail::check_size("row " + std::to_string(i) + " of A", detail::counted(rows[i].size()), n());
            a.insert(a.end(), rows[i].begin(), rows[i].end());
        }
        set_constraints_dense(detail::counted(rows.size()), a, Layout::row_major, bl, bu);
    }

    void set_constraints_dense(int64_t m, const Values &a, Layout layout, const Values &bl, const Values &bu) {
        const double *entries = is_size(m) ? a.exactly("a", m * n()) : nullptr;
        set_rows(npasa_problem_set_constraints_dense, m, bl, bu, entries, static_cast<int32_t>(layout));
    }

    // In the sparse forms, entries may be unsorted, and repeats add up.
    void set_constraints_csc(int64_t m, const Indices &colptr, const Indices &rowind, const Values &a,
                             const Values &bl, const Values &bu) {
        const int64_t nnz = colptr.exactly("colptr", n() + 1)[n()];
        set_rows(npasa_problem_set_constraints_csc, m, bl, bu, colptr.data(), rowind.exactly("rowind", nnz),
                 a.exactly("a", nnz));
    }

    void set_constraints_csr(int64_t m, const Indices &rowptr, const Indices &colind, const Values &a,
                             const Values &bl, const Values &bu) {
        const int64_t nnz = is_size(m) ? rowptr.exactly("rowptr", m + 1)[m] : colind.size();
        set_rows(npasa_problem_set_constraints_csr, m, bl, bu, rowptr.data(), colind.exactly("colind", nnz),
                 a.exactly("a", nnz));
    }

    void set_constraints_triplets(int64_t m, const Indices &rows, const Indices &cols, const Values &a,
                                  const Values &bl, const Values &bu) {
        set_rows(npasa_problem_set_constraints_triplets, m, bl, bu, rows.size(), rows.data(),
                 cols.exactly("cols", rows.size()), a.exactly("a", rows.size()));
    }

    // Changes the entries of A, in the order and pattern that it was last set in.
    void set_constraint_values(const Values &a) {
        detail::check(npasa_problem_set_constraint_values(handle(), a.size(), a.data()));
    }

    // The p rows cl <= c(x) <= cu, in place of any earlier ones. constraints(x, c) writes their values, and
    // jacobian(x, values) the entry at each (rows[k], cols[k]). Without it, differences over that pattern serve.
    template <class C, class J = std::nullptr_t>
    void set_nonlinear_constraints(int64_t p, const Values &cl, const Values &cu, C constraints, const Indices &rows,
                                   const Indices &cols, J jacobian = nullptr) {
        set_nonlinear_rows(npasa_problem_set_nonlinear_constraints, p, cl, cu, std::move(constraints),
                           std::move(jacobian), rows.size(), rows.data(), cols.exactly("cols", rows.size()));
    }

    // The same, where any row may depend on any variable. The Jacobian has all its p times n entries.
    template <class C, class J = std::nullptr_t>
    void set_nonlinear_constraints_dense(int64_t p, const Values &cl, const Values &cu, C constraints,
                                         Layout layout = Layout::row_major, J jacobian = nullptr) {
        set_nonlinear_rows(npasa_problem_set_nonlinear_constraints_dense, p, cl, cu, std::move(constraints),
                           std::move(jacobian), static_cast<int32_t>(layout));
    }

    // Changes cl and cu, and keeps c.
    void set_nonlinear_bounds(const Values &cl, const Values &cu) {
        detail::check(npasa_problem_set_nonlinear_bounds(handle(), cl.optional("cl", p()), cu.optional("cu", p())));
    }

    void clear_nonlinear_constraints() {
        detail::check(npasa_problem_set_nonlinear_constraints_dense(handle(), 0, nullptr, nullptr, nullptr,
                                                                    NPASA_ROW_MAJOR, nullptr, nullptr));
        state_->nonlinear.reset();
    }

    // f by value(x) alone. Finite differences inside the bounds give the gradient.
    template <class Value>
    void set_objective(Value value) {
        using F = std::pair<Value, std::nullptr_t>;
        keep(&State::objective, F{std::move(value), nullptr}, npasa_problem_set_objective,
             &detail::Callbacks<F>::value, nullptr);
    }

    // f by value(x), and gradient(x, g), which writes g.
    template <class Value, class Gradient>
    void set_objective(Value value, Gradient gradient) {
        using F = std::pair<Value, Gradient>;
        keep(&State::objective, F{std::move(value), std::move(gradient)}, npasa_problem_set_objective,
             &detail::Callbacks<F>::value, &detail::Callbacks<F>::gradient);
    }

    // f by both(x, g), which writes g and returns the value.
    template <class F>
    void set_value_and_gradient(F both) {
        keep(&State::objective, std::move(both), npasa_problem_set_value_and_gradient, &detail::Callbacks<F>::both);
    }

    // The Hessian's lower triangle: hessian(x, values) writes the entry at each (rows[k], cols[k]).
    template <class F>
    void set_hessian(const Indices &rows, const Indices &cols, F hessian) {
        keep(&State::hessian, std::move(hessian), npasa_problem_set_hessian, rows.size(), rows.data(),
             cols.exactly("cols", rows.size()), &detail::Callbacks<F>::hessian);
    }

    // The Hessian by product(x, v, hv), or by product(x, new_x, v, hv), which writes hv. new_x is false only if
    // the callback before this one was a product at the same x.
    template <class F>
    void set_hessian_product(F product) {
        keep(&State::product, std::move(product), npasa_problem_set_hessian_product, &detail::Callbacks<F>::product);
    }

    // The lower triangle of the Hessian of sigma f + w'c: hessian(x, sigma, w, values) writes the entry at each
    // (rows[k], cols[k]). sigma may be 0.
    template <class F>
    void set_lagrangian_hessian(const Indices &rows, const Indices &cols, F hessian) {
        keep(&State::lagrangian_hessian, std::move(hessian), npasa_problem_set_lagrangian_hessian, rows.size(),
             rows.data(), cols.exactly("cols", rows.size()), &detail::Callbacks<F>::lagrangian_hessian);
    }

    // That Hessian by product(x, sigma, w, v, hv), or by product(x, is_new, sigma, w, v, hv), which writes hv.
    // is_new is false only if the callback before this one was a product with the same x, sigma and w.
    template <class F>
    void set_lagrangian_product(F product) {
        keep(&State::lagrangian_product, std::move(product), npasa_problem_set_lagrangian_product,
             &detail::Callbacks<F>::lagrangian_product);
    }

    void clear_hessian() {
        detail::check(npasa_problem_set_hessian(handle(), 0, nullptr, nullptr, nullptr, nullptr));
        state_->hessian.reset();
    }

    void clear_hessian_product() {
        detail::check(npasa_problem_set_hessian_product(handle(), nullptr, nullptr));
        state_->product.reset();
    }

    void clear_lagrangian_hessian() {
        detail::check(npasa_problem_set_lagrangian_hessian(handle(), 0, nullptr, nullptr, nullptr, nullptr));
        state_->lagrangian_hessian.reset();
    }

    void clear_lagrangian_product() {
        detail::check(npasa_problem_set_lagrangian_product(handle(), nullptr, nullptr));
        state_->lagrangian_product.reset();
    }

    // f = x'Hx/2 + c'x + constant from the lower triangle of H, in place of every callback of f.
    void set_quadratic(const Indices &rows, const Indices &cols, const Values &values, const Values &c = {},
                       double constant = 0) {
        const int64_t nnz = rows.size();
        detail::check(npasa_problem_set_quadratic(handle(), nnz, rows.data(), cols.exactly("cols", nnz),
                                                  values.exactly("values", nnz), c.optional("c", n()), constant));
        state_->objective = state_->hessian = state_->product = nullptr;
    }

    // Changes the H of a quadratic objective, in the order and pattern that it was set in.
    void set_quadratic_values(const Values &values) {
        detail::check(npasa_problem_set_quadratic_values(handle(), values.size(), values.data()));
    }

    // Changes the c of a quadratic objective.
    void set_linear_term(const Values &c) {
        detail::check(npasa_problem_set_linear_term(handle(), c.exactly("c", n())));
    }

#ifdef EIGEN_WORLD_VERSION
    // A as an Eigen matrix or expression, sparse or dense.
    template <class Matrix>
    void set_constraints(const Eigen::EigenBase<Matrix> &A, const Values &bl, const Values &bu) {
        detail::check_size("A", A.cols(), n(), " columns");
        const detail::Sparse a = detail::sparse(A);
        set_rows(npasa_problem_set_constraints_csc, a.rows(), bl, bu, a.outerIndexPtr(), a.innerIndexPtr(),
                 a.valuePtr());
    }

    // H as an Eigen matrix, sparse or dense: the whole symmetric matrix, or its lower triangle.
    template <class Matrix>
    void set_quadratic(const Eigen::EigenBase<Matrix> &H, const Values &c = {}, double constant = 0) {
        std::vector<int64_t> rows, cols;
        std::vector<double> values;
        detail::visit_lower("H", detail::sparse(H), n(), [&](int64_t i, int64_t j, double value) {
            rows.push_back(i), cols.push_back(j), values.push_back(value);
        });
        set_quadratic(rows, cols, values, c, constant);
    }

    // hessian(x) returns an Eigen matrix, symmetric or its lower triangle, with entries only where the lower
    // triangle of pattern has them. A pattern of ones is a dense Hessian.
    template <class Matrix, class F>
    void set_hessian(const Eigen::EigenBase<Matrix> &pattern, F hessian) {
        const auto lower = detail::Pattern::of_hessian(detail::sparse(pattern), n());
        set_hessian(lower.rows, lower.cols, [lower, hessian = std::move(hessian)](In x, Out out) mutable {
            lower.write_lower(detail::sparse(detail::call(hessian, x)), out);
        });
    }

    // The same for hessian(x, sigma, w), of sigma f + w'c.
    template <class Matrix, class F>
    void set_lagrangian_hessian(const Eigen::EigenBase<Matrix> &pattern, F hessian) {
        const auto lower = detail::Pattern::of_hessian(detail::sparse(pattern), n());
        auto values = [lower, hessian = std::move(hessian)](In x, double sigma, In w, Out out) mutable {
            lower.write_lower(detail::sparse(detail::call(hessian, x, sigma, w)), out);
        };
        set_lagrangian_hessian(lower.rows, lower.cols, std::move(values));
    }

    // A nonlinear row for each of pattern's. jacobian(x) returns an Eigen matrix with entries only where pattern
    // has them. Without it, differences over the pattern serve.
    template <class C, class Matrix, class J = std::nullptr_t>
    void set_nonlinear_constraints(const Values &cl, const Values &cu, C constraints,
                                   const Eigen::EigenBase<Matrix> &pattern, [[maybe_unused]] J jacobian = nullptr) {
        detail::check_size("pattern", pattern.cols(), n(), " columns");
        const detail::Pattern entries(detail::sparse(pattern), "the Jacobian");
        const auto set = [&](auto values) {
            set_nonlinear_constraints(pattern.rows(), cl, cu, std::move(constraints), entries.rows, entries.cols, std::move(values));
        };
        if constexpr (std::is_null_pointer_v<J>) set(nullptr);
        else set([entries, jacobian = std::move(jacobian)](In x, Out out) mutable {
            entries.write(detail::sparse(detail::call(jacobian, x)), out);
        });
    }
#endif

private:
    friend class Solver;
    using In = View<const double>;
    using Out = View<double>;

    // A solve holds this too, so a callback that destroys the Problem destroys nothing in use.
    struct State {
        npasa_problem *handle = nullptr;
        std::shared_ptr<void> objective, hessian, product, nonlinear, lagrangian_hessian, lagrangian_product;
        ~State() { npasa_problem_free(handle); }
    };
    std::shared_ptr<State> state_;

    static bool is_size(int64_t m) { return 0 <= m && m <= NPASA_MAX_DIMENSION; }

    int64_t dimension(int64_t value) const {
        return detail::checked(value, state_ ? NPASA_ERROR_BUSY : NPASA_ERROR_NULL);
    }

    // The library refuses a wrong count before it reads anything.
    static const double *side(const char *name, const Values &values, int64_t count) {
        return is_size(count) ? values.optional(name, count) : nullptr;
    }

    template <class Setter, class... Matrix>
    void set_rows(Setter setter, int64_t m, const Values &bl, const Values &bu, Matrix... matrix) {
        detail::check(setter(handle(), m, matrix..., side("bl", bl, m), side("bu", bu, m)));
    }

    template <class Setter, class C, class J, class... Shape>
    void set_nonlinear_rows(Setter setter, int64_t p, const Values &cl, const Values &cu, C constraints, J jacobian,
                            Shape... shape) {
        using F = std::pair<C, J>;
        npasa_jacobian_fn values = nullptr;
        if constexpr (!std::is_null_pointer_v<J>) values = &detail::Callbacks<F>::jacobian;
        keep(&State::nonlinear, F{std::move(constraints), std::move(jacobian)}, setter, p, side("cl", cl, p),
             side("cu", cu, p), &detail::Callbacks<F>::constraints, shape..., values);
    }

    // The old callback is destroyed only once the library has let go of it.
    template <class F, class Setter, class... Arguments>
    void keep(std::shared_ptr<void> State::*slot, F callback, Setter setter, Arguments... arguments) {
        auto kept = std::make_shared<F>(std::move(callback));
        detail::check(setter(handle(), arguments..., kept.get()));
        (*state_).*slot = std::move(kept);
    }
};

}  // namespace npasa

#endif
