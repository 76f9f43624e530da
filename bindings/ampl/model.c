/* Reads the model, and makes sure that it is whole and that npasa can solve it. The library's reader takes a file that
   ends between two segments for a smaller model. */
#include <limits.h>
#include <math.h>

#include "ampl.h"

static SufDecl SUFFIXES[] = {
    {.name = "ipopt_zL_in", .kind = ASL_Sufkind_var | ASL_Sufkind_real},
    {.name = "ipopt_zU_in", .kind = ASL_Sufkind_var | ASL_Sufkind_real},
    {.name = "ipopt_zL_out", .kind = ASL_Sufkind_var | ASL_Sufkind_real | ASL_Sufkind_outonly},
    {.name = "ipopt_zU_out", .kind = ASL_Sufkind_var | ASL_Sufkind_real | ASL_Sufkind_outonly},
    {.name = "sosno", .kind = ASL_Sufkind_var | ASL_Sufkind_real},
};

static void check_kind(void) {
    long integers = (long)nbv + niv + nlvbi + nlvci + nlvoi;
    if (integers != 0)
        refuse("%s has integer or binary variables (%ld), and npasa takes continuous ones only", filename, integers);
    if (n_cc != 0) refuse("%s has complementarity constraints: state them as products that are at most 0", filename);
    if (n_lcon != 0) refuse("%s has logical constraints, which npasa does not solve", filename);
    if (nZc > INT_MAX) refuse("%s has too many nonzeros", filename);
}

/* NaN marks what the file has not yet given. */
static double *unread(int count) {
    double *values = allocate((size_t)count, sizeof *values);
    for (int k = 0; k < count; k++) values[k] = NAN;
    return values;
}

static bool are_read(const double *lower, const double *upper, int count) {
    for (int k = 0; k < count; k++)
        if (isnan(lower[k]) || isnan(upper[k])) return false;
    return true;
}

/* Each entry that the header promises is there, and has a place of its own in the Jacobian. */
static bool is_jacobian_whole(void) {
    bool *is_filled = allocate(nZc, sizeof *is_filled);
    size_t count = 0;
    for (int i = 0; i < n_con; i++)
        for (cgrad *entry = Cgrad[i]; entry; entry = entry->next, count++) {
            size_t place = (size_t)entry->goff;
            if (entry->varno < 0 || entry->varno >= n_var || place >= nZc || is_filled[place]) return false;
            is_filled[place] = true;
        }
    free(is_filled);
    return count == nZc;
}

static bool are_gradients_whole(void) {
    int *last_objective = allocate((size_t)n_var, sizeof *last_objective);
    size_t count = 0;
    for (int k = 0; k < n_obj; k++)
        for (ograd *entry = Ograd[k]; entry; entry = entry->next, count++) {
            if (entry->varno < 0 || entry->varno >= n_var || last_objective[entry->varno] == k + 1) return false;
            last_objective[entry->varno] = k + 1;
        }
    free(last_objective);
    return count == nZo;
}

/* The reader has moved every linear term into the coefficients. */
static bool is_linear(const ps_func *function) { return function->nb == 0 && function->ng == 0; }

/* The model once more, with its expressions as the file has them. */
static ASL *read_plainly(const char *stub) {
    ASL *plain = ASL_alloc(ASL_read_fg);
    FILE *file = without_blank_end(jac0dim_ASL(plain, stub, 0));
    plain->p.want_derivs_ = 0;
    if (qp_read_ASL(plain, file, ASL_return_read_err) != ASL_readerr_none) refuse("%s: " DAMAGED, filename);
    set_cur_ASL((ASL *)asl);
    return plain;
}

/* Where a linear term within an objective's expression cancels its coefficient, the library drops the variable, and
   then misses its part of the gradient. */
