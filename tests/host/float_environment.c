// A host that traps exceptions and rounds upwards, through each interface. Its callbacks run in its environment,
// it gets that back, and the answer has the bits that a default host gets.
#define _GNU_SOURCE
#include <IpStdCInterface.h>
#include <fenv.h>
#include <pasa.h>

#include "../c/models.h"

enum { TRAPS = FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW };
static int host_traps, host_rounding, calls[CALLBACK_KINDS + 1];

// By the registers that arithmetic obeys: on x86-64, fegetround and fegetexcept read the x87 unit's.
static bool is_hosts(void) {
    volatile double one = 1, tiny = 1e-30;
    bool traps_agree = fegetexcept() == host_traps;
#ifdef __x86_64__
    traps_agree = (~__builtin_ia32_stmxcsr() >> 7 & TRAPS) == (unsigned)host_traps;
#endif
    return traps_agree && (one + tiny > one) == (host_rounding == FE_UPWARD);
}

static void become_host(bool is_strict) {
    fesetenv(FE_DFL_ENV);
    fesetround(host_rounding = is_strict ? FE_UPWARD : FE_TONEAREST);
    // Most Arm processors cannot trap.
    host_traps = is_strict && feenableexcept(TRAPS) != -1 ? TRAPS : 0;
}

static int32_t observe(Hook *hook, Kind kind) {
    EXPECT(is_hosts());
    if (calls[kind]++ == 0) {
        npasa_solver *s = new_solver();
        npasa_problem *p = new_corner();
        EXPECT(solves_corner(s, p) && is_hosts());
        release(s, p);
    }
    return NPASA_CALLBACK_OK;
}

static void native_callbacks(void) {
    for (Kind kind = 0; kind < CALLBACK_KINDS; kind++) {
        Hook hook = {.call = observe, .kind = kind};
        attach(&hook);
        calls[kind] = 0;
        EXPECT(solves_valley(hook.solver, hook.problem) && calls[kind] > 0 && is_hosts());
        npasa_report *report;
        OK(npasa_check_derivatives(hook.solver, hook.problem, REALS(1, -1), &report));
        npasa_report_free(report);
        REFUSED(ARGUMENT, "NaN", npasa_problem_set_bounds(hook.problem, REALS(0, NAN), NULL));
        REFUSED(ARGUMENT, "not finite",
                npasa_problem_set_quadratic(hook.problem, 2, INTS(0, 0), INTS(0, 0), REALS(1e308, 1e308), NULL, 0));
        release(hook.solver, hook.problem);
    }
}

// "Circle": x0 + x1 with x0^2 + x1^2 <= 2, least at (-1, -1).
static bool seen(void) { return observe(NULL, CALLBACK_KINDS) == NPASA_CALLBACK_OK; }
static int32_t sum(int64_t n, const double *x, double *f, double *g, void *user) {
    return *f = x[0] + x[1], g[0] = g[1] = 1, !seen();
}
static int32_t circle(int64_t n, const double *x, int64_t p, double *c, void *user) {
    return *c = x[0] * x[0] + x[1] * x[1], !seen();
}
static int32_t slopes(int64_t n, const double *x, int64_t nnz, double *values, void *user) {
    return values[0] = 2 * x[0], values[1] = 2 * x[1], !seen();
}
static int32_t curvature(int64_t n, const double *x, double sigma, int64_t p, const double *w, int64_t nnz, double *h,
                         void *user) {
    return h[0] = h[1] = 2 * *w, !seen();
}
static int32_t product(int64_t n, const double *x, bool is_new, double sigma, int64_t p, const double *w,
                       const double *v, double *hv, void *user) {
    return hv[0] = 2 * *w * v[0], hv[1] = 2 * *w * v[1], !seen();
}

static void nonlinear_rows(bool by_products) {
    npasa_solver *s = new_solver();
    npasa_problem *p = new_problem(2);
    double x[] = {3, 0.5};
    OK(npasa_problem_set_value_and_gradient(p, sum, NULL));
    OK(npasa_problem_set_nonlinear_constraints(p, 1, NULL, REALS(2), circle, 2, INTS(0, 0), DIAGONAL, slopes, NULL));
    OK(by_products ? npasa_problem_set_lagrangian_product(p, product, NULL)
                   : npasa_problem_set_lagrangian_hessian(p, 2, DIAGONAL, DIAGONAL, curvature, NULL));
    OK(npasa_solve(s, p, x));
    EXPECT(close_to(2, x, REALS(-1, -1)) && is_hosts());
    release(s, p);
}

