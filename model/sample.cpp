#include "model/sample.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

namespace twistbench {

bool is_usable(const SpecimenResult& row) {
    return row.excluded.empty() && row.life.outcome != Outcome::failed_on_rise && row.life.value_s > 0;
}

Sample group_by_run(const RowSource& rows, const Coding& coding, std::size_t& uncoded) {
    // Pooled benches reuse run numbers, so a number alone does not name a run.
    std::map<std::tuple<int, std::string, Condition>, RunSample> runs;
    auto run = runs.end();
    rows.each([&](const SpecimenResult& row) {
        if (!is_usable(row)) return;
        if (const auto key = std::tie(row.run, row.bench, row.stress); run == runs.end() || run->first != key) {
            const auto point = code(coding, row.stress);
            if (!point) return void(++uncoded);
            run = runs.try_emplace(runs.end(), key, RunSample{row.run, row.stress, *point});
        }
        const Lifespan& life = row.life;
        if (life.is_exact()) {
            run->second.exact.push_back(log_life(life.value_s));
        } else if (life.outcome == Outcome::failed && life.high_s) {
            run->second.brackets.push_back({log_life(life.low_s), log_life(*life.high_s)});
        } else {
            run->second.survivors.push_back(log_life(life.low_s));
        }
    });
    Sample sample;
    sample.reserve(runs.size());
    for (auto& entry : runs) {
        entry.second.place = sample.size();
        sample.push_back(std::move(entry.second));
    }
    return sample;
}

std::size_t specimens_in(const Sample& sample) {
    return std::accumulate(sample.begin(), sample.end(), std::size_t{},
                           [](std::size_t sum, const RunSample& run) { return sum + run.size(); });
}

std::size_t failures_in(const Sample& sample) {
    return std::accumulate(sample.begin(), sample.end(), std::size_t{},
                           [](std::size_t sum, const RunSample& run) { return sum + run.failures(); });
}

std::size_t runs_with_failures(const Sample& sample) {
    return static_cast<std::size_t>(
        std::count_if(sample.begin(), sample.end(), [](const RunSample& run) { return run.failures() > 0; }));
}

std::vector<int> run_numbers(const Sample& sample) {
    std::vector<int> numbers(sample.size());
    std::transform(sample.begin(), sample.end(), numbers.begin(), [](const RunSample& run) { return run.number; });
    return numbers;
}

std::vector<Point> points_of(const Sample& sample, bool only_with_failures) {
    std::vector<Point> points;
    for (const RunSample& run : sample) {
        if (!only_with_failures || run.failures() > 0) points.push_back(run.point);
    }
    return points;
}

std::vector<double> lives_of(const RunSample& run) {
    std::vector<double> lives(run.exact.size());
    std::transform(run.exact.begin(), run.exact.end(), lives.begin(), life_seconds);
    return lives;
}

std::optional<Range<double>> span_of(const LifespanTable& table, Factor factor) {
    std::optional<Range<double>> span;
    for (const SpecimenResult& row : table) widen(span, row.stress[factor]);
    return span;
}

}  // namespace twistbench
