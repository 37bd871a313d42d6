#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>

#include "config/text.hpp"
#include "daemon/report/check_text.hpp"
#include "daemon/report/text_table.hpp"
#include "model/program_wording.hpp"
#include "model/wording.hpp"

// What `check` says of a campaign's programs.
namespace twistbench {
namespace {

/// Of a longer program, the middle is left out.
constexpr std::size_t segments_shown_at_each_end = 12;

std::string segment_levels_cell(const Segment& segment) {
    if (segment.is_hold()) return show(segment.from);
    const Factor factor = segment.from.factors().front();
    return fmt::format("{} to {} at {}", show(segment.from), show(segment.to),
                       show_rate(factor, segment.rate_of(factor)));
}

std::string program_segments_text(const Program& program) {
    TextTable table{"rrll"};
    table.add({program.type == ProgramType::steps ? "step" : "part", "from", "levels", "for"});
    const std::size_t count = program.segments.size();
    double start_s = 0;
    for (std::size_t place = 0; place < count; ++place) {
        const Segment& segment = program.segments[place];
        const bool is_shown = place < segments_shown_at_each_end || place + segments_shown_at_each_end >= count;
        if (is_shown) {
            const std::string length =
                std::isinf(segment.seconds) ? "the rest of the run" : show_seconds(segment.seconds);
            table.add({fmt::to_string(place + 1), show_seconds(start_s), segment_levels_cell(segment), length});
        } else if (place == segments_shown_at_each_end) {
            table.add({"...", "", "", ""});
        }
        start_s += segment.seconds;
    }
    return table.text("    ");
}

std::string program_end_sentence(const Program& program, const Procedure& procedure) {
    const std::optional<double> end_s = program.end_s();
    const double limit_s = procedure.max_exposure ? to_seconds(*procedure.max_exposure) : HUGE_VAL;
    if (end_s && *end_s <= limit_s) return fmt::format(" It ends its run after {}.", show_seconds(*end_s));
    if (!procedure.max_exposure) return {};

    // A boundary belongs to the later segment, which the run does not enter.
    const double last_s = std::nextafter(limit_s, 0.0);
    const std::string level = program.type == ProgramType::ramp ? "at " + show(program.levels_at(limit_s))
                                                                : "in " + show_place(program, last_s);
    return fmt::format(" max_exposure ends its run after {}, {}.", show_seconds(limit_s), level);
}

}  // namespace

std::string programs_text(const Campaign& campaign) {
    std::string text;
    for (const auto& program : campaign.programs) {
        std::string outline = fmt::format("Program {}: {}.", in_quotes(program->name), printable(show(*program)));
        if (program->type == ProgramType::cycle) {
            outline += fmt::format(" One takes {}.", show_seconds(program->period_s()));
        }
        outline += program_end_sentence(*program, campaign.procedure);
        text += wrapped("  ", outline) + program_segments_text(*program);
    }
    return text;
}

}  // namespace twistbench
