// What C++ clients expect of IPOPT's classes. It passes when built for the real library and for npasa.
#include <IpIpoptApplication.hpp>
#include <IpIpoptData.hpp>
#include <IpSolveStatistics.hpp>
#include <IpTNLP.hpp>
#include <cmath>
#include <fstream>
#include <functional>
#include <sstream>

// Names that the C interface has, and the C++ classes leave to the client.
struct Bool {};
struct IpoptProblem {};
enum { FALSE, TRUE };

using namespace Ipopt;

static int failures;
#define CHECK(claim) ((claim) ? 0 : (std::printf("line %d fails: %s\n", __LINE__, #claim), failures++))

static bool near(Number found, Number expected) { return std::abs(found - expected) < 1e-6; }

// min x0 + x1 with x0^2 + x1^2 <= 2 and x0 - x1 = 0, counted from 1. The answer is (-1, -1), with lambda (0.5, 0).
struct Disc : TNLP {
    static int alive;
    Number sign = 1, x[2] = {0.5, 0.25}, lambda[2] = {0, 0}, f = 0;
    bool has_hessian = true, has_bounds = true, declares = false, was_warm = false;
    int finalized = 0, iterates = 0, values = 0;
    SolverReturn ending = UNASSIGNED;
    Number weight = 0;
    std::function<void()> on_value = [] {};
    std::function<bool(Index)> on_iterate = [](Index) { return true; };

    Disc() { alive++; }
    ~Disc() override { alive--; }

    bool get_nlp_info(Index &n, Index &m, Index &nele_jac, Index &nele_hess, IndexStyleEnum &style) override {
        return n = m = nele_hess = 2, nele_jac = 4, style = FORTRAN_STYLE, true;
    }
    bool get_bounds_info(Index, Number *x_L, Number *x_U, Index, Number *g_L, Number *g_U) override {
        x_L[0] = x_L[1] = g_L[0] = -2e19, x_U[0] = x_U[1] = 2e19, g_U[0] = 2, g_L[1] = g_U[1] = 0;
        return has_bounds;
    }
    bool get_starting_point(Index, bool, Number *start, bool init_z, Number *z_L, Number *z_U, Index, bool init_lambda,
                            Number *y) override {
        std::copy(x, x + 2, start), was_warm = init_lambda;
        if (init_z) z_L[0] = z_L[1] = z_U[0] = z_U[1] = 0;
        if (init_lambda) std::copy(lambda, lambda + 2, y);
        return true;
    }
    bool get_scaling_parameters(Number &objective, bool &use_x, Index, Number *, bool &use_g, Index, Number *) override {
        return objective = sign, use_x = use_g = false, true;
    }
    bool get_constraints_linearity(Index, LinearityType *types) override {
        return types[0] = NON_LINEAR, types[1] = LINEAR, declares;
    }
    bool get_var_con_metadata(Index, StringMetaDataMapType &, IntegerMetaDataMapType &, NumericMetaDataMapType &reals, Index,
                              StringMetaDataMapType &, IntegerMetaDataMapType &, NumericMetaDataMapType &) override {
        return reals["weights"] = {3, 4}, true;
    }
    void finalize_metadata(Index, const StringMetaDataMapType &, const IntegerMetaDataMapType &,
                           const NumericMetaDataMapType &reals, Index, const StringMetaDataMapType &,
                           const IntegerMetaDataMapType &, const NumericMetaDataMapType &) override {
        if (reals.count("weights")) weight = reals.at("weights").at(1);
    }

