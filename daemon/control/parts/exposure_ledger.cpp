#include "daemon/control/parts/exposure_ledger.hpp"

#include <algorithm>

namespace twistbench {

Exposure ExposureLedger::Total::until(Instant time) const {
    Exposure sum = earlier;
    for (const Range<Instant>& span : spans) sum += std::clamp(time, span.low, span.high) - span.low;
    return sum;
}

void ExposureLedger::Total::forget_before(Instant time) {
    // The last span stays, as it may still grow.
    while (spans.size() > 1 && spans.front().high <= time) {
        earlier += spans.front().high - spans.front().low;
        forgotten_until = spans.front().high;
        spans.erase(spans.begin());
    }
}

ExposureLedger::ExposureLedger(const InterruptedRun& run, Instant now)
    : certain_{.earlier = run.checkpoint.low},
      possible_{.earlier = run.checkpoint.high.value_or(Exposure{})},
      unbounded_{!run.checkpoint.high} {
    const Checkpoint& last = run.checkpoint;
    if (!last.live) return;

    const bool same_clock = run.same_boot && last.at <= now;
    if (same_clock) {
        possible_since_ = last.at;
        if (last.outlives) watchdog_deadline_ = last.at + *last.outlives;
    } else if (last.outlives) {
        // After a reboot, the watchdog has had all its time.
        possible_since_ = now - *last.outlives;
        watchdog_deadline_ = now;
    } else {
        // Only the wall clock spans a reboot, and that may have been set to anything.
        unbounded_ = true;
    }
}

void ExposureLedger::count_certain(Range<Instant> span) {
    if (span.high <= span.low) return;
    std::vector<Range<Instant>>& spans = certain_.spans;
    if (!spans.empty() && span.low <= spans.back().high) {
        spans.back().high = std::max(spans.back().high, span.high);
    } else {
        spans.push_back(span);
    }
}

void ExposureLedger::retract_certain_since(Instant time) {
    std::vector<Range<Instant>>& spans = certain_.spans;
    if (spans.empty()) return;

    // Of the spans that have been forgotten, any may have lain after that moment.
    const Duration forgotten = std::max(Duration{}, certain_.forgotten_until - time);
    certain_.earlier -= std::min(certain_.earlier, forgotten);
    for (Range<Instant>& span : spans) span.high = std::clamp(time, span.low, span.high);
}

void ExposureLedger::begin_possible(Instant now) {
    if (!possible_since_) possible_since_ = now;
    watchdog_deadline_.reset();
}

void ExposureLedger::count_possible_until(Window read) {
    if (!possible_since_) return;
    const Instant end = capped_by_watchdog(read.arrived);
    if (end > *possible_since_) possible_.spans.push_back({*possible_since_, end});
    possible_since_ = std::max(*possible_since_, read.arrived);
}

Duration ExposureLedger::skip_possible_until(Window read) {
    if (!possible_since_) return {};
    const Duration skipped = std::max(Duration{}, read.sent - *possible_since_);
    *possible_since_ += skipped;
    return skipped;
}

void ExposureLedger::expire_at(Instant deadline) {
    watchdog_deadline_ = std::max(deadline, watchdog_deadline_.value_or(deadline));
}

void ExposureLedger::forget_before(Instant time) {
    certain_.forget_before(time);
    possible_.forget_before(time);
}

Instant ExposureLedger::capped_by_watchdog(Instant time) const {
    return std::min(time, watchdog_deadline_.value_or(time));
}

std::optional<Exposure> ExposureLedger::high(Instant time) const {
    if (unbounded_) return std::nullopt;
    const Exposure counted = possible_.until(time);
    if (!possible_since_) return counted;
    return counted + std::max(Exposure{}, capped_by_watchdog(time) - *possible_since_);
}

}  // namespace twistbench
