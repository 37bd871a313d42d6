#include "model/sample.hpp"

#include <algorithm>

namespace twistbench {

void RunSample::clear_lifespans() {
    exact.clear();
    survivors.clear();
    brackets.clear();
    exact_counts.clear();
    survivor_counts.clear();
    bracket_counts.clear();
}

bool is_usable(const SpecimenResult& row) {
    if (!row.excluded.empty() || row.count < 1) return false;
    if (row.life.outcome == Outcome::failed_on_rise || row.has_moving_stress()) return false;
    return row.life.value_s > 0;
}

std::vector<CellSpan> runs_of(const Sample& sample) {
    std::vector<CellSpan> runs;
    for (std::size_t first = 0; first < sample.size(); first += runs.back().size()) {
        runs.push_back(run_from(sample, first));
    }
    return runs;
}

std::size_t runs_in(const Sample& sample) {
    std::size_t runs = 0;
    for (std::size_t first = 0; first < sample.size(); first += run_from(sample, first).size()) ++runs;
    return runs;
}

bool varies_within_runs(const Sample& sample, Factor factor) {
    const auto differ_in_one_run = [&](const RunSample& a, const RunSample& b) {
        return a.shared_run && a.shared_run == b.shared_run && a.point[factor] != b.point[factor];
    };
    return std::adjacent_find(sample.begin(), sample.end(), differ_in_one_run) != sample.end();
}

bool has_program_runs(const Sample& sample) {
    return std::ranges::any_of(sample, [](const RunSample& cell) { return cell.path != nullptr; });
}

std::size_t specimens_in(const Sample& sample) {
    std::size_t specimens = 0;
    for (const RunSample& run : sample) specimens += run.size();
    return specimens;
}

std::size_t failures_in(const Sample& sample) {
    std::size_t failures = 0;
    for (const RunSample& run : sample) failures += run.failures();
    return failures;
}

std::size_t runs_with_failures(const Sample& sample) {
    std::size_t runs = 0;
    for (const CellSpan run : runs_of(sample)) {
        if (std::any_of(run.begin(), run.end(), [](const RunSample& cell) { return cell.failures() > 0; })) ++runs;
    }
    return runs;
}

std::vector<int> run_numbers(const Sample& sample) {
    std::vector<int> numbers;
    for (const CellSpan run : runs_of(sample)) numbers.push_back(run.front().number);
    return numbers;
}

std::vector<Point> points_of(const Sample& sample) {
    std::vector<Point> points;
    points.reserve(sample.size());
    for (const RunSample& run : sample) points.push_back(run.point);
    return points;
}

std::vector<Point> points_with_failures(const Sample& sample) {
    std::vector<Point> points;
    for (const RunSample& run : sample) {
        if (run.failures() > 0) points.push_back(run.point);
    }
    return points;
}

Tally exact_logs_of(const RunSample& run) {
    Tally logs(run.exact.size());
    for (std::size_t i = 0; i < logs.size(); ++i) logs[i] = {.value = run.exact[i], .count = run.exact_counts[i]};
    return logs;
}

Tally lives_of(const RunSample& run) {
    Tally lives = exact_logs_of(run);
    for (Tallied& life : lives) life.value = life_seconds(life.value);
    return lives;
}

double mean_log_life(const RunSample& run) {
    double sum = 0;
    for (std::size_t i = 0; i < run.exact.size(); ++i) sum += run.exact_counts.weight(i) * run.exact[i];
    return sum / static_cast<double>(run.exact_failures());
}

std::optional<Range<double>> span_of(const LifespanTable& table, Factor factor) {
    std::optional<Range<double>> span;
    for (const SpecimenResult& row : table) widen(span, row.stress[factor]);
    return span;
}

}  // namespace twistbench
