#include "drivers/sim/specimens.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <variant>

#include "model/wording.hpp"

namespace twistbench {
namespace {

/// The shares of the voltage between which a weak specimen breaks.
constexpr Range<double> weak_withstands{0.3, 0.9};
/// The same for a replayed specimen that failed during the rise.
constexpr double replayed_withstands = 0.5;

/// Apart from those of the runs' specimens, the sensors and the slow factors.
constexpr std::uint64_t first_stream_at_load = 3'000'000;

/// A file may round its levels: a temperature by 1 K, and the others by 1 %.
bool same_level(Factor factor, const FactorLevel& recorded, const FactorLevel& planned) {
    const double* const in_file = std::get_if<double>(&recorded);
    const double* const in_plan = std::get_if<double>(&planned);
    if (in_file == nullptr || in_plan == nullptr) return recorded == planned;

    const double tolerance = factor.dimension() == Dimension::temperature ? 1 : 0.01 * std::abs(*in_plan);
    return std::abs(*in_file - *in_plan) <= tolerance;
}

/// In the factors that both have.
bool same_stress(const Condition& recorded, const Condition& planned) {
    return std::all_of(planned.begin(), planned.end(), [&](const Condition::Entry& level) {
        const FactorLevel* const in_file = recorded.find(level.factor);
        return in_file == nullptr || same_level(level.factor, *in_file, level.value);
    });
}

/// A file that names no program gives only the lives.
bool same_program(const SpecimenResult& recorded, const PlannedRun& planned) {
    if (!recorded.has_moving_stress()) return true;
    return planned.program && planned.program->name == recorded.history->program.name;
}

/// So that two factors of one run do not get the same draws.
std::uint64_t stream_at_load(int run, Factor factor) {
    std::uint64_t stream = first_stream_at_load + static_cast<std::uint64_t>(run);
    for (const char letter : factor.name()) stream = stream * 131 + static_cast<unsigned char>(letter);
    return stream;
}

double draw_standard_scatter(LifeDistribution distribution, Random& random) {
    if (distribution == LifeDistribution::weibull) return random.extreme_value();
    return random.normal();
}

SimulatedSpecimen replayed_specimen(const Lifespan& life) {
    if (life.outcome == Outcome::failed) return {.life_s = life.value_s};
    if (life.outcome == Outcome::failed_on_rise) return {.life_s = INFINITY, .withstands = replayed_withstands};
    return {.life_s = INFINITY};
}

/// `rows` has one for each of the run's specimens, or more.
bool replay_ends(const LifespanTable& rows, const Procedure& procedure) {
    if (procedure.max_exposure) return true;
    const auto failing = std::count_if(rows.begin(), rows.begin() + procedure.specimens,
                                       [](const SpecimenResult& row) { return row.life.outcome != Outcome::censored; });
    return failing >= procedure.stop_at_failures.value_or(procedure.specimens);
}

}  // namespace

SimulatedRun draw_specimens(const TrueLaw& law, int count, Random& random) {
    const double run_effect = law.sigma_run * random.normal();
    SimulatedRun specimens(static_cast<std::size_t>(count));
    for (SimulatedSpecimen& specimen : specimens) {
        specimen.offset = run_effect + law.sigma * draw_standard_scatter(law.distribution, random);
        if (random.chance(law.weak)) specimen.withstands = random.uniform(weak_withstands.low, weak_withstands.high);
    }
    return specimens;
}

std::vector<double> draw_lives(const TrueLaw& law, const Condition& stress, int count, Random& random) {
    const double log10_minutes = law.log10_minutes(stress);
    std::vector<double> lives;
    lives.reserve(static_cast<std::size_t>(count));
    for (const SimulatedSpecimen& specimen : draw_specimens(law, count, random)) {
        lives.push_back(60 * std::pow(10, log10_minutes + specimen.offset));
    }
    return lives;
}

void SpecimenSource::replay(const LifespanTable& table, std::string file) {
    file_ = std::move(file);
    for (const SpecimenResult& row : table) {
        LifespanTable& rows = replayed_[row.run];
        rows.insert(rows.end(), static_cast<std::size_t>(std::clamp(row.count, 1, most_channels)), row);
    }
}

void SpecimenSource::require_covered(const Campaign& campaign) const {
    if (!file_) return;

    Problems problems;
    if (campaign.plan.adaptive) {
        problems.add({campaign.source.name},
                     "an adaptive campaign chooses runs that no file holds. Leave out --replay.");
    }
    for (const PlannedRun& run : campaign.runs) check_covered(campaign, run, problems);
    problems.raise_if_any();
}

void SpecimenSource::check_covered(const Campaign& campaign, const PlannedRun& run, Problems& problems) const {
    const Place place{campaign.source.name, run.line};
    const Procedure& procedure = campaign.procedure;

    const auto found = replayed_.find(run.number);
    if (found == replayed_.end() || std::ssize(found->second) < procedure.specimens) {
        problems.add(
            place,
            fmt::format("{} has fewer than {} lifespans for run {}. Replay the file that belongs to this campaign.",
                        *file_, procedure.specimens, run.number));
        return;
    }

    const LifespanTable& rows = found->second;
    if (!same_program(rows.front(), run)) {
        problems.add(place, fmt::format("run {} has another program in {}. Replay the file that belongs to this "
                                        "campaign.",
                                        run.number, *file_));
    }
    const Condition& recorded = rows.front().stress;
    if (!same_stress(recorded, run.stress)) {
        problems.add(place,
                     fmt::format("run {} is at {}, but at {} in {}. Replay the file that belongs to this campaign.",
                                 run.number, show(run.stress), show(recorded), *file_));
    }
    for (std::size_t i = 0; i < std::min(run.by_channel.size(), rows.size()); ++i) {
        if (same_stress(rows[i].stress, run.by_channel[i])) continue;
        problems.add(place, fmt::format("run {} has {} on channel {}, but {} in {}. Replay the file that belongs to "
                                        "this campaign.",
                                        run.number, show(run.by_channel[i]), i + 1, show(rows[i].stress), *file_));
        break;
    }
    const bool program_ends = run.program && run.program->end_s();
    if (!program_ends && !replay_ends(rows, procedure)) {
        problems.add(
            place,
            fmt::format("run {} has survivors in {}, so its replay would never end. Add max_exposure under [stop].",
                        run.number, *file_));
    }
}

SimulatedRun SpecimenSource::for_run(int number, int count) const {
    Random random{config_.seed, static_cast<std::uint64_t>(number)};
    SimulatedRun specimens = draw_specimens(config_.law, count, random);

    const auto found = replayed_.find(number);
    if (found == replayed_.end()) return specimens;
    const LifespanTable& rows = found->second;
    for (std::size_t i = 0; i < std::min(specimens.size(), rows.size()); ++i) {
        specimens[i] = replayed_specimen(rows[i].life);
    }
    return specimens;
}

std::vector<FactorLevel> SpecimenSource::levels_at_load(int run, int count, Factor factor, const Scale& range) const {
    Random random{config_.seed, stream_at_load(run, factor)};
    std::vector<FactorLevel> levels;
    for (int i = 0; i < count; ++i) {
        if (range.categories.empty()) {
            levels.emplace_back(random.uniform(range.range.low, range.range.high));
        } else {
            levels.emplace_back(range.categories[static_cast<std::size_t>(i + run) % range.categories.size()]);
        }
    }

    const auto found = replayed_.find(run);
    if (found == replayed_.end()) return levels;
    for (std::size_t i = 0; i < std::min(levels.size(), found->second.size()); ++i) {
        if (const FactorLevel* const recorded = found->second[i].stress.find(factor)) levels[i] = *recorded;
    }
    return levels;
}

}  // namespace twistbench
