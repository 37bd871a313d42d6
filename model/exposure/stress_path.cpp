#include "model/exposure/stress_path.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace twistbench {
namespace {

/// In ln(minutes), each once and in order.
std::vector<double> times_named_by(CellSpan cells) {
    std::vector<double> times;
    for (const RunSample& cell : cells) {
        times.insert(times.end(), cell.exact.begin(), cell.exact.end());
        times.insert(times.end(), cell.survivors.begin(), cell.survivors.end());
        for (const Range<double>& bracket : cell.brackets) times.insert(times.end(), {bracket.low, bracket.high});
    }
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times;
}

/// The dwells of a run, from one of its times to the next.
struct Stretch {
    double log_end = 0;
    Dwells dwells;
};

std::vector<Stretch> stretches_of(CellSpan cells, const StressQuadrature& quadrature) {
    std::vector<Stretch> stretches;
    double start_s = 0;
    for (const double log_end : times_named_by(cells)) {
        stretches.push_back({.log_end = log_end, .dwells = quadrature.between(start_s, life_seconds(log_end))});
        start_s = life_seconds(log_end);
    }
    return stretches;
}

void add_marks(const RunSample& cell, const std::vector<Stretch>& stretches, const StressQuadrature& quadrature,
               StressPath& path) {
    auto next = stretches.begin();
    for (const double log_time : times_named_by({&cell, 1})) {
        Dwells since_last;
        for (; next != stretches.end() && next->log_end <= log_time; ++next) {
            since_last.insert(since_last.end(), next->dwells.begin(), next->dwells.end());
        }
        quadrature.condense(since_last);

        for (const Dwell& dwell : since_last) {
            const std::optional<MovedLevels> codes = quadrature.coded(dwell.levels);
            if (codes && dwell.seconds > 0) path.dwells.push_back({.seconds = dwell.seconds, .levels = *codes});
        }
        path.marks.push_back({.log_time = log_time, .dwells = path.dwells.size()});
    }
}

MovedLevels codes_at_failure(double log_time, const StressQuadrature& applied, const StressQuadrature& programmed) {
    // The stress as applied may lag below a threshold that the program has passed.
    const double exposure_s = life_seconds(log_time);
    if (const auto codes = applied.coded(applied.levels_at(exposure_s))) return *codes;

    MovedLevels unknown{};
    unknown.fill(NAN);
    return programmed.coded(programmed.levels_at(exposure_s)).value_or(unknown);
}

}  // namespace

std::size_t StressPath::mark_at(double log_time) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(marks, log_time, {}, &Mark::log_time) - marks.begin());
}

void trace_paths(std::span<RunSample> cells, const StressPath& shared, const Coding& coding) {
    const StressHistory as_programmed{.program = shared.program()};
    const StressQuadrature programmed{as_programmed, coding};
    const StressQuadrature applied{*shared.history, coding};
    const std::vector<Stretch> stretches = stretches_of(cells, applied);

    for (RunSample& cell : cells) {
        StressPath path{
            .history = shared.history, .moved = applied.moved(), .tested = shared.tested, .failing = shared.failing};
        add_marks(cell, stretches, applied, path);
        path.at_failures.reserve(cell.exact.size());
        for (const double y : cell.exact) path.at_failures.push_back(codes_at_failure(y, applied, programmed));
        cell.path = std::make_shared<const StressPath>(std::move(path));
    }
}

std::vector<Condition> tested_conditions(const RunSample& cell) {
    if (!cell.path) return {cell.stress};

    std::vector<Condition> conditions;
    conditions.reserve(cell.path->tested.size());
    for (const Condition& moved : cell.path->tested) conditions.push_back(moved.completed_by(cell.stress));
    return conditions;
}

}  // namespace twistbench
