/* What the parts of the executable share. It reads a model with the AMPL Solver Library (ASL), and solves it through
   npasa's copy of IPOPT's C interface, which has IPOPT's options and log. */
#ifndef NPASA_AMPL_H
#define NPASA_AMPL_H

#include <stdbool.h>

#include "IpNpasa.h"
#include "npasa.h"

/* The library would replace printf with its own. */
#define NO_STDIO1
#if __has_include(<ampl-netlib-solvers/asl_pfgh.h>)
#include <ampl-netlib-solvers/asl_pfgh.h>
#include <ampl-netlib-solvers/getstub.h>
#else
#include <asl/asl_pfgh.h>
#include <asl/getstub.h>
#endif

/* The library's macros, such as n_var and Cgrad, read a variable of this name. */
extern ASL_pfgh *asl;

enum { EXIT_REFUSED = 1, EXIT_NOT_SOLVED = 2 };

/* main.c */

/* Says why on standard error, and exits. */
_Noreturn void refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Zeros that last as long as the process. */
void *allocate(size_t count, size_t size);

/* command.c */

typedef struct {
    char *name, *value;
} Setting;

typedef struct {
    const char *stub;
    bool is_named_ipopt, is_for_ampl, halts_on_error;
    /* AMPL's wantsol, and its objno counted from 0, where -1 is none. */
    int wanted, objective;
    bool has_objno;
    /* The options for the solver, in the order given. */
    Setting *settings;
    int count;
} Command;

/* Exits after --help or --version. */
Command read_command(int argc, char **argv);
void apply_settings(const Command *command, IpoptProblem problem);

/* file.c */

#define DAMAGED "the file is truncated or damaged"

/* Reads the header into `asl`, and returns the rest. Until end_reading, an exit or a crash is a refusal. */
FILE *begin_reading(const char *stub);
void end_reading(void);
/* The rest of `file`, less any blank lines at its end, which the library would refuse. */
FILE *without_blank_end(FILE *file);

/* model.c */

typedef struct {
    /* The objective's number, or -1. The solver minimises sign * f. */
    int objective;
    double sign;
    /* The model is a QP or an LP. */
    bool is_quadratic;
    bool *is_linear;
    int hessian_count;
} Model;

/* Fills `asl`. Exits if the file is damaged, or if its model is of a kind that npasa does not solve. */
Model read_model(const Command *command);

/* Constraints count on from the variables. */
double lower_limit(int k);
double upper_limit(int k);
/* Of a linear constraint. */
double constant_term(int i);

/* evaluate.c */

/* The problem whose callbacks evaluate `model`. */
IpoptProblem create_problem(const Model *model, bool halts_on_error);
/* Has the library say on standard error which operation is undefined at x. */
void explain_undefined(double *x);

/* conflict.c */

/* `weights` proves that the bounds and the linear constraints conflict, with an upper limit where it is positive and
   a lower one where it is negative. Makes zero those that a proof can do without, as far as the time allows. */
void narrow_conflict(const Model *model, double *weights, double seconds);

/* answer.c */

/* A point and its multipliers, signed as IPOPT's C interface signs them. */
typedef struct {
    double *x, *g, f, *mult_g, *mult_x_L, *mult_x_U;
} Point;

typedef struct {
    enum ApplicationReturnStatus code;
    /* NPASA_STATUS_*. */
    int status;
} Ending;

/* The start that the file gives. */
Point read_start(const Model *model);
/* Prints the result, or writes the .sol file. These return AMPL's solve_result_num. */
int write_answer(const Command *command, const Model *model, Point *point, Ending ending);
/* Returns -1, and writes nothing, unless a lower limit is above its upper one. */
int answer_crossed_limits(const Command *command, Point *start);

#endif
