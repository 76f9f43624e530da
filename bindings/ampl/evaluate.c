/* The solver's callbacks, on the library's functions. */
#include <math.h>

#include "ampl.h"

/* What is done about an undefined value. */
typedef enum { REPORT_TO_SOLVER, ALSO_PRINT, HALT } Reaction;

static struct {
    const Model *model;
    Reaction reaction;
    /* The solver reads the linear rows at points that it will not visit, and calls f only after that. */
    bool halts_once_solving;
    /* The library differentiates what it evaluated last. */
    bool has_value, has_rows;
    double *x, f, *rows, *weights, *multipliers;
} state;

/* The library leaves an undefined operation by a long jump. With only an error flag it would exit, if just a derivative
   is undefined. */
static bool attempt(void (*evaluation)(double *), double *out) {
    Jmp_buf on_error;
    err_jmp = state.reaction == REPORT_TO_SOLVER ? &on_error : NULL;
    err_jmp1 = state.reaction == HALT ? NULL : &on_error;
    if (setjmp(on_error.jb)) {
        /* It would take the half-evaluated point for a known one. */
        x0kind = ASL_first_x;
        state.has_value = state.has_rows = false;
        err_jmp = err_jmp1 = NULL;
        return false;
    }
    evaluation(out);
    err_jmp = err_jmp1 = NULL;
    return true;
}

static void objective_value(double *f) { *f = state.model->sign * objval(state.model->objective, state.x, NULL); }
static void objective_gradient(double *g) { objgrd(state.model->objective, state.x, g, NULL); }
static void row_values(double *values) { conval(state.x, values, NULL); }
static void jacobian_values(double *values) { jacval(state.x, values, NULL); }

static void hessian_values(double *values) {
    sphes(values, -1, state.model->objective >= 0 ? state.weights : NULL, n_con > 0 ? state.multipliers : NULL);
}

static void move_to(double *x, bool is_new) {
    state.x = x;
    if (is_new) state.has_value = state.has_rows = false;
}

static bool know_value(void) {
    if (state.model->objective < 0) return true;
    return state.has_value || (state.has_value = attempt(objective_value, &state.f));
}

static bool know_rows(void) {
    return n_con == 0 || state.has_rows || (state.has_rows = attempt(row_values, state.rows));
}

static bool value(ipindex n, double *x, bool is_new, double *f, void *user) {
    move_to(x, is_new);
    if (state.halts_once_solving) state.reaction = HALT;
    if (!know_value()) return false;
    *f = state.f;
    return true;
}

static bool gradient(ipindex n, double *x, bool is_new, double *g, void *user) {
    move_to(x, is_new);
    memset(g, 0, (size_t)n * sizeof *g);
    if (state.model->objective < 0) return true;
    if (!know_value() || !attempt(objective_gradient, g)) return false;
    for (int j = 0; j < n; j++) g[j] *= state.model->sign;
    return true;
}

/* Where some row is undefined the library gives none, but the solver still needs the linear ones. */
static bool rows(ipindex n, double *x, bool is_new, ipindex m, double *g, void *user) {
    move_to(x, is_new);
    if (know_rows()) {
        memcpy(g, state.rows, (size_t)m * sizeof *g);
        return true;
    }
    for (int i = 0; i < m; i++) {
        g[i] = state.model->is_linear[i] ? constant_term(i) : NAN;
        for (cgrad *entry = Cgrad[i]; entry; entry = entry->next) g[i] += entry->coef * x[entry->varno];
    }
    return true;
}

static bool jacobian(ipindex n, double *x, bool is_new, ipindex m, ipindex count, ipindex *row, ipindex *column,
                     double *values, void *user) {
    if (!values) {
        row[0] = column[0] = 0;
        for (int i = 0; i < m; i++)
            for (cgrad *entry = Cgrad[i]; entry; entry = entry->next)
                row[entry->goff] = i, column[entry->goff] = entry->varno;
        return true;
    }
    move_to(x, is_new);
    values[0] = 0;
    if (know_rows() && attempt(jacobian_values, values)) return true;
    for (int i = 0; i < m; i++)
        for (cgrad *entry = Cgrad[i]; entry; entry = entry->next)
            values[entry->goff] = state.model->is_linear[i] ? entry->coef : NAN;
    return true;
}

static bool hessian(ipindex n, double *x, bool is_new, double weight, ipindex m, double *lambda, bool is_new_lambda,
                    ipindex count, ipindex *row, ipindex *column, double *values, void *user) {
    if (!values) {
        /* The library has the upper triangle by columns. */
        for (int j = 0; j < n; j++)
            for (fint k = sputinfo->hcolstarts[j]; k < sputinfo->hcolstarts[j + 1]; k++)
                row[k] = j, column[k] = (ipindex)sputinfo->hrownos[k];
        return true;
    }
    move_to(x, is_new);
    if (state.model->objective >= 0) state.weights[state.model->objective] = state.model->sign * weight;
    state.multipliers = lambda;
    return know_value() && know_rows() && attempt(hessian_values, values);
}

IpoptProblem create_problem(const Model *model, bool halts_on_error) {
    state.model = model, state.halts_once_solving = halts_on_error;
    state.rows = allocate((size_t)n_con, sizeof(double)), state.weights = allocate((size_t)n_obj, sizeof(double));
    /* The interface refuses rows with no entry at all, so those get one zero. */
    int entries = n_con > 0 && nzc == 0 ? 1 : nzc;
    IpoptProblem problem = CreateIpoptProblem(n_var, LUv, Uvx, n_con, LUrhs, Urhsx, entries, model->hessian_count, 0,
                                              value, rows, gradient, jacobian, hessian);
    if (!problem || !NpasaIpoptDeclareRows(problem, model->is_linear) ||
        (model->is_quadratic && !NpasaIpoptDeclareQuadratic(problem)))
        refuse("nothing was solved");
    return problem;
}

void explain_undefined(double *x) {
    double *derivatives = allocate((size_t)n_var + nZc, sizeof *derivatives);
    fflush(stdout);
    state.reaction = ALSO_PRINT;
    move_to(x, true);
    if (gradient(n_var, x, true, derivatives, NULL) && n_con > 0 && know_rows()) attempt(jacobian_values, derivatives);
    free(derivatives);
}
