/* The start that the model gives, and the answer that it gets: the message, the values and the duals.

   A dual is the rate at which the optimal objective changes with its limit, so each sign turns with the objective's. */
#include <math.h>

#include "ampl.h"

/* A list of constraints stops after so many. */
enum { MOST_LISTED = 20 };
/* The time for narrowing a conflict down. A modelling tool may meet many infeasible models, and read no message. */
static const double SECONDS_FOR_A_PERSON = 5, SECONDS_FOR_A_TOOL = 0.1;

/* AMPL's solve_result_num goes by hundreds. The rest of each number is IPOPT's choice. */
enum { INFEASIBLE = 200, FAILURE = 599 };
static const struct {
    enum ApplicationReturnStatus code;
    int number;
    const char *words;
} RESULTS[] = {
    {Solve_Succeeded, 0, "optimal solution found"},
    {Solved_To_Acceptable_Level, 1, "solved to an acceptable level"},
    {Infeasible_Problem_Detected, INFEASIBLE, "locally infeasible: the violation is least here, and is not zero"},
    {Diverging_Iterates, 300, "unbounded: the objective improves without limit"},
    {Maximum_Iterations_Exceeded, 400, "the iteration limit was reached"},
    {Maximum_CpuTime_Exceeded, 401, "the time limit was reached"},
    {Maximum_WallTime_Exceeded, 402, "the time limit was reached"},
    {Search_Direction_Becomes_Too_Small, 500, "stalled: no further progress is possible, and the point is not optimal"},
    {Invalid_Number_Detected, 550, "a function or a derivative is undefined at every point tried"},
    {Insufficient_Memory, FAILURE, "out of memory"},
};

/* No line may start with a name, which may start with a digit: Pyomo reads such a line as an iteration. */
static void print_name(FILE *text, int k) {
    const char *name = k < n_var ? var_name(k) : con_name(k - n_var);
    fprintf(text, "\n  %s %.*s", k < n_var ? "variable" : "constraint", (int)strcspn(name, "\r"), name);
}

/* Lists the limits of largest weight, which is positive for an upper one. Uses up the weights. */
static void list_limits(FILE *text, double *weights, const double *values) {
    for (int listed = 0;; listed++) {
        int k = 0, left = 0;
        for (int other = 0; other < n_var + n_con; other++) {
            left += fabs(weights[other]) > 0;
            if (fabs(weights[other]) > fabs(weights[k])) k = other;
        }
        if (left == 0) return;
        if (listed == MOST_LISTED) {
            fprintf(text, "\n  and %d more", left);
            return;
        }
        print_name(text, k);
        const char *relation = lower_limit(k) == upper_limit(k) ? "=" : weights[k] > 0 ? "<=" : ">=";
        fprintf(text, " %s %.10g", relation, weights[k] > 0 ? upper_limit(k) : lower_limit(k));
        if (values) fprintf(text, ", but is %.10g", values[k - n_var]);
        weights[k] = 0;
    }
}

static void list_conflict(FILE *text, const Command *command, const Model *model, const Point *point) {
    double *weights = allocate((size_t)n_var + (size_t)n_con, sizeof *weights);
    for (int j = 0; j < n_var; j++) weights[j] = point->mult_x_U[j] - point->mult_x_L[j];
    for (int i = 0; i < n_con; i++) weights[n_var + i] = model->is_linear[i] ? point->mult_g[i] : 0;
    narrow_conflict(model, weights, command->is_for_ampl ? SECONDS_FOR_A_TOOL : SECONDS_FOR_A_PERSON);
    fputs("infeasible: no point satisfies these together:", text);
    list_limits(text, weights, NULL);
}

static void list_violations(FILE *text, const Model *model, const Point *point) {
    double *weights = allocate((size_t)n_var + (size_t)n_con, sizeof *weights);
    for (int i = 0; i < n_con; i++)
        if (!model->is_linear[i]) weights[n_var + i] = point->g[i] - fmax(LUrhs[i], fmin(point->g[i], Urhsx[i]));
    list_limits(text, weights, point->g);
}

