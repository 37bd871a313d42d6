#include "model/condition.hpp"

#include <algorithm>
#include <utility>

namespace twistbench {

Condition::Condition(std::initializer_list<Entry> levels) : levels_{std::make_shared<Levels>(levels)} {}

const Condition::Levels& Condition::no_levels() {
    static const Levels none;
    return none;
}

Condition::Levels& Condition::own_levels() {
    // Counting through a copy, whose release orders this change after another thread's last look at the levels.
    const bool is_only_owner = std::shared_ptr{levels_}.use_count() == 2;
    if (!is_only_owner) levels_ = std::make_shared<Levels>(levels());
    return *levels_;
}

// NOLINTNEXTLINE(readability-const-return-type)
const std::optional<double> Condition::operator[](Factor factor) const {
    const double* const number = std::get_if<double>(find(factor));
    if (number == nullptr) return std::nullopt;
    return *number;
}

std::optional<std::string_view> Condition::category(Factor factor) const {
    const std::string* const name = std::get_if<std::string>(find(factor));
    if (name == nullptr) return std::nullopt;
    return *name;
}

void Condition::set(Factor factor, FactorLevel level) {
    own_levels().set(factor, std::move(level));
}

void Condition::set(Factor factor, double level) {
    own_levels().get_or_add(factor) = level;
}

void Condition::set_or_erase(Factor factor, std::optional<double> level) {
    if (level) {
        set(factor, *level);
    } else {
        erase(factor);
    }
}

void Condition::erase(Factor factor) {
    if (has(factor)) own_levels().erase(factor);
}

Condition Condition::completed_by(const Condition& others) const {
    Condition whole = *this;
    for (const auto& [factor, level] : others) {
        if (!has(factor)) whole.set(factor, level);
    }
    return whole;
}

void widen(Spans& spans, const Condition& condition) {
    for (const auto& [factor, level] : condition) {
        const double* const number = std::get_if<double>(&level);
        if (number == nullptr) continue;

        const Range<double> span = spans.value_or(factor, {.low = *number, .high = *number});
        spans.set(factor, {.low = std::min(span.low, *number), .high = std::max(span.high, *number)});
    }
}

std::partial_ordering operator<=>(const Condition& a, const Condition& b) {
    const auto compare = [](const Condition::Entry& left, const Condition::Entry& right) -> std::partial_ordering {
        // A level that is left out comes before any other.
        if (left.factor != right.factor) return right.factor <=> left.factor;
        return left.value <=> right.value;
    };
    return std::lexicographical_compare_three_way(a.begin(), a.end(), b.begin(), b.end(), compare);
}

}  // namespace twistbench
