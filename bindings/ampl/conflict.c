/* Narrows a proof of infeasibility down to limits that are all needed for it. The solver's proof may use many more. */
#include <math.h>
#include <time.h>

#include "ampl.h"

/* The linear rows and the bounds, with some of their limits. Constraints count on from the variables. */
typedef struct {
    npasa_problem *problem;
    npasa_solver *solver;
    double *lower, *upper, *x;
    const Model *model;
} Trial;

static bool set_rows(Trial *trial) {
    int64_t *rows = allocate(nZc, sizeof *rows), *columns = allocate(nZc, sizeof *columns), count = 0;
    double *values = allocate(nZc, sizeof *values);
    for (int i = 0; i < n_con; i++)
        for (cgrad *entry = Cgrad[i]; entry && trial->model->is_linear[i]; entry = entry->next, count++)
            rows[count] = i, columns[count] = entry->varno, values[count] = entry->coef;
    return npasa_problem_set_constraints_triplets(trial->problem, n_con, count, rows, columns, values, NULL, NULL) ==
           NPASA_OK;
}

/* Whether the limits that have a weight are proved to conflict without those of `left_out`. */
static bool conflicts(Trial *trial, const double *weights, const int *left_out, int count, double seconds) {
    for (int k = 0; k < n_var + n_con; k++) {
        double constant = k >= n_var && weights[k] != 0 ? constant_term(k - n_var) : 0;
        trial->lower[k] = weights[k] < 0 ? lower_limit(k) - constant : -INFINITY;
        trial->upper[k] = weights[k] > 0 ? upper_limit(k) - constant : INFINITY;
    }
    for (int k = 0; k < count; k++) trial->lower[left_out[k]] = -INFINITY, trial->upper[left_out[k]] = INFINITY;
    memset(trial->x, 0, (size_t)n_var * sizeof *trial->x);
    return npasa_problem_set_bounds(trial->problem, trial->lower, trial->upper) == NPASA_OK &&
           npasa_problem_set_row_bounds(trial->problem, trial->lower + n_var, trial->upper + n_var) == NPASA_OK &&
           npasa_solver_set_double(trial->solver, "max_seconds", seconds) == NPASA_OK &&
           npasa_project(trial->solver, trial->problem, trial->x) == NPASA_OK &&
           npasa_solver_status(trial->solver) == NPASA_STATUS_INFEASIBLE;
}

static double now(void) { return (double)clock() / CLOCKS_PER_SEC; }

void narrow_conflict(const Model *model, double *weights, double seconds) {
    size_t size = (size_t)n_var + (size_t)n_con;
    Trial trial = {.model = model, .x = allocate(size, sizeof(double))};
    trial.lower = allocate(size, sizeof(double)), trial.upper = allocate(size, sizeof(double));
    if (npasa_problem_new(n_var, &trial.problem) != NPASA_OK || npasa_solver_new(&trial.solver) != NPASA_OK ||
        !set_rows(&trial))
        return;

    int *members = allocate(size, sizeof *members), count = 0;
    for (int k = 0; k < n_var + n_con; k++)
        if (weights[k] != 0) members[count++] = k;
    /* Leave out ever smaller groups, and at last each limit alone. */
    double deadline = now() + seconds;
    for (int group = count; group > 1;) {
        group = (group + 1) / 2;
        for (int at = 0; at < count && now() < deadline;) {
            int taken = group < count - at ? group : count - at;
            if (conflicts(&trial, weights, members + at, taken, fmax(0, deadline - now()))) {
                for (int k = at; k < at + taken; k++) weights[members[k]] = 0;
                count -= taken;
                memmove(members + at, members + at + taken, (size_t)(count - at) * sizeof *members);
            } else {
                at += taken;
            }
        }
    }
    npasa_solver_free(trial.solver), npasa_problem_free(trial.problem);
}
