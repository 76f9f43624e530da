// Nonlinear rows through the C interface: every form, what is refused, and what the results hold.
// The problem is min x0 + 2 x1 subject to x0^2 + x1^2 <= 5 and x0 x1 >= -9, whose answer is (-1, -2) with w = (1/2, 0).
#include "models.h"

static const double CL[] = {-INFINITY, -9}, CU[] = {5, INFINITY}, ANSWER[] = {-1, -2};
// One entry is split in two, and they are out of order.
static const int64_t ROWS[] = {1, 0, 1, 0, 0}, COLS[] = {1, 0, 0, 1, 0}, H_ROWS[] = {0, 1, 1}, H_COLS[] = {0, 0, 1};

static int32_t rows(int64_t n, const double *x, int64_t p, double *c, void *code) {
    EXPECT(n == 2 && p == 2);
    c[0] = x[0] * x[0] + x[1] * x[1], c[1] = x[0] * x[1];
    return code ? *(int32_t *)code : NPASA_CALLBACK_OK;
}

static int32_t listed(int64_t n, const double *x, int64_t nnz, double *values, void *user) {
    EXPECT(nnz == 5);
    memcpy(values, REALS(x[0], x[0], x[1], 2 * x[1], x[0]), 5 * sizeof *values);
    return NPASA_CALLBACK_OK;
}

static int32_t by_columns(int64_t n, const double *x, int64_t nnz, double *values, void *user) {
    EXPECT(nnz == 4);
    memcpy(values, REALS(2 * x[0], x[1], 2 * x[1], x[0]), 4 * sizeof *values);
    return NPASA_CALLBACK_OK;
}

static int32_t hessian(int64_t n, const double *x, double sigma, int64_t p, const double *w, int64_t nnz, double *h, void *user) {
    EXPECT(p == 2 && nnz == 3);
    h[0] = h[2] = 2 * w[0], h[1] = w[1];
    return NPASA_CALLBACK_OK;
}

static int32_t product(int64_t n, const double *x, bool is_new, double sigma, int64_t p, const double *w, const double *v,
                       double *hv, void *user) {
    hv[0] = 2 * w[0] * v[0] + w[1] * v[1], hv[1] = w[1] * v[0] + 2 * w[0] * v[1];
    return NPASA_CALLBACK_OK;
}

static int32_t watch(const npasa_iterate *iterate, void *last_w) {
    const double *x = npasa_iterate_x(iterate), *c = npasa_iterate_c(iterate);
    EXPECT(npasa_iterate_p(iterate) == 2 && close_to(1, &c[1], REALS(x[0] * x[1])) && npasa_iterate_mu(iterate) >= 0);
    EXPECT(npasa_iterate_violation(iterate) == fmax(0, fmax(c[0] - 5, -9 - c[1])));
    memcpy(last_w, npasa_iterate_w(iterate), 2 * sizeof(double));
    return NPASA_CALLBACK_OK;
}

static npasa_problem *new_disc(void) {
    npasa_problem *p = new_problem(2);
    OK(npasa_problem_set_quadratic(p, 0, NULL, NULL, NULL, REALS(1, 2), 0));
    OK(npasa_problem_set_nonlinear_constraints(p, 2, CL, CU, rows, 5, ROWS, COLS, listed, NULL));
    return p;
}

// Solves it cold, and returns the named count.
static int64_t solves(const npasa_problem *p, const char *statistic) {
    npasa_solver *s = new_solver();
    double x[] = {3, -1}, c[2], w[2], shown[2];
    OK(npasa_solver_set_iteration_callback(s, watch, shown));
    OK(npasa_solve(s, p, x));
    EXPECT(npasa_solver_status(s) == NPASA_STATUS_OPTIMAL && npasa_solver_p(s) == 2 && close_to(2, x, ANSWER));
    OK(npasa_solver_nonlinear_values(s, c));
    OK(npasa_solver_nonlinear_multipliers(s, w));
    EXPECT(close_to(2, c, REALS(5, 2)) && close_to(2, w, REALS(0.5, 0)) && close_to(2, shown, w));
    const int64_t counted = count(s, statistic);
    npasa_solver_free(s);
    return counted;
}

static void every_form(void) {
    npasa_problem *p = new_disc();
    EXPECT(npasa_problem_p(p) == 2 && solves(p, "jacobian_calls") > 0);
    OK(npasa_problem_set_lagrangian_product(p, product, NULL));
    EXPECT(solves(p, "product_calls") > 0);
    OK(npasa_problem_set_lagrangian_hessian(p, 3, H_ROWS, H_COLS, hessian, NULL));
    EXPECT(solves(p, "hessian_calls") > 0);
    OK(npasa_problem_set_nonlinear_constraints_dense(p, 2, CL, CU, rows, NPASA_COLUMN_MAJOR, by_columns, NULL));
    EXPECT(solves(p, "hessian_calls") > 0);
    OK(npasa_problem_set_lagrangian_hessian(p, 0, NULL, NULL, NULL, NULL));
    OK(npasa_problem_set_lagrangian_product(p, NULL, NULL));
    EXPECT(solves(p, "hessian_calls") == 0 && solves(p, "product_calls") == 0);
    OK(npasa_problem_set_index_base(p, 1));
    OK(npasa_problem_set_nonlinear_constraints(p, 2, CL, CU, rows, 4, INTS(1, 1, 2, 2), INTS(1, 2, 1, 2), NULL, NULL));
    EXPECT(solves(p, "jacobian_calls") == 0);
    npasa_problem_free(p);
}

