/* What npasa adds to IPOPT's C interface. Its C++ classes and its AMPL executable are built on these.
   A program that calls one no longer runs on IPOPT itself. A bad call returns false. */
#ifndef NPASA_COMPAT_IP_NPASA_H
#define NPASA_COMPAT_IP_NPASA_H

#include <stddef.h>

#include "IpStdCInterface.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Whether IPOPT has an option of this name. It prints nothing. */
bool NpasaIpoptIsOption(const char *name);

/* Sets an option from text, read as a value in an option file is. Here, in the AddIpopt calls and in the file,
   "npasa.NAME" is npasa's own option NAME, which overrides any of IPOPT's that means the same. */
bool NpasaIpoptSetOption(IpoptProblem problem, const char *name, const char *text);

/* Reads the `size` bytes of an option file, and calls back with each setting. Its value is `word`, or `number`
   if that is NULL. `source` names the file in messages. */
typedef void (*NpasaIpoptSetting_CB)(const char *name, const char *word, double number, bool is_integer, void *user);
bool NpasaIpoptReadOptions(const char *source, const char *bytes, size_t size, NpasaIpoptSetting_CB callback,
                           void *user);

/* Says of each of the m rows whether it is linear, in place of the samples that would decide. One call of g and
   its Jacobian then gives the linear rows, which are still tested at the answer. NULL takes this back. */
bool NpasaIpoptDeclareRows(IpoptProblem problem, const bool *is_linear);

/* Says that f is quadratic or linear. Unless a row is nonlinear, f and its derivatives are then read at x = 0,
   within the bounds or not, and the problem is solved as a QP. */
bool NpasaIpoptDeclareQuadratic(IpoptProblem problem);

/* Also sends the log, up to `print_level`, to the callback, with the least level of each piece of text and the
   user data of the solve. NULL removes it. */
typedef void (*NpasaIpoptLog_CB)(int level, const char *text, UserDataPtr user);
bool NpasaIpoptSetLogCallback(IpoptProblem problem, int print_level, NpasaIpoptLog_CB callback);

/* Sends to `print` what IPOPT's and PASA's interfaces would write on this thread to standard output or, with
   is_error, to standard error. The text has no NUL at its end. NULL restores the streams. */
void NpasaSetPrinter(void (*print)(const char *text, size_t length, bool is_error, void *user), void *user);

/* From any callback: ends the solve with User_Requested_Stop. No function is called after it. */
bool NpasaIpoptStop(IpoptProblem problem);

/* Makes GetIpoptCurrentIterate and GetIpoptCurrentViolations show the answer after each solve. */
bool NpasaIpoptKeepAnswer(IpoptProblem problem);

/* After a solve that returned a point: one of npasa's statistics, "status" (an NPASA_STATUS_ code), or the absolute
   "dual_infeasibility", "constraint_violation", "bound_violation" or "complementarity". If the status is
   NPASA_STATUS_INFEASIBLE, the multipliers that the solve returned are the proof. */
bool NpasaIpoptGetStatistic(IpoptProblem problem, const char *name, double *out);

#ifdef __cplusplus
}
#endif

#endif
