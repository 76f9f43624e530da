// A client of npasa.h, with two problems and two solvers. Any handle may be NULL.
#include <npasa.h>
#include <string.h>

#include "model.h"

typedef struct {
    npasa_problem *handle;
    int n, m, p, base;
    Sides bounds;
    Model *model;
} Problem;

typedef struct {
    Model *model;
    Triangle pattern;
    int base;
} Hessian;

static Problem problems[2], *p;
static npasa_solver *solvers[2], **s;
static void any_call(void);

static int32_t code(Fault fault) {
    static const int32_t codes[FAULTS] = {
        [UNDEFINED] = NPASA_CALLBACK_UNDEFINED, [STOP] = NPASA_CALLBACK_STOP, [UNKNOWN_CODE] = -7};
    return codes[fault];
}

static int32_t value(int64_t n, const double *x, double *f, void *model) {
    *f = model_value(model, x);
    return code(misbehave(model, 1, f));
}

static int32_t gradient(int64_t n, const double *x, double *g, void *model) {
    model_gradient(model, x, g);
    return code(misbehave(model, n, g));
}

static int32_t value_and_gradient(int64_t n, const double *x, double *f, double *g, void *model) {
    const int32_t first = value(n, x, f, model);
    return first ? first : gradient(n, x, g, model);
}

static int32_t hessian(int64_t n, const double *x, int64_t nnz, double *values, void *user) {
    const Hessian *h = user;
    REQUIRE(nnz == h->pattern.count);
    for (int64_t k = 0; k < nnz; k++)
        values[k] = model_hessian(h->model, x, h->pattern.rows[k] - h->base, h->pattern.columns[k] - h->base);
    return code(misbehave(h->model, nnz, values));
}

static int32_t product(int64_t n, const double *x, bool new_x, const double *v, double *hv, void *model) {
    model_product(model, x, v, hv);
    return code(misbehave(model, n, hv));
}

// Row i of the nonlinear rows is models[i]. The callbacks misbehave as the first one says.
typedef struct {
    Model *models[MOST_ROWS + 1], *objective;
    int count, base;
    const int64_t *rows, *columns;
    Triangle pattern;
} Nonlinear;

static int32_t constraints(int64_t n, const double *x, int64_t count, double *c, void *user) {
    const Nonlinear *rows = user;
    REQUIRE(count == rows->count);
    for (int i = 0; i < count; i++) c[i] = model_value(rows->models[i], x);
    return code(misbehave(rows->models[0], count, c));
}

// Without a list, the entries come row after row.
static int32_t jacobian(int64_t n, const double *x, int64_t nnz, double *values, void *user) {
    const Nonlinear *rows = user;
    double g[MOST_VARIABLES];
    for (int64_t k = 0; k < nnz; k++) {
        model_gradient(rows->models[rows->rows ? rows->rows[k] - rows->base : k / n], x, g);
        values[k] = g[rows->rows ? rows->columns[k] - rows->base : k % n];
    }
    return code(misbehave(rows->models[0], nnz, values));
}

// The rows may have been replaced since the Lagrangian was set, so there may be fewer multipliers or more.
static double lagrangian_entry(const Nonlinear *rows, const double *x, double sigma, int64_t count, const double *w, int64_t i, int64_t j) {
    double sum = sigma * model_hessian(rows->objective, x, i, j);
    for (int k = 0; k < count && k < rows->count; k++) sum += w[k] * model_hessian(rows->models[k], x, i, j);
    return sum;
}

static int32_t lagrangian(int64_t n, const double *x, double sigma, int64_t count, const double *w, int64_t nnz, double *values, void *user) {
    const Nonlinear *rows = user;
    for (int64_t k = 0; k < nnz; k++)
        values[k] = lagrangian_entry(rows, x, sigma, count, w, rows->pattern.rows[k] - rows->base, rows->pattern.columns[k] - rows->base);
    return code(misbehave(rows->models[0], nnz, values));
}

static int32_t lagrangian_product(int64_t n, const double *x, bool is_new, double sigma, int64_t count, const double *w,
                                  const double *v, double *hv, void *user) {
    for (int i = 0; i < n; i++) {
        hv[i] = 0;
        for (int j = 0; j < n; j++) hv[i] += lagrangian_entry(user, x, sigma, count, w, i, j) * v[j];
    }
    return code(misbehave(((Nonlinear *)user)->models[0], n, hv));
}

