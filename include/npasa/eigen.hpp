// Eigen's matrices as the library's patterns and values.
#ifndef NPASA_EIGEN_HPP
#define NPASA_EIGEN_HPP

#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>

#include "arrays.hpp"

namespace npasa::detail {

using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, int64_t>;

template <class Matrix>
Sparse sparse(const Eigen::EigenBase<Matrix> &matrix) {
    Sparse result;
    if constexpr (std::is_base_of_v<Eigen::MatrixBase<Matrix>, Matrix>) result = matrix.derived().sparseView();
    else result = matrix.derived();
    result.makeCompressed();
    return result;
}

inline std::string position(int64_t row, int64_t column) {
    return "(" + std::to_string(row) + ", " + std::to_string(column) + ")";
}

inline void check_square(const std::string &argument, const Sparse &matrix, int64_t n) {
    check_size(argument, matrix.rows(), n, " rows");
    check_size(argument, matrix.cols(), n, " columns");
}

// Calls visit(row, column, value) on each stored entry.
template <class Visit>
void visit_all(const Sparse &matrix, Visit visit) {
    for (int64_t j = 0; j < matrix.cols(); j++)
        for (Sparse::InnerIterator entry(matrix, j); entry; ++entry) visit(entry.row(), j, entry.value());
}

// Calls visit(row, column, value) on the lower triangle of a matrix that is symmetric, or only that triangle.
template <class Visit>
void visit_lower(const std::string &argument, const Sparse &matrix, int64_t n, Visit visit) {
    check_square(argument, matrix, n);
    const Sparse upper = matrix.triangularView<Eigen::StrictlyUpper>();
    if ((upper.coeffs() != 0).any()) {
        const Sparse asymmetry = matrix - Sparse(matrix.transpose());
        const double rounding = 1e-10 * matrix.coeffs().abs().maxCoeff();
        visit_all(asymmetry, [&](int64_t i, int64_t j, double difference) {
            if (std::abs(difference) > rounding)
                throw Error(NPASA_ERROR_ARGUMENT, argument + " is neither symmetric nor lower triangular: " +
                                                      position(i, j) + " differs from " + position(j, i));
        });
    }
    // A NaN or an infinity above the diagonal is passed on too, so that it is not overlooked.
    visit_all(matrix, [&](int64_t i, int64_t j, double value) {
        if (i >= j || !std::isfinite(value)) visit(std::max(i, j), std::min(i, j), value);
    });
}

// The entries that a callback's matrices may have, in the order in which the library gets their values.
class Pattern {
public:
    // `name` is the matrix's, in messages.
    Pattern(Sparse entries, const char *name) : entries_(std::move(entries)), name_(name) {
        entries_.makeCompressed();
        visit_all(entries_, [&](int64_t i, int64_t j, double) { rows.push_back(i), cols.push_back(j); });
    }

    // The lower triangle of the n by n `pattern`.
    static Pattern of_hessian(const Sparse &pattern, int64_t n) {
        check_square("pattern", pattern, n);
        return {pattern.triangularView<Eigen::Lower>(), "the Hessian"};
    }

    std::vector<int64_t> rows, cols;

    void write(const Sparse &matrix, View<double> out) const {
        check_size(name_, matrix.rows(), entries_.rows(), " rows");
        check_size(name_, matrix.cols(), entries_.cols(), " columns");
        std::fill(out.begin(), out.end(), 0.0);
        visit_all(matrix, [&](int64_t i, int64_t j, double value) { add(i, j, value, out); });
    }

    void write_lower(const Sparse &matrix, View<double> out) const {
        std::fill(out.begin(), out.end(), 0.0);
        visit_lower(name_, matrix, entries_.cols(), [&](int64_t i, int64_t j, double value) { add(i, j, value, out); });
    }

private:
    Sparse entries_;
    std::string name_;

    void add(int64_t i, int64_t j, double value, View<double> out) const {
        const int64_t *row = entries_.innerIndexPtr(), *start = entries_.outerIndexPtr();
        const int64_t *found = std::lower_bound(row + start[j], row + start[j + 1], i);
        if (found != row + start[j + 1] && *found == i) out[found - row] += value;
        else if (!std::isfinite(value)) throw Undefined{};
        else if (value != 0)
            throw Error(NPASA_ERROR_ARGUMENT, name_ + " has an entry at " + position(i, j) + ", outside its pattern");
    }
};

}  // namespace npasa::detail

#endif
