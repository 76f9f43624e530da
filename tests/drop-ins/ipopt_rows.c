/* How npasa tells linear rows from the rest, and what IpNpasa.h adds to IPOPT's interface. */
#include "ipopt_small.h"

#include "IpNpasa.h"
#include "npasa.h"

static double statistic(const Small *s, const char *name) {
    double value = NAN;
    return CHECK(NpasaIpoptGetStatistic(s->problem, name, &value)), value;
}

/* Solves with the log in `printed`. */
static int solve_aloud(Small *s) {
    int code;
    CHECK(AddIpoptIntOption(s->problem, "print_level", 5));
    CAPTURE(STDOUT_FILENO, code = small_solve(s));
    return code;
}

static int linear_rows_in_log(void) {
    const char *line = strstr(printed, "Total number of linear constraints");
    return line ? atoi(strchr(line, ':') + 1) : -1;
}

static int off_the_row, far_samples;
static bool has_begun;

static void note_point(Small *s, const double *x, bool is_objective) {
    has_begun |= is_objective;
    off_the_row += has_begun && x[0] + x[3] > s->g_U[1] + 1e-6;
    for (int j = 0; j < 4; j++) far_samples += !has_begun && fabs(x[j] - HS71.x[j]) > 0.25;
}

static void linear_rows_hold_beside_nonlinear_ones(void) {
    Small s = HS71;
    s.on_call = note_point, s.g_U[1] = 2.35;
    CHECK(solve_aloud(CREATE(&s, NULL)) == Solve_Succeeded && linear_rows_in_log() == 1 && kkt_error(&s) < 1e-6);
    CHECK(!off_the_row && !far_samples && s.lambda[1] == 0);
    CHECK(statistic(&s, "constraint_calls") == s.rows && statistic(&s, "jacobian_calls") == s.jacobians);
    CHECK(statistic(&s, "objective") == s.f && statistic(&s, "dual_infeasibility") < 1e-6);
    FreeIpoptProblem(s.problem);

    s = HS71;
    CHECK(small_once(CREATE(&s, "jacobian_approximation", "finite-difference-values", NULL)) == Solve_Succeeded);
    CHECK(is_hs71_answer(&s) && s.jacobians == 0);
}

/* min |x - (-2, 3)|^2 / 2 with 2 x0 + bend(x0) >= 2. Unbent, the answer is (1, 3). Row 1 is x1, or x1^2. */
static Function (*bend)(double x);
static bool has_square;

static void bent(const double *x, Functions *out) {
    out->f = (Function){(pow(x[0] + 2, 2) + pow(x[1] - 3, 2)) / 2, {x[0] + 2, x[1] - 3}, {{1}, {0, 1}}};
    out->g[0] = bend(x[0]), out->g[0].value += 2 * x[0], out->g[0].slope[0] += 2;
    out->g[1] = has_square ? (Function){x[1] * x[1], {0, 2 * x[1]}, {{0}, {0, 2}}} : (Function){.value = x[1], .slope = {0, 1}};
}
static const Small BENT = {.n = 2, .m = 2, .define = bent, .x_L = {-1e19, -1e19}, .x_U = {1e19, 1e19},
                           .g_L = {2, -1e19}, .g_U = {1e19, 4}, .x = {7, 1}};

static Function straight(double x) { return (Function){0}; }
static Function square(double x) { return (Function){x * x, {2 * x}, {{2}}}; }
static Function faint(double x) { return (Function){1e-8 * x * x, {2e-8 * x}, {{2e-8}}}; }
static Function root(double x) { return (Function){sqrt(x), {0.5 / sqrt(x)}, {{-0.25 / x / sqrt(x)}}}; }
static Function kink(double x) { return (Function){.value = fmin(0, x - 2), .slope = {x < 2}}; }
/* Linear but within 0.1 of the answer, which no sample comes near. */
static Function bump(double x) {
    const double u = x - 1, room = fmax(0, 0.01 - u * u), height = 1e4;
    return (Function){height * pow(room, 3), {-6 * height * u * room * room}, {{height * room * (24 * u * u - 6 * room)}}};
}
/* The same, with the values of the straight row at the answer. */
static Function turn(double x) { return fabs(x - 1) < 0.1 ? (Function){.value = x - 1, .slope = {1}} : straight(x); }

static bool go_on(Small *s, int iteration) { return true; }

