#include "model/exposure/program_runs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <tuple>
#include <utility>
#include <variant>

#include "model/exposure/stress_path.hpp"
#include "model/exposure/tested_levels.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Its number, its bench and its program.
using ProgramRunKey = std::tuple<int, std::string, std::string>;

Condition moved_part_of(const Condition& levels, const Factors& moved) {
    Condition part;
    for (const Factor factor : moved) part.set_or_erase(factor, levels[factor]);
    return part;
}

bool can_be_coded(const SpecimenResult& row, const Coding& coding) {
    const auto is_modelled = [&](Factor factor) { return coding.has(factor); };
    return std::ranges::all_of(row.history->program.moved(), is_modelled) && code(coding, deciding_levels_of(row));
}

/// All of a path that the cells of a run have in common.
StressPath shared_path_of(const LifespanTable& run) {
    const Factors moved = run.front().history->program.moved();
    std::set<Condition> tested;
    std::set<Condition> failing;
    for (const SpecimenResult& row : run) {
        for (const Condition& levels : tested_levels_of(row)) tested.insert(moved_part_of(levels, moved));
        if (row.life.is_bracketed()) failing.insert(moved_part_of(programmed_end_of(row), moved));
    }
    return {.history = run.front().history,
            .moved = moved,
            .tested = {tested.begin(), tested.end()},
            .failing = {failing.begin(), failing.end()}};
}

/// The levels that stand for a run where it needs a single point: those of its middle failure.
Condition typical_levels_of(const LifespanTable& run, const StressPath& shared) {
    if (!shared.failing.empty()) return shared.failing[shared.failing.size() / 2];
    return moved_part_of(deciding_levels_of(run.front()), shared.moved);
}

void add_program_run(LifespanTable& run, const Coding& coding, std::size_t& uncoded, const Factors& of_specimen,
                     Sample& sample) {
    const StressPath shared = shared_path_of(run);
    const Condition typical = typical_levels_of(run, shared);
    for (SpecimenResult& row : run) row.stress = typical.completed_by(row.stress);

    Sample cells = group_every_row(run, coding, uncoded, of_specimen);
    trace_paths(cells, shared, coding);

    const std::size_t first_place = sample.size();
    for (RunSample& cell : cells) {
        cell.place += first_place;
        if (cell.shared_run) *cell.shared_run += first_place;
        sample.push_back(std::move(cell));
    }
}

bool has_term_of(const ModelSpec& spec, Factor factor) {
    if (const TermSet* const set = std::get_if<TermSet>(&spec.terms)) return *set != TermSet::constant;
    return std::ranges::any_of(std::get<Terms>(spec.terms), [&](const Term& term) { return term.power(factor) > 0; });
}

template <class Predicate>
void leave_out_programs_where(Sample& sample, const Predicate& is_unusable, const std::string& why,
                              std::vector<std::string>& warnings) {
    const auto stays = [&](const RunSample& cell) { return !cell.path || !is_unusable(*cell.path); };
    const auto first_left_out = std::stable_partition(sample.begin(), sample.end(), stays);
    const Sample left_out(first_left_out, sample.end());
    if (left_out.empty()) return;

    sample.erase(first_left_out, sample.end());
    warnings.push_back(fmt::format("Left out {} ({}), where a program moved the stress. {}", show_runs(left_out),
                                   counted(specimens_in(left_out), "specimen"), why));
}

}  // namespace

Condition deciding_levels_of(const SpecimenResult& row) {
    if (row.life.is_bracketed()) return programmed_end_of(row);

    Condition highest;
    for (const auto& [factor, span] : row.history->program.spans()) highest.set(factor, span.high);
    return highest.completed_by(row.stress);
}

void add_program_runs(const RowSource& rows, const Coding& coding, std::size_t& uncoded, const Factors& of_specimen,
                      Sample& sample) {
    std::map<ProgramRunKey, LifespanTable> runs;
    rows.where(is_usable_under_program).each([&](const SpecimenResult& row) {
        if (can_be_coded(row, coding)) {
            runs[{row.run, row.bench, row.history->program.name}].push_back(row);
        } else {
            uncoded += static_cast<std::size_t>(row.count);
        }
    });
    for (auto& [key, run] : runs) add_program_run(run, coding, uncoded, of_specimen, sample);
}

Sample constant_runs_of(Sample sample) {
    std::erase_if(sample, [](const RunSample& cell) { return cell.path != nullptr; });
    return sample;
}

Sample program_runs_of(Sample sample) {
    std::erase_if(sample, [](const RunSample& cell) { return cell.path == nullptr; });
    return sample;
}

std::string show_runs(const Sample& sample) {
    return fmt::format("{} {}", runs_in(sample) == 1 ? "run" : "runs", show_numbers(run_numbers(sample)));
}

void leave_out_programs(Sample& sample, const std::string& why, std::vector<std::string>& warnings) {
    leave_out_programs_where(sample, [](const StressPath&) { return true; }, why, warnings);
}

void keep_programs_for(const ModelSpec& spec, Sample& sample, std::vector<std::string>& warnings) {
    if (!has_program_runs(sample)) return;
    if (!handles_censoring(spec.method)) {
        leave_out_programs(sample, "Only `weibull` and `lognormal` can use such runs.", warnings);
    } else if (spec.min_lifespan_s) {
        leave_out_programs(sample, "min_lifespan applies only to lives at constant stress.", warnings);
    } else {
        const auto lacks_a_term = [&](const StressPath& path) {
            return !std::ranges::all_of(path.moved, [&](Factor factor) { return has_term_of(spec, factor); });
        };
        leave_out_programs_where(sample, lacks_a_term, "The model has no term for what it moved.", warnings);
    }
}

}  // namespace twistbench
