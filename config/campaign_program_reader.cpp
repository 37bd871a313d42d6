#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/campaign_levels.hpp"
#include "config/campaign_programs.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"
#include "model/wording.hpp"

// The segments of one table under [programs].
namespace twistbench {
namespace {

using Segments = std::vector<Segment>;

constexpr std::size_t most_program_steps = 1000;
constexpr int most_program_cycles = 1'000'000;
constexpr Range<double> segment_seconds{.low = 1e-3, .high = 1e9};
constexpr double until_the_run_ends = std::numeric_limits<double>::infinity();

bool check_segment_length(const Table& table, std::string_view key, double seconds) {
    if (segment_seconds.contains(seconds)) return true;
    table.error(key, fmt::format("{} makes a segment of {}, and one must last from 1 ms to 30 years. Check its unit.",
                                 key, show_seconds(seconds)));
    return false;
}

std::optional<double> read_hold(const Table& table) {
    const std::optional<double> hold_s = table.quantity("hold", Dimension::time);
    if (hold_s && !check_segment_length(table, "hold", *hold_s)) return std::nullopt;
    return hold_s;
}

/// Whether a step may set the factor. Any other is noted.
bool check_stepped_factor(const Table& table, std::string_view key, Factor factor, const Campaign& campaign) {
    if (factor.is_category() || factor.is_of_specimen()) {
        table.error(key,
                    fmt::format("{} cannot change during a run. Give it in the run, beside `program`.", factor.name()));
        return false;
    }
    if (is_set_by_run(factor, campaign)) return true;
    refuse_level(table, factor, campaign);
    return false;
}

/// `before` is null for the first step.
Condition read_step_levels(const Table& step, const Condition* before, const Campaign& campaign) {
    const std::size_t problems_before = step.problems().count();
    const Factors named = factors_named_in(step, campaign, "hold");
    if (named.empty() && step.problems().count() == problems_before) {
        step.error("a step needs a level. Write it like { voltage = \"1 kV\", hold = \"10 min\" }.");
    }

    Condition levels = before != nullptr ? *before : Condition{};
    for (const Factor factor : named) {
        if (!check_stepped_factor(step, factor.name(), factor, campaign)) continue;
        if (before != nullptr && !before->empty() && !before->has(factor)) {
            step.error(fmt::format("this step sets the {0}, and the first does not. Give the first step a {0} too.",
                                   factor.name()));
        }
        levels.set(factor, step.level(factor.name(), factor).value_or(stand_in_level(factor)));
    }
    return levels;
}

Segments read_listed_steps(const Table& table, const Campaign& campaign) {
    const std::vector<Table> steps = table.tables("steps");
    const std::optional<double> usual_hold_s = read_hold(table);
    if (steps.empty() || steps.size() > most_program_steps) {
        table.error("steps", fmt::format("steps must list 1 to {} steps, each like {{ voltage = \"1 kV\", hold = \"10 "
                                         "min\" }}.",
                                         most_program_steps));
        return {};
    }

    Segments segments;
    segments.reserve(steps.size());
    for (const Table& step : steps) {
        const bool is_last = &step == &steps.back();
        if (!is_last && !table.has("hold")) step.require("hold", "\"10 min\"");

        const Condition* const before = segments.empty() ? nullptr : &segments.back().to;
        const Condition levels = read_step_levels(step, before, campaign);
        segments.push_back(
            {.from = levels, .to = levels, .seconds = read_hold(step).value_or(usual_hold_s.value_or(0))});
    }
    return segments;
}

std::optional<Factor> read_factor_of_even_steps(const Table& table, const Campaign& campaign) {
    const std::string name = lower_case(trim(table.text("factor").value_or("voltage")));
    std::vector<std::string> names;
    for (const Factor factor : nameable_factors(campaign)) {
        names.emplace_back(factor.name());
        if (lower_case(factor.name()) != name) continue;
        if (check_stepped_factor(table, "factor", factor, campaign)) return factor;
        return std::nullopt;
    }
    table.error("factor",
                fmt::format("factor {} is not known. Did you mean \"{}\"?", in_quotes(name), nearest(name, names)));
    return std::nullopt;
}

std::optional<double> read_step_height(const Table& table, Factor factor) {
    if (factor.dimension() == Dimension::temperature) return table.quantity("by", Dimension::temperature_step);
    if (factor.dimension() != Dimension::number) return table.quantity("by", factor.dimension());

    const std::optional<FactorLevel> height = table.level("by", factor);
    if (!height) return std::nullopt;
    if (std::get<double>(*height) > 0) return std::get<double>(*height);
    table.error("by", "by must be above zero, also for steps that go down.");
    return std::nullopt;
}

/// Empty when the steps are too many or miss `to`, which is noted.
std::vector<double> even_levels(const Table& table, Factor factor, double from, double to, double height) {
    constexpr double rounding = 1e-6;
    const double rises = std::abs(to - from) / height;
    const double signed_height = std::copysign(height, to - from);
    if (std::round(rises) >= most_program_steps) {
        table.error("by", fmt::format("by makes more than {} steps. Raise it, or use a ramp.", most_program_steps));
        return {};
    }
    if (std::abs(rises - std::round(rises)) > rounding) {
        table.error("to", fmt::format("no step lands on {}. Change by, or end at {} or {}.", show(factor, to),
                                      show(factor, from + std::floor(rises) * signed_height),
                                      show(factor, from + std::ceil(rises) * signed_height)));
        return {};
    }

    std::vector<double> levels;
    levels.reserve(static_cast<std::size_t>(std::lround(rises)) + 1);
    for (int step = 0; step < std::lround(rises); ++step) {
        // Without the sum's last bits, it is the same level as one that is written out.
        levels.push_back(parse_number(fmt::format("{:.14g}", from + step * signed_height)).value());
    }
    levels.push_back(to);
    return levels;
}

Segments read_even_steps(const Table& table, const Campaign& campaign) {
    const std::optional<Factor> factor = read_factor_of_even_steps(table, campaign);
    if (!factor) {
        table.accept_all_keys();
        return {};
    }

    const std::string example = in_quotes(example_level(*factor));
    table.require("from", example + ", the first step's level");
    table.require("to", example + ", the last step's level");
    table.require("by", "the height of a step, in quotes with its unit");
    table.require("hold", "\"10 min\"");
    const auto from = table.level("from", *factor);
    const auto to = table.level("to", *factor);
    const auto height = read_step_height(table, *factor);
    const auto hold_s = read_hold(table);
    if (!from || !to || !height || !hold_s) return {};

    Segments segments;
    for (const double level : even_levels(table, *factor, std::get<double>(*from), std::get<double>(*to), *height)) {
        const Condition levels{{.factor = *factor, .value = level}};
        segments.push_back({.from = levels, .to = levels, .seconds = *hold_s});
    }
    return segments;
}

Segments read_program_steps(const Table& table, const Campaign& campaign) {
    const bool is_even = std::ranges::count_if(spelled("from", "to", "by", "factor"),
                                               [&](std::string_view key) { return table.has(key); }) > 0;
    if (is_even && table.has("steps")) {
        table.error("steps", "a program has a list of steps, or from, to and by, not both. Remove one.");
        table.accept_all_keys();
        return {};
    }

    Segments segments = is_even ? read_even_steps(table, campaign) : read_listed_steps(table, campaign);
    if (!segments.empty()) segments.back().seconds = until_the_run_ends;
    return segments;
}

/// In V/s, from any voltage over any time: "100 V/s", "2 kVpp/h".
std::optional<double> read_voltage_rate(const Table& table) {
    const std::string written = table.first_text("rate").value_or("");
    const std::vector<std::string_view> parts = split(written, "/");
    if (parts.size() == 2 && table.is("rate", TomlNode::Kind::text)) {
        const std::optional<Unit> time = find_unit(parts[1], Dimension::time);
        try {
            const double volts = parse_quantity(parts[0], Dimension::voltage, table.polarity());
            if (time && volts > 0) return volts / time->worth;
        } catch (const BadInput&) {  // NOLINT(bugprone-empty-catch): it is noted below, as a rate.
        }
    }
    return table.quantity("rate", Dimension::ramp_rate);
}

Segments read_program_ramp(const Table& table) {
    table.require("rate", "\"100 V/s\"");
    table.require("to", "\"3 kV\"");
    const double from = table.quantity("from", Dimension::voltage, Sign::not_negative).value_or(0);
    const std::optional<double> to = table.quantity("to", Dimension::voltage);
    const std::optional<double> rate = read_voltage_rate(table);
    const std::optional<double> hold_s = read_hold(table);
    if (!to || !rate) return {};
    if (*to <= from) {
        table.error("to", fmt::format("a ramp rises, so to must be above from, which is {}.", show(Voltage{from})));
        return {};
    }

    const Condition top{{.factor = Factor::voltage, .value = *to}};
    Segments segments{
        {.from = {{.factor = Factor::voltage, .value = from}}, .to = top, .seconds = (*to - from) / *rate}};
    check_segment_length(table, "rate", segments.front().seconds);
    if (hold_s) segments.push_back({.from = top, .to = top, .seconds = *hold_s});
    return segments;
}

struct CycleDwell {
    double celsius = 0;
    double hold_s = 0;
    /// In K/s, on the way to it.
    double rate = 0;
};

void refuse_other_levels_in_dwell(const Table& dwell) {
    for (const Factor factor : Factor::all_known()) {
        if (factor == Factor::temperature || !dwell.has(factor.name())) continue;
        dwell.error(factor.name(), fmt::format("a cycle moves only the temperature. Give the {} in the run, beside "
                                               "`program`.",
                                               factor.name()));
    }
}

/// What a dwell leaves out is taken from its cycle.
std::vector<CycleDwell> read_cycle_dwells(const Table& table) {
    const double usual_hold_s = read_hold(table).value_or(0);
    const double usual_rate = table.quantity("rate", Dimension::heating_rate).value_or(0);
    std::vector<CycleDwell> dwells;
    for (const Table& dwell : table.tables("dwells")) {
        dwell.require_level(Factor::temperature);
        refuse_other_levels_in_dwell(dwell);
        if (!table.has("hold")) dwell.require("hold", "\"30 min\"");
        if (!table.has("rate")) dwell.require("rate", "\"3 K/min\", here or for the whole cycle");
        dwells.push_back({.celsius = dwell.quantity("temperature", Dimension::temperature).value_or(0),
                          .hold_s = read_hold(dwell).value_or(usual_hold_s),
                          .rate = dwell.quantity("rate", Dimension::heating_rate).value_or(usual_rate)});
    }
    return dwells;
}

Segments read_program_cycle(const Table& table) {
    if (table.has("steps")) {
        table.error("steps", "a cycle has dwells. Rename steps to dwells, or set type = \"steps\".");
        table.accept_all_keys();
        return {};
    }

    const std::size_t problems_before = table.problems().count();
    const std::vector<CycleDwell> dwells = read_cycle_dwells(table);
    if (table.problems().count() > problems_before) return {};

    const auto is_elsewhere = [&](const CycleDwell& dwell) { return dwell.celsius != dwells.front().celsius; };
    if (std::ranges::none_of(dwells, is_elsewhere) || dwells.size() > most_program_steps) {
        table.error("dwells", fmt::format("a cycle needs 2 to {} dwells, at two temperatures or more. Write dwells = "
                                          "[{{ temperature = \"40 °C\", hold = \"30 min\" }}, {{ temperature = \"155 "
                                          "°C\", hold = \"2 h\" }}].",
                                          most_program_steps));
        return {};
    }

    Segments segments;
    for (std::size_t i = 0; i < dwells.size(); ++i) {
        const CycleDwell& dwell = dwells[i];
        const CycleDwell& next = dwells[(i + 1) % dwells.size()];
        const Condition here{{.factor = Factor::temperature, .value = dwell.celsius}};
        segments.push_back({.from = here, .to = here, .seconds = dwell.hold_s});
        if (next.celsius == dwell.celsius) continue;

        const double way_s = std::abs(next.celsius - dwell.celsius) / next.rate;
        if (!check_segment_length(table, "rate", way_s)) return {};
        segments.push_back(
            {.from = here, .to = {{.factor = Factor::temperature, .value = next.celsius}}, .seconds = way_s});
    }
    return segments;
}

}  // namespace

std::shared_ptr<const Program> read_program(const Table& table, const Campaign& campaign) {
    const std::size_t problems_before = table.problems().count();
    table.require("type", "\"steps\", \"ramp\" or \"cycle\"");
    const std::optional<ProgramType> type = table.choice<ProgramType>("type");
    if (!type) {
        table.accept_all_keys();
        return nullptr;
    }

    Program program{.name = table.name(), .type = *type};
    switch (*type) {
        case ProgramType::steps: program.segments = read_program_steps(table, campaign); break;
        case ProgramType::ramp: program.segments = read_program_ramp(table); break;
        case ProgramType::cycle:
            program.segments = read_program_cycle(table);
            program.cycles = table.integer("cycles", 1, most_program_cycles);
            break;
    }
    if (table.problems().count() > problems_before) return nullptr;

    if (program.end_s() > segment_seconds.high) {
        table.error("the program lasts more than 30 years. Shorten it.");
        return nullptr;
    }
    return std::make_shared<const Program>(std::move(program));
}

}  // namespace twistbench
