/* What clients expect of IPOPT's rows, tolerances and files. One binary of this passes on the real library and on npasa. */
#include "ipopt_small.h"

#include "IpLinearSolvers.h"

static Small shown;
static double stationarity[MOST];

static bool record(Small *s, int iteration) {
    shown = *s;
    return GetIpoptCurrentIterate(s->problem, false, s->n, shown.x, shown.mult_L, shown.mult_U, s->m, shown.g, shown.mult_g) &&
           GetIpoptCurrentViolations(s->problem, false, s->n, NULL, NULL, NULL, NULL, stationarity, s->m, NULL, NULL);
}

/* The last iterate that was shown is the answer. */
static bool ends_on_answer(const Small *s) {
    shown.f = s->f;
    return s->inf_du < 1e-6 && near(shown.x, s->x, s->n, 1) && kkt_error(&shown) < 1e-5 && near(stationarity, s->x, s->n, 0);
}

static void nonlinear_rows(void) {
    for (int negated = 0; negated < 2; negated++) {
        Small s = HS71;
        s.negated = negated, s.on_iterate = record;
        CHECK(small_solve(CREATE(&s, NULL)) == Solve_Succeeded && is_hs71_answer(&s) && s.hessians > 0);
        CHECK(ends_on_answer(&s));
        const int cold = s.iterates;
        CHECK(AddIpoptStrOption(s.problem, "warm_start_init_point", "yes") && AddIpoptNumOption(s.problem, "mu_init", 1e-6));
        CHECK(small_once(&s) == Solve_Succeeded && is_hs71_answer(&s) && s.iterates < cold);
    }
    Small s = HS71;
    CHECK(small_once(CREATE(&s, "hessian_approximation", "limited-memory", NULL)) == Solve_Succeeded);
    CHECK(is_hs71_answer(&s) && s.hessians == 0);

    /* The linear row binds. */
    s = HS71, s.g_U[1] = 2.35;
    CHECK(small_once(CREATE(&s, NULL)) == Solve_Succeeded && kkt_error(&s) < 1e-5 && s.mult_g[1] > 0.1);

    s = HS71, s.g_L[2] = s.g_U[2] = 3;
    CHECK(small_once(CREATE(&s, NULL)) == Infeasible_Problem_Detected);
}

static bool stop(Small *s, int iteration) { return record(s, iteration), false; }

static void a_start_on_the_bounds(void) {
    Small s = HS71;
    s.on_iterate = stop;
    CHECK(AddIpoptNumOption(CREATE(&s, NULL)->problem, "bound_push", 1e-9) && small_once(&s) == User_Requested_Stop);
    CHECK(near(shown.x, HS71.x, 4, 1));
}

static void a_refused_hessian(void) {
    Small s = HS71;
    int code;
    s.no_hessian_pattern = true;
    CAPTURE(STDERR_FILENO, code = small_once(CREATE(&s, NULL)));
    CHECK(code == Invalid_Option);
    s = HS71, s.no_hessian_values = true;
    CHECK(AddIpoptIntOption(CREATE(&s, NULL)->problem, "max_iter", 2) && small_once(&s) == Invalid_Number_Detected);
}

static double X_SCALING[] = {2, 3, 0.5, 1}, G_SCALING[] = {0.1, 1, 4};

static bool compare_scaled(Small *s, int iteration) {
    Small scaled;
    record(s, iteration);
    CHECK(GetIpoptCurrentIterate(s->problem, true, 4, scaled.x, scaled.mult_L, scaled.mult_U, 3, scaled.g, scaled.mult_g));
    for (int j = 0; j < 4; j++)
        CHECK(near(&scaled.x[j], &shown.x[j], 1, X_SCALING[j]) && near(&scaled.mult_L[j], &shown.mult_L[j], 1, 5 / X_SCALING[j]));
    for (int i = 0; i < 3; i++)
        CHECK(near(&scaled.g[i], &shown.g[i], 1, G_SCALING[i]) && near(&scaled.mult_g[i], &shown.mult_g[i], 1, 5 / G_SCALING[i]));
    return true;
}

static void user_scaling(void) {
    Small s = HS71;
    s.on_iterate = compare_scaled;
    CHECK(SetIpoptProblemScaling(CREATE(&s, "nlp_scaling_method", "user-scaling", NULL)->problem, 5, X_SCALING, G_SCALING));
    CHECK(small_once(&s) == Solve_Succeeded && is_hs71_answer(&s) && s.iterates > 1);
}

