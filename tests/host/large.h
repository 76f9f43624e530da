// Problems that reach each large path of the solver. All are least at a vector of ones.
#include <sys/wait.h>
#include <unistd.h>

#include "../c/models.h"

typedef enum { DENSE, CUBE, ARROW, SMOOTH, CURVED, SHAPES } Shape;

typedef struct {
    int64_t count, *rows, *cols;
    double *values;
} Entries;

static void add(Entries *entries, int64_t row, int64_t column, double value) {
    enum { MOST = 1 << 20 };
    if (!entries->rows) *entries = (Entries){0, malloc(8 * MOST), malloc(8 * MOST), malloc(8 * MOST)};
    int64_t k = entries->count++;
    EXPECT(k < MOST);
    entries->rows[k] = row, entries->cols[k] = column, entries->values[k] = value;
}

static double *filled(int64_t n, double value) {
    double *array = malloc(8 * n);
    for (int64_t j = 0; j < n; j++) array[j] = value;
    return array;
}

// (x - 1)'H(x - 1)/2, for the lower triangle of H in `user`.
static int32_t form(int64_t n, const double *x, double *f, double *g, void *user) {
    const Entries *h = user;
    memset(g, 0, 8 * n);
    for (int64_t k = 0; k < h->count; k++) {
        g[h->rows[k]] += h->values[k] * (x[h->cols[k]] - 1);
        if (h->rows[k] != h->cols[k]) g[h->cols[k]] += h->values[k] * (x[h->rows[k]] - 1);
    }
    *f = 0;
    for (int64_t j = 0; j < n; j++) *f += g[j] * (x[j] - 1) / 2;
    return NPASA_CALLBACK_OK;
}

// Row i is x[2i]^2 + x[2i + 1]^2 = 2.
static int32_t circles(int64_t n, const double *x, int64_t p, double *c, void *user) {
    for (int64_t i = 0; i < p; i++) c[i] = x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1];
    return NPASA_CALLBACK_OK;
}

static int32_t circles_jacobian(int64_t n, const double *x, int64_t nnz, double *values, void *user) {
    for (int64_t j = 0; j < nnz; j++) values[j] = 2 * x[j];
    return NPASA_CALLBACK_OK;
}

// The diagonal comes first among the entries.
static int32_t lagrangian(int64_t n, const double *x, double sigma, int64_t p, const double *w, int64_t nnz,
                          double *values, void *user) {
    for (int64_t k = 0; k < nnz; k++) values[k] = sigma * ((Entries *)user)->values[k] + (k < 2 * p ? 2 * w[k / 2] : 0);
    return NPASA_CALLBACK_OK;
}

// Everything stays allocated: freed memory would soften a limit.
static npasa_problem *new_large(Shape shape, int64_t *size) {
    const int64_t side = shape == CUBE ? 27 : 80;
    const int64_t n = *size = shape == DENSE ? 900 : shape == CUBE ? side * side * side : shape == ARROW ? 30000 : side * side;
    Entries *h = calloc(1, sizeof *h), a = {0}, jacobian = {0};
    for (int64_t j = 0; j < n; j++) add(h, j, j, 6.1);
    for (int64_t i = 0; i < n && shape == DENSE; i++)
        for (int64_t j = 0; j < i; j++) add(h, i, j, exp((j - i) * 30.0 / n));
    for (int64_t step = 1; step < n && shape != DENSE && shape != ARROW; step *= side)
        for (int64_t j = step; j < n; j++) add(h, j, j - step, -1);

    const int64_t m = shape == ARROW ? n / 2 : 1;
    for (int64_t i = 0; i < m; i++) add(&a, i, n - 1 - i, 1), add(&a, i, i % 40, 1), add(&a, i, 40 + i % 37, 1);
    npasa_problem *p = new_problem(n);
    OK(npasa_problem_set_bounds(p, filled(n, 0), NULL));
    OK(npasa_problem_set_constraints_triplets(p, m, a.count, a.rows, a.cols, a.values, filled(m, 3), filled(m, 3)));
    if (shape < SMOOTH) {
        double f, *c = filled(n, 0);
        form(n, filled(n, 0), &f, c, h);
        OK(npasa_problem_set_quadratic(p, h->count, h->rows, h->cols, h->values, c, f));
        return p;
    }
    OK(npasa_problem_set_value_and_gradient(p, form, h));
    if (shape == CURVED) {
        for (int64_t j = 0; j < n; j++) add(&jacobian, j / 2, j, 0);
        OK(npasa_problem_set_nonlinear_constraints(p, n / 2, filled(n / 2, 2), filled(n / 2, 2), circles, n,
                                                   jacobian.rows, jacobian.cols, circles_jacobian, NULL));
        OK(npasa_problem_set_lagrangian_hessian(p, h->count, h->rows, h->cols, lagrangian, h));
    }
    return p;
}

static inline bool is_solved(const npasa_solver *s, int64_t n, const double *x) {
    for (int64_t j = 0; j < n; j++)
        if (!(fabs(x[j] - 1) < 1e-3)) return false;
    return npasa_solver_status(s) == NPASA_STATUS_OPTIMAL;
}

// The exit code of the child, or the negative of the signal that ended it.
static inline int outcome_of_child(void) {
    int status;
    EXPECT(wait(&status) > 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}