static int32_t on_poll(void *model) { return code(misbehave(model, 0, NULL)); }

static int32_t on_iteration(const npasa_iterate *iterate, void *model) {
    const int64_t n = npasa_iterate_n(iterate), m = npasa_iterate_m(iterate);
    double copy[MOST_VARIABLES];
    memcpy(copy, npasa_iterate_gradient(iterate), n * sizeof *copy);
    memcpy(copy, npasa_iterate_z(iterate), n * sizeof *copy);
    if (m) memcpy(copy, npasa_iterate_y(iterate), m * sizeof *copy);
    const int64_t count = npasa_iterate_p(iterate);
    if (count) memcpy(copy, npasa_iterate_c(iterate), count * sizeof *copy), memcpy(copy, npasa_iterate_w(iterate), count * sizeof *copy);
    require_inside(n, npasa_iterate_x(iterate), (Sides){0});
    return on_poll(model);
}

static void on_log(const char *line, void *model) {
    REQUIRE(!strchr(line, '\n'));
    on_poll(model);
}

static void new_problem(void) {
    CALL(npasa_problem_free(p->handle));
    *p = (Problem){.n = 1 + below(MOST_VARIABLES)};
    CALL(npasa_problem_new(size_or_wrong("n", p->n), &p->handle));
    p->model = new_model(p->n, any_call);
}

static void new_solver(void) {
    CALL(npasa_solver_free(*s));
    *s = NULL;
    CALL(npasa_solver_new(OR_NULL(s)));
}

static void set_base(void) {
    const int base = size_or_wrong("base", below(2));
    CALL(npasa_problem_set_index_base(p->handle, base) || (p->base = base));
}

static Sides optional_sides(int count) {
    Sides both = sides(count);
    if (rarely()) trace("  no lower\n"), both.lower = NULL;
    if (rarely()) trace("  no upper\n"), both.upper = NULL;
    return both;
}

static void set_bounds(void) {
    const Sides bounds = optional_sides(p->n);
    CALL(npasa_problem_set_bounds(p->handle, bounds.lower, bounds.upper) || (p->bounds = bounds, 0));
}

static void set_rows(void) {
    const int m = below(MOST_ROWS + 1), n = p->n, said = size_or_wrong("m", m), form = below(4);
    const Sides b = optional_sides(m);
    int32_t result;
    if (form == 0) {
        const double *a = reals("a", m * n);
        const int layout = size_or_wrong("layout", below(2));
        CALL(result = npasa_problem_set_constraints_dense(p->handle, said, OR_NULL(a), layout, b.lower, b.upper));
    } else if (form == 1) {
        const int count = below(m * n + 1), nnz = size_or_wrong("nnz", count);
        const int64_t *rows = indices("rows", count, p->base, m), *columns = indices("columns", count, p->base, n);
        const double *a = reals("a", count);
        CALL(result = npasa_problem_set_constraints_triplets(p->handle, said, nnz, OR_NULL(rows), columns, a, b.lower, b.upper));
    } else {
        const bool by_rows = form == 2;
        int count;
        const int64_t *starts = pointers(by_rows ? m : n, by_rows ? n : m, p->base, &count);
        const int64_t *places = indices(by_rows ? "columns" : "rows", count, p->base, by_rows ? n : m);
        const double *a = reals("a", count);
        CALL(result = (by_rows ? npasa_problem_set_constraints_csr : npasa_problem_set_constraints_csc)(
                 p->handle, said, OR_NULL(starts), OR_NULL(places), a, b.lower, b.upper));
    }
    if (result == NPASA_OK) p->m = m;
}

static void set_row_bounds(void) {
    const Sides b = optional_sides(p->m);
    CALL(npasa_problem_set_row_bounds(p->handle, b.lower, b.upper));
}

static void set_objective(void) {
    const int form = below(4);
    if (form == 0) CALL(npasa_problem_set_objective(p->handle, OR_NULL(value), gradient, p->model));
    if (form == 1) CALL(npasa_problem_set_objective(p->handle, value, NULL, p->model));
    if (form == 2) CALL(npasa_problem_set_value_and_gradient(p->handle, OR_NULL(value_and_gradient), p->model));
    if (form == 3) {
        const Triangle h = triangle(p->n, p->base);
        const double *values = reals("H", h.count), *c = reals("c", p->n), constant = real("constant");
        CALL(npasa_problem_set_quadratic(p->handle, size_or_wrong("nnz", h.count), h.rows, h.columns, values, c, constant));
    }
}

