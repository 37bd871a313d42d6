#include "model/sample.hpp"

#include <algorithm>
#include <map>
#include <string>
#include <tuple>
#include <utility>

namespace twistbench {
namespace {

void add_lifespan(const Lifespan& life, RunSample& run) {
    if (life.is_exact()) {
        run.exact.push_back(log_life(life.value_s));
    } else if (life.is_bracketed()) {
        run.brackets.push_back({log_life(life.low_s), log_life(*life.high_s)});
    } else {
        run.survivors.push_back(log_life(life.low_s));
    }
}

}  // namespace

bool is_usable(const SpecimenResult& row) {
    if (!row.excluded.empty()) return false;
    if (row.life.outcome == Outcome::failed_on_rise) return false;
    return row.life.value_s > 0;
}

Sample group_by_run(const RowSource& rows, const Coding& coding, std::size_t& uncoded) {
    // Pooled benches reuse run numbers, so a number alone does not name a run.
    std::map<std::tuple<int, std::string, Condition>, RunSample> runs;
    auto current = runs.end();
    rows.each([&](const SpecimenResult& row) {
        if (!is_usable(row)) return;

        // A run's rows mostly come together, which saves coding and looking up each.
        const auto key = std::tie(row.run, row.bench, row.stress);
        const bool is_same_run = current != runs.end() && current->first == key;
        if (!is_same_run) {
            const auto point = code(coding, row.stress);
            if (!point) {
                ++uncoded;
                return;
            }
            current =
                runs.try_emplace(runs.end(), key, RunSample{.number = row.run, .stress = row.stress, .point = *point});
        }
        add_lifespan(row.life, current->second);
    });

    Sample sample;
    sample.reserve(runs.size());
    for (auto& [key, run] : runs) {
        run.place = sample.size();
        sample.push_back(std::move(run));
    }
    return sample;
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
    for (const RunSample& run : sample) {
        if (run.failures() > 0) ++runs;
    }
    return runs;
}

std::vector<int> run_numbers(const Sample& sample) {
    std::vector<int> numbers(sample.size());
    std::transform(sample.begin(), sample.end(), numbers.begin(), [](const RunSample& run) { return run.number; });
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