static void nonlinear_rows_are_found(void) {
    Function (*const bends[])(double) = {square, faint, root, kink, bump, turn};
    for (int k = 0; k < 2 * COUNT(bends); k++) {
        Small s = BENT;
        bend = bends[k / 2], has_square = k % 2, s.on_iterate = go_on;
        CHECK(solve_aloud(CREATE(&s, "jac_d_constant", "yes", NULL)) == Solve_Succeeded && kkt_error(&s) < 1e-6);
        const bool is_late = bend == bump || bend == turn || (bend == kink && has_square);
        CHECK(is_late == (strstr(printed, "now count as nonlinear: 1") != NULL));
        CHECK(linear_rows_in_log() == is_late + !has_square);
        CHECK(!s.bad_arguments && statistic(&s, "iterations") == s.iterates - 1);

        /* The limit is on all the passes together. */
        memcpy(s.x, BENT.x, sizeof s.x);
        CHECK(AddIpoptIntOption(s.problem, "max_iter", 2) && solve_aloud(&s) <= 0 && statistic(&s, "iterations") <= 3);
        FreeIpoptProblem(s.problem);
    }
}

/* 2 x0 + bend is 14 at the start and falls to the right, but rises again from 20 on. */
static Function dip(double x) {
    const double past = fmax(0, x - 20);
    return (Function){21 - 3 * x + past * past, {2 * past - 3}, {{past > 0 ? 2 : 0}}};
}

/* min -x0 with a row that is 0 up to x0 = 1000. */
static void far_wall(const double *x, Functions *out) {
    const double past = fmax(0, x[0] - 1000);
    out->f = (Function){.value = -x[0], .slope = {-1}};
    out->g[0] = (Function){.value = x[1] + past, .slope = {past > 0, 1}};
}

static void no_verdict_rests_on_a_wrong_model(void) {
    /* Within 7 <= x0 <= 30 the straight row is at most 14. */
    Small s = BENT;
    bend = dip, has_square = true, s.x_L[0] = 7, s.x_U[0] = 30, s.g_L[0] = 15;
    CHECK(solve_aloud(CREATE(&s, NULL)) != Internal_Error && statistic(&s, "status") != NPASA_STATUS_INFEASIBLE);
    FreeIpoptProblem(s.problem);

    s = (Small){.n = 2, .m = 1, .define = far_wall, .x_L = {0, 0}, .x_U = {1e19, 1}, .g_L = {-1e19}, .g_U = {5}};
    CHECK(small_once(CREATE(&s, NULL)) == Solve_Succeeded && CHECK_NEAR(s.x, 1005, 0));
}

static void declarations(void) {
    Small s = BENT;
    bend = straight, has_square = false;
    CHECK(NpasaIpoptDeclareRows(CREATE(&s, NULL)->problem, (bool[]){true, true}) && NpasaIpoptDeclareQuadratic(s.problem));
    CHECK(small_solve(&s) == Solve_Succeeded && CHECK_NEAR(s.x, 1, 3) && kkt_error(&s) < 1e-8);
    CHECK(s.values == 1 && s.hessians == 1 && s.rows == 2);

    /* A wrong one costs time only. */
    bend = square;
    CHECK(small_solve(&s) == Solve_Succeeded && kkt_error(&s) < 1e-6 && CHECK_NEAR(s.x, sqrt(3) - 1, 3));
    bend = straight;
    CHECK(NpasaIpoptDeclareRows(s.problem, (bool[]){false, true}) && solve_aloud(&s) == 0 && linear_rows_in_log() == 1);
    CHECK(NpasaIpoptDeclareRows(s.problem, NULL) && solve_aloud(&s) == 0 && linear_rows_in_log() == 2);
    FreeIpoptProblem(s.problem);

    s = BENT, s.negated = true, s.x_U[0] = 0;
    CHECK(NpasaIpoptDeclareQuadratic(CREATE(&s, NULL)->problem) && small_solve(&s) == Infeasible_Problem_Detected);
    CHECK(statistic(&s, "status") == NPASA_STATUS_INFEASIBLE);
    FreeIpoptProblem(s.problem);
    s = BENT, s.negated = true;
    CHECK(NpasaIpoptDeclareQuadratic(CREATE(&s, NULL)->problem) && small_once(&s) == Solve_Succeeded && kkt_error(&s) < 1e-8);
}

static int calls_left;
static void stop_in_time(Small *s, const double *x, bool is_objective) {
    if (--calls_left == 0) CHECK(NpasaIpoptStop(s->problem));
}

