#include "daemon/control/parts/open_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <utility>

#include "config/suitability.hpp"
#include "daemon/control/parts/bracket.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr Duration resting_checkpoint_period = std::chrono::seconds{30};
/// So many channels, and most of the living ones, do not break down within one poll.
constexpr std::size_t channels_of_interference = 3;
/// The totals have drifted apart once their gap has grown by this time, and by this share of the exposure meanwhile.
constexpr Duration least_drift = std::chrono::seconds{1};
constexpr double share_of_drift = 0.01;

int count_failed(const std::vector<Specimen>& specimens) {
    const auto has_failed = [](const Specimen& one) { return one.life && one.life->outcome == Outcome::failed; };
    return static_cast<int>(std::count_if(specimens.begin(), specimens.end(), has_failed));
}

std::optional<ProgramCourse> course_of(const PlannedRun& run, const Bench& bench, const Procedure& procedure,
                                       Exposure start) {
    if (!run.has_moving_stress()) return std::nullopt;
    return ProgramCourse{run.program, bench, procedure, start};
}

const Program* program_of_voltage(const ProgramCourse* course) {
    if (course == nullptr || !course->setpoints().has(Factor::voltage)) return nullptr;
    return &course->program();
}

}  // namespace

OpenRun::OpenRun(const Bench& bench, const QueuedCampaign& campaign, const InterruptedRun& start, Instant now,
                 Journal& journal)
    : bench_{bench},
      journal_{journal},
      unattended_limit_{bench.unattended_limit()},
      procedure_{start.procedure.value_or(campaign.procedure)},
      course_{course_of(campaign.pending.front(), bench, procedure_, start.checkpoint.low)},
      stress_{bench.completed(campaign.pending.front().levels_at(to_seconds(start.checkpoint.low)))},
      levels_held_{levels_to_hold(stress_, procedure_, bench)},
      specimens_{start.specimens},
      flags_{start.flags},
      terms_{start.terms},
      progress_{start.checkpoint},
      watch_{bench, levels_held_, program_of_voltage(course()), start, now},
      measured_{start.checkpoint.measured, start.checkpoint.low} {
    if (course_) applied_.emplace(bench, procedure_, *course_, start, journal);
}

void OpenRun::mark_risen() {
    progress_.risen = true;
    watch_.note_risen();
}

/// The order of these five stages is what keeps each true life inside its bracket.
OpenRun::Trips OpenRun::take_poll(const Poll& poll, BreakdownDetector& detector, const SupplyFacts& supply) {
    // 1. Where the read-backs have not changed, the time up to this poll is exposure, for a breakdown in it too.
    watch_.count_unchanged(poll);

    // 2. Breakdowns come before any change of the read-backs: one that pulls the voltage down has happened under the
    //    voltage of the read before.
    Trips trips = record_breakdowns(poll, detector);

    // 3. The read-backs are judged with the knowledge of who is left, and that the voltage may have dipped.
    const StressWatch::Verdict verdict =
        watch_.judge(poll, {.specimens = specimens_, .breakdown = trips.surge_at.has_value(), .supply = supply});
    if (applied_) applied_->take(poll, watch_);

    // 4. The clear reads that this stress has outlasted now prove their specimens whole.
    detector.confirm_healthy(verdict.certain_span);
    if (watch_.corridor() != nullptr && count_alive(specimens_) > 0) {
        withstood_volts_ = std::max(withstood_volts_, watch_.trail().at(all_healthy_at(detector)).bounds.low);
    }

    // 5. The rise ends last, so that a breakdown in the poll that first shows the set point is one of the rise.
    if (verdict.voltage_at_setpoint) {
        mark_risen();
        // HV that is seen to be there had not been ended by the watchdog when that read was sent.
        for (const Reading& reading : poll.readings) {
            if (reading.signal == Signal::voltage) note_watchdog_fed(reading.when.sent);
        }
    }
    return trips;
}

OpenRun::Trips OpenRun::record_breakdowns(const Poll& poll, BreakdownDetector& detector) {
    Trips trips;
    std::vector<ChannelId> tripped;
    for (ChannelId channel{1}; channel.number <= bench_.channels; ++channel.number) {
        if (!is_alive(channel) || !detector.is_tripped(channel)) continue;
        tripped.push_back(channel);
        trips.surge_at = std::max(detector.tripped_at(channel), trips.surge_at.value_or(Instant::min()));
    }
    if (tripped.empty()) return trips;

    if (!holds_trips_ && is_interference(tripped, poll, detector)) {
        hold_trips();
        flag(RunFlag::interference);
        for (const ChannelId channel : tripped) trips.interference.push_back(channel.number);
    }
    if (holds_trips_) {
        // These latches are about to be cleared, which must not pass for healthy specimens.
        detector.distrust_latches();
        return trips;
    }

    for (const ChannelId channel : tripped) {
        if (detector.is_arcing(channel)) flag(RunFlag::arcing);
        const Lifespan life = bracket_breakdown(channel, detector);
        const Range<Instant> between{detector.healthy_at(channel), detector.tripped_at(channel)};
        record_end(channel, life, stress_at_breakdown(life, between, stress_evidence()));
    }
    trips.breakdown = true;

    const std::optional<int> failures = procedure_.stop_at_failures;
    const bool ends_run = failures && count_failed(specimens_) >= *failures;
    if (ends_run && !failures_reached_at_) failures_reached_at_ = watch_.high(*trips.surge_at);
    return trips;
}

