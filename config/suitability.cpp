#include "config/suitability.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <string_view>
#include <tuple>
#include <utility>

#include "config/planning.hpp"
#include "config/problems.hpp"
#include "config/program_suitability.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

using Objections = std::vector<std::string>;

/// Two spellings of one level differ by no more than this share.
constexpr double rounding_of_levels = 1e-9;

void check_limits(Factor factor, double level, const Bench& bench, Objections& found) {
    const BenchFactor& own = bench.factors.at(factor);
    if (own.value) {
        if (std::abs(level - *own.value) <= rounding_of_levels * std::abs(level)) return;
        found.push_back(fmt::format("{} \"{}\" is not this bench's fixed {} ({})", factor.name(), show(factor, level),
                                    show(factor, *own.value), own.place.text()));
        return;
    }

    const Range<double> allowed = bench.limits_of(factor);
    if (allowed.contains(level)) return;
    const bool is_above = level > allowed.high;
    const char* const side = is_above ? "above" : "below";
    const double limit = is_above ? allowed.high : allowed.low;
    found.push_back(fmt::format("{} \"{}\" is {} this bench's limit of {} ({})", factor.name(), show(factor, level),
                                side, show(factor, limit), own.place.text()));
}

/// A lab's own factor has the unit that each file gives it. A bench that gives it none takes any.
bool units_agree(Factor of_run, const Bench& bench) {
    const Factor of_bench = find_factor(of_run.name(), bench.factors.factors()).value();
    const BenchFactor& own = bench.factors.at(of_bench);
    if (!own.limits && !own.value && !bench.reads(of_bench)) return true;
    if (of_run.dimension() != of_bench.dimension()) return false;
    return of_run.dimension() != Dimension::number || of_run.unit() == of_bench.unit();
}

void check_level(Factor factor, const FactorLevel& level, const Bench& bench, Objections& found) {
    const std::optional<Control> control = bench.control_of(factor);
    if (!control) {
        if (factor.is_of_specimen()) return;
        found.push_back(
            fmt::format("{0} is no factor of this bench ({1} has no [factors.{0}])", factor.name(), bench.file));
    } else if (!units_agree(factor, bench)) {
        found.push_back(fmt::format("{} \"{}\" is not in the unit that {} gives it", factor.name(),
                                    show_level(factor, level), bench.file));
    } else if (control == Control::measured) {
        found.push_back(fmt::format("{} is only measured on this bench, so a run cannot ask for \"{}\"", factor.name(),
                                    show_level(factor, level)));
    } else if (!factor.is_category()) {
        check_limits(factor, std::get<double>(level), bench, found);
    }
}

/// Left alone, these are at the room's level or at their usual one.
bool may_be_left_out(Factor factor) {
    return factor == Factor::humidity || factor == Factor::pressure || factor == Factor::duty_cycle;
}

/// Those that the bench has to be told a level of, and that `stress` lacks.
Factors missing_levels(const Condition& stress, const Bench& bench) {
    Factors missing;
    for (const auto& [factor, own] : bench.factors) {
        const bool is_set = own.control == Control::driven || own.control == Control::manual;
        if (is_set && !stress.has(factor) && !may_be_left_out(factor)) missing.push_back(factor);
    }
    return missing;
}

void check_humidity_range(const Condition& stress, const Bench& bench, Objections& found) {
    const std::optional<double> humidity = stress[Factor::humidity];
    const std::optional<double> temperature = stress[Factor::temperature];
    const ChamberRules& chamber = bench.chamber;
    if (!humidity || !temperature || chamber.humidity_range.empty()) return;

    const std::optional<Range<double>> range = chamber.humidity_range_at({*temperature});
    if (range && range->contains(*humidity)) return;
    std::string can_make = fmt::format("it makes humidity only from {} to {}", show(chamber.humidity_range.front().at),
                                       show(chamber.humidity_range.back().at));
    if (range) {
        can_make = fmt::format("it makes {} to {} there", show(Factor::humidity, range->low),
                               show(Factor::humidity, range->high));
    }
    found.push_back(fmt::format("humidity \"{}\" at {} is beyond this chamber: {} ({})",
                                show(Factor::humidity, *humidity), show(Temperature{*temperature}), can_make,
                                chamber.humidity_range_place.text()));
}