static void restore_cancelled_terms(const char *stub) {
    ASL *plain = read_plainly(stub);
    for (int k = 0; k < n_obj; k++) {
        const ograd *kept = Ograd[k];
        for (ograd *entry = plain->i.Ograd_[k]; entry; entry = entry->next) {
            entry->coef = 0;
            if (kept && kept->varno == entry->varno) entry->coef = kept->coef, kept = kept->next;
        }
        if (!kept) Ograd[k] = plain->i.Ograd_[k];
    }
}

static void check_body(void) {
    if (!are_read(LUv, Uvx, n_var)) refuse("%s: " DAMAGED ": the variables' bounds are missing", filename);
    if (!are_read(LUrhs, Urhsx, n_con)) refuse("%s: " DAMAGED ": the constraints' limits are missing", filename);
    if (!is_jacobian_whole()) refuse("%s: " DAMAGED ": the constraints' terms do not match its header", filename);
    if (!are_gradients_whole()) refuse("%s: " DAMAGED ": the objective's terms do not match its header", filename);

    const double *sets = suf_get("sosno", ASL_Sufkind_var)->u.r;
    for (int j = 0; sets && j < n_var; j++)
        if (sets[j] != 0) refuse("%s has special ordered sets, which npasa does not solve", filename);
}

double lower_limit(int k) { return k < n_var ? LUv[k] : LUrhs[k - n_var]; }
double upper_limit(int k) { return k < n_var ? Uvx[k] : Urhsx[k - n_var]; }
double constant_term(int i) { return ((expr_n *)con_de[i].e)->v; }

/* The main reader can give a class too, but takes sin(x + y)^2 for a quadratic. */
static bool is_quadratic(const char *stub, int objective) {
    if (objective < 0 || is_linear(&asl->P.ops[objective])) return true;
    if (nfunc > 0) return false;
    ASL *plain = read_plainly(stub);
    int degree = degree_ASL(plain, objective, NULL);
    ASL_free(&plain);
    set_cur_ASL((ASL *)asl);
    return degree >= 0 && degree <= 2;
}

Model read_model(const Command *command) {
    asl = (ASL_pfgh *)ASL_alloc(ASL_read_pfgh);
    suf_declare(SUFFIXES, sizeof SUFFIXES / sizeof *SUFFIXES);
    FILE *file = begin_reading(command->stub);
    check_kind();
    if (command->has_objno && command->objective >= n_obj)
        refuse("objno is %d, but %s has only %d objectives", command->objective + 1, filename, n_obj);
    /* The library would silently drop what the header fails to count as nonlinear. The expressions tell it anyway. */
    nlvb = nlvc = nlvo = n_var, x0len = (size_t)n_var * sizeof(double);
    nlc = asl->i.nlc0 = n_con, nlo = asl->i.nlo0 = n_obj;
    X0 = allocate((size_t)n_var, sizeof *X0), pi0 = allocate((size_t)n_con, sizeof *pi0);
    LUv = unread(n_var), Uvx = unread(n_var), LUrhs = unread(n_con), Urhsx = unread(n_con);
    int error = pfgh_read(without_blank_end(file), ASL_return_read_err | ASL_findgroups);
    if (error == ASL_readerr_unavail) refuse("%s calls a function that no library in AMPLFUNC has", filename);
    if (error != ASL_readerr_none) refuse("%s: " DAMAGED, filename);
    if (!are_gradients_whole()) restore_cancelled_terms(command->stub);
    check_body();

    Model model = {.objective = n_obj > 0 ? command->objective : -1};
    model.is_linear = allocate((size_t)n_con, sizeof *model.is_linear);
    model.sign = model.objective >= 0 && objtype[model.objective] ? -1 : 1;
    int linear_rows = 0;
    for (int i = 0; i < n_con; i++) linear_rows += model.is_linear[i] = is_linear(&asl->P.cps[i]);
    model.is_quadratic = linear_rows == n_con && is_quadratic(command->stub, model.objective);
    model.hessian_count = (int)sphsetup(-1, model.objective >= 0, n_con > 0, 1);
    end_reading();
    return model;
}
