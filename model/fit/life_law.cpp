#include "model/fit/life_law.hpp"

#include "model/math/distributions.hpp"

namespace twistbench {

Interval symmetric_interval(double value, double se, double degrees_of_freedom, double confidence) {
    const double half = student_quantile((1 + confidence) / 2, degrees_of_freedom) * se;
    return {value, value - half, value + half};
}

std::vector<Effect> effects_of(const Terms& terms, const Vector& coefficients, const Matrix& covariance, double degrees_of_freedom,
                               double confidence) {
    std::vector<Effect> effects;
    for (Index i = 0; const Term& term : terms) {
        Effect& effect = effects.emplace_back(Effect{term.name(), coefficients[i] / ln10});
        if (const double se = std::sqrt(covariance(i, i)) / ln10; degrees_of_freedom > 0 && se > 0) {
            const Interval interval = symmetric_interval(effect.estimate, se, degrees_of_freedom, confidence);
            effect.uncertainty = {se, interval.low, interval.high, student_two_sided_p(effect.estimate / se, degrees_of_freedom)};
        }
        ++i;
    }
    return effects;
}

}  // namespace twistbench
