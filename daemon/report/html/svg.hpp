#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "model/names.hpp"

/// What every drawing is made of. Inline SVG prints sharply and needs no script.
namespace twistbench {

struct Xy {
    double x = 0;
    double y = 0;
};

/// The names are classes of the report's style sheet.
enum class MarkStyle { line, thick, dashed, guide, band, dot, hollow };
template <>
inline constexpr auto names_of<MarkStyle> = spelled("line", "thick", "dashed", "guide", "band", "dot", "hollow");

enum class TextAnchor { start, middle, end };
template <>
inline constexpr auto names_of<TextAnchor> = spelled("start", "middle", "end");

/// The frame of any drawing.
std::string svg_element(Xy size, std::string_view title, const std::string& markup);
std::string svg_text(Xy at, std::string_view text, TextAnchor anchor = TextAnchor::middle,
                     std::string_view attribute_markup = "");
/// Centered, in the style of a heading.
std::string svg_title(Xy at, std::string_view text);

struct FillColor {
    std::string_view css;
};

struct LegendEntry {
    std::variant<MarkStyle, FillColor> swatch;
    std::string meaning;
};

/// Swatches in a row.
std::string legend(const std::vector<LegendEntry>& entries);

}  // namespace twistbench
