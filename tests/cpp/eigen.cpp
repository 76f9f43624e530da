// npasa.hpp with Eigen's vectors and matrices.
#include <Eigen/Core>

#include "support.hpp"

using Eigen::MatrixXd, Eigen::VectorXd, Eigen::Vector2d, Eigen::Vector3d;
using In = const Eigen::Ref<const VectorXd> &;
using Out = Eigen::Ref<VectorXd>;
using npasa::Problem;

// x'Hx/2 + c'x with x0 + 2 x1 = 3 and 3 x2 = 3. At (1, 1, 1) the gradient is (1, 2, 6).
void matrices() {
    const MatrixXd H{{4, 1, 0}, {1, 3, 0}, {0, 0, 2}}, A{{1, 2, 0}, {0, 0, 3}};
    const Vector3d c(-4, -2, 4);
    const MatrixXd sides{{3, 3}, {7, 7}};
    const Eigen::SparseMatrix<double, Eigen::RowMajor> by_rows = A.sparseView();
    Eigen::SparseMatrix<double> lower(3, 3);
    lower.insert(2, 2) = 2, lower.insert(1, 1) = 3, lower.insert(1, 0) = 1, lower.insert(0, 0) = 4;

    Problem problem(3);
    const auto expect_answer = [&] {
        const npasa::Result result = npasa::solve(problem, VectorXd::Zero(3));
        EXPECT(near(result.x, {1, 1, 1}) && near(result.y, {-1, -2}) && near({result.objective}, {3.5}));
    };
    problem.set_quadratic(H, c), problem.set_constraints(A, sides.row(0), Vector2d(3, 3)), expect_answer();
    problem.set_quadratic(lower, c), problem.set_constraints(by_rows, {3, 3}, {3, 3}), expect_answer();

    MatrixXd skew = H;
    skew(0, 1) = 5;
    THROWS(ARGUMENT, "H is neither symmetric nor lower triangular: (1, 0)", problem.set_quadratic(skew));
    skew(0, 1) = 1, skew(1, 0) = 0;
    THROWS(ARGUMENT, "neither symmetric", problem.set_quadratic(skew));
    skew(0, 1) = NAN;
    THROWS(ARGUMENT, "NaN is not a finite number", problem.set_quadratic(skew));
    THROWS(ARGUMENT, "H has 2 rows, but 3", problem.set_quadratic(A));
    THROWS(ARGUMENT, "A has 2 columns, but 3", problem.set_constraints(sides, {}, {}));
    THROWS(ARGUMENT, "bl has 3 entries, but 2", problem.set_constraints(A, c, {}));
    MatrixXd starts = MatrixXd::Zero(3, 3);
    THROWS(ARGUMENT, "x is not contiguous", npasa::Solver().solve(problem, starts.row(0)));
    npasa::Solver().solve(problem, starts.col(1));
    EXPECT(near(starts.col(1), {1, 1, 1}));

    problem.set_constraints(MatrixXd(0, 3), {}, {});
    problem.set_quadratic(MatrixXd(MatrixXd::Zero(3, 3)));
    EXPECT(problem.m() == 0 && npasa::solve(problem, c).objective == 0);
}

// The valley plus (x0 + x1)^2 / 2, which is zero on the constraint and fills the Hessian.
void callbacks() {
    const auto terms = [](In x) { return Vector2d(std::exp(x[0]), 4 * std::exp(x[1])); };
    const auto hessian = [=](In x) { return MatrixXd(MatrixXd(terms(x).asDiagonal()) + MatrixXd::Ones(2, 2)); };
    const MatrixXd dense = MatrixXd::Ones(2, 2), diagonal = MatrixXd::Identity(2, 2);
    Problem problem = valley_constraint();
    problem.set_objective([=](const VectorXd &x) { return terms(x).sum() + x.sum() * x.sum() / 2; },
                          [=](In x, Out g) { g = terms(x).array() + x.sum(); });
    const auto agrees = [&] { return npasa::Solver().check_derivatives(problem, {0.5, -0.5}).passed; };

    problem.set_hessian(dense, hessian);
    EXPECT(solves_valley(problem, "hessian_calls") && agrees());
    problem.set_hessian(dense, [=](In x) { return Eigen::SparseMatrix<double>(hessian(x).sparseView()); });
    EXPECT(solves_valley(problem, "hessian_calls") && agrees());
    problem.set_hessian(diagonal, hessian);
    THROWS(ARGUMENT, "entry at (1, 0), outside its pattern", npasa::solve(problem, {3, -3}));
    problem.set_hessian(dense, [](In) { return MatrixXd(MatrixXd::Zero(3, 3)); });
    THROWS(ARGUMENT, "the Hessian has 3 rows, but 2", npasa::solve(problem, {3, -3}));
    THROWS(ARGUMENT, "pattern has 1 rows, but 2", problem.set_hessian(MatrixXd(MatrixXd::Ones(1, 2)), hessian));

    problem.clear_hessian();
    problem.set_hessian_product([=](In x, In v, Out hv) { hv = hessian(x).lazyProduct(v); });
    EXPECT(solves_valley(problem, "product_calls") && agrees());
    problem.set_hessian_product([=](In x, bool, In v, Out hv) { hv = hessian(x).lazyProduct(v); });
    EXPECT(solves_valley(problem, "product_calls") && agrees());
}

void nonlinear_rows() {
    Problem problem = disc();
    const auto values = [](In x, Out c) { c << x.squaredNorm(), x[0] * x[0]; };
    const auto jacobian = [](In x) { return MatrixXd{{2 * x[0], 2 * x[1]}, {2 * x[0], 0}}; };
    const MatrixXd lower{{1, 1}, {1, 0}}, diagonal = MatrixXd::Identity(2, 2);
    problem.set_nonlinear_constraints({}, {2, 9}, values, lower);
    EXPECT(solves_disc(problem, "constraint_calls"));
    problem.set_nonlinear_constraints({}, {2, 9}, values, lower, jacobian);
    problem.set_lagrangian_hessian(diagonal, [](In, double, In w) { return MatrixXd{{2 * w.sum(), 0}, {0, 2 * w[0]}}; });
    EXPECT(solves_disc(problem, "jacobian_calls") && solves_disc(problem, "hessian_calls"));
    problem.clear_lagrangian_hessian();
    problem.set_lagrangian_product([](In, double, In w, In v, Out hv) { hv = 2 * w[0] * v, hv[0] += 2 * w[1] * v[0]; });
    EXPECT(solves_disc(problem, "product_calls"));

    problem.set_nonlinear_constraints({}, {2, 9}, values, diagonal, jacobian);
    THROWS(ARGUMENT, "the Jacobian has an entry at (1, 0), outside its pattern", npasa::solve(problem, {1, 1}));
    problem.set_nonlinear_constraints({}, {2, 9}, values, lower, [](In) { return MatrixXd{{1, 1}}; });
    THROWS(ARGUMENT, "the Jacobian has 1 rows, but 2", npasa::solve(problem, {1, 1}));
    THROWS(ARGUMENT, "pattern has 3 columns", problem.set_nonlinear_constraints({}, {}, values, MatrixXd{{1, 1, 1}}));
}

int main() {
    matrices();
    callbacks();
    nonlinear_rows();
}
