/* A client of IPOPT's interface for any small problem with dense derivatives, and a check of its answer. */
#include "support.h"

#include "IpStdCInterface.h"

enum { MOST = 4 };

/* A problem at one point: f and each row, with their gradients and the lower triangles of their Hessians. */
typedef struct {
    double value, slope[MOST], curvature[MOST][MOST];
} Function;
typedef struct {
    Function f, g[MOST];
} Functions;

typedef struct Small Small;
struct Small {
    int n, m;
    void (*define)(const double *x, Functions *out); /* `out` starts as zeros */
    double x_L[MOST], x_U[MOST], g_L[MOST], g_U[MOST], x[MOST];
    bool negated, no_hessian_pattern, no_hessian_values;
    void (*on_call)(Small *, const double *x, bool is_objective);
    bool (*on_iterate)(Small *, int iteration);

    IpoptProblem problem;
    double f, g[MOST], mult_g[MOST], mult_L[MOST], mult_U[MOST];
    /* What the callbacks saw. */
    double inf_du, lambda[MOST];
    int values, rows, jacobians, hessians, iterates, bad_arguments;
};

static Functions small_at(Small *s, const double *x, bool is_objective) {
    Functions at = {0};
    if (s->on_call) s->on_call(s, x, is_objective);
    s->define(x, &at);
    return at;
}

static bool small_f(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr user) {
    Small *s = user;
    return s->values++, *f = (s->negated ? -1 : 1) * small_at(s, x, true).f.value, true;
}

static bool small_gradient(ipindex n, ipnumber *x, bool new_x, ipnumber *gradient, UserDataPtr user) {
    Small *s = user;
    const Functions at = small_at(s, x, true);
    for (int j = 0; j < n; j++) gradient[j] = (s->negated ? -1 : 1) * at.f.slope[j];
    return true;
}

static bool small_g(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *g, UserDataPtr user) {
    Small *s = user;
    const Functions at = small_at(s, x, false);
    for (int i = 0; i < m; i++) g[i] = at.g[i].value;
    return s->rows++, true;
}

static bool small_jacobian(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex count, ipindex *rows,
                           ipindex *columns, ipnumber *values, UserDataPtr user) {
    Small *s = user;
    const Functions at = values ? (s->jacobians++, small_at(s, x, false)) : (Functions){0};
    for (int k = 0; k < count; k++)
        if (values) values[k] = at.g[k % m].slope[k / m];
        else rows[k] = k % m, columns[k] = k / m;
    return true;
}

static bool small_hessian(ipindex n, ipnumber *x, bool new_x, ipnumber weight, ipindex m, ipnumber *lambda,
                          bool new_lambda, ipindex count, ipindex *rows, ipindex *columns, ipnumber *values,
                          UserDataPtr user) {
    Small *s = user;
    s->bad_arguments += m > 0 && !lambda;
    const Functions at = values ? (s->hessians++, small_at(s, x, true)) : (Functions){0};
    for (int i = 0; values && i < m; i++) s->bad_arguments += !new_lambda && s->lambda[i] != lambda[i], s->lambda[i] = lambda[i];
    for (int i = 0, k = 0; i < n; i++)
        for (int j = 0; j <= i; j++, k++) {
            if (!values) rows[k] = i, columns[k] = j;
            else values[k] = (s->negated ? -weight : weight) * at.f.curvature[i][j];
            for (int row = 0; values && row < m; row++) values[k] += lambda[row] * at.g[row].curvature[i][j];
        }
    return !(values ? s->no_hessian_values : s->no_hessian_pattern);
}

static bool small_intermediate(ipindex mode, ipindex iteration, ipnumber f, ipnumber inf_pr, ipnumber inf_du,
                               ipnumber mu, ipnumber step, ipnumber shift, ipnumber alpha_du, ipnumber alpha_pr,
                               ipindex trials, UserDataPtr user) {
    Small *s = user;
    s->bad_arguments += iteration != s->iterates++ || !(mu > 0), s->inf_du = inf_du;
    return s->on_iterate(s, iteration);
}

/* Creates a silent problem, and sets an option of each pair in `words`. */
static Small *small_create(Small *s, char *const *words) {
    s->problem = CreateIpoptProblem(s->n, s->x_L, s->x_U, s->m, s->g_L, s->g_U, s->n * s->m, s->n * (s->n + 1) / 2, 0,
                                    small_f, small_g, small_gradient, small_jacobian, small_hessian);
    CHECK(AddIpoptIntOption(s->problem, "print_level", 0) && AddIpoptStrOption(s->problem, "sb", "yes"));
    for (; *words; words += 2) CHECK(AddIpoptStrOption(s->problem, words[0], words[1]));
    if (s->negated) CHECK(AddIpoptNumOption(s->problem, "obj_scaling_factor", -1));
    if (s->on_iterate) CHECK(SetIntermediateCallback(s->problem, small_intermediate));
    return s;
}
/* CREATE(&small, NULL) or CREATE(&small, "name", "word", NULL) */
#define CREATE(small, ...) small_create(small, (char *const[]){__VA_ARGS__})

