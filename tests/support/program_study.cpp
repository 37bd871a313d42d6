#include "tests/support/program_study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>

#include "model/analysis.hpp"
#include "model/fit/scatter.hpp"
#include "model/sample.hpp"

namespace twistbench {
namespace {

/// When each of these multiples of the scale is used up. They must be in order.
std::vector<double> times_under(const Program& program, const Condition& held, const AgingLaw& law,
                                const std::vector<double>& lives) {
    std::vector<double> times;
    double start_s = 0;
    double used = 0;
    for (std::size_t next = 0; times.size() < lives.size(); ++next) {
        const Segment& segment = program.segments[next % program.segments.size()];
        const int slices_of_a_slope = program.type == ProgramType::ramp ? 4000 : 40;
        const int slices = segment.is_hold() ? 1 : slices_of_a_slope;
        const double slice_s = segment.seconds / slices;
        for (int slice = 0; slice < slices && times.size() < lives.size(); ++slice) {
            const double scale_s = law.scale_s(segment.levels_at((slice + 0.5) * slice_s).completed_by(held));
            while (times.size() < lives.size() && (lives[times.size()] - used) * scale_s <= slice_s) {
                times.push_back(start_s + (lives[times.size()] - used) * scale_s);
            }
            start_s += slice_s;
            used += slice_s / scale_s;
        }
    }
    return times;
}

std::vector<StudiedRun> studied_runs_of(StudiedDesign design) {
    const auto at = [](double volts) { return StudiedRun{.held = {{Factor::voltage, volts}}}; };
    const auto held_for = [](double seconds) { return StudiedRun{.program = voltage_steps(1500, 100, 60, seconds)}; };
    const auto rising = [](double rate) { return StudiedRun{.program = voltage_ramp(rate)}; };
    switch (design) {
        case StudiedDesign::constant: return {at(1500), at(1780), at(2110), at(2500)};
        case StudiedDesign::steps: return {held_for(2700), held_for(720), held_for(120), held_for(20)};
        case StudiedDesign::quick_steps: return {held_for(1200), held_for(300), held_for(60), held_for(15)};
        case StudiedDesign::ramps: return {rising(10), rising(10), rising(0.1), rising(0.1)};
        case StudiedDesign::mixed: return {at(1500), at(2500), held_for(300), held_for(60)};
    }
    return {};
}

double bench_hours_of(const LifespanTable& table) {
    std::map<int, double> longest_s;
    for (const SpecimenResult& row : table) longest_s[row.run] = std::max(longest_s[row.run], row.life.value_s);
    double total_s = 0;
    for (const auto& [run, seconds] : longest_s) total_s += seconds;
    return total_s / 3600;
}

}  // namespace

Program voltage_steps(double first_v, double by_v, int count, double hold_s) {
    Program program{.name = fmt::format("steps of {} s", hold_s), .type = ProgramType::steps};
    for (int step = 0; step < count; ++step) {
        const Condition level{{Factor::voltage, first_v + step * by_v}};
        program.segments.push_back({.from = level, .to = level, .seconds = step + 1 < count ? hold_s : HUGE_VAL});
    }
    return program;
}

Program voltage_ramp(double volts_per_second) {
    constexpr double top_v = 20e3;
    const Segment rise{
        .from = {{Factor::voltage, 0.0}}, .to = {{Factor::voltage, top_v}}, .seconds = top_v / volts_per_second};
    return {.name = fmt::format("{} V/s", volts_per_second), .type = ProgramType::ramp, .segments = {rise}};
}

Program temperature_cycle(Range<double> celsius, double period_s) {
    const Condition low{{Factor::temperature, celsius.low}};
    const Condition high{{Factor::temperature, celsius.high}};
    const double quarter_s = period_s / 4;
    return {
        .name = "cycle",
        .type = ProgramType::cycle,
        .segments = {{low, low, quarter_s}, {low, high, quarter_s}, {high, high, quarter_s}, {high, low, quarter_s}}};
}

double AgingLaw::scale_s(const Condition& at) const {
    const double kelvin = at[Factor::temperature].value_or(120) + 273.15;
    const double thermal = activation_energy_ev / 8.617333262e-5 * (1 / kelvin - 1 / 393.15);
    return 3600 * std::pow(2000 / at[Factor::voltage].value(), exponent) * std::exp(thermal);
}

LifespanTable aged_specimens(const AgingLaw& law, const std::vector<StudiedRun>& runs, int specimens, Random& random) {
    LifespanTable table;
    for (int number = 1; const StudiedRun& run : runs) {
        const bool is_cycled = run.program && run.program->type == ProgramType::cycle;
        const double of_run = std::pow(10.0, law.sigma_run * random.normal()) * (is_cycled ? law.cycling_ratio : 1);
        std::vector<double> lives(static_cast<std::size_t>(specimens));
        for (double& life : lives) life = of_run * std::exp(random.extreme_value() / law.shape);
        std::ranges::sort(lives);

        SpecimenResult row{.run = number++, .stress = run.held};
        if (run.program) {
            row.history = std::make_shared<const StressHistory>(StressHistory{.program = *run.program});
            lives = times_under(*run.program, run.held, law, lives);
        } else {
            for (double& life : lives) life *= law.scale_s(run.held);
        }
        for (const double seconds : lives) {
            row.life = Lifespan::exactly(seconds);
            table.push_back(row);
        }
    }
    return table;
}

ProgramCoverage study_programs(StudiedDesign design, double sigma_run, int campaigns) {
    const AgingLaw law{.sigma_run = sigma_run};
    const PredictSpec use{.at = {{Factor::voltage, 1200.0}}, .brief = true};
    const Scatter scatter{.family = Family::extreme_value, .sigma = 1 / law.shape, .run_sd = sigma_run * ln10};
    const double true_b10_s = law.scale_s(use.at) * std::exp(scatter.quantile(0.1));

    const std::vector<StudiedRun> runs = studied_runs_of(design);

    ProgramCoverage found;
    std::vector<double> widths;
    for (int campaign = 0; campaign < campaigns; ++campaign) {
        Random random{19, static_cast<std::uint64_t>(campaign)};
        const LifespanTable table = aged_specimens(law, runs, 6, random);
        found.bench_h += bench_hours_of(table) / campaigns;

        const ModelResult model = analyze(table, {.models = {ModelSpec{}}}).models.front();
        const std::optional<Interval> b10 = model.predict ? model.predict(use).b10 : std::nullopt;
        const bool uses_all = b10 && model.n == table.size();
        widths.push_back(uses_all ? std::log10(b10->high / b10->low) : HUGE_VAL);
        if (uses_all && b10->low <= true_b10_s && true_b10_s <= b10->high) found.covered += 100.0 / campaigns;
    }
    std::ranges::sort(widths);
    found.width = widths[widths.size() / 2];
    return found;
}

}  // namespace twistbench
