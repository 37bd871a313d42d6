#include "daemon/control/parts/breakdown_detector.hpp"

#include <doctest/doctest.h>

#include "daemon/control/parts/latch_reset.hpp"
#include "tests/control/moments.hpp"

using namespace twistbench;

namespace {

using Stressed = BreakdownDetector::Stressed;

struct OneChannel {
    void read(double value, Duration time, Stressed stressed = Stressed::certainly) {
        detector.take(channels_of(Signal::trip, {value}, time), stressed);
    }

    Bench bench = simulated_bench(1);
    BreakdownDetector detector{bench};
};

}  // namespace

TEST_CASE_FIXTURE(OneChannel, "a clear latch proves a specimen whole, unless it may have lost its power") {
    read(0, 1s, Stressed::possibly);
    CHECK(detector.healthy_at({1}) == t0 + 1s);
    detector.distrust_latches();
    read(0, 2s, Stressed::possibly);
    CHECK(detector.healthy_at({1}) == t0 + 1s);
}

TEST_CASE_FIXTURE(OneChannel, "a clear bit proves it only once the stress has outlasted the read") {
    bench.detection.trip = TripKind::bit;
    read(0, 1s);
    detector.confirm_healthy({{t0, t0 + 1s}});
    CHECK(detector.healthy_at({1}) == Instant{});
    detector.confirm_healthy({{t0, t0 + 2s}});
    CHECK(detector.healthy_at({1}) == t0 + 1s);
}

TEST_CASE_FIXTURE(OneChannel, "an over-current is timed from its first read, and is no verdict until confirmed") {
    bench.detection.confirm = 2;
    read(1, 1s);
    CHECK_FALSE(detector.is_tripped({1}));
    CHECK_FALSE(detector.all_read_since(t0));
    read(1, 2s);
    CHECK(detector.is_tripped({1}));
    CHECK(detector.tripped_at({1}) == t0 + 1001ms);
}

TEST_CASE_FIXTURE(OneChannel, "a counter trips only by rising under HV") {
    bench.detection.trip = TripKind::counter;
    read(7, 1s, Stressed::no);
    read(9, 2s, Stressed::no);
    read(0, 3s);
    CHECK_FALSE(detector.is_tripped({1}));
    read(1, 4s);
    CHECK(detector.is_tripped({1}));
}

TEST_CASE("a latch is cleared only when that is allowed, and is read again afterwards") {
    LatchReset reset{true};
    reset.request();
    reset.advance(t0, {});
    CHECK_FALSE(reset.is_high());
    reset.advance(t0, {.allowed = true});
    reset.advance(t0 + 1ms, {.output_confirmed = true});
    reset.advance(t0 + 30ms, {.output_confirmed = true});
    CHECK(reset.is_high());
    reset.advance(t0 + 31ms, {.output_confirmed = true});
    reset.advance(t0 + 32ms, {.output_confirmed = true});
    CHECK_FALSE(reset.is_high());
    CHECK_FALSE(reset.is_done());
    reset.advance(t0 + 33ms, {.detectors_read = true});
    CHECK(reset.is_done());
}