static void stopping(void) {
    Small s = HS71;
    s.on_call = stop_in_time, CREATE(&s, NULL);
    for (int calls = 1; calls < 12; calls++) {
        calls_left = calls;
        CHECK(small_solve(&s) == User_Requested_Stop && calls_left == 0);
        memcpy(s.x, HS71.x, sizeof s.x);
    }
    CHECK(NpasaIpoptKeepAnswer(s.problem) && small_solve(&s) == Solve_Succeeded);
    double x[4];
    CHECK(GetIpoptCurrentIterate(s.problem, false, 4, x, NULL, NULL, 3, NULL, NULL) && near(x, s.x, 4, 1));
    FreeIpoptProblem(s.problem);
}

static char heard[1 << 14];
static void hear(int level, const char *text, UserDataPtr user) { strcat(heard, text), CHECK(level <= 3 && user); }
static void hear_setting(const char *name, const char *word, double number, bool is_integer, void *user) {
    sprintf(strchr(user, 0), "%s=%s,%g,%d;", name, word ? word : "", number, is_integer);
}

static void options(void) {
    CHECK(NpasaIpoptIsOption("resto.tol") && !NpasaIpoptIsOption("tolerance") && !NpasaIpoptIsOption(NULL));
    static const char FILE_TEXT[] = "tol 1d-3 max_iter=7 # x\nsb 'yes' tol 5\nbad";
    CHECK(NpasaIpoptReadOptions("mine", FILE_TEXT, strlen(FILE_TEXT) - 3, hear_setting, heard));
    CHECK(!strcmp(heard, "tol=,0.001,0;max_iter=,7,1;sb=yes,0,0;"));
    REFUSED(!NpasaIpoptReadOptions("mine", FILE_TEXT, strlen(FILE_TEXT), hear_setting, heard), "mine, line 3: unknown");

    Small s = HS71;
    CREATE(&s, "mu_strategy", "adaptive", NULL), *heard = 0;
    CHECK(NpasaIpoptSetLogCallback(s.problem, 3, hear) && NpasaIpoptSetOption(s.problem, "linear_solver", "\"ma57\""));
    CHECK(NpasaIpoptSetOption(s.problem, "npasa.max_iterations", "1") && NpasaIpoptSetOption(s.problem, "max_iter", "50"));
    CHECK(NpasaIpoptSetOption(s.problem, "mu_target", "1d-3"));
    REFUSED(small_once(&s) == Maximum_Iterations_Exceeded, "mu_target is ignored");
    CHECK(strstr(heard, "npasa ignores these options: mu_strategy, linear_solver.") && strstr(heard, "EXIT: Maximum"));
}

static void print_to(const char *text, size_t length, bool is_error, void *user) {
    strncat(strcat(user, is_error ? "!" : ""), text, length);
}

static void a_host_may_print(void) {
    Small s = HS71;
    *heard = 0, NpasaSetPrinter(print_to, heard);
    CHECK(solve_aloud(CREATE(&s, NULL)) == Solve_Succeeded && !*printed && !AddIpoptIntOption(s.problem, "tool", 1));
    CHECK(strstr(heard, "EXIT: Optimal Solution Found.\n!npasa: AddIpoptIntOption: unknown option"));
    NpasaSetPrinter(NULL, NULL);
    CHECK(solve_aloud(&s) == Solve_Succeeded && *printed);
    FreeIpoptProblem(s.problem);
}

static void wrong_jacobian(const double *x, Functions *out) { hs71(x, out), out->g[2].slope[3] += 1; }

static void derivative_test(void) {
    for (int wrong = 0; wrong < 2; wrong++) {
        Small s = HS71;
        s.define = wrong ? wrong_jacobian : hs71;
        CHECK(AddIpoptIntOption(CREATE(&s, "derivative_test", "second-order", NULL)->problem, "max_iter", 0));
        solve_aloud(&s), FreeIpoptProblem(s.problem);
        CHECK(strstr(printed, wrong ? "Jacobian[2, 3]" : "No errors detected by derivative checker"));
    }
}

static void rows_may_conflict_within_the_tolerance(void) {
    const double gaps[] = {3e-8, 1e-6}, tolerances[] = {1e-8, 1e-4};
    for (int k = 0; k < COUNT(gaps); k++) {
        Small s = twins(gaps[k]);
        CHECK(AddIpoptNumOption(CREATE(&s, NULL)->problem, "tol", tolerances[k]) && small_once(&s) == Solve_Succeeded);
        CHECK(fabs(s.x[0]) < 1e-3 && fabs(s.x[1] - 1) < 1e-3);
    }
}

int main(void) {
    linear_rows_hold_beside_nonlinear_ones(), nonlinear_rows_are_found(), no_verdict_rests_on_a_wrong_model();
    declarations(), stopping(), options(), a_host_may_print(), derivative_test();
    rows_may_conflict_within_the_tolerance();
    return finish("ipopt_rows");
}
