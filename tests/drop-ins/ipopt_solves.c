/* What npasa promises through IPOPT's interface, beyond what IPOPT does. */
#include "ipopt_model.h"

static void calls_are_feasible_and_few(void) {
    Run *run = create(&(Run){0});
    CHECK(solves(run) && !run->outside && !run->needless_new_x && run->jacobians <= 5);
    CHECK(run->x[3] == 1 && run->x[4] == 0);
}

static double hidden_by_jacobian(const double *x, double *slope) { return *slope = 0, sin(x[0]); }
static double step_at_answer(const double *x, double *slope) { return *slope = 0, fabs(x[2] - 1) < 1e-3 ? 0.5 : 0; }

/* The Jacobian says that these rows are the straight one, whose answer is not theirs. */
static void values_refute_a_constant_jacobian(void) {
    double (*bends[])(const double *, double *) = {hidden_by_jacobian, step_at_answer}, slope;
    for (int k = 0; k < COUNT(bends); k++) {
        Run *run = create(&(Run){.bend = bends[k], .base = k});
        CHECK(AddIpoptIntOption(run->problem, "max_iter", 30));
        const bool succeeded = solve(run) == Solve_Succeeded;
        CHECK_NEAR(&run->g[1], 2 * run->x[2] - 1 + run->bend(run->x, &slope));
        CHECK(!succeeded || fabs(run->g[1] - 1) < 1e-6);
        FreeIpoptProblem(run->problem);
    }
}

static double cancelling(const double *x, double *slope) { return *slope = 0, ((x[0] + 1e5) - 1e5) - x[0]; }
static double undefined_at_zero(const double *x, double *slope) { return *slope = 0, 0 / x[2]; }

static void linear_rows_are_accepted(void) {
    CHECK(solves(create(&(Run){.bend = cancelling})));
    CHECK(solves(create(&(Run){.bend = undefined_at_zero})));
    CHECK(solves(create(&(Run){.jacobian_noise = 1e-7})));

    Run *run = create(&(Run){0});
    CHECK(AddIpoptStrOption(run->problem, "jacobian_approximation", "finite-difference-values"));
    CHECK(solves(run) && run->jacobians == 0 && !run->outside);
}

static void derivatives_may_be_missing(void) {
    Run *run = create(&(Run){.no_hessian_pattern = true});
    CHECK(solves(run) && run->hessians == 0);

    run = create(&(Run){0});
    CHECK(AddIpoptStrOption(run->problem, "gradient_approximation", "finite-difference-values"));
    CHECK(AddIpoptNumOption(run->problem, "tol", 1e-6) && solves(run) && run->gradients == 0);
}

static void derivative_test(void) {
    for (int wrong = 0; wrong < 2; wrong++) {
        Run *run = create(&(Run){.wrong_gradient = wrong});
        CHECK(AddIpoptStrOption(run->problem, "derivative_test", wrong ? "first-order" : "second-order"));
        CHECK(AddIpoptIntOption(run->problem, "print_level", 4) && AddIpoptIntOption(run->problem, "max_iter", 0));
        CAPTURE(STDOUT_FILENO, solve(run));
        CHECK(strstr(printed, wrong ? "Derivative checker detected errors" : "No errors detected by derivative checker"));
        FreeIpoptProblem(run->problem);
    }
}

static void warm_start(void) {
    Run *run = create(&(Run){0});
    CHECK(solve(run) == Solve_Succeeded && AddIpoptStrOption(run->problem, "warm_start_init_point", "yes"));
    CHECK(resume(run) == Solve_Succeeded && is_answer(run) && run->values <= 3);
    run->mult_g[1] = NAN;
    REFUSED(resume(run) == Invalid_Number_Detected, "[1] = NaN");
    FreeIpoptProblem(run->problem);
}

/* f = slope x + curvature x^2, of one free variable. `jitter` makes its gradient jump at 0. */
typedef struct {
    double slope, curvature, jitter;
    int hessians;
} Parabola;

static bool parabola_f(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr user) {
    Parabola *p = user;
    return *f = p->slope * *x + p->curvature * *x * *x + p->jitter * fabs(*x), true;
}