static int small_solve(Small *s) {
    s->values = s->rows = s->jacobians = s->hessians = s->iterates = 0;
    return IpoptSolve(s->problem, s->x, s->g, &s->f, s->mult_g, s->mult_L, s->mult_U, s);
}

/* Solves, and frees the problem. */
static int small_once(Small *s) {
    const int code = small_solve(s);
    return FreeIpoptProblem(s->problem), code;
}

/* The largest error of what `s` holds in the KKT conditions, or in f and g. */
static double kkt_error(const Small *s) {
    Functions at = {0};
    s->define(s->x, &at);
    const double sign = s->negated ? -1 : 1;
    double error = fabs(sign * s->f - at.f.value);
#define AT_LEAST(value) (error = (value) <= error || isnan(error) ? error : (value))
    for (int j = 0; j < s->n; j++) {
        const double lower = sign * s->mult_L[j], upper = sign * s->mult_U[j];
        double residual = at.f.slope[j] - lower + upper;
        for (int i = 0; i < s->m; i++) residual += sign * s->mult_g[i] * at.g[i].slope[j];
        AT_LEAST(fabs(residual));
        AT_LEAST(fabs(fmin(lower, s->x[j] - s->x_L[j])));
        AT_LEAST(fabs(fmin(upper, s->x_U[j] - s->x[j])));
    }
    for (int i = 0; i < s->m; i++) {
        const double y = sign * s->mult_g[i];
        AT_LEAST(fabs(s->g[i] - at.g[i].value));
        AT_LEAST(fabs(fmin(fmax(-y, 0), at.g[i].value - s->g_L[i])));
        AT_LEAST(fabs(fmin(fmax(y, 0), s->g_U[i] - at.g[i].value)));
    }
    return error;
}

/* Hock and Schittkowski's problem 71, with a linear row between its two: x0 + x3 <= 3, which is slack at the answer. */
static void hs71(const double *x, Functions *out) {
    const double sum = x[0] + x[1] + x[2];
    out->f = (Function){x[0] * x[3] * sum + x[2],
                        {x[3] * (x[0] + sum), x[0] * x[3], x[0] * x[3] + 1, x[0] * sum},
                        {{2 * x[3]}, {x[3]}, {x[3]}, {x[0] + sum, x[0], x[0]}}};
    out->g[0].value = x[0] * x[1] * x[2] * x[3];
    out->g[1] = (Function){.value = x[0] + x[3], .slope = {1, 0, 0, 1}};
    for (int i = 0; i < 4; i++) {
        out->g[0].slope[i] = out->g[0].value / x[i];
        for (int j = 0; j < i; j++) out->g[0].curvature[i][j] = out->g[0].slope[i] / x[j];
        out->g[2].value += x[i] * x[i], out->g[2].slope[i] = 2 * x[i], out->g[2].curvature[i][i] = 2;
    }
}

static const Small HS71 = {.n = 4, .m = 3, .define = hs71, .x_L = {1, 1, 1, 1}, .x_U = {5, 5, 5, 5},
                           .g_L = {25, -1e19, 40}, .g_U = {1e19, 3, 40}, .x = {1, 5, 5, 1}};

static bool is_hs71_answer(const Small *s) {
    return near(s->x, (double[]){1, 4.74299963, 3.82114998, 1.37940829}, 4, 1) && kkt_error(s) < 1e-5 && !s->bad_arguments;
}

/* min |x - (3, 4)|^2 / 2, with x0 + x1 twice. */
static void twin_rows(const double *x, Functions *out) {
    out->f = (Function){(pow(x[0] - 3, 2) + pow(x[1] - 4, 2)) / 2, {x[0] - 3, x[1] - 4}, {{1}, {0, 1}}};
    out->g[0] = out->g[1] = (Function){.value = x[0] + x[1], .slope = {1, 1}};
}

/* x0 + x1 <= 1, and x0 + x1 >= 1 + gap. */
static inline Small twins(double gap) {
    return (Small){.n = 2, .m = 2, .define = twin_rows, .x_L = {-1e19, -1e19}, .x_U = {1e19, 1e19},
                   .g_L = {-1e19, 1 + gap}, .g_U = {1, 1e19}};
}
