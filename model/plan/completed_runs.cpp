#include "model/plan/completed_runs.hpp"

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <utility>

namespace twistbench {

Sample planning_sample(const Planning& planning, const RowSource& rows) {
    std::size_t uncoded = 0;
    return group_by_run(rows, planning.coding, uncoded, planning.of_specimen);
}

CompletedRuns completed_runs_in(const Planning& planning, const RowSource& rows) {
    CompletedRuns completed{.sample = planning_sample(planning, rows)};

    // Excluded specimens have taken their time too, so this goes by the rows and not by the sample.
    std::map<std::tuple<int, std::string, Condition>, double> exposures_s;
    rows.each([&](const SpecimenResult& row) {
        if (row.has_moving_stress()) completed.under_programs.push_back(row);

        Condition of_run = row.stress;
        for (const Factor factor : planning.of_specimen) of_run.erase(factor);
        double& longest_s = exposures_s[{row.run, row.bench, std::move(of_run)}];
        longest_s = std::max(longest_s, row.life.value_s);
    });

    for (const auto& [run, exposure_s] : exposures_s) {
        completed.used_s += planning.times.overhead(std::get<Condition>(run)) + exposure_s;
    }
    completed.count = static_cast<int>(exposures_s.size());
    return completed;
}

double spare_runs(const Planning& planning, const Sample& sample) {
    const std::size_t run_terms = planning.count_run_terms(planning.terms);
    return static_cast<double>(runs_with_failures(sample)) - static_cast<double>(run_terms);
}

}  // namespace twistbench
