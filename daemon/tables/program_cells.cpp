#include "daemon/tables/program_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

#include "config/problems.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr std::string_view between_entries = " / ";
constexpr std::string_view between_factors = " & ";
constexpr std::string_view between_ends = " to ";
constexpr std::string_view corners_kind = "corners";
/// The length of a last step.
constexpr std::string_view until_the_end = "rest";

std::string list_head(std::string_view kind, const Factors& factors, std::size_t entries) {
    std::vector<std::string_view> names;
    names.reserve(factors.size());
    for (const Factor factor : factors) names.push_back(factor.name());
    return fmt::format("{} of {} ({})", kind, fmt::join(names, between_factors), entries);
}

void append_list_entry(std::string& text, const Factors& factors, const Segment& entry) {
    std::vector<std::string> levels;
    levels.reserve(factors.size());
    for (const Factor factor : factors) {
        const double from = entry.from[factor].value();
        const double to = entry.to[factor].value();
        levels.push_back(from == to ? fmt::to_string(from) : fmt::format("{}{}{}", from, between_ends, to));
    }
    const std::string time =
        std::isinf(entry.seconds) ? std::string{until_the_end} : fmt::format("{} s", entry.seconds);
    text += fmt::format("{}{}: {}", between_entries, time, fmt::join(levels, between_factors));
}

[[noreturn]] void refuse_list(std::string_view why) {
    throw BadInput{fmt::format("is not as `twistbench export` wrote it: {}. Export it again.", why)};
}

double number_in_list(std::string_view text) {
    constexpr double largest = 1e18;
    const std::optional<double> number = parse_number(text);
    if (!number || std::abs(*number) > largest) refuse_list(in_quotes(text) + " is no number");
    return *number;
}

double seconds_in_list(std::string_view text) {
    if (text == until_the_end) return HUGE_VAL;
    if (!text.ends_with(" s")) refuse_list(in_quotes(text) + " is no time");
    return number_in_list(text.substr(0, text.size() - 2));
}

Segment parse_list_entry(std::string_view text, const Factors& factors) {
    const std::vector<std::string_view> sides = split(text, ": ");
    const std::vector<std::string_view> levels = split(sides.back(), between_factors);
    if (sides.size() != 2 || levels.size() != factors.size()) refuse_list(in_quotes(text) + " is no entry");

    Segment entry{.seconds = seconds_in_list(sides.front())};
    for (std::size_t i = 0; i < factors.size(); ++i) {
        const std::vector<std::string_view> ends = split(levels[i], between_ends);
        if (ends.size() > 2) refuse_list(in_quotes(levels[i]) + " is no level");
        entry.from.set(factors[i], number_in_list(ends.front()));
        entry.to.set(factors[i], number_in_list(ends.back()));
    }
    return entry;
}

Factors factors_in_list(std::string_view names, const Factors& own_factors) {
    Factors factors;
    for (const std::string_view name : split(names, between_factors)) {
        std::optional<Factor> factor = Factor::known(name);
        if (!factor) factor = find_factor(name, own_factors);
        if (!factor || factor->is_category()) refuse_list(in_quotes(name) + " is no factor that own_factors declares");
        if (has_factor(factors, *factor)) refuse_list(in_quotes(name) + " comes twice");
        factors.push_back(*factor);
    }
    return factors;
}

/// What segments and corners are both written as. For a corner, `seconds` is its exposure.
struct LevelList {
    std::string_view kind;
    std::vector<Segment> entries;
};

LevelList parse_level_list(std::string_view text, const Factors& own_factors) {
    const std::vector<std::string_view> parts = split(text, between_entries);
    const std::vector<std::string_view> head = split(parts.front(), " of ");
    const std::vector<std::string_view> names_and_count = split(head.back(), " (");
    if (head.size() != 2 || names_and_count.size() != 2) refuse_list("its start is not understood");

    const std::size_t entries = parts.size() - 1;
    if (entries == 0 || names_and_count.back() != fmt::format("{})", entries)) {
        refuse_list("it lacks entries, as when a cell is cut short or a column removed");
    }

    const Factors factors = factors_in_list(names_and_count.front(), own_factors);
    LevelList list{.kind = head.front()};
    list.entries.reserve(entries);
    for (std::size_t i = 1; i < parts.size(); ++i) list.entries.push_back(parse_list_entry(parts[i], factors));
    return list;
}

