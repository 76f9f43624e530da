// Every bad call gets its code and a message that names the cause, and the handles still work.
#include "models.h"

static const int64_t TRILLION = 1000000000000;
static npasa_problem *p;
static npasa_solver *s;

static void null_handles(void) {
    double x[5] = {0}, real;
    int64_t whole;
    const char *text;
    npasa_report *report;
    REFUSED(NULL, "out is NULL", npasa_problem_new(1, NULL));
    REFUSED(NULL, "out is NULL", npasa_solver_new(NULL));
    npasa_problem_free(NULL), npasa_solver_free(NULL), npasa_report_free(NULL);

#define NO_PROBLEM(call) REFUSED(NULL, "problem is NULL", call)
    FAILS(-1, "problem is NULL", npasa_problem_n(NULL));
    FAILS(-1, "problem is NULL", npasa_problem_m(NULL));
    FAILS(-1, "problem is NULL", npasa_problem_index_base(NULL));
    NO_PROBLEM(npasa_problem_set_index_base(NULL, 0));
    NO_PROBLEM(npasa_problem_set_bounds(NULL, x, x));
    NO_PROBLEM(npasa_problem_set_row_bounds(NULL, x, x));
    NO_PROBLEM(npasa_problem_set_constraints_csc(NULL, 0, NULL, NULL, NULL, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_constraints_csr(NULL, 0, NULL, NULL, NULL, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_constraints_triplets(NULL, 0, 0, NULL, NULL, NULL, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_constraints_dense(NULL, 0, NULL, NPASA_ROW_MAJOR, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_objective(NULL, valley_value, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_value_and_gradient(NULL, valley_both, NULL));
    NO_PROBLEM(npasa_problem_set_hessian(NULL, 0, NULL, NULL, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_hessian_product(NULL, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_quadratic(NULL, 0, NULL, NULL, NULL, x, 0));
    NO_PROBLEM(npasa_problem_set_linear_term(NULL, x));
    FAILS(-1, "problem is NULL", npasa_problem_p(NULL));
    NO_PROBLEM(npasa_problem_set_typical_sizes(NULL, x));
    NO_PROBLEM(npasa_problem_set_constraint_values(NULL, 1, x));
    NO_PROBLEM(npasa_problem_set_quadratic_values(NULL, 1, x));
    NO_PROBLEM(npasa_problem_set_nonlinear_constraints(NULL, 0, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_nonlinear_constraints_dense(NULL, 0, NULL, NULL, NULL, NPASA_ROW_MAJOR, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_nonlinear_bounds(NULL, x, x));
    NO_PROBLEM(npasa_problem_set_lagrangian_hessian(NULL, 0, NULL, NULL, NULL, NULL));
    NO_PROBLEM(npasa_problem_set_lagrangian_product(NULL, NULL, NULL));
    NO_PROBLEM(npasa_solve(s, NULL, x));
    NO_PROBLEM(npasa_project(s, NULL, x));
    NO_PROBLEM(npasa_check_derivatives(s, NULL, x, &report));

#define NO_SOLVER(call) REFUSED(NULL, "solver is NULL", call)
    FAILS(NPASA_STATUS_NONE, "solver is NULL", npasa_solver_status(NULL));
    FAILS(-1, "solver is NULL", npasa_solver_n(NULL));
    FAILS(-1, "solver is NULL", npasa_solver_m(NULL));
    NO_SOLVER(npasa_solver_set_iteration_callback(NULL, NULL, NULL));
    NO_SOLVER(npasa_solver_set_log_callback(NULL, NULL, NULL));
    NO_SOLVER(npasa_solver_set_poll_callback(NULL, NULL, NULL));
    NO_SOLVER(npasa_solver_set_multipliers(NULL, 0, NULL, 0, NULL));
    NO_SOLVER(npasa_solver_set_int(NULL, "seed", 1));
    NO_SOLVER(npasa_solver_set_double(NULL, "seed", 1));
    NO_SOLVER(npasa_solver_set_string(NULL, "seed", "1"));
    NO_SOLVER(npasa_solver_get_option_int(NULL, "seed", &whole));
    NO_SOLVER(npasa_solver_get_option_double(NULL, "seed", &real));
    NO_SOLVER(npasa_solver_get_option_string(NULL, "seed", &text));
    NO_SOLVER(npasa_solve(NULL, p, x));
    NO_SOLVER(npasa_project(NULL, p, x));
    NO_SOLVER(npasa_check_derivatives(NULL, p, x, &report));
    NO_SOLVER(npasa_solver_multipliers(NULL, x, x));
    FAILS(-1, "solver is NULL", npasa_solver_p(NULL));
    NO_SOLVER(npasa_solver_set_nonlinear_multipliers(NULL, 1, x));
    NO_SOLVER(npasa_solver_nonlinear_multipliers(NULL, x));
    NO_SOLVER(npasa_solver_nonlinear_values(NULL, x));
    NO_SOLVER(npasa_solver_gradient(NULL, x));
    NO_SOLVER(npasa_solver_ray(NULL, x));
    NO_SOLVER(npasa_solver_get_int(NULL, "iterations", &whole));
    NO_SOLVER(npasa_solver_get_double(NULL, "objective", &real));

#define NO_ITERATE(failure, call) FAILS(failure, "iterate is NULL", call)
    NO_ITERATE(-1, npasa_iterate_iteration(NULL));
    NO_ITERATE(-1, npasa_iterate_phase(NULL));
    NO_ITERATE(-1, npasa_iterate_n(NULL));
    NO_ITERATE(-1, npasa_iterate_m(NULL));
    NO_ITERATE(-1, npasa_iterate_active(NULL));
    NO_ITERATE(-1, npasa_iterate_trials(NULL));
    NO_ITERATE(-1, npasa_iterate_p(NULL));
    NO_ITERATE(NULL, npasa_iterate_c(NULL));
    NO_ITERATE(NULL, npasa_iterate_w(NULL));
    NO_ITERATE(false, !isnan(npasa_iterate_violation(NULL)));
    NO_ITERATE(false, !isnan(npasa_iterate_mu(NULL)));
    NO_ITERATE(NULL, npasa_iterate_x(NULL));
    NO_ITERATE(NULL, npasa_iterate_gradient(NULL));
    NO_ITERATE(NULL, npasa_iterate_y(NULL));
    NO_ITERATE(NULL, npasa_iterate_z(NULL));
    NO_ITERATE(false, !isnan(npasa_iterate_objective(NULL)));
    NO_ITERATE(false, !isnan(npasa_iterate_error(NULL)));
    NO_ITERATE(false, !isnan(npasa_iterate_step_length(NULL)));
    NO_ITERATE(false, !isnan(npasa_iterate_step_norm(NULL)));
    NO_ITERATE(false, !isnan(npasa_iterate_shift(NULL)));

#define NO_REPORT(failure, call) FAILS(failure, "report is NULL", call)
    NO_REPORT(false, npasa_report_passed(NULL));
    NO_REPORT(false, !isnan(npasa_report_worst_error(NULL)));
    NO_REPORT(NPASA_STATUS_NONE, npasa_report_interrupted(NULL));
    NO_REPORT(NULL, npasa_report_text(NULL));
    NO_REPORT(-1, npasa_report_count(NULL, NPASA_DERIVATIVE_GRADIENT));
    NO_REPORT(NPASA_ERROR_NULL, npasa_report_entry(NULL, 0, 0, NULL, NULL, NULL, NULL, NULL));
}

static void null_arguments(void) {
    const int64_t *colptr = CORNER_COLPTR, *i = CORNER_ROWIND, *rowptr = INTS(0, 2, 3);
    npasa_report *report = (npasa_report *)p;
    REFUSED(NULL, "colptr is NULL", npasa_problem_set_constraints_csc(p, 2, NULL, i, ONES, NULL, NULL));
    REFUSED(NULL, "rowind is NULL", npasa_problem_set_constraints_csc(p, 2, colptr, NULL, ONES, NULL, NULL));
    REFUSED(NULL, "a is NULL", npasa_problem_set_constraints_csc(p, 2, colptr, i, NULL, NULL, NULL));
    REFUSED(NULL, "rowptr is NULL", npasa_problem_set_constraints_csr(p, 2, NULL, i, ONES, NULL, NULL));
    REFUSED(NULL, "colind is NULL", npasa_problem_set_constraints_csr(p, 2, rowptr, NULL, ONES, NULL, NULL));
    REFUSED(NULL, "a is NULL", npasa_problem_set_constraints_csr(p, 2, rowptr, i, NULL, NULL, NULL));
    REFUSED(NULL, "rows is NULL", npasa_problem_set_constraints_triplets(p, 2, 3, NULL, i, ONES, NULL, NULL));
    REFUSED(NULL, "cols is NULL", npasa_problem_set_constraints_triplets(p, 2, 3, i, NULL, ONES, NULL, NULL));
    REFUSED(NULL, "a is NULL", npasa_problem_set_constraints_triplets(p, 2, 3, i, i, NULL, NULL, NULL));
    REFUSED(NULL, "a is NULL", npasa_problem_set_constraints_dense(p, 2, NULL, NPASA_ROW_MAJOR, NULL, NULL));
    REFUSED(NULL, "value is NULL", npasa_problem_set_objective(p, NULL, valley_gradient, NULL));
    REFUSED(NULL, "value_and_gradient is NULL", npasa_problem_set_value_and_gradient(p, NULL, NULL));
    REFUSED(NULL, "hessian is NULL", npasa_problem_set_hessian(p, 3, i, i, NULL, NULL));
    REFUSED(NULL, "rows is NULL", npasa_problem_set_hessian(p, 3, NULL, i, valley_hessian, NULL));
    REFUSED(NULL, "cols is NULL", npasa_problem_set_quadratic(p, 3, i, NULL, ONES, NULL, 0));
    REFUSED(NULL, "values is NULL", npasa_problem_set_quadratic(p, 3, i, i, NULL, NULL, 0));
    REFUSED(NULL, "c is NULL", npasa_problem_set_linear_term(p, NULL));
    REFUSED(NULL, "x is NULL", npasa_solve(s, p, NULL));
    REFUSED(NULL, "x is NULL", npasa_project(s, p, NULL));
    REFUSED(NULL, "x is NULL", npasa_check_derivatives(s, p, NULL, &report));
    EXPECT(report == NULL);
    REFUSED(NULL, "out is NULL", npasa_check_derivatives(s, p, ONES, NULL));
    REFUSED(NULL, "g is NULL", npasa_solver_gradient(s, NULL));
    REFUSED(NULL, "name is NULL", npasa_solver_set_int(s, NULL, 1));
    REFUSED(NULL, "name is NULL", npasa_solver_set_double(s, NULL, 1));
    REFUSED(NULL, "value is NULL", npasa_solver_set_string(s, "method", NULL));
    REFUSED(NULL, "name is NULL", npasa_solver_get_int(s, NULL, INTS(0)));
    REFUSED(NULL, "name is NULL", npasa_solver_get_option_int(s, NULL, INTS(0)));
    REFUSED(NULL, "out is NULL", npasa_solver_get_int(s, "iterations", NULL));
    REFUSED(NULL, "out is NULL", npasa_solver_get_double(s, "objective", NULL));
    REFUSED(NULL, "out is NULL", npasa_solver_get_option_int(s, "seed", NULL));
    REFUSED(NULL, "out is NULL", npasa_solver_get_option_double(s, "seed", NULL));
    REFUSED(NULL, "out is NULL", npasa_solver_get_option_string(s, "seed", NULL));
    REFUSED(ARGUMENT, "lo is not aligned", npasa_problem_set_bounds(p, (double *)((uintptr_t)ONES + 1), NULL));
}

// The arrays are on the heap and have no entries, so valgrind reports any read of them.
static void sizes(void) {
    void *none = malloc(0);
    const int64_t wrong[] = {-1, INT64_MIN, NPASA_MAX_NONZEROS + 1, TRILLION, INT64_MAX};
    for (size_t k = 0; k < sizeof wrong / sizeof *wrong; k++) {
        const int64_t size = wrong[k];
        npasa_problem *made = p;
        char named[40];
        sprintf(named, "n = %lld ", (long long)size);
        REFUSED(SIZE, "n = ", npasa_problem_new(size, &made));
        EXPECT(said(named) && made == NULL);
        REFUSED(SIZE, "m = ", npasa_problem_set_constraints_csc(p, size, none, none, none, none, none));
        REFUSED(SIZE, "m = ", npasa_problem_set_constraints_csr(p, size, none, none, none, none, none));
        REFUSED(SIZE, "m = ", npasa_problem_set_constraints_triplets(p, size, 1, none, none, none, none, none));
        REFUSED(SIZE, "m = ", npasa_problem_set_constraints_dense(p, size, none, NPASA_ROW_MAJOR, none, none));
        REFUSED(SIZE, "nnz = ", npasa_problem_set_constraints_triplets(p, 1, size, none, none, none, none, none));
        REFUSED(SIZE, "nnz = ", npasa_problem_set_hessian(p, size, none, none, valley_hessian, NULL));
        REFUSED(SIZE, "nnz = ", npasa_problem_set_quadratic(p, size, none, none, none, none, 0));
        REFUSED(SIZE, "m = ", npasa_solver_set_multipliers(s, size, none, 1, none));
        REFUSED(SIZE, "n = ", npasa_solver_set_multipliers(s, 1, none, size, none));
        REFUSED(SIZE, "base = ", npasa_problem_set_index_base(p, size));
        if (size < 0) continue;
        const int64_t *colptr = INTS(0, 0, 0, 0, 0, size);
        REFUSED(SIZE, "entries = ", npasa_problem_set_constraints_csc(p, 1, colptr, none, none, NULL, NULL));
        REFUSED(SIZE, "entries = ", npasa_problem_set_constraints_csr(p, 1, INTS(0, size), none, none, NULL, NULL));
    }
    npasa_problem *made;
    REFUSED(SIZE, "n = 0", npasa_problem_new(0, &made));
    REFUSED(SIZE, "m times n", npasa_problem_set_constraints_dense(p, NPASA_MAX_DIMENSION, none, 0, none, none));
    free(none);
}

static int32_t csc(const int64_t *colptr, const int64_t *rowind, const double *a) {
    return npasa_problem_set_constraints_csc(p, 2, colptr, rowind, a, CORNER_BL, CORNER_BU);
}

static int32_t csr(const int64_t *rowptr, const int64_t *colind, const double *a) {
    return npasa_problem_set_constraints_csr(p, 2, rowptr, colind, a, CORNER_BL, CORNER_BU);
}

static int32_t triplets(const int64_t *rows, const int64_t *cols, const double *a) {
    return npasa_problem_set_constraints_triplets(p, 2, 2, rows, cols, a, CORNER_BL, CORNER_BU);
}

static int32_t quadratic(const int64_t *rows, const int64_t *cols, const double *values) {
    return npasa_problem_set_quadratic(p, 2, rows, cols, values, NULL, 0);
}

static void indices(void) {
    REFUSED(ARGUMENT, "colptr[2] = 1 is below", csc(INTS(0, 2, 1, 3, 3, 3), CORNER_ROWIND, ONES));
    REFUSED(ARGUMENT, "colptr[5] = -1 is below", csc(INTS(0, 0, 0, 0, 0, -1), CORNER_ROWIND, ONES));
    REFUSED(ARGUMENT, "rowptr[2] = 3 is below", csr(INTS(0, TRILLION, 3), DIAGONAL, ONES));
    REFUSED(ARGUMENT, "rowptr[0] = -9223372036854775808", csr(INTS(INT64_MIN, 0, INT64_MAX), DIAGONAL, ONES));
    REFUSED(ARGUMENT, "rowind[2] = 2 is out of range", csc(CORNER_COLPTR, INTS(0, 0, 2), ONES));
    REFUSED(ARGUMENT, "rowind[0] = -1 is out of range", csc(CORNER_COLPTR, INTS(-1, 0, 1), ONES));
    REFUSED(ARGUMENT, "colind[1] = 7 is out of range", csr(INTS(0, 1, 2), INTS(0, 7), ONES));
    REFUSED(ARGUMENT, "rows[1] = 9223372036854775807", triplets(INTS(0, INT64_MAX), DIAGONAL, ONES));
    REFUSED(ARGUMENT, "cols[0] = 4294967296", triplets(DIAGONAL, INTS(4294967296, 0), ONES));
    REFUSED(ARGUMENT, "rows[1] = 9 is out", npasa_problem_set_hessian(p, 2, INTS(0, 9), DIAGONAL, valley_hessian, NULL));
    REFUSED(ARGUMENT, "layout = 2", npasa_problem_set_constraints_dense(p, 1, ONES, 2, NULL, NULL));

    REFUSED(ARGUMENT, "one-based", csc(INTS(1, 2, 3, 4, 4, 4), INTS(1, 1, 2), ONES));
    REFUSED(ARGUMENT, "one-based", triplets(INTS(1, 2), INTS(1, 5), ONES));
    REFUSED(ARGUMENT, "one-based", quadratic(INTS(1, 5), INTS(1, 5), ONES));
    REFUSED(ARGUMENT, "above the diagonal", quadratic(INTS(0, 1), INTS(0, 2), ONES));
    REFUSED(ARGUMENT, "above the diagonal", npasa_problem_set_hessian(p, 1, INTS(0), INTS(1), valley_hessian, NULL));

    OK(npasa_problem_set_index_base(p, 1));
    REFUSED(ARGUMENT, "zero-based", csc(CORNER_COLPTR, CORNER_ROWIND, ONES));
    REFUSED(ARGUMENT, "rows[2] = 3 is out of range", triplets(INTS(1, 3), INTS(1, 1), ONES));
    OK(npasa_problem_set_index_base(p, 0));
}

static void numbers(void) {
    npasa_report *report;
    const double wrong[] = {NAN, INFINITY, -INFINITY};
    for (int k = 0; k < 3; k++) {
        double bad[] = {1, wrong[k], 1, 1, 1};
        REFUSED(ARGUMENT, "a[1] = ", csc(CORNER_COLPTR, CORNER_ROWIND, bad));
        REFUSED(ARGUMENT, "a[1] = ", csr(INTS(0, 1, 2), DIAGONAL, bad));
        REFUSED(ARGUMENT, "a[1] = ", triplets(DIAGONAL, DIAGONAL, bad));
        REFUSED(ARGUMENT, "a[1] = ", npasa_problem_set_constraints_dense(p, 1, bad, NPASA_ROW_MAJOR, NULL, NULL));
        REFUSED(ARGUMENT, "values[1] = ", quadratic(DIAGONAL, DIAGONAL, bad));
        REFUSED(ARGUMENT, "c[1] = ", npasa_problem_set_quadratic(p, 0, NULL, NULL, NULL, bad, 0));
        REFUSED(ARGUMENT, "constant = ", npasa_problem_set_quadratic(p, 0, NULL, NULL, NULL, NULL, wrong[k]));
        REFUSED(ARGUMENT, "c[1] = ", npasa_problem_set_linear_term(p, bad));
        REFUSED(ARGUMENT, "y[1] = ", npasa_solver_set_multipliers(s, 2, bad, 5, NULL));
        REFUSED(ARGUMENT, "z[1] = ", npasa_solver_set_multipliers(s, 2, NULL, 5, bad));
        REFUSED(ARGUMENT, "x[1] = ", npasa_solve(s, p, bad));
        REFUSED(ARGUMENT, "x[1] = ", npasa_project(s, p, bad));
        REFUSED(ARGUMENT, "x[1] = ", npasa_check_derivatives(s, p, bad, &report));
    }
    REFUSED(ARGUMENT, "row 1, column 3", triplets(INTS(1, 1), INTS(3, 3), REALS(1e308, 1e308)));
    REFUSED(ARGUMENT, "row 3, column 1", quadratic(INTS(3, 3), INTS(1, 1), REALS(1e308, 1e308)));

    REFUSED(ARGUMENT, "hi[4] is NaN", npasa_problem_set_bounds(p, NULL, REALS(1, 1, 1, 1, NAN)));
    REFUSED(ARGUMENT, "lo[0] = inf", npasa_problem_set_bounds(p, REALS(INFINITY, 1, 1, 1, 1), NULL));
    REFUSED(ARGUMENT, "lo[2] = 1.5 is above hi[2] = 1", npasa_problem_set_bounds(p, REALS(0, 0, 1.5, 0, 0), ONES));
    REFUSED(ARGUMENT, "bl[0] is NaN", npasa_problem_set_row_bounds(p, REALS(NAN, 0), NULL));
    REFUSED(ARGUMENT, "bl[1] = 9 is above bu[1] = 2", npasa_problem_set_row_bounds(p, REALS(0, 9), CORNER_BL));
    REFUSED(ARGUMENT, "bu[0] = -inf", npasa_problem_set_constraints_dense(p, 1, ONES, 0, NULL, REALS(-INFINITY)));
}

static void names(void) {
    REFUSED(UNKNOWN_NAME, "did you mean \"tolerance\"", npasa_solver_set_double(s, "tolerence", 1));
    REFUSED(UNKNOWN_NAME, "did you mean \"max_iterations\"", npasa_solver_set_int(s, "max_iter", 1));
    REFUSED(UNKNOWN_NAME, "unknown option \"\"", npasa_solver_set_string(s, "", "1"));
    REFUSED(UNKNOWN_NAME, "\"%s%n{}\"", npasa_solver_get_option_int(s, "%s%n{}", INTS(0)));
    REFUSED(UNKNOWN_NAME, "did you mean \"iterations\"", npasa_solver_get_int(s, "iteration", INTS(0)));
    REFUSED(UNKNOWN_NAME, "is an option, not a statistic", npasa_solver_get_double(s, "tolerance", REALS(0)));
    REFUSED(ARGUMENT, "name is not UTF-8: byte 3 is 0xff", npasa_solver_set_int(s, "tol\xff", 1));
    REFUSED(ARGUMENT, "value is not UTF-8", npasa_solver_set_string(s, "method", "\xc3"));
    REFUSED(ARGUMENT, "name is not UTF-8", npasa_solver_get_double(s, "\x80", REALS(0)));

    static char enormous[100000];
    memset(enormous, 'x', sizeof enormous - 1);
    REFUSED(UNKNOWN_NAME, "did you mean", npasa_solver_set_int(s, enormous, 1));
    REFUSED(OPTION_VALUE, "one of auto, newton, cg", npasa_solver_set_string(s, "method", enormous));

    REFUSED(OPTION_VALUE, "\"tolerance\" cannot be 0.0", npasa_solver_set_double(s, "tolerance", 0));
    REFUSED(OPTION_VALUE, "\"tolerance\" cannot be NaN", npasa_solver_set_double(s, "tolerance", NAN));
    REFUSED(OPTION_VALUE, "\"max_iterations\" cannot be -1", npasa_solver_set_int(s, "max_iterations", -1));
    REFUSED(OPTION_VALUE, "\"max_iterations\" cannot be 2.5", npasa_solver_set_double(s, "max_iterations", 2.5));
    REFUSED(OPTION_VALUE, "from 0 to 2", npasa_solver_set_int(s, "print_level", 3));
    REFUSED(OPTION_VALUE, "\"method\" cannot be 1", npasa_solver_set_int(s, "method", 1));
    REFUSED(OPTION_VALUE, "cannot be \"small\"", npasa_solver_set_string(s, "tolerance", "small"));

    REFUSED(TYPE, "\"objective\" is a real number", npasa_solver_get_int(s, "objective", INTS(0)));
    REFUSED(TYPE, "\"tolerance\" is a real number", npasa_solver_get_option_int(s, "tolerance", INTS(0)));
    REFUSED(TYPE, "\"method\" is a word", npasa_solver_get_option_double(s, "method", REALS(0)));
}

static void tables(void) {
    const int64_t wrong[] = {-1, npasa_option_count() + npasa_statistic_count(), INT64_MAX};
    for (int k = 0; k < 3; k++) {
        char named[40];
        sprintf(named, "index = %lld ", (long long)wrong[k]);
#define NO_ROW(failure, getter) (forget_last_error(), EXPECT(getter(wrong[k]) == (failure) && said(named)))
        NO_ROW(NULL, npasa_option_name), NO_ROW(-1, npasa_option_type), NO_ROW(NULL, npasa_option_default);
        NO_ROW(NULL, npasa_option_range), NO_ROW(NULL, npasa_option_help);
        NO_ROW(NULL, npasa_statistic_name), NO_ROW(-1, npasa_statistic_type), NO_ROW(NULL, npasa_statistic_help);
    }
    EXPECT(!strcmp(npasa_status_name(99), "unknown") && !strcmp(npasa_status_message(INT32_MIN), "unknown status"));

    npasa_report *report;
    OK(npasa_check_derivatives(s, p, ONES, &report));
    FAILS(-1, "derivative = 5", npasa_report_count(report, 5));
    REFUSED(ARGUMENT, "derivative = -1", npasa_report_entry(report, -1, 0, NULL, NULL, NULL, NULL, NULL));
    REFUSED(ARGUMENT, "index = 99", npasa_report_entry(report, 0, 99, NULL, NULL, NULL, NULL, NULL));
    npasa_report_free(report);
}

static void order(void) {
    npasa_solver *fresh = new_solver();
    npasa_problem *bare = new_problem(2);
    npasa_report *report;
    double x[5] = {0};
    REFUSED(ORDER, "objective", npasa_solve(fresh, bare, x));
    REFUSED(ORDER, "objective", npasa_check_derivatives(fresh, bare, x, &report));
    REFUSED(ORDER, "not a quadratic", npasa_problem_set_linear_term(bare, x));
    FAILS(NPASA_STATUS_NONE, "solve first", npasa_solver_status(fresh));
    FAILS(-1, "solve first", npasa_solver_n(fresh));
    FAILS(-1, "solve first", npasa_solver_m(fresh));
    REFUSED(ORDER, "solve first", npasa_solver_multipliers(fresh, x, x));
    REFUSED(ORDER, "solve first", npasa_solver_gradient(fresh, x));
    REFUSED(ORDER, "solve first", npasa_solver_ray(fresh, x));
    REFUSED(ORDER, "solve first", npasa_solver_get_int(fresh, "iterations", INTS(0)));
    REFUSED(ORDER, "solve first", npasa_solver_get_double(fresh, "objective", x));
    REFUSED(ORDER, "ended as optimal", npasa_solver_ray(s, x));

    OK(npasa_solver_set_multipliers(fresh, 3, x, 5, x));
    REFUSED(ARGUMENT, "y has 3 entries, but 2", npasa_solve(fresh, p, x));
    OK(npasa_solver_set_multipliers(fresh, 0, NULL, 0, NULL));
    EXPECT(solves_corner(fresh, p));
    release(fresh, bare);
}

int main(void) {
    EXPECT(!strcmp(npasa_last_error(), ""));
    p = new_corner(), s = new_solver();
    void (*const tests[])(void) = {null_handles, null_arguments, sizes, indices, numbers, names, tables, order};
    EXPECT(solves_corner(s, p));
    for (size_t k = 0; k < sizeof tests / sizeof *tests; k++) {
        tests[k]();
        EXPECT(solves_corner(s, p));
    }
    release(s, p);
}
