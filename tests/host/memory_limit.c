// Under any limit on the address space, a solve finds the answer or reports that memory ran out.
// Usage: memory_limit [PERCENT]      by which each limit is above the last
#define _GNU_SOURCE
#include <malloc.h>
#include <sys/resource.h>

#include "large.h"

enum { SOLVED = 10, REFUSED };

static int solve_within(double spare_bytes, const npasa_problem *p, int64_t n, int threads) {
    if (fork() != 0) return outcome_of_child();
    double *x = filled(n, 0.5), pages;
    npasa_solver *s = new_solver();
    OK(npasa_solver_set_int(s, "threads", threads));
    OK(npasa_solver_set_string(s, "method", "newton"));
    EXPECT(fscanf(fopen("/proc/self/statm", "r"), "%lf", &pages) == 1);
    rlim_t limit = pages * getpagesize() + spare_bytes;
    EXPECT(!setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}) && !setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}));
    alarm(120);
    int32_t code = npasa_solve(s, p, x);
    EXPECT(code == NPASA_OK ? is_solved(s, n, x) : code == NPASA_ERROR_OUT_OF_MEMORY);
    _exit(code == NPASA_OK ? SOLVED : REFUSED);
}

int main(int argc, char **argv) {
    const double growth = 1 + (argc > 1 ? atof(argv[1]) : 40) / 100;
    // Large blocks then always go back to the system, so none that set-up freed is left within the limit.
    mallopt(M_MMAP_THRESHOLD, 1 << 17);
    int failures = 0;
    for (Shape shape = 0; shape < SHAPES; shape++) {
        int64_t n, refusals = 0, solves = 0;
        npasa_problem *p = new_large(shape, &n);
        for (double spare = 2e6; spare < 4e8; spare *= growth) {
            int outcome = solve_within(spare, p, n, 2);
            refusals += outcome == REFUSED, solves += outcome == SOLVED;
            if (outcome < SOLVED) printf("shape %d, %.0f bytes to spare: %d\n", shape, spare, outcome), fflush(stdout), failures++;
            // Once the solves fit, the next thing to change is that two threads start, at some 300 MB.
            if (solves >= 0.8 / (growth - 1) && spare < 2.9e8) spare = 2.9e8;
        }
        EXPECT(refusals > 0 && solves > 0);
    }
    return failures != 0;
}
