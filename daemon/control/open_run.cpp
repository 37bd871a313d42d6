#include "daemon/control/open_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/wording.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Duration live_checkpoints = 500ms;
constexpr Duration resting_checkpoints = 30s;

/// Brackets are stored to the microsecond, rounded outwards.
double seconds_below(Exposure exposure) {
    return static_cast<double>(std::chrono::floor<std::chrono::microseconds>(exposure).count()) / 1e6;
}
double seconds_above(Exposure exposure) {
    return static_cast<double>(std::chrono::ceil<std::chrono::microseconds>(exposure).count()) / 1e6;
}

Lifespan bracket(Exposure low, std::optional<Exposure> high) {
    if (!high) return {Outcome::failed, seconds_below(low), seconds_below(low), std::nullopt};
    Lifespan life = Lifespan::between(seconds_below(low), seconds_above(std::max({*high, low, Exposure{1}})));
    life.value_s = std::round(life.value_s * 1e7) / 1e7;
    return life;
}

std::string describe(const Lifespan& life) {
    if (life.outcome == Outcome::failed_on_rise) return "broke down during the voltage rise";
    if (life.outcome == Outcome::censored) return "survived " + show_seconds(life.value_s);
    if (!life.high_s) return "broke down after at least " + show_seconds(life.low_s);
    if (life.is_exact()) return "broke down after " + show_seconds(life.value_s);
    return fmt::format("broke down between {} and {}", show_seconds(life.low_s), show_seconds(*life.high_s));
}

}  // namespace

OpenRun::OpenRun(const Bench& bench, const QueuedCampaign& campaign, const InterruptedRun& start, Instant now,
                 Journal& journal)
    : bench_{bench},
      journal_{journal},
      stress_{campaign.pending.front().stress},
      procedure_{campaign.procedure},
      specimens_{start.specimens},
      flags_{start.flags},
      state_{start.checkpoint},
      watch_{bench, stress_, ExposureClock{start, now}} {}

void OpenRun::set_live(bool live) {
    state_.live = live;
    changed_ = true;
    if (!live) return watch_.clock().close();
    // HV needs the store to keep up, so it can outlive the last durable checkpoint by no more than this.
    const auto unattended = bench_.unattended_limit();
    state_.outlives = unattended ? std::optional{live_checkpoints + bench_.store.timeout + *unattended} : std::nullopt;
}

void OpenRun::end(RunEnd reason) {
    state_.ending = reason;
    changed_ = true;
}

bool OpenRun::spend_rearm() {
    if (state_.rearms >= bench_.detection.rearm) return false;
    ++state_.rearms;
    flag(RunFlag::rearmed);
    return true;
}

void OpenRun::flag(RunFlag flag) {
    if (std::find(flags_.begin(), flags_.end(), flag) != flags_.end()) return;
    flags_.push_back(flag);
    journal_.add(RunFlagged{key(), flag});
}

void OpenRun::conclude(ChannelId channel, const Lifespan& life) {
    specimens_[channel.index()].life = life;
    changed_ = true;
    journal_.add(SpecimenEnded{key(), channel, life});
    journal_.add(LogEntry{Level::info,
                          life.outcome == Outcome::censored ? EventKind::censored : EventKind::breakdown,
                          fmt::format("Run {}, channel {} {}.", key().number, channel.number, describe(life)),
                          key(),
                          channel,
                          {},
                          life});
}

bool OpenRun::take_breakdowns(const TripDetector& trips) {
    bool any = false;
    for (ChannelId channel{1}; channel.number <= bench_.channels; ++channel.number) {
        if (!is_alive(channel) || !trips[channel].tripped) continue;
        const TripDetector::Channel& seen = trips[channel];
        conclude(channel, risen() ? bracket(watch_.clock().low(seen.healthy_at), watch_.high(seen.tripped_at))
                                  : Lifespan::on_rise());
        any = true;
    }
    if (any) watch_.disturb();
    return any;
}

Instant OpenRun::last_all_healthy(const TripDetector& trips) const {
    Instant earliest = Instant::max();
    for (ChannelId channel{1}; channel.index() < specimens_.size(); ++channel.number) {
        if (is_alive(channel))
            earliest = std::min(earliest, channel.number <= bench_.channels ? trips[channel].healthy_at : Instant{});
    }
    return earliest;
}

Exposure OpenRun::exposure(const TripDetector& trips) const {
    return watch_.clock().low(last_all_healthy(trips));
}

std::optional<RunEnd> OpenRun::stop_rule_met(const TripDetector& trips) const {
    int alive = 0;
    int failures = 0;
    for (const Specimen& specimen : specimens_) {
        alive += specimen.life ? 0 : 1;
        failures += specimen.life && specimen.life->outcome == Outcome::failed ? 1 : 0;
    }
    if (alive == 0) return RunEnd::all_failed;
    if (procedure_.stop_at_failures && failures >= *procedure_.stop_at_failures) return RunEnd::failures_reached;
    if (procedure_.max_exposure && exposure(trips) >= *procedure_.max_exposure) return RunEnd::max_exposure;
    return std::nullopt;
}

void OpenRun::checkpoint(Instant now, const TripDetector& trips) {
    const bool due = now - state_.at >= (live() ? live_checkpoints : resting_checkpoints) && journal_.keeping_up();
    if (!due && !changed_) return;
    changed_ = false;
    state_.at = now;
    if (const Exposure before = std::exchange(state_.low, exposure(trips)); state_.low > before) last_gain_ = now;
    state_.high = watch_.high(now);
    if (std::vector<double> counters = trips.counters(); !counters.empty()) state_.counters = std::move(counters);
    journal_.add(state_);
    watch_.clock().forget_before(last_all_healthy(trips));
}

void OpenRun::close(Instant now, const TripDetector& trips) {
    changed_ = true;
    checkpoint(now, trips);
    const double survived = seconds_below(std::min(state_.low, procedure_.max_exposure.value_or(state_.low)));
    for (ChannelId channel{1}; channel.index() < specimens_.size(); ++channel.number) {
        if (is_alive(channel)) conclude(channel, Lifespan::survived(survived));
    }
}

}  // namespace twistbench
