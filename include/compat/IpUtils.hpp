// The small functions that IPOPT's clients borrow from it.
#ifndef NPASA_COMPAT_IP_UTILS_HPP
#define NPASA_COMPAT_IP_UTILS_HPP

#include <sys/resource.h>

// Clients count on getting some of these through IPOPT's headers.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdarg>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "IpDebug.hpp"

namespace Ipopt {

template <class T>
T Max(T a, T b) { return std::max(a, b); }
template <class T, class... More>
T Max(T a, T b, T c, More... more) { return Max<T>(std::max(a, b), c, more...); }

template <class T>
T Min(T a, T b) { return std::min(a, b); }
template <class T, class... More>
T Min(T a, T b, T c, More... more) { return Min<T>(std::min(a, b), c, more...); }

inline bool IsFiniteNumber(Number value) { return std::isfinite(value); }

__attribute__((format(printf, 3, 4))) inline int Snprintf(char *buffer, long size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = std::vsnprintf(buffer, static_cast<std::size_t>(size), format, arguments);
    va_end(arguments);
    return length;
}

namespace detail {

inline Number seconds_used(timeval rusage::*kind) {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return static_cast<Number>((usage.*kind).tv_sec) + 1e-6 * static_cast<Number>((usage.*kind).tv_usec);
}

}  // namespace detail

// Seconds, of which only differences mean anything.
inline Number CpuTime() { return detail::seconds_used(&rusage::ru_utime); }
inline Number SysTime() { return detail::seconds_used(&rusage::ru_stime); }
inline Number WallclockTime() {
    return std::chrono::duration<Number>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace Ipopt

#endif
