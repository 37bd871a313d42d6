#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <utility>
#include <vector>

namespace twistbench {

/// SplitMix64. The standard's distributions differ between libraries, and a seed must mean the same everywhere.
class Random {
public:
    /// Each stream of a seed is an independent sequence, so work can be split without changing its result.
    explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : state_{mix(mix(seed + step) + stream)} {}

    std::uint64_t next() {
        state_ += step;
        return mix(state_);
    }

    /// Strictly between 0 and 1: the middle of one of 2^52 equal cells.
    double uniform() { return (static_cast<double>(next() >> 12U) + 0.5) * 0x1p-52; }
    double uniform(double low, double high) { return low + (high - low) * uniform(); }
    /// From 0 to `count` − 1, for a count below 2^32.
    std::size_t below(std::size_t count) { return static_cast<std::size_t>(((next() >> 32U) * count) >> 32U); }
    bool chance(double probability) { return uniform() < probability; }

    /// Standard normal, by the Box-Muller transform.
    double normal() {
        const double radius = std::sqrt(-2 * std::log(uniform()));
        return radius * std::cos(2 * std::numbers::pi * uniform());
    }

    /// The logarithm of a Weibull life with scale and shape 1.
    double extreme_value() { return std::log(-std::log(uniform())); }

    /// Fisher-Yates.
    template <class T>
    void shuffle(std::vector<T>& items) {
        for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
    }

private:
    static constexpr std::uint64_t step = 0x9e3779b97f4a7c15;

    static constexpr std::uint64_t mix(std::uint64_t z) {
        z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27U)) * 0x94d049bb133111eb;
        return z ^ (z >> 31U);
    }

    std::uint64_t state_;
};

}  // namespace twistbench
