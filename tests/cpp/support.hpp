// Assertions about vectors and exceptions.
#include <npasa.hpp>

#include "../c/harness.h"

inline bool near(const npasa::Values &found, const npasa::Values &expected) {
    return found.size() == expected.size() && close_to(found.size(), found.data(), expected.data());
}

template <class Body>
bool refuses(int32_t code, const char *words, Body body) {
    try {
        body();
    } catch (const npasa::Error &error) {
        if (error.code() == code && strstr(error.what(), words)) return true;
        fprintf(stderr, "threw %d: %s\n", error.code(), error.what());
    }
    return false;
}

#define THROWS(code, words, ...) EXPECT(refuses(NPASA_ERROR_##code, words, [&] { __VA_ARGS__; }))

// The minimiser of exp(x0) + 4 exp(x1) with x0 + x1 = 0.
inline const std::vector<double> valley_floor = {std::log(2), -std::log(2)};

inline npasa::Problem valley_constraint() {
    npasa::Problem problem(2);
    problem.set_constraints({{1, 1}}, {0}, {0});
    return problem;
}

inline bool solves_valley(const npasa::Problem &problem, const char *statistic) {
    const npasa::Result result = npasa::solve(problem, {3, -3});
    return result.status == npasa::Status::optimal && near(result.x, valley_floor) && near(result.y, {-2}) &&
           result.statistics.at(statistic) > 0;
}

// min x0 + x1, to which the tests add x0^2 + x1^2 <= 2 and x0^2 <= 9.
inline npasa::Problem disc() {
    npasa::Problem problem(2);
    problem.set_quadratic({}, {}, {}, {1, 1});
    return problem;
}

inline bool solves_disc(const npasa::Problem &problem, const char *statistic) {
    const npasa::Result result = npasa::solve(problem, {0.5, 3}, {{"tolerance", 1e-7}});
    return result.status == npasa::Status::optimal && near(result.x, {-1, -1}) && near(result.w, {0.5, 0}) &&
           near(result.nonlinear_values, {2, 1}) && result.statistics.at(statistic) > 0;
}
