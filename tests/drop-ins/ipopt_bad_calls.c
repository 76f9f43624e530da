/* Every export of IPOPT's interface refuses a bad call, names the cause, and leaves the problem usable. */
#include "ipopt_model.h"

#include "IpLinearSolvers.h"
#include "IpNpasa.h"

typedef struct {
    int n, m, nele_jac, nele_hess, index_style;
    double *x_L, *x_U, *g_L, *g_U;
    Eval_F_CB eval_f, eval_grad_f;
    Eval_G_CB eval_g;
    Eval_Jac_G_CB eval_jac_g;
} Arguments;

static IpoptProblem create_from(Arguments a) {
    return CreateIpoptProblem(a.n, a.x_L, a.x_U, a.m, a.g_L, a.g_U, a.nele_jac, a.nele_hess, a.index_style, a.eval_f,
                              a.eval_g, a.eval_grad_f, a.eval_jac_g, eval_h);
}

#define CREATE_REFUSES(field, value, words)                                                                  \
    do {                                                                                                     \
        Arguments a = {N, M, JACOBIAN, HESSIAN, 0, x_L, x_U, g_L, g_U, eval_f, eval_grad_f, eval_g, eval_jac_g}; \
        a.field = value;                                                                                     \
        REFUSED(!create_from(a), #field words);                                                              \
    } while (0)

static void creating(void) {
    CREATE_REFUSES(n, 0, " = 0");
    CREATE_REFUSES(n, -1, " = -1");
    CREATE_REFUSES(n, INT_MAX, " = 2147483647");
    CREATE_REFUSES(m, -1, " = -1");
    CREATE_REFUSES(m, INT_MAX, " = 2147483647");
    CREATE_REFUSES(m, 0, " = 0 and nele_jac = 4");
    CREATE_REFUSES(nele_jac, 0, " = 0");
    CREATE_REFUSES(nele_jac, INT_MIN, " = -2147483648");
    CREATE_REFUSES(nele_hess, -1, " = -1");
    CREATE_REFUSES(nele_hess, INT_MAX, " = 2147483647");
    CREATE_REFUSES(index_style, 2, " = 2");
    CREATE_REFUSES(x_L, NULL, " is NULL");
    CREATE_REFUSES(x_U, NULL, " is NULL");
    CREATE_REFUSES(g_L, NULL, " is NULL");
    CREATE_REFUSES(g_U, NULL, " is NULL");
    CREATE_REFUSES(eval_f, NULL, " is NULL");
    CREATE_REFUSES(eval_grad_f, NULL, " is NULL");
    CREATE_REFUSES(eval_g, NULL, " is NULL");
    CREATE_REFUSES(eval_jac_g, NULL, " is NULL");
}

/* Every call that changes or solves `problem` is refused with `words`. */
static void all_refused(IpoptProblem problem, const char *words) {
    double x[N] = {0};
    REFUSED(!AddIpoptStrOption(problem, "sb", "yes"), words);
    REFUSED(!AddIpoptNumOption(problem, "tol", 1), words);
    REFUSED(!AddIpoptIntOption(problem, "max_iter", 0), words);
    REFUSED(!OpenIpoptOutputFile(problem, "log", 5), words);
    REFUSED(!SetIpoptProblemScaling(problem, 1, NULL, NULL), words);
    REFUSED(!SetIntermediateCallback(problem, NULL), words);
    REFUSED(!NpasaIpoptSetOption(problem, "tol", "1"), words);
    REFUSED(!NpasaIpoptDeclareRows(problem, NULL), words);
    REFUSED(!NpasaIpoptDeclareQuadratic(problem), words);
    REFUSED(!NpasaIpoptSetLogCallback(problem, 5, NULL), words);
    REFUSED(!NpasaIpoptKeepAnswer(problem), words);
    REFUSED(IpoptSolve(problem, x, NULL, NULL, NULL, NULL, NULL, NULL) == Invalid_Problem_Definition, words);
}

static void no_iterate(IpoptProblem problem, const char *words) {
    double x[N];
    REFUSED(!GetIpoptCurrentIterate(problem, false, N, x, NULL, NULL, M, NULL, NULL), words);
    REFUSED(!GetIpoptCurrentViolations(problem, false, N, x, NULL, NULL, NULL, NULL, M, NULL, NULL), words);
}

static void arguments(void) {
    all_refused(NULL, "problem is NULL"), no_iterate(NULL, "problem is NULL");
    FreeIpoptProblem(NULL), GetIpoptVersion(NULL, NULL, NULL);
    CHECK(IpoptGetAvailableLinearSolvers(-1) && !NpasaIpoptIsOption("\xff"));
    REFUSED(!NpasaIpoptStop(NULL), "problem is NULL");
    REFUSED(!NpasaIpoptReadOptions(NULL, "", 0, NULL, NULL), "source is NULL");
    REFUSED(!NpasaIpoptReadOptions("", "", 0, NULL, NULL), "callback is NULL");

    Run *run = create(&(Run){0});
    IpoptProblem problem = run->problem;
    no_iterate(problem, "only within the intermediate callback");
    REFUSED(!NpasaIpoptGetStatistic(problem, "iterations", &run->f), "only after a solve");
    REFUSED(!NpasaIpoptSetOption(problem, "tol", NULL), "value is NULL");
    REFUSED(!NpasaIpoptSetOption(problem, "max_iter", "1.5"), "takes an integer");
    REFUSED(!NpasaIpoptSetOption(problem, "npasa.threads", "0"), "from 1 to");
    REFUSED(!AddIpoptStrOption(problem, NULL, "yes"), "name is NULL");
    REFUSED(!AddIpoptStrOption(problem, "sb", NULL), "value is NULL");
    REFUSED(!AddIpoptStrOption(problem, "sb", "\xff"), "not UTF-8");
    REFUSED(!AddIpoptNumOption(problem, NULL, 1), "name is NULL");
    REFUSED(!AddIpoptIntOption(problem, "\xc3", 1), "not UTF-8");
    REFUSED(!AddIpoptIntOption(problem, "maxiter", 1), "did you mean \"max_iter\"");
    REFUSED(!AddIpoptIntOption(problem, "%s%n", 1), "unknown option \"%s%n\"");
    REFUSED(!AddIpoptNumOption(problem, "TOL", 1), "did you mean \"tol\"");
    REFUSED(!AddIpoptNumOption(problem, "tol", 0), "above 0");
    REFUSED(!AddIpoptNumOption(problem, "obj_scaling_factor", NAN), "NaN");
    REFUSED(!AddIpoptIntOption(problem, "tol", 1), "takes a real number");
    REFUSED(!AddIpoptNumOption(problem, "max_iter", 1), "takes an integer");
    REFUSED(!AddIpoptIntOption(problem, "print_level", 13), "from 0 to 12");
    REFUSED(!AddIpoptStrOption(problem, "mu_strategy", "fast"), "one of monotone, adaptive");
    REFUSED(!AddIpoptNumOption(problem, "resto.tol", -1), "above 0");
    CHECK(AddIpoptIntOption(problem, "resto.max_iter", 0) && AddIpoptStrOption(problem, "linear_solver", "MA57"));
    REFUSED(!OpenIpoptOutputFile(problem, NULL, 5), "name is NULL");
    REFUSED(!OpenIpoptOutputFile(problem, "no/such/folder", 5), "no/such/folder");
    REFUSED(!OpenIpoptOutputFile(problem, "log", -1), "print_level = -1");
    REFUSED(!SetIpoptProblemScaling(problem, NAN, NULL, NULL), "obj_scaling = NaN");
    REFUSED(IpoptSolve(problem, NULL, NULL, NULL, NULL, NULL, NULL, run) == Invalid_Problem_Definition, "x is NULL");
    run->x[3] = INFINITY;
    REFUSED(resume(run) == Invalid_Number_Detected, "x[3] = inf");

    CHECK(AddIpoptStrOption(problem, "output_file", "no/such/folder"));
    REFUSED(solve(run) == Invalid_Option, "cannot open the output file no/such/folder");
    CHECK(AddIpoptStrOption(problem, "output_file", "") && AddIpoptStrOption(problem, "option_file_name", "."));
    REFUSED(solve(run) == Invalid_Option, "cannot read the option file");
    CHECK(AddIpoptStrOption(problem, "option_file_name", "mine.opt"));
    write_file("mine.opt", "\xef\xbb\xbftol 1d-9\r\n\r\nmax_iter many", 28);
    REFUSED(solve(run) == Invalid_Option, "mine.opt, line 3: option \"max_iter\"");
    remove("mine.opt");
    CHECK(solve(run) == Solve_Succeeded);
    REFUSED(!NpasaIpoptGetStatistic(problem, "iteration", &run->f), "did you mean \"iterations\"");
    REFUSED(!NpasaIpoptGetStatistic(problem, "iterations", NULL), "out is NULL");
    CHECK(solves(run));
}

static void data(void) {
    struct {
        double *bound, value;
        const char *words;
    } bounds[] = {{&x_L[3], 2, "crossed bounds: x_L[3] = 2.0 and x_U[3] = 1.0"},
                  {&g_U[1], 0, "crossed bounds: g_L[1] = 1.0 and g_U[1] = 0.0"},
                  {&x_U[0], NAN, "NaN: x_L[0]"},
                  {&g_L[0], NAN, "NaN: g_L[0]"},
                  {&x_L[1], 1e20, "wrong side: x_L[1]"}};
    for (int k = 0; k < COUNT(bounds); k++) {
        double good = *bounds[k].bound;
        *bounds[k].bound = bounds[k].value;
        Run *run = create(&(Run){0});
        *bounds[k].bound = good;
        REFUSED(solve(run) == Invalid_Problem_Definition, bounds[k].words);
        FreeIpoptProblem(run->problem);
    }

    Run *run = create(&(Run){.bad_jacobian_row = 2});
    REFUSED(solve(run) == Invalid_Problem_Definition, "Jacobian's iRow[2] = 2 is out of range");
    run->bad_jacobian_row = 0, run->bad_hessian_column = INT_MIN;
    REFUSED(solve(run) == Invalid_Problem_Definition, "Hessian's jCol[5] = -2147483648 is out of range");
    run->bad_hessian_column = 0, run->base = 1;
    REFUSED(solve(run) == Invalid_Problem_Definition, "with index_style 0");
    run->base = 0, run->no_rows = true;
    REFUSED(solve(run) == Invalid_Number_Detected, "undefined");
    run->no_rows = false, run->no_jacobian_pattern = true;
    REFUSED(solve(run) == Unrecoverable_Exception, "asked for its pattern");
    run->no_jacobian_pattern = false;
    CHECK(solves(run));
}

static void reenter_from_value(Run *run) {
    all_refused(run->problem, "problem is in use"), no_iterate(run->problem, "only within the intermediate callback");
    CHECK(solves(create(&(Run){0})));
    run->on_value = NULL;
}

static bool reenter_from_iterate(Run *run, int iteration, double f) {
    double x[N];
    if (iteration > 0) return true;
    all_refused(run->problem, "problem is in use");
    REFUSED(!GetIpoptCurrentIterate(run->problem, false, N - 1, x, NULL, NULL, M, NULL, NULL), "but 5 are needed");
    REFUSED(!GetIpoptCurrentViolations(run->problem, true, 0, NULL, NULL, NULL, NULL, NULL, -1, x, NULL), "but 2 are");
    return CHECK(GetIpoptCurrentIterate(run->problem, true, 0, NULL, NULL, NULL, M, x, NULL));
}

static void free_from_value(Run *run) {
    FreeIpoptProblem(run->problem), all_refused(run->problem, "problem has been freed");
    run->on_value = NULL;
}

static void reentry(void) {
    Run *run = create(&(Run){.on_value = reenter_from_value, .on_iterate = reenter_from_iterate});
    CHECK(solves(run) && !run->on_value && run->iterates > 0);
    /* The problem lives until the solve returns. Valgrind sees that it then goes. */
    run = create(&(Run){.on_value = free_from_value});
    CHECK(solve(run) == Solve_Succeeded && is_answer(run) && !run->on_value);
}

int main(void) {
    creating(), arguments(), data(), reentry();
    return finish("ipopt_bad_calls");
}