static void set_second_order(void) {
    const int form = below(3);
    if (form == 1) CALL(npasa_problem_set_hessian_product(p->handle, OR_NULL(product), p->model));
    if (form == 2) {
        Hessian *h = zeros(1, sizeof *h);
        *h = (Hessian){p->model, triangle(p->n, p->base), p->base};
        const int nnz = size_or_wrong("nnz", h->pattern.count);
        CALL(npasa_problem_set_hessian(p->handle, nnz, h->pattern.rows, h->pattern.columns, OR_NULL(hessian), h));
    }
}

static void set_nonlinear_rows(void) {
    if (!below(2)) return;
    Nonlinear *rows = zeros(1, sizeof *rows);
    *rows = (Nonlinear){.objective = p->model, .count = below(MOST_ROWS / 2 + 1), .base = p->base, .pattern = triangle(p->n, p->base)};
    for (int i = 0; i == 0 || i < rows->count; i++) rows->models[i] = new_model(p->n, any_call);
    const int said = size_or_wrong("p", rows->count), form = below(3);
    const Sides c = optional_sides(rows->count);
    const npasa_jacobian_fn given = below(4) == 3 ? NULL : jacobian;
    int32_t result;
    if (below(2)) {
        const int count = below(rows->count * p->n + 1);
        rows->rows = indices("rows", count, p->base, rows->count), rows->columns = indices("columns", count, p->base, p->n);
        CALL(result = npasa_problem_set_nonlinear_constraints(p->handle, said, c.lower, c.upper, OR_NULL(constraints),
                                                              size_or_wrong("nnz", count), rows->rows, rows->columns, given, rows));
    } else {
        CALL(result = npasa_problem_set_nonlinear_constraints_dense(p->handle, said, c.lower, c.upper, OR_NULL(constraints),
                                                                    size_or_wrong("layout", NPASA_ROW_MAJOR), given, rows));
    }
    if (result == NPASA_OK) p->p = rows->count;
    const Triangle h = rows->pattern;
    if (form == 0) CALL(npasa_problem_set_lagrangian_hessian(p->handle, size_or_wrong("nnz", h.count), h.rows, h.columns, OR_NULL(lagrangian), rows));
    if (form == 1) CALL(npasa_problem_set_lagrangian_product(p->handle, OR_NULL(lagrangian_product), rows));
}

static void set_new_values(void) {
    const Sides c = optional_sides(p->p);
    const int count = below(2) ? p->m * p->n : below(64), form = below(4);
    if (form == 0) CALL(npasa_problem_set_nonlinear_bounds(p->handle, c.lower, c.upper));
    if (form == 1) CALL(npasa_problem_set_constraint_values(p->handle, size_or_wrong("nnz", count), OR_NULL(reals("a", count))));
    if (form == 2) CALL(npasa_problem_set_quadratic_values(p->handle, size_or_wrong("nnz", count), OR_NULL(reals("H", count))));
    if (form == 3) CALL(npasa_problem_set_typical_sizes(p->handle, OR_NULL(reals("sizes", p->n))));
}

static void set_linear_term(void) { CALL(npasa_problem_set_linear_term(p->handle, OR_NULL(reals("c", p->n)))); }

static void set_option(void) {
    static const char *const words[] = {"auto", "newton", "CG", "paper", "tuned", "linear", "quadratic", "no", "1e-12"};
    const char *name = text(npasa_option_name(below(npasa_option_count()))), *read;
    const int type = below(3);
    if (type == 0) CALL(npasa_solver_set_string(*s, name, text(ONE_OF(words))));
    if (type == 1) CALL(npasa_solver_set_int(*s, name, size_or_wrong("value", below(8))));
    if (type == 2) CALL(npasa_solver_set_double(*s, name, real("value")));
    if (npasa_solver_get_option_string(*s, name, &read) == NPASA_OK) REQUIRE(npasa_solver_set_string(*s, name, read) == NPASA_OK);
}

static void set_algorithm(void) {
    static const char *const methods[] = {"auto", "newton", "cg"};
    CALL(npasa_solver_set_string(*s, "method", text(ONE_OF(methods))));
    CALL(npasa_solver_set_string(*s, "algorithm", text(below(4) == 3 ? "paper" : "tuned")));
}

