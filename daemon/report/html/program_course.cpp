#include "daemon/report/html/program_course.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <optional>

#include "model/math/summary.hpp"

namespace twistbench {
namespace {

using StretchSpans = std::vector<std::optional<Range<double>>>;

/// The first and the last level hold beyond the ends.
double level_on_course(const Course& course, double x) {
    const auto next = std::ranges::upper_bound(course, x, {}, &Xy::x);
    if (next == course.begin()) return next->y;
    const Xy last = *std::prev(next);
    if (next == course.end()) return last.y;
    return std::lerp(last.y, next->y, (x - last.x) / (next->x - last.x));
}

/// The spans stand at x = 0, `width`, 2 · `width` and so on.
Envelope envelope_of_spans(const StretchSpans& spans, double width) {
    Envelope envelope;
    for (std::size_t i = 0; i < spans.size(); ++i) {
        if (!spans[i]) continue;
        const double x = width * static_cast<double>(i);
        envelope.low.push_back({x, spans[i]->low});
        envelope.high.push_back({x, spans[i]->high});
    }
    return envelope;
}

std::size_t nearest_stretch(double x, double width) {
    return static_cast<std::size_t>(std::lround(std::max(x, 0.0) / width));
}

}  // namespace

Course programmed_course(const Program& program, Factor factor, double end_s) {
    Course course;
    double start_s = 0;
    for (const Segment& segment : program.segments_until(end_s)) {
        course.push_back({start_s, segment.from[factor].value()});
        start_s += segment.seconds;
        course.push_back({start_s, segment.to[factor].value()});
    }
    return course;
}

Course applied_course(const StressHistory& history, Factor factor) {
    Course course;
    for (const AppliedPoint& point : history.applied) {
        if (const auto level = point.levels[factor]) course.push_back({point.exposure_s, *level});
    }
    return course;
}

double level_in_history(const StressHistory& history, Factor factor, double exposure_s) {
    const auto next = std::ranges::upper_bound(history.applied, exposure_s, {}, &AppliedPoint::exposure_s);
    const bool ends_here = !history.applied.empty() && history.applied.back().exposure_s == exposure_s;
    if (ends_here) return history.applied.back().levels[factor].value();
    if (next == history.applied.end()) return history.program.levels_at(exposure_s)[factor].value();
    if (next == history.applied.begin()) return next->levels[factor].value();

    const AppliedPoint& last = *std::prev(next);
    const Segment line{.from = last.levels, .to = next->levels, .seconds = next->exposure_s - last.exposure_s};
    return line.levels_at(exposure_s - last.exposure_s)[factor].value();
}

Course thinned(const Course& course) {
    constexpr std::size_t stretches = 250;
    constexpr std::size_t kept_of_each = 4;
    if (course.size() <= kept_of_each * stretches) return course;

    Course kept;
    auto first = course.begin();
    for (std::size_t stretch = 1; stretch <= stretches; ++stretch) {
        const double end_x = course.back().x * static_cast<double>(stretch) / stretches;
        const auto end = stretch == stretches ? course.end() : std::ranges::upper_bound(course, end_x, {}, &Xy::x);
        if (end <= first) continue;

        const auto [lowest, highest] = std::ranges::minmax_element(first, end, {}, &Xy::y);
        kept.insert(kept.end(), {*first, *std::min(lowest, highest), *std::max(lowest, highest), *std::prev(end)});
        first = end;
    }
    return kept;
}

Envelope envelope_over_time(const Course& course, std::size_t stretches) {
    if (course.empty() || course.back().x <= 0) return {};
    const double width = course.back().x / static_cast<double>(stretches);

    StretchSpans spans(stretches + 1);
    for (const Xy point : course) widen(spans[std::min(nearest_stretch(point.x, width), stretches)], point.y);
    return envelope_of_spans(spans, width);
}

Envelope envelope_over_cycle(const Course& course, double period_s) {
    constexpr std::size_t phases = 200;
    if (course.empty()) return {};
    const double width = period_s / phases;

    // Of a great many cycles, an even selection shows the same.
    constexpr double most_cycles = 2000;
    const double stride_s = period_s * std::ceil(std::max(course.back().x / period_s / most_cycles, 1.0));

    StretchSpans spans(phases + 1);
    for (int round = 0; round * stride_s < course.back().x; ++round) {
        for (std::size_t phase = 0; phase <= phases; ++phase) {
            const double x = round * stride_s + width * static_cast<double>(phase);
            if (x <= course.back().x) widen(spans[phase], level_on_course(course, x));
        }
    }
    return envelope_of_spans(spans, width);
}

}  // namespace twistbench
