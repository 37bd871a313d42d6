#include "daemon/cli/trace_option.hpp"

#include <memory>

#include "config/problems.hpp"
#include "drivers/trace/trace_file.hpp"
#include "drivers/trace/wire_trace.hpp"

namespace twistbench {

Tracing start_trace(const Arguments& arguments, const Bench& bench) {
    Tracing tracing{.trace = std::make_shared<WireTrace>(bench)};
    if (!arguments.has(trace_option.name)) return tracing;

    const auto finish = [](TraceFile* file) {
        const std::unique_ptr<TraceFile> owned{file};
        if (const auto failure = owned->finish()) tell(*failure + '\n');
    };
    const TraceFile::Limits limits{.spare_bytes = bench.store.low_disk_bytes};
    tracing.file.reset(new TraceFile{tracing.trace, arguments.text(trace_option.name), limits}, finish);
    return tracing;
}

void refuse_trace_without_wires(const Arguments& arguments) {
    if (!arguments.has(trace_option.name)) return;
    throw BadInput{"--simulate uses no wires, so there is nothing to trace. Serve a bench file with `twistbench sim`."};
}

}  // namespace twistbench