void check_voltage(const Condition& stress, const Procedure& procedure, const Bench& bench, Objections& found) {
    if (!stress.has(Factor::voltage)) return;
    const Limits& limits = bench.limits;

    // A set point that counts as discharged could not be told from HV being off.
    if (stress.voltage() <= limits.safe_voltage) {
        found.push_back(fmt::format("voltage \"{}\" is not above this bench's safe_voltage of {}",
                                    show(stress.voltage()), show(limits.safe_voltage)));
    }

    // The limit follows the measured pressure, which may be anywhere in its band.
    const std::optional<double> pressure = stress[Factor::pressure];
    if (!pressure) return;
    const double band = band_of(Factor::pressure, procedure, bench);
    const LowPressureLimit* lowered = limits.lowered_at(*pressure - band);
    if (lowered == nullptr || stress.voltage() <= lowered->voltage) return;
    found.push_back(fmt::format("voltage \"{}\" at {} ± {} is above this bench's limit of {} below {} ({})",
                                show(stress.voltage()), show(Factor::pressure, *pressure), show(Factor::pressure, band),
                                show(lowered->voltage), show(Factor::pressure, lowered->below), lowered->place.text()));
}

/// All but what is the same for every run of a campaign.
Objections objections_to_levels(const Condition& planned, const Procedure& procedure, const Bench& bench) {
    const Condition stress = levels_to_hold(planned, procedure, bench);
    Objections found;
    for (const auto& [factor, level] : stress) check_level(factor, level, bench, found);
    check_humidity_range(stress, bench, found);
    check_voltage(stress, procedure, bench, found);
    return found;
}

/// Of a program's points, only the first that fails: the steps after it would fail alike.
Objections objections_along(const PlannedRun& run, const Procedure& procedure, const Bench& bench) {
    Objections found = objections_to_movement(run, bench);
    const auto is_undriven = [&](Factor factor) { return bench.factors.has(factor) && !bench.drives(factor); };
    const bool cannot_move = run.program && std::ranges::any_of(run.program->moved(), is_undriven);

    for (const Condition& point : cannot_move ? std::vector{run.stress} : critical_points(run, bench)) {
        const Objections to_point = objections_to_levels(point, procedure, bench);
        found.insert(found.end(), to_point.begin(), to_point.end());
        if (!to_point.empty()) break;
    }
    if (!run.program) return found;

    for (std::string& objection : found) {
        objection = fmt::format("under program {}, {}", in_quotes(run.program->name), objection);
    }
    return found;
}

std::string describe_other_polarity(const Procedure& procedure, const Bench& bench) {
    return fmt::format("the campaign's wave is {}, and this bench's is {} ({})", name_of(procedure.polarity),
                       name_of(bench.polarity), bench.file);
}

std::string_view remedy_for_excess(const PlannedRun& run) {
    if (run.program) return "Change that run or its program";
    if (run.is_listed()) return "Change that run";
    if (run.is_axial()) return "Narrow the range, or set axial = \"ends\"";
    return "Change the factor's range or value";
}

void check_specimens_fit(const Campaign& campaign, const Bench& bench, Problems& problems) {
    if (campaign.procedure.specimens <= bench.channels) return;
    const Place channels_place{.file = bench.file, .line = bench.channels_line};
    problems.add({.file = campaign.source.name, .line = campaign.specimens_line},
                 fmt::format("{} specimens do not fit this bench's {} channels ({}). Lower specimens, and add "
                             "replicates for more data.",
                             campaign.procedure.specimens, bench.channels, channels_place.text()));
}

void check_planning_domain(const Campaign& campaign, const Bench& bench, Problems& problems) {
    if (!campaign.plan.adaptive) return;
    if (!planning_for(campaign, &bench).candidates.empty()) return;
    problems.add({.file = campaign.source.name},
                 "no point of the planning domain is inside this bench's limits. Give another domain under [plan].");
}

void check_polarity(const Campaign& campaign, const Bench& bench, Problems& problems) {
    if (campaign.procedure.polarity == bench.polarity) return;
    problems.add({.file = campaign.source.name},
                 describe_other_polarity(campaign.procedure, bench) +
                     ". Set polarity under [wave] in the file that is wrong, and check its voltages.");
}

/// Whether a run that has no level of the factor gets one from the bench.
bool is_recorded(Factor factor, const Bench& bench) {
    if (bench.control_of(factor) == Control::fixed) return true;
    return (bench.reads(factor) || bench.witnesses(factor)) && !bench.drives(factor);
}

