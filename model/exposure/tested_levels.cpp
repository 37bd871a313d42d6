#include "model/exposure/tested_levels.hpp"

#include <algorithm>

namespace twistbench {
namespace {

/// Just before the end, so that a failure at the very end of a step belongs to that step.
double last_moment_of(const Lifespan& life) {
    constexpr double rounding = 1e-12;
    return life.high_s.value_or(life.low_s) * (1 - rounding);
}

}  // namespace

bool is_usable_under_program(const SpecimenResult& row) {
    if (!row.has_moving_stress() || !row.excluded.empty() || row.count < 1) return false;
    return row.life.outcome != Outcome::failed_on_rise && last_moment_of(row.life) > 0;
}

Condition programmed_end_of(const SpecimenResult& row) {
    return row.history->program.levels_at(last_moment_of(row.life)).completed_by(row.stress);
}

std::vector<Condition> tested_levels_of(const SpecimenResult& row) {
    std::vector<Condition> tested{programmed_end_of(row)};
    double start_s = 0;
    for (const Segment& segment : row.history->program.segments) {
        if (start_s >= last_moment_of(row.life)) break;
        if (segment.is_hold()) tested.push_back(segment.from.completed_by(row.stress));
        start_s += segment.seconds;
    }
    std::erase_if(tested, [](const Condition& levels) { return levels[Factor::voltage] == 0.0; });
    return tested;
}

bool straddles_steps(const SpecimenResult& row) {
    if (!row.history || row.history->program.type != ProgramType::steps || !row.life.is_bracketed()) return false;
    if (row.life.low_s == row.life.high_s || !row.has_moving_stress()) return false;

    const Program& program = row.history->program;
    return program.place_at(row.life.low_s).segment != program.place_at(last_moment_of(row.life)).segment;
}

}  // namespace twistbench
