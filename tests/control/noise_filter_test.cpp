#include "daemon/control/parts/noise_filter.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <functional>

#include "daemon/control/parts/second_look.hpp"
#include "model/random.hpp"
#include "tests/control/moments.hpp"

using namespace twistbench;

namespace {

/// Errors are in percent, with a tolerance of 2.
struct Filtering {
    /// Returns how many of the reads left the level unproved.
    int read(int count, const std::function<double()>& error) {
        int unproved = 0;
        for (int i = 0; i < count; ++i) {
            time += 1ms;
            filter.take(error(), read_at(time));
            if (!filter.good_as_of()) ++unproved;
        }
        return unproved;
    }

    NoiseFilter filter{2, 12};
    Random random{1};
    Duration time{};
};

}  // namespace

TEST_CASE_FIXTURE(Filtering, "a clean read-back is judged read by read, also at the end of a ramp") {
    double error = -2.05;
    CHECK(read(300, [&] { return error = std::min(0.0, error + 0.1); }) == 0);
    CHECK(filter.good_as_of().value().sent == t0 + time);
    CHECK(read(1, [] { return 2.1; }) == 1);
}

TEST_CASE_FIXTURE(Filtering, "noise and ripple inside the tolerance never fail a level that has been learnt") {
    SUBCASE("normal") {
        read(300, [&] { return random.normal(); });
        CHECK(read(300'000, [&] { return random.normal(); }) == 0);
    }
    SUBCASE("ripple at 50 Hz") {
        const auto ripple = [&] { return 2.5 * std::sin(2 * M_PI * 50 * to_seconds(time)); };
        read(300, ripple);
        CHECK(read(10'000, ripple) == 0);
    }
    SUBCASE("near the edge") {
        read(300, [&] { return 1.6 + 0.2 * random.normal(); });
        CHECK(read(10'000, [&] { return 1.6 + 0.2 * random.normal(); }) == 0);
    }
}

TEST_CASE_FIXTURE(Filtering, "a deep dip shows at once, and a shallow one in the average") {
    read(300, [&] { return random.normal(); });
    CHECK(read(1, [] { return -30; }) == 1);
    read(300, [&] { return random.normal(); });
    read(30, [&] { return -3 + random.normal(); });
    CHECK_FALSE(filter.good_as_of());
}

TEST_CASE_FIXTURE(Filtering, "a long sag is not learnt as noise") {
    read(300, [&] { return random.normal(); });
    read(150, [&] { return -11 + random.normal(); });
    CHECK(filter.noise_bound() < 8);
}

TEST_CASE("a second look believes a steady course, and holds back one jump") {
    SecondLook look;
    const auto believes = [&](double celsius, Duration time) {
        return look.believes(reading_of(Signal::temperature, celsius, time), 1);
    };
    CHECK_FALSE(believes(20, -1s));
    CHECK(believes(20, 0s));
    CHECK_FALSE(believes(25, 1s));
    CHECK(believes(30, 2s));
    CHECK(believes(35, 3s));
    CHECK_FALSE(believes(190, 4s));
    CHECK(believes(45, 5s));
    CHECK(believes(45, 6s));

    // Noise between two reads in quick succession is no course.
    CHECK(believes(45.1, 6s + 1ms));
    CHECK_FALSE(believes(120, 7s));
}
