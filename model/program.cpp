#include "model/program.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {

Condition Segment::levels_at(double elapsed_s) const {
    if (elapsed_s <= 0 || is_hold()) return from;
    if (elapsed_s >= seconds) return to;

    Condition levels = from;
    for (const Factor factor : from.factors()) {
        if (const auto start = from[factor]) levels.set(factor, *start + rate_of(factor) * elapsed_s);
    }
    return levels;
}

double Segment::rate_of(Factor factor) const {
    const auto start = from[factor];
    const auto end = to[factor];
    if (!start || !end || seconds <= 0) return 0;
    return (*end - *start) / seconds;
}

Spans Program::spans() const {
    Spans all;
    for (const Segment& segment : segments) {
        widen(all, segment.from);
        widen(all, segment.to);
    }
    return all;
}

Factors Program::moved() const {
    Factors factors;
    for (const auto& [factor, span] : spans()) {
        if (span.low != span.high) factors.push_back(factor);
    }
    return factors;
}

Condition Program::held() const {
    Condition levels = segments.front().from;
    for (const Factor factor : moved()) levels.erase(factor);
    return levels;
}

double Program::period_s() const {
    double total_s = 0;
    for (const Segment& segment : segments) total_s += segment.seconds;
    return total_s;
}

std::optional<double> Program::end_s() const {
    if (type == ProgramType::ramp) return period_s();
    if (type == ProgramType::cycle && cycles) return *cycles * period_s();
    return std::nullopt;
}

ProgramPlace Program::place_at(double exposure_s) const {
    ProgramPlace place;
    if (type == ProgramType::cycle) {
        constexpr double most_rounds = 1e9;
        const double last_round = cycles ? *cycles - 1 : most_rounds;
        place.round = static_cast<int>(std::clamp(std::floor(exposure_s / period_s()), 0.0, last_round));
        place.start_s = place.round * period_s();
    }
    while (place.segment + 1 < segments.size() && exposure_s >= place.start_s + segments[place.segment].seconds) {
        place.start_s += segments[place.segment].seconds;
        ++place.segment;
    }
    return place;
}

Condition Program::levels_at(double exposure_s) const {
    const ProgramPlace place = place_at(exposure_s);
    return segments[place.segment].levels_at(exposure_s - place.start_s);
}

std::vector<Segment> Program::segments_until(double exposure_s) const {
    const double stop_s = std::min(exposure_s, end_s().value_or(exposure_s));
    const bool repeats = type == ProgramType::cycle;
    std::vector<Segment> passed;
    double start_s = 0;
    for (std::size_t next = 0; start_s < stop_s && (repeats || next < segments.size()); ++next) {
        const Segment& segment = segments[next % segments.size()];
        const double length_s = std::min(segment.seconds, stop_s - start_s);
        passed.push_back({.from = segment.from, .to = segment.levels_at(length_s), .seconds = length_s});
        start_s += segment.seconds;
    }

    const double reached_s = std::min(start_s, stop_s);
    if (reached_s < exposure_s) {
        passed.push_back({.from = segments.back().to, .to = segments.back().to, .seconds = exposure_s - reached_s});
    }
    return passed;
}

}  // namespace twistbench