static void the_last_iterate_is_the_answer(void) {
    /* A vertex, and then that vertex as the start. */
    Small s = twins(-5);
    s.x_L[0] = 0.5, s.on_iterate = record;
    CHECK(small_solve(CREATE(&s, NULL)) == Solve_Succeeded && ends_on_answer(&s));
    CHECK(small_once(&s) == Solve_Succeeded && ends_on_answer(&s) && !s.bad_arguments);
    CHECK_NEAR(shown.mult_g, 3.5, 0);
}

static void rows_that_conflict_slightly(void) {
    const double gaps[] = {5e-9, 1e-8, 2e-8};
    for (int k = 0; k < COUNT(gaps); k++) {
        Small s = twins(gaps[k]);
        CHECK(small_once(CREATE(&s, NULL)) == Solve_Succeeded && CHECK_NEAR(s.x, 0, 1));
        CHECK(k > 0 || fabs(s.mult_g[0]) < 100);
    }
    Small s = twins(1e-6);
    CHECK(small_solve(CREATE(&s, NULL)) == Infeasible_Problem_Detected);
    s.x[0] = s.x[1] = 0;
    CHECK(AddIpoptNumOption(s.problem, "bound_relax_factor", 1e-6) && small_solve(&s) == Solve_Succeeded);
    CHECK(AddIpoptNumOption(s.problem, "constr_viol_tol", 1e-8) && small_once(&s) != Solve_Succeeded);
}

/* Newton's method takes a third off x at each step. */
static void quartic(const double *x, Functions *out) {
    out->f = (Function){pow(x[0] - 100, 4), {4 * pow(x[0] - 100, 3)}, {{12 * pow(x[0] - 100, 2)}}};
}
static const Small QUARTIC = {.n = 1, .define = quartic, .x_L = {-1e19}, .x_U = {1e19}, .x = {99}};

static void tolerances(void) {
    Small s = QUARTIC;
    CHECK(AddIpoptNumOption(CREATE(&s, NULL)->problem, "tol", 1e-1) && AddIpoptNumOption(s.problem, "dual_inf_tol", 1e-15));
    CHECK(AddIpoptIntOption(s.problem, "acceptable_iter", 0));
    CHECK(small_once(&s) == Solve_Succeeded && kkt_error(&s) <= 1e-15);

    s = HS71;
    CHECK(AddIpoptNumOption(CREATE(&s, NULL)->problem, "tol", 1e-1) && AddIpoptNumOption(s.problem, "constr_viol_tol", 1e-10));
    CHECK(small_once(&s) == Solve_Succeeded && fabs(s.g[2] - 40) <= 1e-10);

    s = QUARTIC;
    CHECK(AddIpoptNumOption(CREATE(&s, NULL)->problem, "tol", 1e-30) && AddIpoptNumOption(s.problem, "acceptable_tol", 1e-2));
    CHECK(AddIpoptIntOption(s.problem, "acceptable_iter", 1));
    CHECK(small_once(&s) == Solved_To_Acceptable_Level && kkt_error(&s) <= 1e-2 && kkt_error(&s) > 1e-20);

    s = QUARTIC, s.x[0] = 1;
    CHECK(AddIpoptNumOption(CREATE(&s, NULL)->problem, "diverging_iterates_tol", 20) && small_once(&s) == Diverging_Iterates);
}

static int count_in(const char *path, const char *words) {
    int count = 0;
    read_file(path);
    for (const char *at = printed; (at = strstr(at, words)); at++) count++;
    return count;
}

static void output_files(void) {
    Small s = QUARTIC;
    CHECK(OpenIpoptOutputFile(CREATE(&s, "output_file", "named", NULL)->problem, "opened", 5));
    CHECK(AddIpoptIntOption(s.problem, "print_level", 3));
    CAPTURE(STDOUT_FILENO, (small_solve(&s), small_once(&s)));
    CHECK(count_in("named", "EXIT: ") == 2 && count_in("named", "inf_pr") == 0);
    CHECK(count_in("opened", "EXIT: ") == 2 && count_in("opened", "inf_pr") > 0);
}

int main(int argc, char **argv) {
    CHECK(IpoptGetAvailableLinearSolvers(1) & IPOPTLINEARSOLVER_MUMPS);
    nonlinear_rows(), a_start_on_the_bounds(), a_refused_hessian(), user_scaling();
    the_last_iterate_is_the_answer(), rows_that_conflict_slightly(), tolerances(), output_files();
    return finish(argv[0]);
}