    bool eval_f(Index, const Number *at, bool, Number &value) override {
        return values++, on_value(), value = sign * (at[0] + at[1]), true;
    }
    bool eval_grad_f(Index, const Number *, bool, Number *gradient) override { return gradient[0] = gradient[1] = sign, true; }
    bool eval_g(Index, const Number *at, bool, Index, Number *g) override {
        return g[0] = at[0] * at[0] + at[1] * at[1], g[1] = at[0] - at[1], true;
    }
    bool eval_jac_g(Index, const Number *at, bool, Index, Index count, Index *rows, Index *columns, Number *out) override {
        for (Index k = 0; k < count; k++)
            if (out) out[k] = k < 2 ? 2 * at[k] : 5 - 2 * k;
            else rows[k] = 1 + k / 2, columns[k] = 1 + k % 2;
        return true;
    }
    bool eval_h(Index, const Number *, bool, Number, Index, const Number *y, bool, Index count, Index *rows, Index *columns,
                Number *out) override {
        for (Index k = 0; k < count; k++)
            if (out) out[k] = 2 * y[0];
            else rows[k] = columns[k] = 1 + k;
        return has_hessian;
    }

    bool intermediate_callback(AlgorithmMode, Index iteration, Number value, Number, Number, Number, Number, Number, Number,
                               Number, Index, const IpoptData *data, IpoptCalculatedQuantities *quantities) override {
        Number at[2], violation[2];
        CHECK(get_curr_iterate(data, quantities, false, 2, at, nullptr, nullptr, 2, nullptr, nullptr));
        CHECK(get_curr_violations(data, quantities, false, 2, nullptr, nullptr, nullptr, nullptr, nullptr, 2, violation, nullptr));
        CHECK(near(value, sign * (at[0] + at[1])) && near(violation[1], std::abs(at[0] - at[1])));
        CHECK(data->iter_count() == iteration);
        return iterates = iteration + 1, on_iterate(iteration);
    }
    void finalize_solution(SolverReturn status, Index, const Number *at, const Number *, const Number *, Index,
                           const Number *, const Number *y, Number value, const IpoptData *data,
                           IpoptCalculatedQuantities *quantities) override {
        CHECK(get_curr_iterate(data, quantities, false, 2, x, nullptr, nullptr, 2, nullptr, nullptr) && x[0] == at[0]);
        finalized++, ending = status, f = value, std::copy(y, y + 2, lambda);
    }

    bool is_solved() const {
        return ending == SUCCESS && near(x[0], -1) && near(x[1], -1) && near(f, -2 * sign) && near(lambda[0], sign / 2);
    }
};
int Disc::alive;

static SmartPtr<IpoptApplication> quiet() {
    SmartPtr<IpoptApplication> app = IpoptApplicationFactory();
    CHECK(app->Options()->SetIntegerValue("print_level", 0) && app->Options()->SetStringValue("sb", "yes"));
    CHECK(app->Initialize() == Solve_Succeeded);
    return app;
}

static void pointers() {
    SmartPtr<Disc> disc = new Disc;
    SmartPtr<TNLP> base = GetRawPtr(disc), none;
    SmartPtr<const TNLP> constant = ConstPtr(base);
    CHECK(disc->ReferenceCount() == 3 && IsNull(none) && IsValid(base) && base == constant && base != none);
    base = GetRawPtr(base), disc = NULL, constant = NULL;
    CHECK(Disc::alive == 1);
    base = none;
    CHECK(Disc::alive == 0);
}