bool OpenRun::is_interference(const std::vector<ChannelId>& tripped, const Poll& poll,
                              const BreakdownDetector& detector) const {
    // Specimens that are broken already trip together at the foot of a ramp, as they do in a rise.
    if (tripped.size() < channels_of_interference || watch_.is_leading_in()) return false;
    const auto at_steady_stress = [&](ChannelId channel) { return detector.tripped_at_steady_stress(channel); };
    if (!std::all_of(tripped.begin(), tripped.end(), at_steady_stress)) return false;

    // Where several instruments share the channels, each is judged by its own.
    const SignalConfig* detecting = bench_.instruments[poll.instrument].find(bench_.detection.signal());
    if (detecting == nullptr) return false;
    std::size_t living = 0;
    for (int number = detecting->channels.low; number <= detecting->channels.high; ++number) {
        if (is_alive({number})) ++living;
    }
    return 2 * tripped.size() > living;
}

/// The low total when the specimen was last proved whole, and the high total when it was first seen tripped.
Lifespan OpenRun::bracket_breakdown(ChannelId channel, const BreakdownDetector& detector) const {
    if (!has_risen() && !watch_.voltage().may_hide_exposure()) return Lifespan::on_rise();

    const Exposure proved = watch_.low(detector.healthy_at(channel));
    const Exposure low = std::max(Exposure{}, proved - detector.longest_pause_of_arcs(channel));
    return failure_between(low, watch_.high(detector.tripped_at(channel)));
}

StressEvidence OpenRun::stress_evidence() const {
    return {.rules = bench_.supply,
            .detector = bench_.detection.trip,
            .watch = watch_,
            .course = course(),
            .is_first_rise = !has_risen()};
}

void OpenRun::record_survival(ChannelId channel, Exposure survived) {
    const Lifespan life = survival_of(survived);
    record_end(channel, life, stress_at_survival(life, withstood_volts_, stress_evidence()));
}

void OpenRun::record_end(ChannelId channel, const Lifespan& life, const StressAtEnd& at_end) {
    specimens_[channel.index()].life = life;
    specimens_[channel.index()].at_end = at_end;
    checkpoint_is_outdated_ = true;
    journal_.add(SpecimenEnded{.run = key(), .channel = channel, .life = life, .at_end = at_end});
    journal_.add(LogEntry{
        .level = Level::info,
        .kind = life.outcome == Outcome::censored ? EventKind::censored : EventKind::breakdown,
        .message = fmt::format("Run {}, channel {} {}.", key().number, channel.number, describe_end(life, at_end)),
        .run = key(),
        .channel = channel,
        .life = life});
}

void OpenRun::begin_live() {
    progress_.live = true;
    checkpoint_is_outdated_ = true;

    // HV needs the store to keep up, so it can outlive the last checkpoint on disk by no more than this.
    progress_.outlives.reset();
    if (unattended_limit_) progress_.outlives = live_checkpoint_period + bench_.store.timeout + *unattended_limit_;
}

void OpenRun::end_live() {
    progress_.live = false;
    checkpoint_is_outdated_ = true;
    watch_.ledger().end_possible();
}

void OpenRun::switch_off() {
    if (watch_.voltage().may_hide_exposure()) mark_risen();
    const bool was_leading_in = watch_.is_leading_in();
    watch_.switch_off();
    if (course_) {
        applied_->flush();
        course_->stand_at(was_leading_in ? watch_.low(Instant::max()) : course_->position());
        take_setpoints();
    }

    // What the averaging of noise had yet to count is lost now.
    warn_if_totals_drift(progress_.at, bench_.supply.settle);
    totals_at_start_of_aging_.reset();
}

void OpenRun::begin_aging(Instant now) {
    const std::optional<Exposure> high = watch_.high(now);
    if (high) totals_at_start_of_aging_ = {.low = watch_.low(now), .high = *high};
}

void OpenRun::note_level(Factor factor, double level) {
    if (!levels_held_.has(factor) && !bench_.drives(factor)) measured_.take(factor, level);
}

void OpenRun::retract_exposure_since(Instant time) {
    end_certainty();
    watch_.ledger().retract_certain_since(time);
    checkpoint_is_outdated_ = true;
}

/// The low total may lag by `lag` without having lost anything.
void OpenRun::warn_if_totals_drift(Instant now, Duration lag) {
    if (!totals_at_start_of_aging_ || has_flag(RunFlag::uncertain_exposure)) return;
    if (watch_.is_leading_in()) {
        begin_aging(now);
        return;
    }
    const Exposure possible = *progress_.high - totals_at_start_of_aging_->high;
    const Exposure certain = watch_.low(now) - totals_at_start_of_aging_->low;

    const Duration drift = possible - certain - lag;
    if (drift < least_drift || to_seconds(drift) < share_of_drift * to_seconds(possible)) return;

    flag(RunFlag::uncertain_exposure);
    journal_.add(LogEntry{
        .level = Level::warning,
        .kind = EventKind::warning,
        .message =
            fmt::format("Only {} of the last {} under voltage are certain exposure, so the brackets of run {} are "
                        "growing wide. Check the read-backs and the links, or raise tolerance under [supply].",
                        show(certain), show(possible), key().number),
        .run = key()});
}

