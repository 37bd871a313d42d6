#include "model/plan/program_clock.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <utility>

namespace twistbench {
namespace {

constexpr int pieces_of_ramp = 512;
constexpr int pieces_of_transition = 16;
/// In ln. It keeps each piece's damage above zero, so that the clock can be read backwards.
constexpr double widest_log_rate = 60;

struct CodedStretch {
    double start_s = 0;
    double seconds = 0;
    /// Empty where a scale cannot take the level, as below a threshold. No damage is done there.
    PerFactor<double> codes;
};

PerFactor<double> codes_with_slope(const Condition& levels, const Coding& coding, const PerFactor<double>& slopes) {
    PerFactor<double> codes;
    for (const Factor factor : slopes.factors()) {
        const double code = coding.at(factor).code(levels[factor].value());
        if (!std::isfinite(code)) return {};
        codes.set(factor, code);
    }
    return codes;
}

/// Once through the program, with each stretch at the levels of its middle.
std::vector<CodedStretch> coded_stretches(const Program& program, const Coding& coding,
                                          const PerFactor<double>& slopes) {
    const int moving_count = program.type == ProgramType::ramp ? pieces_of_ramp : pieces_of_transition;
    std::vector<CodedStretch> stretches;
    double start_s = 0;
    for (const Segment& segment : program.segments) {
        const int count = segment.is_hold() ? 1 : moving_count;
        const double seconds = segment.seconds / count;
        for (int piece = 0; piece < count; ++piece) {
            const Condition levels = segment.levels_at((piece + 0.5) * seconds);
            stretches.push_back(
                {.start_s = start_s, .seconds = seconds, .codes = codes_with_slope(levels, coding, slopes)});
            start_s += seconds;
        }
    }
    return stretches;
}

/// How much faster a specimen ages in this stretch than at `reference`, where a factor that has no code is at 0.
double damage_rate(const CodedStretch& stretch, const PerFactor<double>& reference, const PerFactor<double>& slopes) {
    if (stretch.codes.size() < slopes.size()) return std::exp(-widest_log_rate);
    double log_rate = 0;
    for (const auto& [factor, code] : stretch.codes) {
        log_rate -= slopes.at(factor) * (code - reference.value_or(factor, 0));
    }
    return std::exp(std::clamp(log_rate, -widest_log_rate, widest_log_rate));
}

PerFactor<double> mean_codes_by_damage(const std::vector<CodedStretch>& stretches, const PerFactor<double>& slopes,
                                       double until_s) {
    PerFactor<double> sums;
    for (const Factor factor : slopes.factors()) sums.set(factor, 0);

    double damage = 0;
    for (const CodedStretch& stretch : stretches) {
        if (stretch.start_s >= until_s) break;
        const double own = damage_rate(stretch, {}, slopes) * std::min(stretch.seconds, until_s - stretch.start_s);
        damage += own;
        for (const auto& [factor, code] : stretch.codes) sums.at(factor) += own * code;
    }
    for (const Factor factor : slopes.factors()) sums.at(factor) /= damage;
    return sums;
}

}  // namespace

ProgramClock::ProgramClock(Program program, const Coding& coding, const PerFactor<double>& slopes, double typical_s)
    : program_{std::move(program)}, typical_s_{typical_s} {
    const std::vector<CodedStretch> stretches = coded_stretches(program_, coding, slopes);
    reference_ = mean_codes_by_damage(stretches, slopes, typical_s);

    pieces_.reserve(stretches.size());
    for (const CodedStretch& stretch : stretches) {
        const double rate = damage_rate(stretch, reference_, slopes);
        pieces_.push_back({.start_s = stretch.start_s, .start_equivalent_s = period_equivalent_s_, .rate = rate});
        period_equivalent_s_ += rate * stretch.seconds;
    }
}

double ProgramClock::equivalent_s(double exposure_s) const {
    if (exposure_s <= 0 || std::isinf(exposure_s)) return exposure_s;

    double earlier_s = 0;
    if (program_.type == ProgramType::cycle) {
        earlier_s = std::floor(exposure_s / program_.period_s()) * period_equivalent_s_;
        exposure_s = std::fmod(exposure_s, program_.period_s());
    }
    const Piece& piece = *std::prev(std::ranges::upper_bound(pieces_, exposure_s, {}, &Piece::start_s));
    return earlier_s + piece.start_equivalent_s + piece.rate * (exposure_s - piece.start_s);
}

double ProgramClock::exposure_s(double equivalent_s) const {
    const double end_s = program_.end_s().value_or(HUGE_VAL);
    if (equivalent_s <= 0) return 0;
    if (!std::isfinite(equivalent_s)) return end_s;

    double earlier_s = 0;
    if (program_.type == ProgramType::cycle) {
        earlier_s = std::floor(equivalent_s / period_equivalent_s_) * program_.period_s();
        equivalent_s = std::fmod(equivalent_s, period_equivalent_s_);
    }
    const Piece& piece = *std::prev(std::ranges::upper_bound(pieces_, equivalent_s, {}, &Piece::start_equivalent_s));
    return std::min(end_s, earlier_s + piece.start_s + (equivalent_s - piece.start_equivalent_s) / piece.rate);
}

double ProgramClock::pauses_s(double exposure_s, const BenchTimes& times) const {
    const auto is_slow = [](Factor factor) { return factor.is_slow(); };
    const Factors named = program_.segments.front().from.factors();
    if (program_.type != ProgramType::steps || std::ranges::none_of(named, is_slow)) return 0;

    double total_s = 0;
    const std::size_t reached = program_.place_at(exposure_s).segment;
    for (std::size_t step = 1; step <= reached; ++step) {
        const double travel_s = times.travel(program_.segments[step - 1].to, program_.segments[step].from);
        if (travel_s > 0) total_s += travel_s + times.soak_s;
    }
    return total_s;
}

}  // namespace twistbench
