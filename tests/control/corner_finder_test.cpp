#include "daemon/control/parts/corner_finder.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "model/random.hpp"

using namespace twistbench;

namespace {

std::vector<AppliedPoint> corners_of(const std::vector<AppliedPoint>& points, double slack) {
    CornerFinder finder{std::nullopt};
    std::vector<AppliedPoint> corners;
    for (const AppliedPoint& point : points) {
        if (const auto corner = finder.take(point, {{Factor::temperature, slack}})) corners.push_back(*corner);
    }
    if (const auto corner = finder.cut()) corners.push_back(*corner);
    return corners;
}

AppliedPoint heat_at(double seconds, double celsius) {
    return {.exposure_s = seconds, .levels = {{Factor::temperature, celsius}}};
}

}  // namespace

TEST_CASE("lines between the corners pass within the slack of every point") {
    Random random{5};
    std::vector<AppliedPoint> points;
    points.reserve(2000);
    for (int second = 0; second < 2000; ++second) {
        points.push_back(heat_at(second, 80 + 40 * std::sin(second / 200.0) + 0.05 * random.normal()));
    }
    const std::vector<AppliedPoint> corners = corners_of(points, 0.5);
    CHECK(corners.size() < 40);

    double worst = 0;
    std::size_t next = 1;
    for (const AppliedPoint& point : points) {
        while (corners.at(next).exposure_s < point.exposure_s) ++next;
        const AppliedPoint& from = corners[next - 1];
        const Segment line{from.levels, corners[next].levels, corners[next].exposure_s - from.exposure_s};
        const double on_line = *line.levels_at(point.exposure_s - from.exposure_s)[Factor::temperature];
        worst = std::max(worst, std::abs(on_line - *point.levels[Factor::temperature]));
    }
    CHECK(worst <= 0.5);
}

TEST_CASE("a jump keeps both its corners") {
    const std::vector<AppliedPoint> points{heat_at(0, 60),  heat_at(5, 60),  heat_at(10, 60),
                                           heat_at(10, 90), heat_at(15, 90), heat_at(20, 90)};
    CHECK(corners_of(points, 0.5) == std::vector{heat_at(0, 60), heat_at(10, 60), heat_at(10, 90), heat_at(20, 90)});
}