static bool eval_f(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr user) {
    return !sum(n, x, f, REALS(0, 0), user);
}
static bool eval_grad_f(ipindex n, ipnumber *x, bool new_x, ipnumber *g, UserDataPtr user) {
    return !sum(n, x, REALS(0), g, user);
}
static bool eval_g(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *c, UserDataPtr user) {
    return !circle(n, x, m, c, user);
}
static bool eval_jac_g(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex nnz, ipindex *rows, ipindex *cols,
                       ipnumber *values, UserDataPtr user) {
    if (values) return !slopes(n, x, nnz, values, user);
    return rows[0] = rows[1] = cols[0] = 0, cols[1] = 1, seen();
}
static bool eval_h(ipindex n, ipnumber *x, bool new_x, ipnumber sigma, ipindex m, ipnumber *w, bool new_w, ipindex nnz,
                   ipindex *rows, ipindex *cols, ipnumber *values, UserDataPtr user) {
    if (values) return !curvature(n, x, sigma, m, w, nnz, values, user);
    return rows[0] = cols[0] = 0, rows[1] = cols[1] = 1, seen();
}
static bool intermediate(ipindex mode, ipindex iteration, ipnumber f, ipnumber primal, ipnumber dual, ipnumber mu,
                         ipnumber step, ipnumber shift, ipnumber alpha_du, ipnumber alpha_pr, ipindex trials,
                         UserDataPtr user) {
    return seen();
}

static void as_ipopt(void) {
    double x[] = {3, 0.5};
    IpoptProblem problem = CreateIpoptProblem(2, REALS(-INFINITY, -2e19), REALS(INFINITY, 2e19), 1, REALS(-2e19),
                                              REALS(2), 2, 2, 0, eval_f, eval_g, eval_grad_f, eval_jac_g, eval_h);
    EXPECT(AddIpoptIntOption(problem, "print_level", 0) && AddIpoptStrOption(problem, "sb", "yes"));
    EXPECT(SetIntermediateCallback(problem, intermediate));
    EXPECT(IpoptSolve(problem, x, NULL, NULL, NULL, NULL, NULL, NULL) == Solve_Succeeded);
    EXPECT(close_to(2, x, REALS(-1, -1)) && is_hosts());
    FreeIpoptProblem(problem);
}

static void pasa_value(PASAFLOAT *f, PASAFLOAT *x, PASAINT n) { circle(n, x, 1, f, NULL); }
static void pasa_gradient(PASAFLOAT *g, PASAFLOAT *x, PASAINT n) { slopes(n, x, n, g, NULL); }

static void as_pasa(void) {
    PASAdata *data = pasa_setup();
    data->Parms->pasa->PrintStatus = FALSE;
    data->ncol = 2, data->lo = REALS(1, -PASAINF), data->x = REALS(3, 4);
    data->value = pasa_value, data->grad = pasa_gradient;
    EXPECT(pasa(data) == PASA_ERROR_TOLERANCE_SATISFIED && close_to(2, data->x, REALS(1, 0)) && is_hosts());
    pasa_terminate(&data);
}

// With no callback, nothing but npasa computes.
static void quadratic(double *x) {
    npasa_solver *s = new_solver();
    npasa_problem *p = new_corner();
    OK(npasa_problem_set_linear_term(p, REALS(-0.3, -0.7, -3.1, -0.9, -1.0 / 3)));
    feclearexcept(FE_ALL_EXCEPT);
    OK(npasa_solve(s, p, x));
    EXPECT(fetestexcept(FE_ALL_EXCEPT) == 0 && npasa_solver_status(s) == NPASA_STATUS_OPTIMAL);
    release(s, p);
}

int main(void) {
    double x[2][5] = {{0}};
    for (int is_strict = 0; is_strict < 2; is_strict++) {
        become_host(is_strict);
        quadratic(x[is_strict]);
        native_callbacks();
        nonlinear_rows(false);
        nonlinear_rows(true);
        as_ipopt();
        as_pasa();
    }
    EXPECT(memcmp(x[0], x[1], sizeof x[0]) == 0);
}
