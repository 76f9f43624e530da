// The arrays that go into the library, and those that callbacks get.
#ifndef NPASA_ARRAYS_HPP
#define NPASA_ARRAYS_HPP

#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <limits>
#include <type_traits>
#include <utility>
#include <vector>

#include "status.hpp"

namespace npasa {

// An absent bound.
inline constexpr double infinity = std::numeric_limits<double>::infinity();

// The order of a dense matrix's entries in memory.
enum class Layout : int32_t { row_major = NPASA_ROW_MAJOR, column_major = NPASA_COLUMN_MAJOR };

// An array that someone else owns. Callbacks get their vectors as these.
template <class T>
class View {
public:
    View(T *data, int64_t size) : data_(data), size_(static_cast<std::size_t>(size)) {}
    T *data() const { return data_; }
    std::size_t size() const { return size_; }
    T *begin() const { return data_; }
    T *end() const { return data_ + size_; }
    template <class Integer>
    T &operator[](Integer position) const { return data_[position]; }
    // A copy, so that a callback may take `const std::vector<double> &x`. An output cannot be copied.
    template <class U, std::enable_if_t<std::is_same_v<const U, T>, int> = 0>
    operator std::vector<U>() const { return {begin(), end()}; }

private:
    T *data_;
    std::size_t size_;
};

namespace detail {

template <class Count>
int64_t counted(Count count) { return static_cast<int64_t>(count); }

template <class Container, class = void>
inline constexpr bool is_eigen = false;
template <class Container>
inline constexpr bool is_eigen<Container, std::void_t<decltype(Container::IsVectorAtCompileTime)>> = true;

template <class T, class Container, class = void>
inline constexpr bool is_array_of = false;
template <class T, class Container>
inline constexpr bool is_array_of<T, Container, std::void_t<decltype(std::data(std::declval<const Container &>()))>> =
    std::is_same_v<decltype(std::data(std::declval<const Container &>())), const T *>;

// An input array: a braced list, any container, or an Eigen vector. It is copied only if it must be converted.
template <class T>
class Input {
public:
    Input() = default;
    Input(std::initializer_list<T> list) : copy_(list) {}
    template <class Container, class = decltype(std::size(std::declval<const Container &>()))>
    Input(const Container &container) {
        if constexpr (is_eigen<Container>) {
            static_assert(Container::IsVectorAtCompileTime, "npasa needs a vector here, not a matrix");
            const auto &vector = container.eval();
            copy_.assign(vector.data(), vector.data() + vector.size());
        } else if constexpr (is_array_of<T, Container>) {
            borrowed_ = {std::data(container), counted(std::size(container))};
        } else {
            copy_.assign(std::begin(container), std::end(container));
        }
    }

    int64_t size() const { return counted(copy_.size() + borrowed_.size()); }
    const T *data() const { return copy_.empty() ? borrowed_.data() : copy_.data(); }
    const T *exactly(const char *argument, int64_t needed) const {
        check_size(argument, size(), needed);
        return data();
    }
    // An empty array is absent.
    const T *optional(const char *argument, int64_t needed) const {
        return size() == 0 ? nullptr : exactly(argument, needed);
    }

private:
    std::vector<T> copy_;
    View<const T> borrowed_{nullptr, 0};
};

// The storage of an x that is changed in place.
template <class Container>
double *in_place(Container &x, int64_t n) {
    check_size("x", counted(std::size(x)), n);
    if constexpr (is_eigen<Container>) {
        static_assert(Container::IsVectorAtCompileTime, "x must be a vector");
        if (x.innerStride() != 1) throw Error(NPASA_ERROR_ARGUMENT, "x is not contiguous in memory");
    }
    return std::data(x);
}

}  // namespace detail

// Real numbers, and indices counted from 0: a braced list, any container, or an Eigen vector.
using Values = detail::Input<double>;
using Indices = detail::Input<int64_t>;

}  // namespace npasa

#endif
