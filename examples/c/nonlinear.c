// Hock and Schittkowski's problem 71, with first derivatives:
// minimise x1 x4 (x1 + x2 + x3) + x3 subject to x1 x2 x3 x4 >= 25, |x|^2 = 40 and 1 <= x <= 5.
#include <math.h>

#include "check.h"

static int32_t objective(int64_t n, const double *x, double *f, double *g, void *user) {
    const double sum = x[0] + x[1] + x[2];
    *f = x[0] * x[3] * sum + x[2];
    g[0] = x[3] * (sum + x[0]), g[1] = x[0] * x[3], g[2] = x[0] * x[3] + 1, g[3] = x[0] * sum;
    return NPASA_CALLBACK_OK;
}

static int32_t rows(int64_t n, const double *x, int64_t p, double *c, void *user) {
    c[0] = x[0] * x[1] * x[2] * x[3];
    c[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
    return NPASA_CALLBACK_OK;
}

// No callback is called outside the bounds, so dividing by x is safe.
static int32_t jacobian(int64_t n, const double *x, int64_t nnz, double *values, void *user) {
    for (int j = 0; j < 4; j++) values[j] = x[0] * x[1] * x[2] * x[3] / x[j], values[4 + j] = 2 * x[j];
    return NPASA_CALLBACK_OK;
}

int main(void) {
    const double lo[] = {1, 1, 1, 1}, hi[] = {5, 5, 5, 5}, cl[] = {25, 40}, cu[] = {INFINITY, 40};
    double x[] = {1, 5, 5, 1}, w[2], f;
    npasa_problem *problem;
    npasa_solver *solver;
    check(npasa_problem_new(4, &problem));
    check(npasa_problem_set_bounds(problem, lo, hi));
    check(npasa_problem_set_value_and_gradient(problem, objective, NULL));
    check(npasa_problem_set_nonlinear_constraints_dense(problem, 2, cl, cu, rows, NPASA_ROW_MAJOR, jacobian, NULL));
    check(npasa_solver_new(&solver));
    solve_to_optimality(solver, problem, x);

    check(npasa_solver_get_double(solver, "objective", &f));
    check(npasa_solver_nonlinear_multipliers(solver, w));
    printf("x = (%.4f, %.4f, %.4f, %.4f), f = %.4f, w = (%.4f, %.4f)\n", x[0], x[1], x[2], x[3], f, w[0], w[1]);
    npasa_solver_free(solver);
    npasa_problem_free(problem);
}
