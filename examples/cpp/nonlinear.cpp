// Hock and Schittkowski's problem 71: minimise x1 x4 (x1 + x2 + x3) + x3 subject to x1 x2 x3 x4 >= 25,
// x1^2 + x2^2 + x3^2 + x4^2 = 40 and 1 <= x <= 5. The minimum is 17.0140.
#include <cstdio>
#include <npasa.hpp>

int main() {
    npasa::Problem problem(4);
    problem.set_bounds({1, 1, 1, 1}, {5, 5, 5, 5});
    problem.set_value_and_gradient([](auto x, auto g) {
        const double sum = x[0] + x[1] + x[2];
        g[0] = x[3] * (x[0] + sum), g[1] = x[0] * x[3], g[2] = x[0] * x[3] + 1, g[3] = x[0] * sum;
        return x[0] * x[3] * sum + x[2];
    });
    const auto constraints = [](auto x, auto c) {
        c[0] = x[0] * x[1] * x[2] * x[3];
        c[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
    };
    const auto jacobian = [](auto x, auto values) {
        for (int j = 0; j < 4; j++) values[j] = x[0] * x[1] * x[2] * x[3] / x[j], values[4 + j] = 2 * x[j];
    };
    problem.set_nonlinear_constraints_dense(2, {25, 40}, {npasa::infinity, 40}, constraints, npasa::Layout::row_major, jacobian);
    const npasa::Result result = npasa::solve(problem, {1, 5, 5, 1});

    const std::vector<double> &x = result.x;
    std::printf("%s: f = %.4f at x = (%.4f, %.4f, %.4f, %.4f)\n", name(result.status), result.objective, x[0], x[1], x[2], x[3]);
    return result.status != npasa::Status::optimal;
}
