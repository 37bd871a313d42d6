#include "daemon/control/wave_record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "daemon/control/faults.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// More than a scope, a probe and a monitor are off together, and less than any slip of a ratio or a polarity.
constexpr double widest_amplitude_gap = 0.15;

WaveWitness::Facts witness_facts(const Parts& parts) {
    const OpenRun& run = *parts.run;
    const auto has_failed = [](const Specimen& one) { return one.life && one.life->outcome != Outcome::censored; };
    const int living = count_alive(run.specimens());
    return {.run = run.key(),
            .has_risen = run.has_risen(),
            .is_aging = parts.state() == State::aging && living > 0,
            .is_ending = run.ending().has_value(),
            .is_steady = run.watch().is_certain(),
            .living = living,
            .failed = static_cast<int>(std::ranges::count_if(run.specimens(), has_failed)),
            .read_back = parts.readings.voltage(parts.now)};
}

std::string wave_subject(const Parts& parts, const Wave& wave) {
    return fmt::format("run {} with {} alive", parts.run->key().number,
                       counted(static_cast<std::size_t>(wave.living), "specimen"));
}

void log_wave_levels(Parts& parts, const Wave& wave) {
    std::vector<std::string> levels;
    for (const Factor factor : wave_factors()) {
        const std::optional<double> level = wave.levels[factor];
        if (level) levels.push_back(fmt::format("{} {}", factor.name(), show(factor, *level)));
    }
    if (levels.empty() || wave.occasion == WaveOccasion::routine) return;
    parts.log(Level::info, EventKind::wave,
              fmt::format("The wave of {}: {}.", wave_subject(parts, wave), fmt::join(levels, ", ")));
}

void react_to_missed_wave(Parts& parts, const WaveWitness::Finding& finding) {
    parts.run->flag(RunFlag::wave_unmeasured);
    const std::string cause = fmt::format("The oscilloscope has missed the wave of {}: {}.",
                                          wave_subject(parts, finding.wave), *finding.wave.trouble);
    if (finding.is_overdue && parts.bench.oscilloscope->required) {
        latch_fault(parts, {.kind = FaultKind::oscilloscope,
                            .cause = cause,
                            .remedy = "The bench file requires it, so check the oscilloscope and its cable"});
    } else {
        parts.log(Level::warning, EventKind::warning, cause + " The run is flagged.");
    }
}

/// Nothing tells which of the two is wrong, and the read-back alone decides about HV.
void compare_amplitude(Parts& parts, const WaveWitness::Finding& finding) {
    const std::optional<double> amplitude = finding.wave.levels[amplitude_factor()];
    if (!amplitude || !finding.read_back || parts.run->has_flag(RunFlag::wave_mismatch)) return;
    const Range<double> credible{.low = finding.read_back->low * (1 - widest_amplitude_gap),
                                 .high = finding.read_back->high * (1 + widest_amplitude_gap)};
    if (credible.contains(*amplitude)) return;

    parts.run->flag(RunFlag::wave_mismatch);
    parts.log(Level::warning, EventKind::warning,
              fmt::format("The oscilloscope shows an amplitude of {} where the voltage reads {}, so the run is "
                          "flagged. Check the probe's ratio, attenuation under [oscilloscope], polarity under [wave], "
                          "and the supply's monitor.",
                          show(Voltage{*amplitude}), show(Voltage{finding.read_back->high})));
}

void sample_wave_levels(Parts& parts) {
    const ProgramCourse* course = parts.run->course();
    const bool voltage_moves = course != nullptr && course->setpoints().has(Factor::voltage);
    for (const auto& [factor, level] : parts.wave->take_sample(parts.now)) {
        // Like the voltage, it has no one level then.
        if (voltage_moves && factor == amplitude_factor()) continue;
        // Two sources of one level could disagree.
        if (!parts.bench.reads(factor)) parts.run->note_level(factor, std::get<double>(level));
    }
}

}  // namespace

void take(Parts& parts, const WaveSeen& seen) {
    if (parts.wave) parts.wave->take(seen);
}

void follow_wave(Parts& parts) {
    if (!parts.wave || !parts.run) return;

    const WaveWitness::Facts facts = witness_facts(parts);
    const std::optional<WaveWitness::Finding> finding = parts.wave->follow(parts.now, facts);
    if (facts.is_aging && facts.is_steady) sample_wave_levels(parts);
    if (!finding) return;

    parts.journal.add(
        WaveMeasured{.run = facts.run, .exposure = parts.run->watch().low(parts.now), .wave = finding->wave});
    log_wave_levels(parts, finding->wave);
    compare_amplitude(parts, *finding);
    if (finding->wave.trouble) react_to_missed_wave(parts, *finding);
}

}  // namespace twistbench
