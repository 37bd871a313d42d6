#include "config/program_suitability.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <set>

#include "config/text.hpp"
#include "model/dew_point.hpp"
#include "model/program_wording.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// A segment's rate is a quotient, and may be off by this share from the one in the file.
constexpr double rounding_of_rates = 1e-9;

bool is_faster(double rate, double limit) {
    return std::abs(rate) > limit * (1 + rounding_of_rates);
}

/// The highest rate of the factor, up or down as `direction` is +1 or -1.
double fastest_rate(const Program& program, Factor factor, int direction) {
    double fastest = 0;
    for (const Segment& segment : program.segments) fastest = std::max(fastest, direction * segment.rate_of(factor));
    return fastest;
}

void check_moved_factors_are_driven(const Program& program, const Bench& bench, std::vector<std::string>& found) {
    for (const Factor factor : program.moved()) {
        const std::optional<Control> control = bench.control_of(factor);
        // One that the bench lacks is refused with the levels.
        if (!control || control == Control::driven) continue;
        found.push_back(
            fmt::format("it moves the {0}, which this bench does not drive ([factors.{0}] in {1} has "
                        "control = \"{2}\")",
                        factor.name(), bench.file, name_of(*control)));
    }
}

void check_program_rates(const Program& program, const Bench& bench, std::vector<std::string>& found) {
    const double rise = fastest_rate(program, Factor::voltage, 1);
    if (bench.supply.ramp && is_faster(rise, *bench.supply.ramp)) {
        found.push_back(fmt::format("its {} is faster than this bench's {} (ramp under [supply] in {})",
                                    show_rate(Factor::voltage, rise), show_rate(Factor::voltage, *bench.supply.ramp),
                                    bench.file));
    }

    const double change =
        std::max(fastest_rate(program, Factor::temperature, 1), fastest_rate(program, Factor::temperature, -1));
    const std::optional<double> believable = bench.slow_rules(Factor::temperature).max_rate;
    if (believable && is_faster(change, *believable)) {
        found.push_back(fmt::format(
            "its {} would be taken for a failed sensor, as is any change above {} (max_rate "
            "under [chamber] in {})",
            show_rate(Factor::temperature, change), show_rate(Factor::temperature, *believable), bench.file));
    }
}

/// A ramp's exposure counts only once its voltage stands clear of what a reading of nothing may show.
void check_ramp_shows(const Program& program, const Bench& bench, std::vector<std::string>& found) {
    constexpr double least_safe_voltages = 4;
    if (program.type != ProgramType::ramp) return;
    const Voltage top{program.spans().at(Factor::voltage).high};
    const Voltage least = bench.limits.safe_voltage * least_safe_voltages;
    if (top >= least || top <= bench.limits.safe_voltage) return;
    found.push_back(fmt::format("it rises only to {}, and a ramp needs {} to stand clear of safe_voltage in {}",
                                show(top), show(least), bench.file));
}

/// While the air warms, the specimens trail it with their time constant. Returns the air's first temperature at which
/// they are too close to its dew point, going twice through the cycle.
std::optional<Temperature> first_dew_in_cycle(const Program& cycle, double humidity, const ChamberRules& chamber) {
    constexpr int looks_in_segment = 32;
    const double lag_s = to_seconds(chamber.specimen_lag);
    double behind = 0;
    for (const Segment& segment : cycle.segments_until(2 * cycle.period_s())) {
        const double step_s = segment.seconds / looks_in_segment;
        const double settled = segment.rate_of(Factor::temperature) * lag_s;
        for (int look = 1; look <= looks_in_segment; ++look) {
            // Thin ones cool as fast as the air does.
            behind = std::max(0.0, std::lerp(behind, settled, -std::expm1(-step_s / lag_s)));
            const Temperature air{segment.levels_at(look * step_s)[Factor::temperature].value()};
            if (air - Kelvins{behind} < dew_point(air, humidity) + chamber.dew_margin) return air;
        }
    }
    return std::nullopt;
}

void check_dew_along_cycle(const PlannedRun& run, const Bench& bench, std::vector<std::string>& found) {
    const std::optional<double> humidity = bench.completed(run.stress)[Factor::humidity];
    if (run.program->type != ProgramType::cycle || !humidity) return;

    const std::optional<Temperature> air = first_dew_in_cycle(*run.program, *humidity, bench.chamber);
    if (!air) return;
    found.push_back(
        fmt::format("at {} and humidity {}, the specimens would trail the air to below its dew point "
                    "(specimen_lag is {} in {})",
                    show(*air), show(Factor::humidity, *humidity), show(bench.chamber.specimen_lag), bench.file));
}