static void solves() {
    SmartPtr<IpoptApplication> app = quiet();
    SmartPtr<Disc> disc = new Disc;
    CHECK(IsNull(app->Statistics()));
    CHECK(app->OptimizeTNLP(disc) == Solve_Succeeded && disc->is_solved() && disc->weight == 4 && !disc->was_warm);

    SmartPtr<SolveStatistics> statistics = app->Statistics();
    Index f, g, gradient, jacobian, hessian;
    Number dual, rows, bounds, complementarity, overall;
    statistics->NumberOfEvaluations(f, g, gradient, jacobian, hessian);
    statistics->Infeasibilities(dual, rows, bounds, complementarity, overall);
    const int cold = disc->iterates;
    CHECK(statistics->IterationCount() == cold - 1 && near(statistics->FinalObjective(), -2));
    CHECK(f > 1 && f <= disc->values && Min(g, gradient, jacobian, hessian) > 1);
    CHECK(Max(dual, rows, bounds, complementarity) < 1e-6 && overall < 1e-6 && statistics->TotalWallclockTime() > 0);

    app->Options()->SetStringValue("warm_start_init_point", "yes"), app->Options()->SetNumericValue("mu_init", 1e-7);
    CHECK(app->ReOptimizeTNLP(disc) == Solve_Succeeded && disc->is_solved() && disc->was_warm && disc->iterates < cold);
    CHECK(disc->finalized == 2 && statistics->IterationCount() == cold - 1);

    app = quiet(), disc = new Disc, disc->sign = -1, disc->declares = true, disc->has_hessian = false;
    app->Options()->SetStringValue("nlp_scaling_method", "user-scaling");
    app->Options()->SetStringValue("hessian_approximation", "limited-memory");
    CHECK(app->OptimizeTNLP(disc) == Solve_Succeeded && disc->is_solved());

    app = quiet(), disc = new Disc, disc->on_iterate = [](Index iteration) { return iteration < 1; };
    CHECK(app->OptimizeTNLP(disc) == User_Requested_Stop && disc->ending == USER_REQUESTED_STOP && disc->iterates == 2);
    app->Options()->SetStringValue("skip_finalize_solution_call", "yes");
    CHECK(app->OptimizeTNLP(disc) == User_Requested_Stop && disc->finalized == 1);

    // A solve within a callback of another.
    disc = new Disc, disc->on_value = [] { CHECK(quiet()->OptimizeTNLP(new Disc) == Solve_Succeeded); };
    CHECK(quiet()->OptimizeTNLP(disc) == Solve_Succeeded && disc->is_solved());
}

static void options() {
    SmartPtr<IpoptApplication> app = quiet();
    SmartPtr<OptionsList> list = app->Options();
    Number real = 0;
    Index integer = 0;
    std::string word;
    CHECK(!list->SetNumericValue("tol", -1) && !list->SetIntegerValue("tol", 1) && !list->SetStringValue("tool", "x"));
    CHECK(!list->GetNumericValue("nlp_upper_bound_inf", real, "") && real == 1e19);
    CHECK(!list->GetStringValue("hessian_approximation", word, "") && word == "exact");
    CHECK(list->SetNumericValue("tol", 1e-7) && list->SetNumericValueIfUnset("tol", 1));
    CHECK(list->GetNumericValue("tol", real, "resto.") && real == 1e-7);
    CHECK(list->UnsetValue("tol") && !list->GetNumericValue("tol", real, "") && real == 1e-8);

    // The file holds against calls before and after.
    std::ofstream("mine.opt") << "max_iter 1 # only\n";
    CHECK(list->SetIntegerValue("max_iter", 50) && app->Initialize("mine.opt") == Solve_Succeeded);
    list->SetIntegerValue("max_iter", 60);
    CHECK(list->GetIntegerValue("max_iter", integer, "") && integer == 1);
    SmartPtr<Disc> disc = new Disc;
    CHECK(app->clone()->OptimizeTNLP(disc) == Maximum_Iterations_Exceeded && disc->ending == MAXITER_EXCEEDED);

    std::istringstream good("max_iter 3"), bad("max_iter many");
    app = quiet();
    CHECK(app->Initialize(good, true) == Solve_Succeeded && app->Options()->SetIntegerValue("max_iter", 4));
    CHECK(app->Options()->GetIntegerValue("max_iter", integer, "") && integer == 4);
    CHECK(quiet()->Initialize(bad) == Invalid_Option && quiet()->Initialize("no such file") == Solve_Succeeded);
}