void require_possible_segments(const Program& program) {
    constexpr double shortest_s = 1e-9;
    for (const Segment& segment : program.segments) {
        const bool is_last_step = program.type == ProgramType::steps && &segment == &program.segments.back();
        if (segment.seconds < shortest_s) refuse_list("a segment has no length");
        if (std::isinf(segment.seconds) && !(is_last_step && segment.is_hold())) refuse_list("a segment has no end");
    }

    const Factors moved = program.moved();
    for (const auto& [factor, span] : program.spans()) {
        const bool rises_from_zero = span.low == 0 && has_factor(moved, factor);
        const bool is_possible = rises_from_zero || is_possible_level(factor, span.low);
        if (!is_possible || !is_possible_level(factor, span.high)) refuse_list("a level is not possible");
    }
}

}  // namespace

std::string segments_text(const Program& program) {
    std::string kind{name_of(program.type)};
    if (program.cycles) kind += fmt::format(" x{}", *program.cycles);

    const Factors factors = program.segments.front().from.factors();
    std::string text = list_head(kind, factors, program.segments.size());
    for (const Segment& segment : program.segments) append_list_entry(text, factors, segment);
    return text;
}

std::string corners_text(const std::vector<AppliedPoint>& corners) {
    if (corners.empty()) return {};

    Condition levels = corners.front().levels;
    const Factors factors = levels.factors();
    std::string text = list_head(corners_kind, factors, corners.size());
    for (const AppliedPoint& corner : corners) {
        levels = corner.levels.completed_by(levels);
        append_list_entry(text, factors, {.from = levels, .to = levels, .seconds = corner.exposure_s});
    }
    return text;
}

Program parse_segments(std::string_view text, const Factors& own_factors) {
    LevelList list = parse_level_list(text, own_factors);
    const std::vector<std::string_view> kind = split(list.kind, " x");
    const auto type = named<ProgramType>(kind.front());
    if (!type || kind.size() > 2) refuse_list(in_quotes(list.kind) + " is no kind of program");

    Program program{.type = *type, .segments = std::move(list.entries)};
    if (kind.size() == 2) {
        program.cycles = parse_integer(kind.back());
        if (*type != ProgramType::cycle || program.cycles.value_or(0) < 1) refuse_list("its cycles are not possible");
    }
    require_possible_segments(program);
    return program;
}

std::vector<AppliedPoint> parse_corners(std::string_view text, const Program& program) {
    if (text.empty()) return {};

    const LevelList list = parse_level_list(text, program.segments.front().from.factors());
    if (list.kind != corners_kind) refuse_list("it holds no corners");
    for (const Factor factor : program.moved()) {
        if (!list.entries.front().from.has(factor)) refuse_list(fmt::format("it lacks the {}", factor.name()));
    }

    std::vector<AppliedPoint> corners;
    corners.reserve(list.entries.size());
    double reached_s = 0;
    for (const Segment& entry : list.entries) {
        if (!entry.is_hold() || std::isinf(entry.seconds)) refuse_list("an entry is no corner");
        if (entry.seconds < reached_s) refuse_list("its corners are out of order");
        reached_s = entry.seconds;
        corners.push_back({.exposure_s = entry.seconds, .levels = entry.from});
    }
    return corners;
}

std::vector<std::string> pieces_for_cells(std::string_view text) {
    // Excel's cells hold 32,767 characters.
    constexpr std::size_t longest_piece = 32'000;
    std::vector<std::string> pieces;
    while (text.size() > longest_piece) {
        const std::size_t cut = text.rfind(between_entries, longest_piece);
        if (cut == std::string_view::npos) break;
        pieces.emplace_back(text.substr(0, cut));
        text.remove_prefix(cut + between_entries.size());
    }
    if (!text.empty()) pieces.emplace_back(text);
    return pieces;
}

void join_piece(std::string& text, std::string_view piece) {
    if (piece.empty()) return;
    if (!text.empty()) text += between_entries;
    text += piece;
}

}  // namespace twistbench
