#include "daemon/store/row_matching.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string_view>
#include <tuple>

namespace twistbench {
namespace {

/// By this share of its value, a number may have been rounded in a spreadsheet.
constexpr double rounding_tolerance = 1e-3;

bool differs_beyond_rounding(double offered, double stored) {
    return std::abs(offered - stored) > rounding_tolerance * std::abs(stored);
}

bool tells_runs_apart(Factor factor) {
    return factor.is_slow() || std::ranges::find(released_factors, factor) != released_factors.end();
}

/// That of a row which has no time to be known by.
std::optional<double> voltage_in_place_of_time(const SpecimenResult& row) {
    if (row.life.value_s > 0 || !row.at_end.voltage) return std::nullopt;
    return row.at_end.voltage->value_v;
}

/// What a row is known again by: its stamp, or else all that it says about its specimen's life.
struct RowIdentity {
    std::optional<int> channel;
    std::string_view ended_at;
    std::string_view label;
    Lifespan life;
    Condition own_levels;
    std::optional<double> voltage_v;

    [[nodiscard]] auto fields() const {
        return std::tie(channel, ended_at, label, life.outcome, life.value_s, life.low_s, life.high_s, own_levels,
                        voltage_v);
    }
    bool operator<(const RowIdentity& other) const { return fields() < other.fields(); }
};

RowIdentity identity_of(const SpecimenResult& row) {
    if (is_stamped(row)) return {.channel = row.channel, .ended_at = row.ended_at};
    return {.channel = row.channel,
            .ended_at = row.ended_at,
            .label = row.label,
            .life = row.life,
            .own_levels = own_levels_of(row),
            .voltage_v = voltage_in_place_of_time(row)};
}

const RunsByBench::value_type* find_at_same_stress(const RunRows& offered, const RunsByBench& stored) {
    const SpecimenResult& first = *offered.front();
    for (const auto& run : stored) {
        const auto& [bench, rows] = run;
        const bool is_same = is_stamped(first) ? !match_rows(offered, rows).known.empty() : bench == first.bench;
        if (is_same) return &run;
    }
    return nullptr;
}

/// A measured level is a mean, which moves while its run is open and has digits for a spreadsheet to round.
const RunsByBench::value_type* find_at_any_stress(const RunRows& offered, const GroupedRuns& stored) {
    const int number = offered.front()->run;
    const auto has_same_lifespan = [](const KnownRow& row) { return !row.has_other_lifespan(); };
    for (auto runs = stored.lower_bound({number, {}}); runs != stored.end() && runs->first.first == number; ++runs) {
        for (const auto& run : runs->second) {
            if (std::ranges::any_of(match_rows(offered, run.second).known, has_same_lifespan)) return &run;
        }
    }
    return nullptr;
}

}  // namespace

Condition run_levels_of(const SpecimenResult& row) {
    Condition levels;
    for (const auto& [factor, level] : row.stress) {
        if (tells_runs_apart(factor)) levels.set(factor, level);
    }
    return levels;
}

Condition own_levels_of(const SpecimenResult& row) {
    Condition levels;
    for (const auto& [factor, level] : row.stress) {
        if (!tells_runs_apart(factor)) levels.set(factor, level);
    }
    return levels;
}

NumberAndStress run_key_of(const SpecimenResult& row) {
    return {row.run, {run_levels_of(row), row.history ? row.history->program.name : ""}};
}

void number_the_unnamed(LifespanTable& table) {
    std::map<std::pair<NumberAndStress, std::string_view>, int> rows_in_run;
    for (SpecimenResult& row : table) {
        const int place = ++rows_in_run[{run_key_of(row), row.bench}];
        if (!row.channel && row.label.empty()) row.label = std::to_string(place);
    }
}

GroupedRuns group_by_run(const LifespanTable& table) {
    GroupedRuns runs;
    for (const SpecimenResult& row : table) runs[run_key_of(row)][row.bench].push_back(&row);
    return runs;
}

bool is_stamped(const SpecimenResult& row) {
    return row.channel && !row.ended_at.empty();
}

bool KnownRow::has_other_lifespan() const {
    if (offered->life.outcome != stored->life.outcome || offered->count != stored->count) return true;
    if (differs_beyond_rounding(offered->life.value_s, stored->life.value_s)) return true;

    const std::optional<BreakdownVoltage>& given = offered->at_end.voltage;
    const std::optional<BreakdownVoltage>& kept = stored->at_end.voltage;
    return given && kept && differs_beyond_rounding(given->value_v, kept->value_v);
}

bool have_same_history(const SpecimenResult& a, const SpecimenResult& b) {
    if (a.history == b.history) return true;
    if (!a.history || !b.history || a.history->program != b.history->program) return false;

    // An open run gains corners from one export to the next.
    const auto [rest_of_a, rest_of_b] = std::ranges::mismatch(a.history->applied, b.history->applied);
    return rest_of_a == a.history->applied.end() || rest_of_b == b.history->applied.end();
}

bool KnownRow::has_other_stress() const {
    if (offered->stress.factors() != stored->stress.factors()) return true;
    return std::ranges::any_of(stored->stress.factors(), [&](Factor factor) {
        const std::optional<double> given = offered->stress[factor];
        const std::optional<double> kept = stored->stress[factor];
        if (given && kept) return differs_beyond_rounding(*given, *kept);
        return offered->stress.category(factor) != stored->stress.category(factor);
    });
}

RowMatching match_rows(const RunRows& offered, const RunRows& stored) {
    std::multimap<RowIdentity, const SpecimenResult*> unmatched;
    for (const SpecimenResult* row : stored) unmatched.emplace(identity_of(*row), row);

    RowMatching matching;
    for (const SpecimenResult* row : offered) {
        const auto match = unmatched.extract(identity_of(*row));
        if (match) {
            matching.known.push_back({.offered = row, .stored = match.mapped()});
        } else {
            matching.fresh.push_back(row);
        }
    }
    return matching;
}

const RunsByBench::value_type* find_same_run(const RunRows& offered, const GroupedRuns& stored) {
    const SpecimenResult& first = *offered.front();
    if (const auto runs = stored.find(run_key_of(first)); runs != stored.end()) {
        if (const auto* same = find_at_same_stress(offered, runs->second)) return same;
    }
    return is_stamped(first) ? find_at_any_stress(offered, stored) : nullptr;
}

std::string free_bench_name(const std::string& bench, const RunsByBench& stored, const RunsByBench& offered) {
    if (!stored.contains(bench)) return bench;
    for (int copy = 2;; ++copy) {
        std::string name = fmt::format("{} ({})", bench, copy);
        if (!stored.contains(name) && !offered.contains(name)) return name;
    }
}

bool has_unstamped_run_of(const RunsByBench& offered, const RunsByBench& benches) {
    return std::any_of(offered.begin(), offered.end(), [&](const auto& run) {
        const auto& [bench, rows] = run;
        return !is_stamped(*rows.front()) && benches.contains(bench);
    });
}

}  // namespace twistbench
