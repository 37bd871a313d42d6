#include "daemon/control/parts/wave_witness.hpp"

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <utility>

#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr Duration pause_after_missed_wave = std::chrono::minutes{1};
constexpr Duration wave_sample_period = std::chrono::milliseconds{100};

std::size_t count_values(const Wave& wave) {
    return wave.levels.factors().size();
}

}  // namespace

void WaveWitness::take(const WaveSeen& seen) {
    if (wanted() != seen.request) return;
    Task& task = *run_.task;
    Wave& best = task.finding.wave;
    if (seen.levels.factors().size() < count_values(best)) return;

    best.levels = seen.levels;
    best.trouble = seen.trouble;
    task.is_answered = !seen.trouble;
}

std::optional<WaveWitness::Finding> WaveWitness::follow(Instant now, const Facts& facts) {
    if (facts.run != run_.key) run_ = {.key = facts.run, .lacks_finding = !facts.has_risen};
    if (wanted()) run_.asked_for += now - followed_at_;
    followed_at_ = now;

    if (!facts.is_aging) {
        run_.was_aging = false;
        return drop_task(facts);
    }

    const std::optional<WaveOccasion> occasion = occasion_in(facts);
    if (!occasion) return pursue_task(now, facts);

    std::optional<Finding> missed = drop_task(facts);
    run_.has_aged = true;
    run_.was_aging = true;
    run_.living = facts.living;
    run_.failed = facts.failed;
    plan(*occasion, std::nullopt);
    return missed;
}

std::optional<WaveOccasion> WaveWitness::occasion_in(const Facts& facts) const {
    if (!run_.has_aged) return run_.lacks_finding ? WaveOccasion::start : WaveOccasion::resume;
    if (facts.failed > run_.failed) return WaveOccasion::breakdown;
    if (facts.living != run_.living) return WaveOccasion::retirement;
    if (!run_.was_aging) return WaveOccasion::resume;
    return std::nullopt;
}

/// Its wave is gone. That is a miss if the scope has failed at it, or if the run ends with nothing measured.
std::optional<WaveWitness::Finding> WaveWitness::drop_task(const Facts& facts) {
    std::optional<Task> task = std::exchange(run_.task, std::nullopt);
    const bool has_failed = task && task->finding.wave.trouble;
    if (has_failed && task->finding.wave.occasion != WaveOccasion::retry) return keep(std::move(task->finding));

    if (!facts.is_ending || !run_.has_aged || !run_.lacks_finding) return std::nullopt;
    return keep({.wave = {.living = run_.living, .trouble = "the run ended before it had answered"}});
}

std::optional<WaveWitness::Finding> WaveWitness::pursue_task(Instant now, const Facts& facts) {
    if (!run_.task) return std::nullopt;
    Task& task = *run_.task;
    if (!task.request) ask_when_settled(now, facts);

    // A scope measures a wave that it acquired a moment ago, when a ramp was lower.
    const bool may_be_acquiring = task.ask_at && now >= *task.ask_at - scope_.delay;
    if (may_be_acquiring && facts.is_steady && facts.read_back) {
        const double volts = facts.read_back->value;
        const Range<double> span = task.finding.read_back.value_or(Range<double>{.low = volts, .high = volts});
        task.finding.read_back = {.low = std::min(span.low, volts), .high = std::max(span.high, volts)};
    }

    if (!task.request) return std::nullopt;
    if (!task.is_answered && run_.asked_for < scope_.within) return std::nullopt;
    return finish_task(now);
}

void WaveWitness::ask_when_settled(Instant now, const Facts& facts) {
    Task& task = *run_.task;
    if (!task.ask_at && facts.is_steady) task.ask_at = now + scope_.delay;
    if (!task.ask_at || now < *task.ask_at) return;

    if (facts.is_steady) {
        task.request = ++requests_;
    } else {
        // A breakdown's sag has outlasted the delay.
        task.ask_at.reset();
    }
}

std::optional<WaveWitness::Finding> WaveWitness::finish_task(Instant now) {
    Task task = std::exchange(run_.task, std::nullopt).value();
    Wave& wave = task.finding.wave;
    run_.asked_for = {};
    if (task.is_answered) {
        if (scope_.every) plan(WaveOccasion::routine, now + *scope_.every);
        return keep(std::move(task.finding));
    }

    plan(WaveOccasion::retry, now + pause_after_missed_wave);
    // A scope that stays away is told of once.
    const bool is_news = wave.occasion != WaveOccasion::retry || count_values(wave) > run_.values_found;
    if (!is_news) return std::nullopt;

    task.finding.is_overdue = true;
    if (!wave.trouble) wave.trouble = "it has not answered within " + show(scope_.within);
    return keep(std::move(task.finding));
}

void WaveWitness::plan(WaveOccasion occasion, std::optional<Instant> ask_at) {
    run_.task = Task{.finding = {.wave = {.occasion = occasion, .living = run_.living}}, .ask_at = ask_at};
}

WaveWitness::Finding WaveWitness::keep(Finding finding) {
    run_.lacks_finding = false;
    run_.values_found = count_values(finding.wave);
    run_.latest = finding.wave.levels.completed_by(run_.latest);
    return finding;
}

Condition WaveWitness::take_sample(Instant now) {
    if (run_.latest.empty() || now - sampled_at_ < wave_sample_period) return {};
    sampled_at_ = now;
    return run_.latest;
}

}  // namespace twistbench
