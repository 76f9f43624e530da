/* A library of imported functions, with cube(x) alone. */
#include <ampl-netlib-solvers/funcadd.h>

static real cube(arglist *call) {
    real x = call->ra[0];
    if (call->derivs) call->derivs[0] = 3 * x * x;
    if (call->hes) call->hes[0] = 6 * x;
    return x * x * x;
}

void funcadd(AmplExports *ae) { addfunc("cube", cube, FUNCADD_REAL_VALUED, 1, 0); }
