#include "daemon/report/data_factors.hpp"

#include <algorithm>
#include <set>
#include <string_view>

#include "model/exposure/tested_levels.hpp"
#include "model/sample.hpp"

namespace twistbench {

Factors factors_in(const LifespanTable& table) {
    std::set<Factor> factors;
    for (const SpecimenResult& row : table) {
        for (const auto& [factor, level] : row.stress) factors.insert(factor);
        if (!row.history) continue;
        for (const Factor factor : row.history->program.moved()) factors.insert(factor);
    }
    return {factors.begin(), factors.end()};
}

bool has_moving_runs(const LifespanTable& table) {
    return std::ranges::any_of(table, &SpecimenResult::has_moving_stress);
}

Spans spans_reached(const SpecimenResult& row) {
    Spans spans;
    if (!row.history) return spans;

    // One cycle has all the levels of the others.
    const Program& program = row.history->program;
    for (const Segment& segment : program.segments_until(std::min(row.life.value_s, program.period_s()))) {
        widen(spans, segment.from);
        widen(spans, segment.to);
    }
    return spans;
}

Factors factors_of(const DataSet& data) {
    Factors factors = data.campaign.factors();
    for (const Factor in_table : factors_in(data.table)) {
        const auto named = std::ranges::find(factors, in_table);
        if (named == factors.end()) {
            factors.push_back(in_table);
        } else if (named->dimension() != in_table.dimension()) {
            // A campaign that gives no range says nothing of the unit.
            *named = in_table;
        }
    }
    for (const SpecimenResult& row : data.table) {
        if (!row.history) continue;
        for (const auto& [factor, level] : row.history->program.segments.front().from) {
            if (!has_factor(factors, factor)) factors.push_back(factor);
        }
    }
    std::sort(factors.begin(), factors.end());
    return factors;
}

std::vector<std::string> categories_of(const DataSet& data, Factor factor) {
    std::vector<std::string> categories;
    if (const auto spec = data.campaign.analysis.spec_of(factor)) categories = spec->categories;

    std::set<std::string, std::less<>> seen(categories.begin(), categories.end());
    const auto add_level_of = [&](const Condition& condition) {
        const auto category = condition.category(factor);
        if (!category || seen.contains(*category)) return;
        seen.emplace(*category);
        categories.emplace_back(*category);
    };
    add_level_of(data.campaign.held);
    // The fits take the first usable row's as the reference.
    for (const SpecimenResult& row : data.table) {
        if (is_usable(row) || is_usable_under_program(row)) add_level_of(row.stress);
    }
    for (const SpecimenResult& row : data.table) add_level_of(row.stress);
    return categories;
}

}  // namespace twistbench
