#pragma once

#include "config/bench.hpp"
#include "daemon/cli/verb.hpp"
#include "drivers/trace/tracing.hpp"

namespace twistbench {

inline const OptionSpec trace_option{.name = "--trace",
                                     .value = "FILE",
                                     .help = "Write every exchange with the instruments to this file, with its time"};

/// It neither touches the disk nor fails for the file's sake, so it may come before HV-off. The file is finished
/// when its last owner ends, and a failure then goes to standard error.
Tracing start_trace(const Arguments& arguments, const Bench& bench);
/// For --simulate. Throws BadInput if there is a --trace.
void refuse_trace_without_wires(const Arguments& arguments);

}  // namespace twistbench