Point read_start(const Model *model) {
    size_t n = (size_t)n_var, m = (size_t)n_con;
    Point point = {X0, allocate(m, sizeof(double)), NAN, pi0, allocate(n, sizeof(double)), allocate(n, sizeof(double))};
    const double *lower = suf_get("ipopt_zL_in", ASL_Sufkind_var)->u.r;
    const double *upper = suf_get("ipopt_zU_in", ASL_Sufkind_var)->u.r;
    for (size_t i = 0; i < m; i++) point.mult_g[i] *= -model->sign;
    for (size_t j = 0; lower && j < n; j++) point.mult_x_L[j] = model->sign * lower[j];
    for (size_t j = 0; upper && j < n; j++) point.mult_x_U[j] = -model->sign * upper[j];
    return point;
}

typedef struct {
    FILE *stream;
    char *text;
    size_t length;
} Message;

static FILE *begin_message(Message *message) {
    message->stream = open_memstream(&message->text, &message->length);
    if (!message->stream) refuse("out of memory");
    fprintf(message->stream, "npasa %s: ", npasa_version());
    return message->stream;
}

static int send(const Command *command, Message *message, int number, double *x, double *duals) {
    if (fclose(message->stream) != 0) refuse("out of memory");
    Option_Info info = {.wantsol = command->wanted};
    amplflag = command->is_for_ampl;
    solve_result_num = number;
    if (write_solf_ASL((ASL *)asl, message->text, x, duals, &info, NULL) != 0) refuse("the answer was not written");
    return number;
}

/* Multiplies by `sign`. An unknown dual becomes 0, as some readers fail on NaN. */
static double *signed_duals(double *multipliers, int count, double sign) {
    for (int k = 0; k < count; k++) multipliers[k] = isfinite(multipliers[k]) ? sign * multipliers[k] + 0.0 : 0;
    return multipliers;
}

int write_answer(const Command *command, const Model *model, Point *point, Ending ending) {
    int number = FAILURE;
    const char *words = "the solver failed";
    for (size_t k = 0; k < sizeof RESULTS / sizeof *RESULTS; k++)
        if (RESULTS[k].code == ending.code) number = RESULTS[k].number, words = RESULTS[k].words;

    Message message;
    FILE *text = begin_message(&message);
    if (ending.status == NPASA_STATUS_INFEASIBLE) {
        list_conflict(text, command, model, point);
    } else {
        fputs(words, text);
        if (number == INFEASIBLE) list_violations(text, model, point);
        else if (isfinite(point->f)) fprintf(text, "; objective %.12g", model->sign * point->f + 0.0);
        if (model->sign < 0 && !command->is_for_ampl)
            fputs("\nThe objective is maximised, so the log shows its negative.", text);
    }
    obj_no = model->objective < 0 ? 0 : model->objective;
    suf_rput("ipopt_zL_out", ASL_Sufkind_var, signed_duals(point->mult_x_L, n_var, model->sign));
    suf_rput("ipopt_zU_out", ASL_Sufkind_var, signed_duals(point->mult_x_U, n_var, -model->sign));
    return send(command, &message, number, point->x, signed_duals(point->mult_g, n_con, -model->sign));
}

int answer_crossed_limits(const Command *command, Point *start) {
    int k = 0;
    while (k < n_var + n_con && lower_limit(k) <= upper_limit(k)) k++;
    if (k == n_var + n_con) return -1;
    Message message;
    FILE *text = begin_message(&message);
    fputs("infeasible: a lower limit is above its upper one:", text);
    print_name(text, k);
    fprintf(text, " >= %.17g and <= %.17g", lower_limit(k), upper_limit(k));
    return send(command, &message, INFEASIBLE, start->x, signed_duals(start->mult_g, n_con, 0));
}
