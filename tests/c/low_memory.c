// Under `ulimit -v`: what does not fit is refused or solved another way, and the process lives.
#include <sys/resource.h>

#include "models.h"

static void *zeros(int64_t count) {
    void *array = calloc(count, 8);
    EXPECT(array != NULL);
    return array;
}

// Whether the call went through. The only other outcome allowed is a clear refusal.
static bool fitted(int32_t code) {
    EXPECT(code == NPASA_OK || (code == NPASA_ERROR_OUT_OF_MEMORY && said("out of memory")));
    return code == NPASA_OK;
}

static void sizes_past_the_memory(void) {
    npasa_problem *p;
    REFUSED(SIZE, "n = 1000000000000", npasa_problem_new(1000000000000, &p));
    REFUSED(OUT_OF_MEMORY, "bytes", npasa_problem_new(NPASA_MAX_DIMENSION, &p));
    p = new_corner();
    const int64_t m = NPASA_MAX_DIMENSION;
    REFUSED(OUT_OF_MEMORY, "bytes", npasa_problem_set_constraints_triplets(p, m, 0, NULL, NULL, NULL, NULL, NULL));
    npasa_solver *s = new_solver();
    EXPECT(solves_corner(s, p));
    release(s, p);
}

static int32_t distance_from_ones(int64_t n, const double *x, double *f, double *g, void *user) {
    *f = 0;
    for (int64_t j = 0; j < n; j++) g[j] = x[j] - 1, *f += g[j] * g[j] / 2;
    return NPASA_CALLBACK_OK;
}

static int32_t first_squared(int64_t n, const double *x, int64_t p, double *c, void *user) {
    *c = x[0] * x[0];
    return NPASA_CALLBACK_OK;
}

// Grows a problem until it no longer fits, so that some size runs out at each stage of the solve.
static void growing_past_the_memory(int64_t m, int64_t nonlinear) {
    int solved = 0, refused = 0;
    for (int64_t n = 20000; n < 10000000; n += n / 2) {
        double *x = zeros(n);
        npasa_solver *s = new_solver();
        npasa_problem *p;
        if (fitted(npasa_problem_new(n, &p)) && fitted(npasa_problem_set_value_and_gradient(p, distance_from_ones, NULL)) &&
            fitted(npasa_problem_set_constraints_triplets(p, m, 2 * m, INTS(0, 0), DIAGONAL, ONES, NULL, ONES)) &&
            fitted(npasa_problem_set_nonlinear_constraints(p, nonlinear, NULL, REALS(0.25), first_squared, nonlinear, DIAGONAL, DIAGONAL, NULL, NULL)) &&
            fitted(npasa_solve(s, p, x))) {
            EXPECT(npasa_solver_status(s) == NPASA_STATUS_OPTIMAL && close_to(2, REALS(x[0], x[n - 1]), REALS(m || nonlinear ? 0.5 : 1, 1)));
            solved++;
        } else {
            refused++;
        }
        release(s, p);
        free(x);
    }
    EXPECT(solved > 0 && refused > 0);
}

// A random graph has no small separator, so under any ordering the factor has a dense block of gigabytes.
enum { NODES = 60000, EDGES = 5 * NODES };

static void random_edges(int64_t *high, int64_t *low) {
    uint64_t state = 1;
    for (int64_t k = 0; k < EDGES; k++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        int64_t i = k % NODES, j = (i + 1 + (int64_t)(state >> 33) % (NODES - 1)) % NODES;
        high[k] = i > j ? i : j, low[k] = i > j ? j : i;
    }
}

static void expect_refused_or_all_ones(npasa_problem *p, const char *method) {
    npasa_solver *s = new_solver();
    double *x = zeros(NODES);
    OK(npasa_solver_set_string(s, "method", method));
    OK(npasa_solver_set_double(s, "tolerance", 1e-9));
    if (fitted(npasa_solve(s, p, x))) {
        EXPECT(npasa_solver_status(s) == NPASA_STATUS_OPTIMAL);
        for (int64_t j = 0; j < NODES; j++) EXPECT(close_to(1, &x[j], ONES));
    }
    npasa_problem *corner = new_corner();
    EXPECT(solves_corner(s, corner));
    release(s, corner);
    free(x);
}

static void factors_that_fill_in(void) {
    const int64_t entries = EDGES + NODES;
    int64_t *rows = zeros(entries), *cols = zeros(entries);
    double *values = zeros(entries), *c = zeros(NODES), *b = zeros(NODES);

    // The graph's Laplacian plus I, whose rows add up to 1.
    random_edges(rows, cols);
    double *diagonal = values + EDGES;
    for (int64_t j = 0; j < NODES; j++) rows[EDGES + j] = cols[EDGES + j] = j, diagonal[j] = 1, c[j] = -1;
    for (int64_t k = 0; k < EDGES; k++) values[k] = -1, diagonal[rows[k]]++, diagonal[cols[k]]++;
    npasa_problem *p = new_problem(NODES);
    OK(npasa_problem_set_quadratic(p, entries, rows, cols, values, c, 0));
    expect_refused_or_all_ones(p, "auto");
    expect_refused_or_all_ones(p, "newton");

    // Its lower triangle as equalities, which only a vector of ones satisfies.
    for (int64_t k = 0; k < entries; k++) b[rows[k]] += values[k];
    OK(npasa_problem_set_constraints_triplets(p, NODES, entries, rows, cols, values, b, b));
    expect_refused_or_all_ones(p, "auto");

    npasa_problem_free(p);
    free(rows), free(cols), free(values), free(c), free(b);
}

int main(void) {
    struct rlimit limit;
    EXPECT(!getrlimit(RLIMIT_AS, &limit) && limit.rlim_cur < 300000000);
    sizes_past_the_memory();
    growing_past_the_memory(0, 0);
    growing_past_the_memory(1, 0);
    growing_past_the_memory(0, 1);
    factors_that_fill_in();
}
