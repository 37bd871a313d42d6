#include "daemon/report/html/svg.hpp"

#include <fmt/format.h>

#include "daemon/report/html/markup.hpp"

namespace twistbench {
namespace {

std::string swatch_markup(FillColor color) {
    return fmt::format(R"(<rect width="24" height="12" fill="{}"/>)", color.css);
}

std::string swatch_markup(MarkStyle style) {
    switch (style) {
        case MarkStyle::band: return fmt::format(R"(<rect width="24" height="12" class="{}"/>)", name_of(style));
        case MarkStyle::dot:
        case MarkStyle::hollow: return fmt::format(R"(<circle cx="16" cy="6" r="2.5" class="{}"/>)", name_of(style));
        case MarkStyle::line:
        case MarkStyle::thick:
        case MarkStyle::dashed:
        case MarkStyle::guide: return fmt::format(R"(<path d="M0 6H24" class="{}"/>)", name_of(style));
    }
    return {};
}

}  // namespace

std::string svg_element(Xy size, std::string_view title, const std::string& markup) {
    return fmt::format(
        "<svg width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" role=\"img\" aria-label=\"{2}\">{3}</svg>\n", size.x,
        size.y, escaped(title), markup);
}

std::string svg_text(Xy at, std::string_view text, TextAnchor anchor, std::string_view attribute_markup) {
    return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}" {}>{}</text>)", at.x, at.y, name_of(anchor),
                       attribute_markup, escaped(text));
}

std::string svg_title(Xy at, std::string_view text) {
    return svg_text(at, text, TextAnchor::middle, R"(class="title")");
}

std::string legend(const std::vector<LegendEntry>& entries) {
    std::string markup = "<p class=\"legend\">";
    for (const LegendEntry& entry : entries) {
        const std::string swatch = std::visit([](auto kind) { return swatch_markup(kind); }, entry.swatch);
        markup +=
            fmt::format(R"(<span><svg width="24" height="12">{}</svg> {}</span> )", swatch, escaped(entry.meaning));
    }
    return markup + "</p>\n";
}

}  // namespace twistbench
