/* IPOPT's C interface, as npasa provides it: minimise f(x) subject to g_L <= g(x) <= g_U and
   x_L <= x <= x_U. A refused call says why on stderr. See docs/switching.md. */
#ifndef NPASA_COMPAT_IP_STD_C_INTERFACE_H
#define NPASA_COMPAT_IP_STD_C_INTERFACE_H

#include <stdbool.h>

#include "IpReturnCodes.h"
#include "IpTypes.h"

#ifndef TRUE
#define TRUE (1)
#endif
#ifndef FALSE
#define FALSE (0)
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The names that programs written before IPOPT 3.14 use. */
typedef ipnumber Number;
typedef ipindex Index;
typedef int Int;
typedef bool Bool;

typedef struct IpoptProblemInfo *IpoptProblem;
typedef void *UserDataPtr;

/* An evaluation returns false where it has no value. new_x is false only if the evaluation before it, of
   any kind, had the same x. Every x is within the bounds. It also satisfies the linear rows, except in the
   few calls of g and its Jacobian that find out which those are. */
typedef bool (*Eval_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr user);
typedef bool (*Eval_Grad_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *gradient, UserDataPtr user);
typedef bool (*Eval_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *g, UserDataPtr user);

/* A matrix is first asked for its pattern, with x and values NULL, and then for its values, with rows and
   columns NULL. Repeated entries add up. The Hessian is one triangle of that of weight f + lambda'g. The weight
   may be 0, and lambda is 0 on the linear rows. */
typedef bool (*Eval_Jac_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex count, ipindex *rows,
                              ipindex *columns, ipnumber *values, UserDataPtr user);
typedef bool (*Eval_H_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber weight, ipindex m, ipnumber *lambda,
                          bool new_lambda, ipindex count, ipindex *rows, ipindex *columns, ipnumber *values,
                          UserDataPtr user);

/* Called at the start, once it is within the bounds and the linear rows, and after every step.
   Returning false ends the solve. */
typedef bool (*Intermediate_CB)(ipindex mode, ipindex iteration, ipnumber f, ipnumber inf_pr, ipnumber inf_du,
                                ipnumber mu, ipnumber step_norm, ipnumber regularization, ipnumber alpha_du,
                                ipnumber alpha_pr, ipindex trials, UserDataPtr user);

/* Copies the bounds. Indices count from index_style, 0 or 1. eval_h may be NULL, and with m = 0 so may all
   that concerns g. Returns NULL for a bad argument. */
IpoptProblem CreateIpoptProblem(ipindex n, ipnumber *x_L, ipnumber *x_U, ipindex m, ipnumber *g_L, ipnumber *g_U,
                                ipindex nele_jac, ipindex nele_hess, ipindex index_style, Eval_F_CB eval_f,
                                Eval_G_CB eval_g, Eval_Grad_F_CB eval_grad_f, Eval_Jac_G_CB eval_jac_g,
                                Eval_H_CB eval_h);
void FreeIpoptProblem(IpoptProblem problem);

/* These return false for an unknown name, a wrong type or a value out of range. */
bool AddIpoptStrOption(IpoptProblem problem, const char *name, const char *value);
bool AddIpoptNumOption(IpoptProblem problem, const char *name, ipnumber value);
bool AddIpoptIntOption(IpoptProblem problem, const char *name, ipindex value);

bool OpenIpoptOutputFile(IpoptProblem problem, const char *path, int print_level);

/* It counts if nlp_scaling_method is user-scaling. A negative obj_scaling maximises, and 1 / x_scaling gives the
   variables' typical sizes. npasa scales f and the rows itself. Either array may be NULL. */
bool SetIpoptProblemScaling(IpoptProblem problem, ipnumber obj_scaling, ipnumber *x_scaling, ipnumber *g_scaling);

/* NULL removes the callback. */
bool SetIntermediateCallback(IpoptProblem problem, Intermediate_CB callback);

/* x enters as the start and leaves as the answer. The other outputs may be NULL. When minimising,
   gradient + J' mult_g - mult_x_L + mult_x_U = 0. With warm_start_init_point the multipliers are inputs too. */
enum ApplicationReturnStatus IpoptSolve(IpoptProblem problem, ipnumber *x, ipnumber *g, ipnumber *f, ipnumber *mult_g,
                                        ipnumber *mult_x_L, ipnumber *mult_x_U, UserDataPtr user);

/* These two work within the intermediate callback only. Any array may be NULL. */
bool GetIpoptCurrentIterate(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x, ipnumber *z_L, ipnumber *z_U,
                            ipindex m, ipnumber *g, ipnumber *lambda);
bool GetIpoptCurrentViolations(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x_L_violation,
                               ipnumber *x_U_violation, ipnumber *compl_x_L, ipnumber *compl_x_U,
                               ipnumber *grad_lag_x, ipindex m, ipnumber *g_violation, ipnumber *compl_g);

void GetIpoptVersion(int *major, int *minor, int *release);

#ifdef __cplusplus
}
#endif

#endif
