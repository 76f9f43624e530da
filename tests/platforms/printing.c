// IPOPT's interface prints through C's stdout, which each system names in its own way.
#include <IpStdCInterface.h>
#include <stddef.h>

static bool value(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr user) {
    *f = (x[0] - 3) * (x[0] - 3);
    return true;
}

static bool gradient(ipindex n, ipnumber *x, bool new_x, ipnumber *g, UserDataPtr user) {
    g[0] = 2 * (x[0] - 3);
    return true;
}

int main(void) {
    double x = 0, lo = 0, hi = 2;
    IpoptProblem problem = CreateIpoptProblem(1, &lo, &hi, 0, NULL, NULL, 0, 0, 0, value, NULL, gradient, NULL, NULL);
    AddIpoptStrOption(problem, "hessian_approximation", "limited-memory");
    int code = IpoptSolve(problem, &x, NULL, NULL, NULL, NULL, NULL, NULL);
    FreeIpoptProblem(problem);
    return code != Solve_Succeeded || x != 2;
}