/// A campaign's own factor has the unit that its file gives it.
void check_unit_of_witnessed(Factor factor, const Bench& bench, const Place& place, Problems& problems) {
    if (!bench.witnesses(factor) || bench.reads(factor)) return;
    const Factor measured = find_factor(factor.name(), wave_factors()).value();
    if (measured.dimension() == factor.dimension()) return;
    problems.add(place, fmt::format("the oscilloscope gives {0} in {1}. Set unit = \"{1}\" under [factors.{0}].",
                                    factor.name(), measured.unit().symbol));
}

/// Returns whether the bench has every factor that the runs ask for.
bool check_factors(const Campaign& campaign, const Bench& bench, Problems& problems) {
    if (campaign.runs.empty()) return true;
    const std::size_t problems_before = problems.count();
    const Condition stress = campaign.runs.front().levels_at(0);
    const Place place{.file = campaign.source.name};

    for (const Factor factor : missing_levels(stress, bench)) {
        problems.add(place, fmt::format("this bench needs a {0} for each run. Add [factors.{0}] with value = \"{1}\".",
                                        factor.name(), example_level(factor)));
    }
    for (const Factor factor : stress.factors()) {
        if (bench.factors.has(factor) || factor.is_of_specimen()) continue;
        problems.add(place, fmt::format("{0} is no factor of this bench. Add [factors.{0}] to {1}, with control = "
                                        "\"manual\" if it is set by hand.",
                                        factor.name(), bench.file));
    }
    for (const Factor factor : campaign.measured) {
        check_unit_of_witnessed(factor, bench, place, problems);
        if (is_recorded(factor, bench)) continue;
        problems.add(place, fmt::format("{0} is to be measured, and {1} does not measure it. Give it a {0} signal and "
                                        "control = \"measured\" there, or give the campaign a level of it.",
                                        factor.name(), bench.file));
    }
    return problems.count() == problems_before;
}

void check_runs_within_limits(const Campaign& campaign, const Bench& bench, Problems& problems) {
    // Many runs of one design share a line and a level.
    std::set<std::pair<int, std::string>> noted;
    std::set<std::tuple<int, const Program*, Condition>> checked;
    for (const PlannedRun& run : campaign.runs) {
        if (run.program && !checked.emplace(run.line, run.program.get(), run.stress).second) continue;

        for (const std::string& excess : objections_along(run, campaign.procedure, bench)) {
            const bool is_new = noted.emplace(run.line, excess).second;
            if (!is_new) continue;
            problems.add({.file = campaign.source.name, .line = run.line},
                         fmt::format("{}. {}.", excess, remedy_for_excess(run)));
        }
    }
}

}  // namespace

Condition levels_to_hold(const Condition& stress, const Procedure& procedure, const Bench& bench) {
    constexpr double usual_duty_cycle = 0.5;

    // On a bench that cannot set it, the campaign's duty cycle is only recorded.
    Condition levels = stress;
    const std::optional<Control> duty_control = bench.control_of(Factor::duty_cycle);
    const bool holds_duty_cycle = duty_control && duty_control != Control::measured;
    if (holds_duty_cycle && !levels.has(Factor::duty_cycle)) {
        if (duty_control == Control::driven) levels.set(Factor::duty_cycle, usual_duty_cycle);
        if (procedure.duty_cycle) levels.set(Factor::duty_cycle, *procedure.duty_cycle);
    }
    return bench.completed(levels);
}

double band_of(Factor factor, const Procedure& procedure, const Bench& bench) {
    if (factor == Factor::temperature) return procedure.band.value;
    return procedure.bands.value_or(factor, bench.slow_rules(factor).band);
}

std::vector<std::string> objections_to_run(const Condition& stress, const Procedure& procedure, const Bench& bench) {
    return objections_to_planned_run({.stress = stress}, procedure, bench);
}

std::vector<std::string> objections_to_planned_run(const PlannedRun& run, const Procedure& procedure,
                                                   const Bench& bench) {
    Objections found = objections_along(run, procedure, bench);
    for (const Factor factor : missing_levels(run.levels_at(0), bench)) {
        found.push_back(fmt::format("it has no {}", factor.name()));
    }
    if (procedure.polarity != bench.polarity) found.push_back(describe_other_polarity(procedure, bench));
    return found;
}

void require_suitable(const Campaign& campaign, const Bench& bench) {
    require_runnable(campaign);

    Problems problems;
    check_specimens_fit(campaign, bench, problems);
    check_polarity(campaign, bench, problems);
    if (check_factors(campaign, bench, problems)) {
        check_planning_domain(campaign, bench, problems);
        check_runs_within_limits(campaign, bench, problems);
    }
    problems.raise_if_any();
}

}  // namespace twistbench
