#include "model/program_wording.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <vector>

#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string show_program_spans(const Program& program) {
    std::vector<std::string> spans;
    for (const auto& [factor, span] : program.spans()) {
        if (span.low == span.high) continue;
        spans.push_back(fmt::format("{} to {}", show_named(factor, span.low), show(factor, span.high)));
    }
    if (spans.empty()) return show(program.held());
    return fmt::to_string(fmt::join(spans, " and "));
}

std::string show_place_in_cycle(const Program& program, const ProgramPlace& place) {
    const Segment& segment = program.segments[place.segment];
    const char* doing = "dwelling at";
    if (segment.rate_of(Factor::temperature) > 0) doing = "heating to";
    if (segment.rate_of(Factor::temperature) < 0) doing = "cooling to";

    const std::string of_all = program.cycles ? fmt::format(" of {}", *program.cycles) : "";
    return fmt::format("cycle {}{}, {} {}", place.round + 1, of_all, doing, show(segment.to));
}

/// No supply is read more finely.
std::string show_whole_volts(double volts) {
    return show(Voltage{std::round(volts)});
}

}  // namespace

std::string show_rate(Factor factor, double rate) {
    constexpr double minute = 60;
    if (factor == Factor::temperature) return fmt::format("{:.4g} K/min", std::abs(rate) * minute);
    return fmt::format("{:.5g} V/s", std::abs(rate));
}

std::string show(const Program& program) {
    const std::string spans = show_program_spans(program);
    if (program.type == ProgramType::ramp) {
        return spans + " at " + show_rate(Factor::voltage, program.segments.front().rate_of(Factor::voltage));
    }
    if (program.type == ProgramType::steps) return counted(program.segments.size(), "step") + ", " + spans;
    if (!program.cycles) return "cycles, " + spans;
    return counted(static_cast<std::size_t>(*program.cycles), "cycle") + ", " + spans;
}

std::string show_run_stress(const Condition& stress, const Program* program) {
    if (program == nullptr) return show(stress);

    std::string text = "program " + program->name;
    if (!program->moved().empty()) text += fmt::format(" ({})", show(*program));
    if (!stress.empty()) text += ", " + show(stress);
    return text;
}

std::string show_place(const Program& program, double exposure_s) {
    const ProgramPlace place = program.place_at(exposure_s);
    if (program.type == ProgramType::cycle) return show_place_in_cycle(program, place);
    if (program.type == ProgramType::steps) {
        return fmt::format("step {} of {}", place.segment + 1, program.segments.size());
    }

    const Segment& segment = program.segments[place.segment];
    return (segment.is_hold() ? "holding at " : "rising to ") + show(segment.to);
}

std::string show_stress_at_end(const StressAtEnd& at_end) {
    std::vector<std::string> parts;
    if (const auto& voltage = at_end.voltage) {
        std::string text = show_whole_volts(voltage->value_v);
        if (voltage->high_v && std::round(*voltage->high_v) > std::round(voltage->low_v)) {
            text += fmt::format(" ({} to {})", show_whole_volts(std::floor(voltage->low_v)),
                                show_whole_volts(std::ceil(*voltage->high_v)));
        }
        parts.push_back(text);
    }
    if (at_end.step) parts.push_back(fmt::format("step {}", *at_end.step));
    if (at_end.cycle) parts.push_back(fmt::format("cycle {}", *at_end.cycle));
    return fmt::to_string(fmt::join(parts, ", "));
}

}  // namespace twistbench
