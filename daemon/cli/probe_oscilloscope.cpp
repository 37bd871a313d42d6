#include "daemon/cli/probe_oscilloscope.hpp"

#include <fmt/format.h>

#include <optional>
#include <vector>

#include "drivers/links/transport.hpp"
#include "drivers/scope/measure_wave.hpp"
#include "drivers/trace/wire_trace.hpp"
#include "model/wording.hpp"

namespace twistbench {

void probe_oscilloscope(const Oscilloscope& scope, WireTrace* trace,
                        const std::function<void(std::string_view label, const std::string& text)>& show_finding) {
    LinkWire wire{scope.instrument, PortLock::respect, trace};
    const std::vector<std::string> findings = identify_oscilloscope(scope, wire.transport());
    if (!findings.empty()) show_finding("found", fmt::to_string(fmt::join(findings, "; ")));

    // With HV off there is no wave, so a missing value is no failure.
    const Instant started = BenchClock::now();
    const WaveSeen seen = wire.trace_measuring([&] { return measure_wave(scope, wire.transport()); });
    const Duration taken = BenchClock::now() - started;
    for (const Factor factor : wave_factors()) {
        if (!scope.measures(factor)) continue;
        const std::optional<double> level = seen.levels[factor];
        show_finding(factor.name(), level ? show(factor, *level) : "no value");
    }
    show_finding("a measurement takes", show(taken));
}

}  // namespace twistbench
