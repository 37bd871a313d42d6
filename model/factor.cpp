#include "model/factor.hpp"

#include <cmath>

namespace twistbench {

char letter_of(Factor factor) {
    switch (factor) {
        case Factor::voltage: return 'V';
        case Factor::frequency: return 'F';
        case Factor::temperature: break;
    }
    return 'T';
}

Condition condition_of(const Stress& stress) {
    Condition condition;
    condition[Factor::voltage] = stress.voltage.value;
    condition[Factor::frequency] = stress.frequency.value;
    condition[Factor::temperature] = stress.temperature.value;
    return condition;
}

Stress stress_of(const Condition& condition) {
    return {.voltage = {condition[Factor::voltage].value()},
            .frequency = {condition[Factor::frequency].value()},
            .temperature = {condition[Factor::temperature].value()}};
}

Transform default_transform(Factor factor) {
    return factor == Factor::temperature ? Transform::arrhenius : Transform::log;
}

double Scale::transformed(double level) const {
    switch (transform) {
        case Transform::log: return std::log10(level);
        case Transform::exp: return std::exp(-b * level);
        case Transform::arrhenius: return 1 / (level - absolute_zero_celsius);
        case Transform::linear: break;
    }
    return level;
}

double Scale::code(double level) const {
    const double low = transformed(range.low);
    const double high = transformed(range.high);
    return 2 * (transformed(level) - low) / (high - low) - 1;
}

double Scale::decode(double coded) const {
    // The way back through a transform would round the range's ends.
    if (coded == -1) return range.low;
    if (coded == 1) return range.high;

    const double value = std::lerp(transformed(range.low), transformed(range.high), (coded + 1) / 2);
    switch (transform) {
        case Transform::log: return std::pow(10.0, value);
        case Transform::exp: return -std::log(value) / b;
        case Transform::arrhenius: return value > 0 ? 1 / value + absolute_zero_celsius : NAN;
        case Transform::linear: break;
    }
    return value;
}

std::vector<Factor> modelled_factors(const Coding& coding) {
    std::vector<Factor> factors;
    for (const Factor factor : all_factors) {
        if (coding[factor]) factors.push_back(factor);
    }
    return factors;
}

std::optional<Point> code(const Coding& coding, const Condition& condition) {
    Point point;
    for (const Factor factor : all_factors) {
        if (!coding[factor]) continue;
        if (!condition[factor]) return std::nullopt;
        point[factor] = coding[factor]->code(*condition[factor]);
        if (!std::isfinite(point[factor])) return std::nullopt;
    }
    return point;
}

}  // namespace twistbench
