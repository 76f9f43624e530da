// C++ functions as C callbacks, and the way of their exceptions around the library.
#ifndef NPASA_CALLBACKS_HPP
#define NPASA_CALLBACKS_HPP

#include <exception>

#include "arrays.hpp"

namespace npasa::detail {

// What a callback of this thread's solve threw. An exception cannot pass through the library, so it waits here.
inline thread_local std::exception_ptr pending;

template <class Body>
int32_t guarded(Body body) noexcept {
    if (pending) return NPASA_CALLBACK_STOP;
    try {
        body();
        return NPASA_CALLBACK_OK;
    } catch (const Undefined &) {
        return NPASA_CALLBACK_UNDEFINED;
    } catch (const Stop &) {
    } catch (...) {
        pending = std::current_exception();
    }
    return NPASA_CALLBACK_STOP;
}

inline void check_run(int32_t code) {
    if (pending) std::rethrow_exception(std::exchange(pending, nullptr));
    check(code);
}

inline View<const double> view(const double *data, int64_t size) { return {data, size}; }
inline View<double> view(double *data, int64_t size) { return {data, size}; }

#ifdef EIGEN_WORLD_VERSION
inline bool mapped(bool flag) { return flag; }
inline double mapped(double number) { return number; }
inline Eigen::Map<const Eigen::VectorXd> mapped(View<const double> v) { return {v.data(), counted(v.size())}; }
inline Eigen::Map<Eigen::VectorXd> mapped(View<double> v) { return {v.data(), counted(v.size())}; }
#endif

// Calls f with Views, or with Eigen's maps if it does not take Views.
template <class F, class... Arguments>
auto call(F &f, Arguments... arguments) {
#ifdef EIGEN_WORLD_VERSION
    if constexpr (!std::is_invocable_v<F &, Arguments &...>) return f(mapped(arguments)...);
    else
#endif
        return f(arguments...);
}

// Whether call(f, arguments...) is well formed.
template <class F, class... Arguments>
constexpr bool takes() {
    if constexpr (std::is_invocable_v<F &, Arguments &...>) return true;
#ifdef EIGEN_WORLD_VERSION
    else return std::is_invocable_v<F &, decltype(mapped(std::declval<Arguments>()))...>;
#else
    else return false;
#endif
}

// Throws Stop if f returns false. It may also return nothing.
template <class F, class... Arguments>
void watch(F &f, const Arguments &...arguments) {
    if constexpr (std::is_void_v<decltype(f(arguments...))>) {
        f(arguments...);
    } else {
        static_assert(std::is_same_v<decltype(f(arguments...)), bool>, "return true to go on, or false to stop");
        if (!f(arguments...)) throw Stop{};
    }
}

// The C callbacks, for a `user` that points to an F.
template <class F>
struct Callbacks {
    using In = View<const double>;
    using Out = View<double>;

    static F &of(void *user) { return *static_cast<F *>(user); }

    static int32_t value(int64_t n, const double *x, double *f, void *user) {
        return guarded([&] { *f = call(of(user).first, view(x, n)); });
    }
    static int32_t gradient(int64_t n, const double *x, double *g, void *user) {
        return guarded([&] { call(of(user).second, view(x, n), view(g, n)); });
    }
    static int32_t both(int64_t n, const double *x, double *f, double *g, void *user) {
        return guarded([&] { *f = call(of(user), view(x, n), view(g, n)); });
    }
    static int32_t hessian(int64_t n, const double *x, int64_t nnz, double *values, void *user) {
        return guarded([&] { call(of(user), view(x, n), view(values, nnz)); });
    }
    static int32_t product(int64_t n, const double *x, [[maybe_unused]] bool new_x, const double *v, double *hv, void *user) {
        return guarded([&] {
            if constexpr (takes<F, In, bool, In, Out>()) call(of(user), view(x, n), new_x, view(v, n), view(hv, n));
            else call(of(user), view(x, n), view(v, n), view(hv, n));
        });
    }
    static int32_t constraints(int64_t n, const double *x, int64_t p, double *c, void *user) {
        return guarded([&] { call(of(user).first, view(x, n), view(c, p)); });
    }
    static int32_t jacobian(int64_t n, const double *x, int64_t nnz, double *values, void *user) {
        return guarded([&] { call(of(user).second, view(x, n), view(values, nnz)); });
    }
    static int32_t lagrangian_hessian(int64_t n, const double *x, double sigma, int64_t p, const double *w, int64_t nnz,
                                      double *values, void *user) {
        return guarded([&] { call(of(user), view(x, n), sigma, view(w, p), view(values, nnz)); });
    }
    static int32_t lagrangian_product(int64_t n, const double *x, [[maybe_unused]] bool is_new, double sigma, int64_t p,
                                      const double *w, const double *v, double *hv, void *user) {
        return guarded([&] {
            if constexpr (takes<F, In, bool, double, In, In, Out>())
                call(of(user), view(x, n), is_new, sigma, view(w, p), view(v, n), view(hv, n));
            else call(of(user), view(x, n), sigma, view(w, p), view(v, n), view(hv, n));
        });
    }
};

}  // namespace npasa::detail

#endif