static void refusals_change_nothing(void) {
    npasa_problem *p = new_disc();
    npasa_solver *s = new_solver();
#define SET(count, cl, cu, values, nnz, i, j) npasa_problem_set_nonlinear_constraints(p, count, cl, cu, values, nnz, i, j, NULL, NULL)
    REFUSED(SIZE, "p = -1", SET(-1, CL, CU, rows, 5, ROWS, COLS));
    REFUSED(SIZE, "nnz = -1", SET(2, CL, CU, rows, -1, ROWS, COLS));
    REFUSED(NULL, "constraints is NULL", SET(2, CL, CU, NULL, 5, ROWS, COLS));
    REFUSED(NULL, "cols is NULL", SET(2, CL, CU, rows, 5, ROWS, NULL));
    REFUSED(ARGUMENT, "rows[0] = 1", SET(1, CL, CU, rows, 5, ROWS, COLS));
    REFUSED(ARGUMENT, "look one-based", SET(2, CL, CU, rows, 2, ROWS, INTS(1, 2)));
    REFUSED(ARGUMENT, "cl[0] = 6 is above cu[0]", SET(2, REALS(6, 0), CU, rows, 5, ROWS, COLS));
    REFUSED(ARGUMENT, "cu[1] is NaN", npasa_problem_set_nonlinear_bounds(p, CL, REALS(5, NAN)));
    REFUSED(ARGUMENT, "layout = 7", npasa_problem_set_nonlinear_constraints_dense(p, 2, CL, CU, rows, 7, NULL, NULL));
    REFUSED(ARGUMENT, "above the diagonal", npasa_problem_set_lagrangian_hessian(p, 3, H_COLS, H_ROWS, hessian, NULL));
    REFUSED(NULL, "hessian is NULL", npasa_problem_set_lagrangian_hessian(p, 3, H_ROWS, H_COLS, NULL, NULL));
    REFUSED(ARGUMENT, "sizes[1] = -1", npasa_problem_set_typical_sizes(p, REALS(1, -1)));
    REFUSED(ARGUMENT, "a has 1 entries", npasa_problem_set_constraint_values(p, 1, ONES));
    REFUSED(ARGUMENT, "values has 1 entries", npasa_problem_set_quadratic_values(p, 1, ONES));
    REFUSED(ORDER, "solve first", npasa_solver_nonlinear_values(s, REALS(0, 0)));
    REFUSED(ARGUMENT, "w[1] = NaN", npasa_solver_set_nonlinear_multipliers(s, 2, REALS(0, NAN)));
    OK(npasa_solver_set_nonlinear_multipliers(s, 3, ONES));
    REFUSED(ARGUMENT, "w has 3 entries", npasa_solve(s, p, REALS(0, 0)));
    EXPECT(solves(p, "jacobian_calls") > 0);
    release(s, p);
}

static void verdicts(void) {
    npasa_problem *p = new_disc();
    npasa_solver *s = new_solver();
    double x[] = {3, -1}, c[2];
    OK(npasa_problem_set_nonlinear_bounds(p, CL, REALS(-1, INFINITY)));
    OK(npasa_solve(s, p, x));
    EXPECT(npasa_solver_status(s) == NPASA_STATUS_LOCALLY_INFEASIBLE && fabs(x[0]) + fabs(x[1]) < 1e-2);

    int32_t code = NPASA_CALLBACK_UNDEFINED;
    OK(npasa_problem_set_nonlinear_constraints(p, 2, CL, CU, rows, 5, ROWS, COLS, listed, &code));
    OK(npasa_solve(s, p, x));
    OK(npasa_solver_nonlinear_values(s, c));
    EXPECT(npasa_solver_status(s) == NPASA_STATUS_EVALUATION_ERROR && isnan(c[0]));
    code = -7;
    REFUSED(CALLBACK, "the constraints callback returned -7", npasa_solve(s, p, x));

    OK(npasa_problem_set_nonlinear_constraints(p, 0, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL));
    OK(npasa_solve(s, p, x));
    EXPECT(npasa_solver_status(s) == NPASA_STATUS_UNBOUNDED && npasa_problem_p(p) == 0 && npasa_solver_p(s) == 0);
    release(s, p);
}

static void a_wrong_jacobian_is_named(void) {
    npasa_problem *p = new_disc();
    npasa_solver *s = new_solver();
    npasa_report *report;
    int64_t row, column;
    OK(npasa_problem_set_nonlinear_constraints(p, 2, CL, CU, rows, 5, ROWS, INTS(1, 0, 0, 1, 1), listed, NULL));
    OK(npasa_check_derivatives(s, p, REALS(3, 10), &report));
    OK(npasa_report_entry(report, NPASA_DERIVATIVE_JACOBIAN, 0, &row, &column, NULL, NULL, NULL));
    EXPECT(!npasa_report_passed(report) && row == 0 && column == 0);
    EXPECT(npasa_report_count(report, NPASA_DERIVATIVE_LAGRANGIAN) == 0);
    npasa_report_free(report);
    release(s, p);
}

int main(void) {
    every_form();
    refusals_change_nothing();
    verdicts();
    a_wrong_jacobian_is_named();
}
