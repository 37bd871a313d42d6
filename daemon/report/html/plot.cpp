#include "daemon/report/html/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

namespace twistbench {
namespace {

// In pixels.
constexpr double top_margin = 17;
constexpr double right_margin = 12;

double left_margin(const Axis& y) {
    constexpr double padding = 6;
    constexpr double label_height = 14;

    std::size_t longest_tick = 2;
    for (const Axis::Tick& tick : y.ticks) longest_tick = std::max(longest_tick, characters_in(tick.text));

    const double for_ticks = padding + character_width * static_cast<double>(longest_tick);
    return y.label.empty() ? for_ticks : for_ticks + label_height;
}

double bottom_margin(const Axis& x) {
    constexpr double for_ticks = 18;
    constexpr double for_ticks_and_label = 31;
    return x.label.empty() ? for_ticks : for_ticks_and_label;
}

/// 0 at the low end of the axis, and 1 at its high end.
double share_of_axis(double value, Range<double> range) {
    // What lies far outside, such as a bound that does not exist, is drawn to beyond the frame and cut off there.
    constexpr double far_outside = 9;
    if (std::isnan(value)) return -far_outside;
    return std::clamp((value - range.low) / extent_of(range), -far_outside, far_outside);
}

}  // namespace

Plot::Plot(std::string title, Axis x, Axis y, Xy size)
    : title_{std::move(title)},
      x_{std::move(x)},
      y_{std::move(y)},
      size_{size},
      corner_{left_margin(y_), top_margin},
      frame_{size.x - corner_.x - right_margin, size.y - corner_.y - bottom_margin(x_)} {}

double Plot::x_pixel(double x) const {
    return frame_.x * share_of_axis(x, x_.range);
}

double Plot::y_pixel(double y) const {
    return frame_.y * (1 - share_of_axis(y, y_.range));
}

Xy Plot::pixel(Xy point) const {
    return {x_pixel(point.x), y_pixel(point.y)};
}

std::string Plot::coordinates(const std::vector<Xy>& points) const {
    std::string text;
    for (const Xy point : points) text += fmt::format("{:.1f},{:.1f} ", x_pixel(point.x), y_pixel(point.y));
    return text;
}

void Plot::line(const std::vector<Xy>& points, MarkStyle style) {
    marks_ += fmt::format(R"(<polyline class="{}" points="{}"/>)", classes_of(style, series_), coordinates(points));
}

void Plot::band(std::vector<Xy> low, const std::vector<Xy>& high) {
    // The outline goes out along one line and back along the other.
    low.insert(low.end(), high.rbegin(), high.rend());
    marks_ +=
        fmt::format(R"(<polygon class="{}" points="{}"/>)", classes_of(MarkStyle::band, series_), coordinates(low));
}

void Plot::dots(const std::vector<Xy>& points, MarkStyle style) {
    std::vector<CountedXy> singles;
    singles.reserve(points.size());
    for (const Xy point : points) singles.push_back({.at = point});
    counted_dots(singles, style);
}

void Plot::counted_dots(const std::vector<CountedXy>& points, MarkStyle style, double enlarged) {
    constexpr std::size_t most_large_dots = 60;
    constexpr double largest_radius = 8;
    const double radius_of_one = enlarged * (points.size() > most_large_dots ? 1.5 : 2.3);

    marks_ += fmt::format("<g class=\"{}\">", classes_of(style, series_));
    for (const auto& [at, count] : points) {
        // Its area grows with the count.
        const double radius = std::min(radius_of_one * std::sqrt(count), largest_radius);
        marks_ += svg_dot(pixel(at), radius, shape_);
    }
    marks_ += "</g>";
}

void Plot::box(Xy bottom_left, Xy top_right, FillColor fill) {
    // Boxes that only touched would show hairlines between them.
    constexpr double overlap = 0.6;

    const double left = x_pixel(bottom_left.x);
    const double top = y_pixel(top_right.y);
    const double width = x_pixel(top_right.x) - left + overlap;
    const double height = y_pixel(bottom_left.y) - top + overlap;
    marks_ += fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)", left, top, width,
                          height, fill.css);
}

void Plot::cross(Xy baseline) {
    marks_ += svg_text(pixel(baseline), "✚", TextAnchor::middle, R"(class="halo")");
}

void Plot::horizontal_guide(double y) {
    line({{x_.range.low, y}, {x_.range.high, y}}, MarkStyle::guide);
}

void Plot::vertical_guide(double x) {
    line({{x, y_.range.low}, {x, y_.range.high}}, MarkStyle::guide);
}

void Plot::diagonal_guide() {
    const auto [low, high] = x_.range;
    line({{low, low}, {high, high}}, MarkStyle::guide);
}

std::string Plot::captions() const {
    const double center = corner_.x + frame_.x / 2;
    const Xy title_at{center, 11};
    const Xy x_label_at{center, size_.y - 4};
    // In the coordinates of the rotated text.
    const Xy y_label_at{-corner_.y - frame_.y / 2, 10};

    std::string markup = svg_title(title_at, shortened(title_, static_cast<std::size_t>(size_.x / character_width)));
    markup += svg_text(x_label_at, x_.label);
    markup += svg_text(y_label_at, y_.label, TextAnchor::middle, "transform=\"rotate(-90)\"");
    return markup;
}

std::string Plot::x_tick_labels() const {
    const double baseline = corner_.y + frame_.y + 12;
    std::string markup;
    double taken_up_to = -100;
    for (const Axis::Tick& tick : x_.ticks) {
        const double center = x_pixel(tick.at);
        const double half_width = character_width / 2 * static_cast<double>(characters_in(tick.text)) + 1;

        // An axis that is not linear crowds its labels at one end.
        if (center - half_width < taken_up_to) continue;

        taken_up_to = center + half_width;
        markup += svg_text({corner_.x + center, baseline}, tick.text);
    }
    return markup;
}

std::string Plot::y_tick_labels() const {
    const double right_edge = corner_.x - 4;
    std::string markup;
    for (const Axis::Tick& tick : y_.ticks) {
        const double baseline = corner_.y + y_pixel(tick.at) + 3;
        markup += svg_text({right_edge, baseline}, tick.text, TextAnchor::end);
    }
    return markup;
}

std::string Plot::grid_path() const {
    std::string path;
    for (const Axis::Tick& tick : x_.ticks) path += fmt::format("M{:.1f} 0V{:.1f}", x_pixel(tick.at), frame_.y);
    for (const Axis::Tick& tick : y_.ticks) path += fmt::format("M0 {:.1f}H{:.1f}", y_pixel(tick.at), frame_.x);
    return path;
}

/// An SVG of their own cuts the marks off at the frame.
std::string Plot::framed_marks() const {
    const std::string size = fmt::format(R"(width="{:.1f}" height="{}")", frame_.x, frame_.y);
    std::string markup = fmt::format(R"(<svg x="{:.1f}" y="{}" {}>)", corner_.x, corner_.y, size);
    markup += fmt::format(R"(<path class="grid" d="{}"/>)", grid_path());
    markup += marks_;
    markup += fmt::format(R"(<rect class="frame" {}/>)", size);
    return markup + "</svg>";
}

std::string Plot::svg(const std::vector<KeyEntry>& key) const {
    const DrawnKey below = draw_key(key, size_);
    return svg_element(below.size, title_,
                       captions() + x_tick_labels() + y_tick_labels() + framed_marks() + below.markup);
}

}  // namespace twistbench
