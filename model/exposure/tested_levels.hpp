#pragma once

#include <vector>

#include "model/condition.hpp"
#include "model/lifespan.hpp"

/// What a row says of the levels that its program moves.
namespace twistbench {

/// Whether a row says anything about life under a moving stress.
bool is_usable_under_program(const SpecimenResult& row);

/// The levels of its program, and of its run, when the specimen ended. For a bracket, that is at its high end.
Condition programmed_end_of(const SpecimenResult& row);

/// The levels that the specimen was held at, and those at which it ended. Those that it only passed through were not
/// tested, and nor was 0 V.
std::vector<Condition> tested_levels_of(const SpecimenResult& row);

/// Whether the stress jumps within the bracket, which then cannot stand for one time however narrow it is.
bool straddles_steps(const SpecimenResult& row);

}  // namespace twistbench