static void journals() {
    std::ostringstream log;
    SmartPtr<IpoptApplication> app = new IpoptApplication(false);
    SmartPtr<StreamJournal> journal = new StreamJournal("mine", J_SUMMARY);
    journal->SetOutputStream(&log);
    app->Options()->SetStringValue("output_file", "classes.log"), app->Options()->SetStringValue("sb", "yes");
    CHECK(app->Jnlst()->AddJournal(GetRawPtr(journal)) && app->Initialize() == Solve_Succeeded);
    app->Jnlst()->Printf(J_SUMMARY, J_USER1, "%d%% mine\n", 100);
    CHECK(app->OptimizeTNLP(new Disc) == Solve_Succeeded);
    app = NULL;
    std::ostringstream file;
    file << std::ifstream("classes.log").rdbuf();
    const auto has = [](const std::ostringstream &text, const char *words) { return text.str().find(words) != std::string::npos; };
    CHECK(has(log, "100% mine") && has(log, "EXIT: Optimal Solution Found.") && !has(log, "inf_pr"));
    CHECK(has(file, "100% mine") && has(file, "inf_pr"));
}

DECLARE_STD_EXCEPTION(MY_FAULT);

static void exceptions() {
    SmartPtr<IpoptApplication> app = quiet();
    SmartPtr<Disc> disc = new Disc;
#ifndef NPASA_COMPAT_IP_TNLP_HPP
    // This is npasa's default.
    app->RethrowNonIpoptException(true);
#endif
    disc->on_value = [] { throw 7; };
    int caught = 0;
    try {
        app->OptimizeTNLP(disc);
    } catch (int thrown) {
        caught = thrown;
    }
    CHECK(caught == 7 && disc->values == 1 && disc->finalized == 0);
    CHECK(app->RethrowNonIpoptException(false) && app->OptimizeTNLP(disc) == NonIpopt_Exception_Thrown);

    disc->on_value = [] {};
    disc->on_iterate = [](Index) -> bool { THROW_EXCEPTION(MY_FAULT, "mine"); };
    CHECK(app->OptimizeTNLP(disc) == Unrecoverable_Exception);
    disc = new Disc, disc->has_bounds = false;
    CHECK(app->OptimizeTNLP(disc) == Unrecoverable_Exception);
    disc->has_bounds = true;
    CHECK(app->OptimizeTNLP(disc) == Solve_Succeeded && disc->is_solved());
}

// No variables, and a row that is 0.
struct Empty : TNLP {
    Number lower = 0, f = 0;
    bool get_nlp_info(Index &n, Index &m, Index &nele_jac, Index &nele_hess, IndexStyleEnum &style) override {
        return n = nele_jac = nele_hess = 0, m = 1, style = C_STYLE, true;
    }
    bool get_bounds_info(Index, Number *, Number *, Index, Number *g_L, Number *g_U) override { return *g_L = lower, *g_U = 2, true; }
    bool get_starting_point(Index, bool, Number *, bool, Number *, Number *, Index, bool, Number *) override { return true; }
    bool eval_f(Index, const Number *, bool, Number &value) override { return value = 3, true; }
    bool eval_grad_f(Index, const Number *, bool, Number *) override { return true; }
    bool eval_g(Index, const Number *, bool, Index, Number *g) override { return *g = 0, true; }
    bool eval_jac_g(Index, const Number *, bool, Index, Index count, Index *, Index *, Number *) override { return count == 0; }
    void finalize_solution(SolverReturn, Index, const Number *, const Number *, const Number *, Index, const Number *,
                           const Number *, Number value, const IpoptData *, IpoptCalculatedQuantities *) override {
        f = value;
    }
};

static void no_variables() {
    SmartPtr<Empty> empty = new Empty;
    SmartPtr<IpoptApplication> app = quiet();
    app->Options()->SetStringValue("hessian_approximation", "limited-memory");
    CHECK(app->OptimizeTNLP(empty) == Solve_Succeeded && empty->f == 3);
    empty->lower = 1;
    CHECK(app->OptimizeTNLP(empty) == Infeasible_Problem_Detected);
}

int main(int, char **argv) {
    pointers(), solves(), options(), journals(), exceptions(), no_variables();
    CHECK(Disc::alive == 0);
    std::printf("%s: %s\n", argv[0], failures ? "FAILED" : "passed");
    return failures != 0;
}
