// Errors, statuses, and what a callback may throw.
#ifndef NPASA_STATUS_HPP
#define NPASA_STATUS_HPP

#include <ostream>
#include <stdexcept>
#include <string>

#include "../npasa.h"

namespace npasa {

// A refused call. The object that refused it is as it was before.
class Error : public std::runtime_error {
public:
    Error(int32_t code, const std::string &message) : std::runtime_error(message), code_(code) {}
    // An NPASA_ERROR_ code.
    int32_t code() const noexcept { return code_; }

private:
    int32_t code_;
};

// Thrown by a callback: a function or a derivative has no value here, so try a shorter step. So does a NaN.
struct Undefined {};
// Thrown by a callback: end the solve, with Status::stopped.
struct Stop {};

// How a solve ended.
enum class Status : int32_t {
    none = NPASA_STATUS_NONE,
    optimal = NPASA_STATUS_OPTIMAL,
    infeasible = NPASA_STATUS_INFEASIBLE,
    unbounded = NPASA_STATUS_UNBOUNDED,
    iteration_limit = NPASA_STATUS_ITERATION_LIMIT,
    time_limit = NPASA_STATUS_TIME_LIMIT,
    stopped = NPASA_STATUS_STOPPED,
    evaluation_error = NPASA_STATUS_EVALUATION_ERROR,
    stalled = NPASA_STATUS_STALLED,
    locally_infeasible = NPASA_STATUS_LOCALLY_INFEASIBLE,
};

// The kind of step that led to an iterate.
enum class Phase : int32_t {
    start = NPASA_PHASE_START,
    projection = NPASA_PHASE_PROJECTION,
    newton = NPASA_PHASE_NEWTON,
    interior = NPASA_PHASE_INTERIOR,
    elastic = NPASA_PHASE_ELASTIC,
};

inline const char *version() { return npasa_version(); }
inline const char *name(Status status) { return npasa_status_name(static_cast<int32_t>(status)); }
inline const char *message(Status status) { return npasa_status_message(static_cast<int32_t>(status)); }
inline std::ostream &operator<<(std::ostream &out, Status status) { return out << name(status); }

namespace detail {

inline void check(int32_t code) {
    if (code != NPASA_OK) throw Error(code, npasa_last_error());
}

// The value of a C getter that fails with -1.
inline int64_t checked(int64_t value, int32_t code) {
    if (value < 0) throw Error(code, npasa_last_error());
    return value;
}

inline void check_size(const std::string &argument, int64_t found, int64_t needed, const char *unit = " entries") {
    if (found == needed) return;
    throw Error(NPASA_ERROR_ARGUMENT,
                argument + " has " + std::to_string(found) + unit + ", but " + std::to_string(needed) + " are needed");
}

}  // namespace detail

}  // namespace npasa

#endif