static bool parabola_gradient(ipindex n, ipnumber *x, bool new_x, ipnumber *gradient, UserDataPtr user) {
    Parabola *p = user;
    return *gradient = p->slope + 2 * p->curvature * *x + (*x < 0 ? -p->jitter : p->jitter), true;
}

static bool parabola_h(ipindex n, ipnumber *x, bool new_x, ipnumber weight, ipindex m, ipnumber *lambda,
                       bool new_lambda, ipindex count, ipindex *rows, ipindex *columns, ipnumber *values,
                       UserDataPtr user) {
    Parabola *p = user;
    if (values) *values = 2 * p->curvature, p->hessians++;
    else *rows = *columns = 0;
    return true;
}

static void other_endings(void) {
    double x = 1, lower = -1e19, upper = 1e19;
    IpoptProblem problem =
        CreateIpoptProblem(1, &lower, &upper, 0, NULL, NULL, 0, 1, 0, parabola_f, NULL, parabola_gradient, NULL, parabola_h);
    CHECK(AddIpoptIntOption(problem, "print_level", 0));
#define SOLVE(parabola) (x = 1, IpoptSolve(problem, &x, NULL, NULL, NULL, NULL, NULL, parabola))
    CHECK(SOLVE(&(Parabola){.slope = 1}) == Diverging_Iterates);

    /* The error cannot fall below about 1e-7. */
    Parabola kinked = {.curvature = 0.5, .jitter = 1e-7};
    CHECK(AddIpoptNumOption(problem, "tol", 1e-30) && AddIpoptNumOption(problem, "acceptable_tol", 1e-2));
    CHECK(SOLVE(&kinked) == Solved_To_Acceptable_Level && fabs(x) < 1e-6);
    CHECK(AddIpoptNumOption(problem, "acceptable_tol", 1e-29));
    CHECK(SOLVE(&kinked) == Search_Direction_Becomes_Too_Small && fabs(x) < 1e-6);

    Parabola plain = {.slope = -4, .curvature = 1};
    CHECK(AddIpoptNumOption(problem, "tol", 1e-8) && AddIpoptStrOption(problem, "hessian_constant", "yes"));
    CHECK(SOLVE(&plain) == Solve_Succeeded && fabs(x - 2) < 1e-8 && plain.hessians == 1);
    CHECK(AddIpoptNumOption(problem, "max_cpu_time", 1e-12) && SOLVE(&plain) == Maximum_CpuTime_Exceeded);
    FreeIpoptProblem(problem);
}

static void bounds_past_the_limit_are_absent(void) {
    Run *run = create(&(Run){0});
    CHECK(AddIpoptNumOption(run->problem, "nlp_lower_bound_inf", 0));
    CHECK(solve(run) == Solve_Succeeded && run->x[4] < -0.1 && run->mult_L[4] == 0);
    FreeIpoptProblem(run->problem);
}

/* Before 3.14 a flag was an int. Such a client reads all of it, and a bool's upper bytes are rubbish. */
static int wide_flags;
static int wide_f(int n, double *x, int new_x, double *f, void *user) {
    wide_flags |= new_x;
    return 0x7700 | eval_f(n, x, new_x, f, user);
}

static void flags_of_either_width(void) {
    Run run = {0};
    run.problem = CreateIpoptProblem(N, x_L, x_U, M, g_L, g_U, JACOBIAN, HESSIAN, 0, (Eval_F_CB)(void (*)(void))wide_f,
                                     eval_g, eval_grad_f, eval_jac_g, NULL);
    CHECK(AddIpoptStrOption(run.problem, "suppress_all_output", "yes"));
    run.no_values = true;
    CHECK(solve(&run) == Invalid_Number_Detected);
    run.no_values = false;
    CHECK(solves(&run) && wide_flags == 1);
}

int main(void) {
    calls_are_feasible_and_few(), values_refute_a_constant_jacobian(), linear_rows_are_accepted();
    derivatives_may_be_missing(), derivative_test(), warm_start(), other_endings();
    bounds_past_the_limit_are_absent(), flags_of_either_width();
    return finish("ipopt_solves");
}
