#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/check_results.hpp"
#include "model/condition.hpp"
#include "model/factor.hpp"
#include "model/interval.hpp"

/// Whether a life law suits the data, and the figures that the field quotes of it.
namespace twistbench {

/// A censored model against a free location for each stress level, both with no run effect.
struct LackOfFit {
    /// The level that lies farthest from the law of the others.
    struct Departure {
        Condition stress;
        /// Its life over that which the others give for it. Infinite where nothing failed.
        double ratio = 0;
    };

    /// The same terms, with another transform of one factor.
    struct Alternative {
        Factor factor = Factor::voltage;
        Transform transform = Transform::linear;
        /// For `threshold`, in the factor's base unit.
        std::optional<double> threshold;
        double chi2 = 0;
        double df = 0;
        /// Empty when no degree of freedom is left.
        std::optional<double> p;
        bool fits = false;
    };

    double chi2 = 0;
    double df = 0;
    double p = 0;
    /// The scatter between runs, in log10, that it takes to explain the misfit. Infinite when none does.
    double sigma_run_needed = 0;
    /// The misfit is significant, and no credible scatter between runs explains it. The model has a caution then.
    bool rejects_law = false;
    /// These two only where the law is rejected or in doubt. The best alternative is first.
    std::optional<Departure> departure;
    std::vector<Alternative> alternatives;
};

/// n in life ∝ stress^-n.
struct Exponent {
    Factor factor = Factor::voltage;
    Interval n;
};

/// Life is a fixed number of pulses if it goes as frequency^-1.
struct PulseLaw {
    /// Of life ∝ frequency^exponent.
    Interval exponent;
    /// Whether the bounds hold -1.
    bool allows_fixed_count = false;
    /// What the bounds say, in a sentence.
    std::string verdict;
};

/// The temperature at which the median life is `life_s`.
struct ThermalIndex {
    double life_s = 0;
    /// A bound that the data do not set is infinite.
    Interval celsius;
    /// How much hotter it is where life is half as long.
    Interval halving_kelvin;
};

/// Each holds at `at`.
struct FieldFigures {
    /// The center of each modelled range, and the reference of each category.
    Condition at;
    std::optional<Interval> activation_energy_ev;
    /// Of the voltage, or where the model has none, of the electric field.
    std::optional<Exponent> endurance_exponent;
    /// Of every other factor that enters by its logarithm, but the frequency.
    std::vector<Exponent> other_exponents;
    std::optional<PulseLaw> pulses;
    std::optional<ThermalIndex> thermal_index;
    /// The Weibull shape.
    std::optional<Interval> shape;
};

/// The level of one factor at which a quantile is the wanted life, with the others as they were asked for.
struct WantedLevel {
    Factor factor = Factor::voltage;
    /// In the factor's base unit. A bound that the data do not set is infinite, or 0 where no level is below that.
    Interval level;
    /// If so, the level is the highest that gives the life and `low` is the safe bound. If not, the lowest and `high`.
    bool shortens_life = true;
};

/// The life of cycled runs over that which their time at each level explains.
struct CyclingTest {
    std::vector<int> runs;
    /// Both are empty where the data allow no test.
    std::optional<Interval> ratio;
    std::optional<double> p;
    /// What the bounds say, or why there is no test, in a sentence.
    std::string verdict;
};

/// ln(sigma) = constant + slope · coded level + …, with sigma in log10 of life.
struct VaryingShape {
    struct Coefficient {
        /// "1", "V" and so on.
        std::string name;
        Interval estimate;
    };

    std::vector<Coefficient> coefficients;
    /// The likelihood ratio's chi-squared, against one shape at every stress.
    Test test;
    double df = 0;
};

}  // namespace twistbench
