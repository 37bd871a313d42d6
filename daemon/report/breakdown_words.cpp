#include "daemon/report/breakdown_words.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <optional>

#include "daemon/report/intervals.hpp"
#include "model/math/summary.hpp"
#include "model/plain_numbers.hpp"
#include "model/program_wording.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string name_rise(const BreakdownSample& sample) {
    const VoltageRise& rise = sample.rise;
    if (rise.kind == Rise::unknown) return {};
    if (rise.kind == Rise::steps) return fmt::format("steps {}", fmt::join(sample.programs, " and "));

    const std::string start = rise.from_v > 0 ? " from " + show(Voltage{rise.from_v}) : "";
    return fmt::format("ramp at {}{}", show_rate(Factor::voltage, rise.rate_v_s), start);
}

std::string show_kilovolt_span(Range<double> volts) {
    const auto number = [](double level) { return show_plain(Factor::voltage.unit().from_base(level), 4); };
    if (number(volts.low) == number(volts.high)) return number(volts.low) + " kV";
    return fmt::format("{} to {} kV", number(volts.low), number(volts.high));
}

std::string name_voltage_percentile(double share) {
    if (share == 0.5) return "median";
    return fmt::format("{:g} % fail by", 100 * share);
}

std::string verdict_on_voltages(const BreakdownComparison& comparison, std::string_view ours, std::string_view theirs) {
    if (!comparison.differs()) return fmt::format("no clear difference between {} and {}", ours, theirs);
    const char* side = comparison.scale_ratio.value > 1 ? "higher" : "lower";
    return fmt::format("{} breaks down at a {} voltage than {}", ours, side, theirs);
}

}  // namespace

bool leads_with_breakdown(const Analysis& analysis) {
    return analysis.breakdown && !analysis.breakdown->has_other_runs;
}

bool has_voltages_alone(const Analysis& analysis) {
    return analysis.breakdown && !analysis.breakdown->has_times;
}

std::string name_group(const BreakdownSample& sample) {
    std::string name = name_rise(sample);
    if (sample.levels.empty()) return name;
    return name + (name.empty() ? "" : ", ") + show(sample.levels);
}

std::string show_voltage_counts(const BreakdownSample& sample) {
    std::optional<Range<double>> broke;
    std::optional<Range<double>> withstood;
    for (const VoltageReading& reading : sample.readings) {
        const BreakdownVoltage& volts = reading.voltage;
        if (!volts.high_v) {
            widen(withstood, volts.low_v);
        } else {
            // A step is known by its own level.
            widen(broke, sample.rise.kind == Rise::steps ? *volts.high_v : volts.value_v);
        }
    }

    std::vector<std::string> parts;
    if (broke) parts.push_back(fmt::format("{} broke down, at {}", sample.breakdowns(), show_kilovolt_span(*broke)));
    if (withstood) {
        parts.push_back(
            fmt::format("{} withstood {}", sample.specimens() - sample.breakdowns(), show_kilovolt_span(*withstood)));
    }
    return fmt::format("{}: {}", counted(sample.specimens(), "specimen"), fmt::join(parts, "; "));
}

std::string show_voltage_totals(const Analysis& analysis) {
    std::size_t specimens = 0;
    std::size_t breakdowns = 0;
    for (const BreakdownGroup& group : analysis.breakdown->groups) {
        specimens += group.sample.specimens();
        breakdowns += group.sample.breakdowns();
    }

    std::string text = fmt::format("{}, {} broke down", counted(analysis.specimens, "specimen"), breakdowns);
    if (specimens > breakdowns) text += fmt::format(", {} withstood", specimens - breakdowns);
    if (analysis.excluded > 0) text += fmt::format(", {} excluded", analysis.excluded);
    const std::size_t others = analysis.specimens - analysis.excluded - specimens;
    if (others > 0) text += fmt::format(", {} left out", others);
    return text;
}

std::string show_volts(const Interval& volts) {
    return show_levels(Factor::voltage, volts);
}

CellRows breakdown_rows(const BreakdownFit& fit) {
    CellRows rows{{"Weibull scale", show_volts(fit.scale_v)}, {"Weibull shape", show_interval(fit.shape)}};
    for (const auto& [share, volts] : fit.percentiles) {
        rows.push_back({name_voltage_percentile(share), show_volts(volts)});
    }
    return rows;
}

std::string finding_of(const BreakdownComparison& comparison, const BreakdownResult& result) {
    const Factor factor = comparison.factor;
    BreakdownSample shared = result.groups.at(comparison.reference).sample;
    const std::string theirs{shared.levels.category(factor).value()};
    const std::string_view ours = result.groups.at(comparison.group).sample.levels.category(factor).value();
    shared.levels.erase(factor);
    const std::string where = name_group(shared);

    std::string text = fmt::format("By {}{}: {}.", factor.name(), where.empty() ? "" : " (" + where + ")",
                                   verdict_on_voltages(comparison, ours, theirs));
    text += fmt::format(" {} over {} is {} in the scale, and {} in the voltage by which 10 % fail.", ours, theirs,
                        show_interval(comparison.scale_ratio), show_interval(comparison.tenth_percentile_ratio));
    if (comparison.pairs > 1) text += fmt::format(" These bounds hold for all {} pairs at once.", comparison.pairs);
    if (!comparison.shares_runs && result.has_times) {
        text += " They were not in the same runs, so this includes any difference between the runs.";
    }
    return text;
}

std::string explain_breakdown_bounds(double confidence) {
    return fmt::format(
        "Breakdown voltages are peaks, with two-sided {:g} % bounds that allow for few specimens and take them as "
        "independent. By the scale, 63 % fail.",
        100 * confidence);
}

}  // namespace twistbench
