// A solver that has used two threads goes on in a forked child, and no thread outlives a solve.
#define _GNU_SOURCE
#include <sys/stat.h>

#include "large.h"

static void solve(npasa_solver *s, npasa_problem *p, int64_t n, double lower_bound) {
    double *x = filled(n, 2);
    OK(npasa_problem_set_bounds(p, filled(n, lower_bound), NULL));
    OK(npasa_solve(s, p, x));
    EXPECT(is_solved(s, n, x) && count(s, "factorizations") > 0);
}

int main(void) {
    int64_t n;
    npasa_problem *p = new_large(DENSE, &n);
    npasa_solver *s = new_solver();
    OK(npasa_solver_set_int(s, "threads", 2));
    OK(npasa_solver_set_string(s, "method", "newton"));
    solve(s, p, n, 0);
    if (fork() == 0) {
        alarm(60);
        solve(s, p, n, 1);
        release(s, p);
        _exit(0);
    }
    EXPECT(outcome_of_child() == 0);
    // That folder has two links, and one more for each thread.
    struct stat tasks;
    EXPECT(stat("/proc/self/task", &tasks) == 0 && tasks.st_nlink == 3);
}
