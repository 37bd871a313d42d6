#include "model/math/roots.hpp"

#include <doctest/doctest.h>

#include <cmath>

using namespace twistbench;

TEST_CASE("bisection closes in on the change, or on the end that it lies beyond") {
    const auto is_past_one = [](double x) { return x > 1; };

    const Range<double> inside = bisect(is_past_one, {.low = 0, .high = 3}, 0.01);
    CHECK(inside.contains(1));
    CHECK(inside.high - inside.low <= 0.01);

    CHECK(bisect(is_past_one, {.low = -3, .high = 0}, 0.01).high == 0);
    CHECK(bisect(is_past_one, {.low = 2, .high = 3}, 0.01).low == 2);
    CHECK(bisect(is_past_one, {.low = 2, .high = 2}, 0.01).high == 2);
}

TEST_CASE("a crossing that is out of reach, or where the function is undefined, is infinitely far") {
    const auto rising = [](double x) { return x * x - 9; };
    CHECK(std::abs(first_crossing(rising, 0, -1, 10) + 3) < 1e-8);
    CHECK(first_crossing(rising, 0, -1, 2) == -HUGE_VAL);

    const auto undefined_past_one = [](double x) { return -1 - std::sqrt(1 - x); };
    CHECK(first_crossing(undefined_past_one, 0, 0.5, 10) == HUGE_VAL);
    const auto undefined_about_its_root = [](double x) { return x > 1 && x < 3 ? NAN : x - 2; };
    CHECK(std::abs(first_crossing(undefined_about_its_root, 0, 4, 10) - 3) < 1e-7);
}
