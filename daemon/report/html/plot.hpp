#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/report/html/axes.hpp"
#include "daemon/report/html/svg.hpp"

namespace twistbench {

/// In pixels: three such plots fill a row of the page.
inline constexpr double third_of_page = 228;
inline constexpr double half_of_page = 345;

/// A dot that stands for so many specimens.
struct CountedXy {
    Xy at;
    int count = 1;
};

/// A chart with two axes. Its size is in pixels, and its marks are in the numbers of the axes.
class Plot {
public:
    Plot(std::string title, Axis x, Axis y, Xy size);

    /// The marks that follow have this series' color and shape.
    void use_series(std::optional<std::size_t> series) {
        series_ = series;
        shape_ = series;
    }
    void use_series(Series series) {
        series_ = series.color;
        shape_ = series.shape;
    }

    void line(const std::vector<Xy>& points, MarkStyle style = MarkStyle::line);
    /// Between two lines over the same x.
    void band(std::vector<Xy> low, const std::vector<Xy>& high);
    void dots(const std::vector<Xy>& points, MarkStyle style = MarkStyle::dot);
    /// Dots that stand on a line need to be enlarged to be seen.
    void counted_dots(const std::vector<CountedXy>& points, MarkStyle style = MarkStyle::dot, double enlarged = 1);
    void box(Xy bottom_left, Xy top_right, FillColor fill);
    /// It is a character, so `baseline` must lie a little below the point that it marks.
    void cross(Xy baseline);

    /// Guides across the whole plot. The diagonal is y = x.
    void horizontal_guide(double y);
    void vertical_guide(double x);
    void diagonal_guide();

    [[nodiscard]] Range<double> y_range() const { return y_.range; }
    /// With the key, if there is one, below the chart.
    [[nodiscard]] std::string svg(const std::vector<KeyEntry>& key = {}) const;

private:
    /// From the frame's top left corner.
    [[nodiscard]] double x_pixel(double x) const;
    [[nodiscard]] double y_pixel(double y) const;
    [[nodiscard]] Xy pixel(Xy point) const;
    [[nodiscard]] std::string coordinates(const std::vector<Xy>& points) const;

    [[nodiscard]] std::string captions() const;
    [[nodiscard]] std::string x_tick_labels() const;
    [[nodiscard]] std::string y_tick_labels() const;
    [[nodiscard]] std::string grid_path() const;
    [[nodiscard]] std::string framed_marks() const;

    std::string title_;
    Axis x_;
    Axis y_;
    Xy size_;
    /// The top left corner of the frame around the marks, and its size.
    Xy corner_;
    Xy frame_;
    std::optional<std::size_t> series_;
    std::optional<std::size_t> shape_;
    std::string marks_;
};

}  // namespace twistbench
