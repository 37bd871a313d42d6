#pragma once

#include <compare>
#include <optional>
#include <string>
#include <vector>

#include "model/condition.hpp"
#include "model/factor.hpp"
#include "model/per_factor.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Coded levels. A factor that has none here is at 0: the center of its range, or the reference among its categories.
class Point {
public:
    [[nodiscard]] double operator[](Factor factor) const { return codes_.value_or(factor, 0); }
    void set(Factor factor, double code);
    /// This point, but for one factor.
    [[nodiscard]] Point with(Factor factor, double code) const;

    /// The codes that are not 0.
    [[nodiscard]] auto begin() const { return codes_.begin(); }
    [[nodiscard]] auto end() const { return codes_.end(); }

    friend bool operator==(const Point&, const Point&) = default;
    /// The first factor in which two points differ decides.
    friend std::partial_ordering operator<=>(const Point& a, const Point& b);

private:
    PerFactor<double> codes_;
};

/// Maps a factor's range, after its transform, onto -1 to +1. A category's code is its place in `categories`.
struct Scale {
    Transform transform = Transform::linear;
    Range<double> range;
    /// For `exp`, which is exp(−b · level).
    double b = 0;
    /// For `threshold`, which is log10(level − threshold).
    double threshold = 0;
    /// The reference first. Empty for a factor whose levels are numbers.
    std::vector<std::string> categories;

    /// Not finite where the transform is undefined.
    [[nodiscard]] double transformed(double level) const;
    [[nodiscard]] double code(double level) const;
    /// Not finite for a level that this scale cannot take.
    [[nodiscard]] double code_level(const FactorLevel& level) const;
    /// Not finite when no physical level has this code.
    [[nodiscard]] double decode(double coded) const;
    [[nodiscard]] FactorLevel decode_level(double coded) const;
};

/// The scale of each modelled factor.
using Coding = PerFactor<Scale>;

/// Empty when a modelled factor has no level, or one that its scale cannot take.
std::optional<Point> code(const Coding& coding, const Condition& condition);

/// The same for many conditions: the ends of each range are transformed only once. It keeps a reference to the coding.
class Coder {
public:
    explicit Coder(const Coding& coding);
    [[nodiscard]] std::optional<Point> code(const Condition& condition) const;

private:
    const Coding& coding_;
    std::vector<Range<double>> transformed_ranges_;
};

/// The level of each modelled factor.
Condition decode(const Coding& coding, const Point& point);

}  // namespace twistbench