void warn_of_slow_chamber(const Program& program, const Bench& bench, const MeasuredChamberRates& measured,
                          std::vector<std::string>& warnings) {
    for (const int direction : {1, -1}) {
        const std::optional<double> seen = direction > 0 ? measured.rising : measured.falling;
        const double known = seen.value_or(bench.slow_rules(Factor::temperature).rate);
        const double wanted = fastest_rate(program, Factor::temperature, direction);
        if (!is_faster(wanted, known)) continue;
        warnings.push_back(fmt::format(
            "Program {} {} at {}, and this chamber is known to do only {} ({}). If it falls behind, the temperature "
            "leaves its band. Lower the program's rate.",
            in_quotes(program.name), direction > 0 ? "heats" : "cools", show_rate(Factor::temperature, wanted),
            show_rate(Factor::temperature, known), seen ? "as measured" : "rate under [chamber]"));
    }
}

void warn_of_slow_steps(const Program& program, const Bench& bench, std::vector<std::string>& warnings) {
    constexpr double negligible_share = 0.1;
    if (program.type != ProgramType::steps || !bench.supply.ramp) return;

    for (std::size_t step = 1; step < program.segments.size(); ++step) {
        const Segment& segment = program.segments[step];
        const double rise =
            segment.from[Factor::voltage].value_or(0) - program.segments[step - 1].to[Factor::voltage].value_or(0);
        const double rise_s = rise / *bench.supply.ramp;
        if (rise_s <= negligible_share * segment.seconds) continue;
        warnings.push_back(fmt::format(
            "Program {} holds step {} for {}, and the rise to it takes {} at this bench's {} (ramp under [supply]). "
            "Lengthen the holds, or use a ramp.",
            in_quotes(program.name), step + 1, show_seconds(segment.seconds), show_seconds(rise_s),
            show_rate(Factor::voltage, *bench.supply.ramp)));
        return;
    }
}

void warn_of_dew(const PlannedRun& run, const Bench& bench, std::vector<std::string>& warnings) {
    // That of air at 23 °C and 50 %.
    constexpr Temperature usual_dew_point{12};
    const Program& program = *run.program;
    if (program.type != ProgramType::cycle || bench.completed(run.stress).has(Factor::humidity)) return;

    const Temperature coldest{program.spans().at(Factor::temperature).low};
    if (coldest >= usual_dew_point) return;
    warnings.push_back(fmt::format(
        "Program {} warms the specimens from {} under HV, and nothing holds the humidity, so dew on them "
        "would {}. Dry the chamber's air.",
        in_quotes(program.name), show(coldest), bench.reads(Factor::humidity) ? "only flag the run" : "go unseen"));
}

}  // namespace

std::vector<Condition> critical_points(const PlannedRun& run, const Bench& bench) {
    if (!run.program) return {run.stress};

    // Each segment starts where one ends, but for a ramp's foot, which is below its top and may be at no voltage.
    std::vector<Condition> points;
    for (const Segment& segment : run.program->segments) points.push_back(segment.to.completed_by(run.stress));
    if (run.program->type != ProgramType::cycle) return points;

    // Between its corners, the chamber's humidity range is as straight as a segment.
    const Range<double> passed = run.program->spans().at(Factor::temperature);
    for (const HumidityRange& corner : bench.chamber.humidity_range) {
        if (!passed.contains(corner.at.value)) continue;
        points.push_back(run.stress);
        points.back().set(Factor::temperature, corner.at.value);
    }
    return points;
}

std::vector<std::string> objections_to_movement(const PlannedRun& run, const Bench& bench) {
    std::vector<std::string> found;
    if (!run.program) return found;

    check_moved_factors_are_driven(*run.program, bench, found);
    if (!found.empty()) return found;
    check_program_rates(*run.program, bench, found);
    check_ramp_shows(*run.program, bench, found);
    check_dew_along_cycle(run, bench, found);
    return found;
}

std::vector<std::string> program_warnings(const Campaign& campaign, const Bench& bench,
                                          const MeasuredChamberRates& measured) {
    std::vector<std::string> warnings;
    std::set<const Program*> seen;
    for (const PlannedRun& run : campaign.runs) {
        if (!run.program || !seen.insert(run.program.get()).second) continue;
        warn_of_slow_chamber(*run.program, bench, measured, warnings);
        warn_of_slow_steps(*run.program, bench, warnings);
        warn_of_dew(run, bench, warnings);
    }
    return warnings;
}

}  // namespace twistbench
