#pragma once

#include <compare>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "model/factor.hpp"
#include "model/per_factor.hpp"
#include "model/units.hpp"

namespace twistbench {

/// A number in the base unit of its factor's dimension, or the name of a category.
using FactorLevel = std::variant<double, std::string>;

/// The physical levels of some factors: those of a run, a specimen or a prediction. Copies share their levels
/// until one is changed, as the rows and cells of a large table are mostly copies.
class Condition {
public:
    using Entry = PerFactor<FactorLevel>::Entry;

    Condition() = default;
    Condition(std::initializer_list<Entry> levels);

    /// Empty for a factor that has no level here, and for a category.
    // NOLINTNEXTLINE(readability-const-return-type): an assignment to the copy must not compile.
    [[nodiscard]] const std::optional<double> operator[](Factor factor) const;
    /// Empty for a factor that has no level here, and for a number.
    [[nodiscard]] std::optional<std::string_view> category(Factor factor) const;
    /// Null for a factor that has no level here.
    [[nodiscard]] const FactorLevel* find(Factor factor) const { return levels().find(factor); }
    [[nodiscard]] bool has(Factor factor) const { return levels().has(factor); }
    /// Every run has a voltage. Throws where there is none.
    [[nodiscard]] Voltage voltage() const { return {(*this)[Factor::voltage].value()}; }

    /// Not inline, where GCC 12 takes the name of a level that is a number for uninitialized.
    void set(Factor factor, FactorLevel level);
    void set(Factor factor, double level);
    /// With no level, the factor is left out.
    void set_or_erase(Factor factor, std::optional<double> level);
    void erase(Factor factor);
    /// These levels, and those of `others` for the factors that have none here.
    [[nodiscard]] Condition completed_by(const Condition& others) const;

    [[nodiscard]] Factors factors() const { return levels().factors(); }
    [[nodiscard]] bool empty() const { return levels().empty(); }
    [[nodiscard]] auto begin() const { return levels().begin(); }
    [[nodiscard]] auto end() const { return levels().end(); }

    friend bool operator==(const Condition& a, const Condition& b) {
        return a.levels_ == b.levels_ || a.levels() == b.levels();
    }
    friend std::partial_ordering operator<=>(const Condition& a, const Condition& b);

private:
    using Levels = PerFactor<FactorLevel>;

    [[nodiscard]] const Levels& levels() const { return levels_ ? *levels_ : no_levels(); }
    static const Levels& no_levels();
    /// Levels that no copy shares.
    Levels& own_levels();

    /// Null for none.
    std::shared_ptr<Levels> levels_;
};

/// The lowest and the highest level of each factor whose levels are numbers.
using Spans = PerFactor<Range<double>>;

/// Makes the spans take in the condition.
void widen(Spans& spans, const Condition& condition);

}  // namespace twistbench
