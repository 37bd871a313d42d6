#include "config/bench.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

namespace twistbench {
namespace {

void warn_of_missing_protections(const Bench& bench, std::vector<std::string>& warnings) {
    if (!bench.unattended_limit()) {
        warnings.emplace_back(
            "This bench has no hardware watchdog: if the PC or a cable fails, HV stays on, and after a power cut the "
            "exposure has no upper bound. Add a heartbeat signal, or use a supply with a watchdog.");
    }
    if (!bench.verifies_wave()) {
        warnings.emplace_back(
            "Nothing shows that the wave reaches the specimens: an open clip or a dead generator would pass as a long "
            "life. Add a current signal with min_current, or a wave_ok or frequency signal.");
    }
    if (bench.resume.allows(Standstill::restart) && !bench.has_door_latch()) {
        warnings.emplace_back(
            "With no door latch, no run resumes by itself after a restart, or after the interlock has gone unread. Add "
            "the door_latch signals, or leave \"restart\" out of after under [resume].");
    }
    if (bench.detection.trip == TripKind::latch && !bench.offers(Signal::trip_reset)) {
        warnings.emplace_back(
            "The trips latch, and no trip_reset signal clears them. Clear them by hand before each load, or add that "
            "signal.");
    }
}

void warn_of_unread_factors(const Bench& bench, std::vector<std::string>& warnings) {
    for (const auto& [factor, own] : bench.factors) {
        if (own.control != Control::manual || bench.reads(factor)) continue;
        warnings.push_back(fmt::format(
            "The {0} is set by hand and nothing reads it, so each run is flagged unverified-level. Add a {0} signal.",
            factor.name()));
    }

    const auto is_never_known_safe = [&](Factor factor) {
        if (!bench.keeps_door_shut(factor) || bench.reads(factor)) return false;
        const std::optional<double> fixed = bench.factors.at(factor).value;
        return !fixed || !bench.door_range(factor).contains(*fixed);
    };
    if (is_never_known_safe(Factor::pressure)) {
        warnings.emplace_back(
            "Nothing shows whether the chamber is at ambient pressure, so the bench is never safe to open. Add a "
            "pressure signal.");
    }
    if (is_never_known_safe(Factor::temperature)) {
        warnings.emplace_back(
            "Nothing shows whether the oven is hot, so the bench is never safe to open. Add a temperature signal, or "
            "set loads_hot = true under [chamber] if this lab loads with gloves.");
    }
}

void warn_of_long_timeouts(const Bench& bench, std::vector<std::string>& warnings) {
    for (const InstrumentConfig& instrument : bench.instruments) {
        if (instrument.timeout <= instrument.stale_after) continue;
        warnings.push_back("The timeout of " + instrument.name +
                           " is longer than its stale_after, so a reply that is slow but in time is a fault. Shorten "
                           "the one, or lengthen the other.");
    }
}

void warn_of_lines_shared_with_chambers(const Bench& bench, std::vector<std::string>& warnings) {
    for (const InstrumentConfig& chamber : bench.instruments) {
        if (!chamber.is_chamber()) continue;
        for (const InstrumentConfig& other : bench.instruments) {
            if (other.is_chamber()) continue;
            if (other.link.endpoint() != chamber.link.endpoint()) continue;
            warnings.push_back(
                other.name + " shares its line with " + chamber.name +
                ", so a slow reply from that delays HV-off and the trip inputs. Give it a line of its own.");
        }
    }
}

}  // namespace

const LowPressureLimit* Limits::lowered_at(double pressure) const {
    const LowPressureLimit* lowest = nullptr;
    for (const LowPressureLimit& limit : low_pressure) {
        if (pressure >= limit.below || limit.voltage >= voltage) continue;
        if (lowest == nullptr || limit.voltage < lowest->voltage) lowest = &limit;
    }
    return lowest;
}

std::optional<Range<double>> ChamberRules::humidity_range_at(Temperature temperature) const {
    const auto above = std::find_if(humidity_range.begin(), humidity_range.end(),
                                    [&](const HumidityRange& point) { return point.at >= temperature; });
    if (above == humidity_range.end()) return std::nullopt;
    if (above->at == temperature) return above->humidity;
    if (above == humidity_range.begin()) return std::nullopt;

    const HumidityRange& below = *std::prev(above);
    const double share = (temperature.value - below.at.value) / (above->at.value - below.at.value);
    return Range<double>{.low = std::lerp(below.humidity.low, above->humidity.low, share),
                         .high = std::lerp(below.humidity.high, above->humidity.high, share)};
}

std::optional<Control> Bench::control_of(Factor factor) const {
    const BenchFactor* own = factors.find(factor);
    if (own == nullptr) return std::nullopt;
    return own->control;
}

Range<double> Bench::limits_of(Factor factor) const {
    const BenchFactor* own = factors.find(factor);
    if (own == nullptr) return any_level;
    if (own->value) return {.low = *own->value, .high = *own->value};
    if (factor == Factor::voltage) return {.low = 0, .high = limits.voltage.value};
    return own->limits.value_or(any_level);
}

Range<double> Bench::door_range(Factor factor) const {
    if (factor == Factor::temperature) return {.low = limits.touch.low.value, .high = limits.touch.high.value};
    if (factor == Factor::pressure) return limits.door_pressure;
    return any_level;
}

bool Bench::keeps_door_shut(Factor factor) const {
    if (!factors.has(factor)) return false;
    if (factor != Factor::temperature) return factor == Factor::pressure;

    // A thermometer can prove the bench file wrong about its heating.
    return !chamber.loads_hot && (chamber.heating || reads(factor));
}

double Bench::tolerance_of(Factor factor, double level) const {
    const BenchFactor& own = factors.at(factor);
    const double share = own.tolerance.value_or(supply.tolerance);
    if (level == 0 && own.limits) return share * (own.limits->high - own.limits->low);
    return share * std::abs(level);
}

SlowRules Bench::slow_rules(Factor factor) const {
    const BenchFactor* own = factors.find(factor);
    return own != nullptr ? own->slow : BenchFactor::usual(factor).slow;
}

Condition Bench::completed(const Condition& stress) const {
    Condition levels = stress;
    for (const auto& [factor, own] : factors) {
        if (own.value && !levels.has(factor)) levels.set(factor, *own.value);
    }
    return levels;
}

bool Bench::offers(Signal signal) const {
    return std::any_of(instruments.begin(), instruments.end(),
                       [&](const InstrumentConfig& instrument) { return instrument.offers(signal); });
}

std::optional<Duration> Bench::unattended_limit() const {
    std::optional<Duration> shortest;
    for (const InstrumentConfig& instrument : instruments) {
        if (!instrument.guards_hv()) continue;
        // The lease runs out, a last exchange may still feed the watchdog, and then that runs out.
        Duration limit = supply.lease + instrument.timeout + *instrument.watchdog;
        // So does the end of the pulse that switches HV off.
        if (const SignalConfig* hv = instrument.find(Signal::hv_on)) limit += hv->pulse;
        if (!shortest || limit < *shortest) shortest = limit;
    }
    return shortest;
}

bool Bench::verifies_wave() const {
    if (detection.min_current) return true;
    return offers(Signal::wave_ok) || offers(Signal::frequency);
}

std::vector<std::string> Bench::warnings() const {
    std::vector<std::string> found;
    warn_of_missing_protections(*this, found);
    warn_of_unread_factors(*this, found);
    warn_of_long_timeouts(*this, found);
    warn_of_lines_shared_with_chambers(*this, found);
    return found;
}

}  // namespace twistbench
