#pragma once

#include "daemon/report/html/axes.hpp"

namespace twistbench {

struct Xy {
    double x = 0, y = 0;
};

/// A chart as inline SVG, which prints sharply and needs no script. `style` names a class of the report's style sheet.
class Plot {
public:
    Plot(std::string title, Axis x, Axis y, Xy size);

    void line(const std::vector<Xy>& points, std::string_view style = "line");
    /// Between two lines over the same x.
    void band(std::vector<Xy> low, const std::vector<Xy>& high);
    void dots(const std::vector<Xy>& points, std::string_view style = "dot");
    void box(Xy from, Xy to, std::string_view fill);
    void label(Xy at, std::string_view text);
    /// Across the whole plot.
    void level(double y) { line({{x_.range.low, y}, {x_.range.high, y}}, "guide"); }
    [[nodiscard]] const Axis& x() const { return x_; }

    [[nodiscard]] std::string svg() const;

private:
    /// Within the frame.
    [[nodiscard]] Xy place(Xy point) const;
    [[nodiscard]] std::string coordinates(const std::vector<Xy>& points) const;

    std::string title_;
    Axis x_, y_;
    Xy size_, corner_, frame_;
    std::string marks_;
};

/// The frame of any drawing.
std::string svg_element(Xy size, std::string_view title, const std::string& markup);
std::string svg_text(Xy at, std::string_view text, std::string_view anchor = "middle",
                     std::string_view more_markup = "");
/// Swatches in a row, each a style and what it stands for.
std::string legend(const std::vector<std::pair<std::string, std::string>>& entries);

}  // namespace twistbench
