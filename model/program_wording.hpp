#pragma once

#include <string>

#include "model/condition.hpp"
#include "model/lifespan.hpp"
#include "model/program.hpp"

/// Programs as they appear in messages.
namespace twistbench {

/// "0 V to 3 kV at 100 V/s", "6 steps, 1 kV to 2 kV", "8 cycles, -40 °C to 155 °C".
std::string show(const Program& program);
/// "program rise (0 V to 3 kV at 100 V/s), 10 kHz, 120 °C". With a null program, only the levels.
std::string show_run_stress(const Condition& stress, const Program* program);
/// "step 3 of 6", "rising to 3 kV", "cycle 2 of 8, cooling to -40 °C".
std::string show_place(const Program& program, double exposure_s);
/// "2.31 kV (2.3 kV to 2.32 kV), step 3". A survivor's voltage is the one that it withstood. Empty when nothing moved.
std::string show_stress_at_end(const StressAtEnd& at_end);
/// For a rate in base units for each second: "100 V/s", "3 K/min". Its sign is left out.
std::string show_rate(Factor factor, double rate);

}  // namespace twistbench
