#include "model/coding.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace twistbench {
namespace {

Range<double> transformed_range(const Scale& scale) {
    return {.low = scale.transformed(scale.range.low), .high = scale.transformed(scale.range.high)};
}

double code_between(const Range<double>& ends, double transformed) {
    return 2 * (transformed - ends.low) / (ends.high - ends.low) - 1;
}

/// `code_of` takes a factor's place in the coding, its scale and its level.
template <class CodeOf>
std::optional<Point> point_coded_by(const Coding& coding, const Condition& condition, const CodeOf& code_of) {
    Point point;
    for (std::size_t place = 0; const auto& [factor, scale] : coding) {
        const FactorLevel* const level = condition.find(factor);
        if (level == nullptr) return std::nullopt;

        const double coded = code_of(place, scale, *level);
        if (!std::isfinite(coded)) return std::nullopt;
        point.set(factor, coded);
        ++place;
    }
    return point;
}

}  // namespace

void Point::set(Factor factor, double code) {
    // Equal points must hold the same entries.
    if (code == 0) {
        codes_.erase(factor);
    } else {
        codes_.set(factor, code);
    }
}

Point Point::with(Factor factor, double code) const {
    Point moved = *this;
    moved.set(factor, code);
    return moved;
}

std::partial_ordering operator<=>(const Point& a, const Point& b) {
    const auto [left, right] = std::mismatch(a.begin(), a.end(), b.begin(), b.end());
    const bool is_left_over = left == a.end();
    const bool is_right_over = right == b.end();
    if (is_left_over && is_right_over) return std::partial_ordering::equivalent;
    if (is_left_over) return 0.0 <=> right->value;
    if (is_right_over) return left->value <=> 0.0;

    const Factor first_to_differ = std::min(left->factor, right->factor);
    return a[first_to_differ] <=> b[first_to_differ];
}

double Scale::transformed(double level) const {
    switch (transform) {
        case Transform::log: return std::log10(level);
        case Transform::exp: return std::exp(-b * level);
        case Transform::arrhenius: return 1 / (level - absolute_zero_celsius);
        case Transform::reciprocal: return level > 0 ? 1 / level : NAN;
        case Transform::threshold: return std::log10(level - threshold);
        case Transform::linear: break;
    }
    return level;
}

double Scale::code(double level) const {
    return code_between(transformed_range(*this), transformed(level));
}

double Scale::code_level(const FactorLevel& level) const {
    if (const double* const number = std::get_if<double>(&level)) return categories.empty() ? code(*number) : NAN;

    const auto found = std::find(categories.begin(), categories.end(), std::get<std::string>(level));
    if (found == categories.end()) return NAN;
    return static_cast<double>(found - categories.begin());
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
        case Transform::reciprocal: return value > 0 ? 1 / value : NAN;
        case Transform::threshold: return std::pow(10.0, value) + threshold;
        case Transform::linear: break;
    }
    return value;
}

FactorLevel Scale::decode_level(double coded) const {
    if (categories.empty()) return decode(coded);
    return categories.at(static_cast<std::size_t>(coded));
}

std::optional<Point> code(const Coding& coding, const Condition& condition) {
    return point_coded_by(coding, condition, [](std::size_t /*place*/, const Scale& scale, const FactorLevel& level) {
        return scale.code_level(level);
    });
}

Coder::Coder(const Coding& coding) : coding_{coding} {
    transformed_ranges_.reserve(coding.size());
    for (const auto& [factor, scale] : coding) transformed_ranges_.push_back(transformed_range(scale));
}

std::optional<Point> Coder::code(const Condition& condition) const {
    return point_coded_by(coding_, condition, [&](std::size_t place, const Scale& scale, const FactorLevel& level) {
        const double* const number = std::get_if<double>(&level);
        if (number == nullptr || !scale.categories.empty()) return scale.code_level(level);
        return code_between(transformed_ranges_[place], scale.transformed(*number));
    });
}

Condition decode(const Coding& coding, const Point& point) {
    Condition condition;
    for (const auto& [factor, scale] : coding) condition.set(factor, scale.decode_level(point[factor]));
    return condition;
}

}  // namespace twistbench