static void set_callbacks(void) {
    CALL(npasa_solver_set_iteration_callback(*s, below(2) ? NULL : on_iteration, p->model));
    CALL(npasa_solver_set_poll_callback(*s, below(2) ? NULL : on_poll, p->model));
    CALL(npasa_solver_set_log_callback(*s, below(2) ? NULL : on_log, p->model));
}

static void set_multipliers(void) {
    const double *y = reals("y", p->m), *z = reals("z", p->n);
    CALL(npasa_solver_set_multipliers(*s, size_or_wrong("m", p->m), OR_NULL(y), p->n, OR_NULL(z)));
    CALL(npasa_solver_set_nonlinear_multipliers(*s, size_or_wrong("p", p->p), OR_NULL(reals("w", p->p))));
}

// A solve that was asked to be long is no hang.
static void limit(const char *option, int64_t most) {
    int64_t asked;
    if (npasa_solver_get_option_int(*s, option, &asked) == NPASA_OK && asked > most) npasa_solver_set_int(*s, option, most);
}

static void minimise(int32_t (*call)(npasa_solver *, const npasa_problem *, double *)) {
    limit("max_iterations", MOST_ITERATIONS), limit("restarts", 3), limit("threads", 2);
    // A callback may replace either handle.
    const Problem solved = *p;
    double *x = reals("x", p->n);
    int32_t result;
    CALL(result = call(*s, p->handle, OR_NULL(x)));
    trace("  result %d, status %d\n", result, npasa_solver_status(*s));
    if (result == NPASA_OK || result == NPASA_ERROR_CALLBACK) require_inside(solved.n, x, solved.bounds);
}

static void solve(void) { CALL(minimise(npasa_solve)); }
static void project(void) { CALL(minimise(npasa_project)); }

static void read_results(void) {
    const int64_t n = npasa_solver_n(*s), m = npasa_solver_m(*s);
    double *y = outputs(m < 0 ? 0 : m), *z = outputs(n < 0 ? 0 : n), f;
    CALL(npasa_solver_multipliers(*s, OR_NULL(y), OR_NULL(z)));
    double *w = outputs(n < 0 ? 0 : npasa_solver_p(*s));
    CALL(npasa_solver_nonlinear_multipliers(*s, OR_NULL(w)), npasa_solver_nonlinear_values(*s, OR_NULL(w)));
    CALL(npasa_solver_gradient(*s, OR_NULL(z)));
    CALL(npasa_solver_ray(*s, OR_NULL(z)));
    const char *name = text(npasa_statistic_name(below(npasa_statistic_count())));
    CALL(npasa_solver_get_int(*s, name, OR_NULL(&(int64_t){0})), npasa_solver_get_double(*s, name, OR_NULL(&f)));
}

static void check_derivatives(void) {
    npasa_report *report = NULL;
    double entry;
    CALL(npasa_check_derivatives(*s, p->handle, OR_NULL(reals("x", p->n)), OR_NULL(&report)));
    CALL(npasa_report_entry(report, below(6), size_or_wrong("index", below(8)), NULL, NULL, &entry, &entry, &entry));
    REQUIRE(!npasa_report_passed(report) || npasa_report_worst_error(report) <= 1e-4);
    CALL(npasa_report_free(report));
}

// The first few make a whole solve.
static void (*const calls[])(void) = {
    set_bounds, set_rows, set_objective, set_second_order, set_nonlinear_rows, set_algorithm, solve, read_results,
    new_problem, new_solver, set_base, set_row_bounds, set_linear_term, set_option, set_option,
    set_callbacks, set_multipliers, solve, solve, project, check_derivatives, set_new_values,
};
enum { FIRST_SOLVE = 8 };

static void any_call(void) {
    const int problem = below(8) == 7, solver = below(8) == 7;
    trace("problem %d, solver %d\n", problem, solver);
    p = &problems[problem], s = &solvers[solver];
    if (!p->model) new_problem();
    ONE_OF(calls)();
}

void call_native(void) {
    p = problems, s = solvers;
    new_problem(), new_solver();
    for (int k = 0; k < FIRST_SOLVE; k++) calls[k]();
    for (int k = 0; k < 32 && input_left(); k++) any_call();
    for (int k = 0; k < 2; k++) {
        npasa_problem_free(problems[k].handle), npasa_solver_free(solvers[k]);
        problems[k] = (Problem){0}, solvers[k] = NULL;
    }
}
