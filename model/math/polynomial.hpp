#pragma once

#include <initializer_list>
#include <iterator>

namespace twistbench {

/// c₀ + c₁x + c₂x² + …, by Horner's rule.
inline double polynomial(double x, std::initializer_list<double> coefficients) {
    double sum = 0;
    for (auto coefficient = std::rbegin(coefficients); coefficient != std::rend(coefficients); ++coefficient) {
        sum = sum * x + *coefficient;
    }
    return sum;
}

}  // namespace twistbench
