#pragma once

#include <optional>

#include "daemon/cli/verb.hpp"
#include "daemon/report/data_set.hpp"
#include "model/mission.hpp"

namespace twistbench {

/// From each --mission. --at, --voltage and the like give the levels that a phase leaves out. Throws BadInput.
std::optional<Mission> mission_given(const Arguments& arguments, const DataSet& data);

inline const OptionSpec mission_option{
    .name = "--mission",
    .value = "SHARE:LEVELS",
    .help = R"(A phase of a mission profile, such as "70 %: voltage=800 V, temperature=90 C". Give it once for each)",
    .repeats = true};

}  // namespace twistbench