void OpenRun::note_watchdog_fed(Instant time) {
    if (unattended_limit_) watch_.ledger().expire_at(time + *unattended_limit_);
}

void OpenRun::end(RunEnd reason) {
    progress_.ending = reason;
    checkpoint_is_outdated_ = true;
}

bool OpenRun::spend_rearm() {
    if (progress_.rearms >= bench_.detection.rearm) return false;
    ++progress_.rearms;
    flag(RunFlag::rearmed);
    return true;
}

void OpenRun::set_terms(const RunTerms& terms) {
    if (terms == terms_) return;
    terms_ = terms;
    journal_.add(terms_);
}

std::optional<Exposure> OpenRun::max_exposure() const {
    return terms_.max_exposure ? terms_.max_exposure : procedure_.max_exposure;
}

Exposure OpenRun::withstood(ChannelId channel, const BreakdownDetector& detector) const {
    return watch_.low(detector.healthy_at(channel));
}

void OpenRun::retire(ChannelId channel, Exposure survived) {
    record_survival(channel, survived);
}

void OpenRun::correct(ChannelId channel, const std::optional<std::string>& label, const std::optional<Lifespan>& life) {
    if (channel.index() >= specimens_.size()) return;
    Specimen& specimen = specimens_[channel.index()];
    if (label) specimen.label = *label;
    if (life && specimen.life) specimen.life = life;
}

bool OpenRun::has_flag(RunFlag flag) const {
    return std::find(flags_.begin(), flags_.end(), flag) != flags_.end();
}

void OpenRun::flag(RunFlag flag) {
    if (has_flag(flag)) return;
    flags_.push_back(flag);
    journal_.add(RunFlagged{key(), flag});
}

Instant OpenRun::all_healthy_at(const BreakdownDetector& detector) const {
    Instant earliest = Instant::max();
    for (ChannelId channel{1}; channel.index() < specimens_.size(); ++channel.number) {
        if (!is_alive(channel)) continue;
        // The bench file may have lost channels since the run was loaded, and nothing watches those.
        if (channel.number > bench_.channels) return {};
        earliest = std::min(earliest, detector.healthy_at(channel));
    }
    return earliest;
}

Exposure OpenRun::exposure(const BreakdownDetector& detector) const {
    return watch_.low(all_healthy_at(detector));
}

std::optional<RunEnd> OpenRun::stop_rule_met(const BreakdownDetector& detector) const {
    if (count_alive(specimens_) == 0) {
        const auto is_censored = [](const Specimen& one) { return one.life && one.life->outcome == Outcome::censored; };
        return std::ranges::any_of(specimens_, is_censored) ? RunEnd::none_left : RunEnd::all_failed;
    }

    const std::optional<int> failures = procedure_.stop_at_failures;
    if (failures && count_failed(specimens_) >= *failures) return RunEnd::failures_reached;

    const std::optional<Exposure> longest = max_exposure();
    if (longest && exposure(detector) >= *longest) return RunEnd::max_exposure;
    if (has_finished_program(detector)) return RunEnd::program_ended;
    return std::nullopt;
}

void OpenRun::checkpoint_if_due(Instant now, const BreakdownDetector& detector) {
    const Duration period = is_live() ? live_checkpoint_period : resting_checkpoint_period;
    const bool routine_is_due = now - progress_.at >= period && journal_.is_keeping_up();
    if (routine_is_due || checkpoint_is_outdated_) checkpoint(now, detector);
}

void OpenRun::checkpoint(Instant now, const BreakdownDetector& detector) {
    const Exposure low = exposure(detector);
    if (low > progress_.low) last_gain_at_ = now;
    progress_.at = now;
    progress_.low = low;
    progress_.high = watch_.high(now);
    progress_.measured = measured_.means(low);

    // Until every counter has been read, the stored ones stand.
    std::vector<double> counters = detector.counters();
    if (!counters.empty()) progress_.counters = std::move(counters);

    warn_if_totals_drift(now, bench_.supply.settle + watch_.voltage().filter().delay());
    journal_.add(progress_);
    checkpoint_is_outdated_ = false;
    watch_.forget_before(all_healthy_at(detector));
}

void OpenRun::close(Instant now, const BreakdownDetector& detector) {
    checkpoint(now, detector);
    Exposure survived = progress_.low;
    for (const std::optional<Exposure>& limit : {max_exposure(), failures_reached_at_, end_of_program()}) {
        survived = std::min(survived, limit.value_or(survived));
    }
    for (ChannelId channel{1}; channel.index() < specimens_.size(); ++channel.number) {
        if (is_alive(channel)) record_survival(channel, survived);
    }
}

}  // namespace twistbench
