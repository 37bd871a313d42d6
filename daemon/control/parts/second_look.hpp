#pragma once

#include <optional>

#include "drivers/bench_io.hpp"
#include "model/instant.hpp"

namespace twistbench {

/// Holds back a wild reading of a signal until the next one bears it out. It never holds back more than two in a row.
class SecondLook {
public:
    /// Whether to believe the reading. It is wild if it is the first, is not a number, or lies further than
    /// `usual_step` from the course of those before it.
    [[nodiscard]] bool believes(const Reading& reading, double usual_step);
    /// From now on, a reading is wild unless it is near this value.
    void expect(double value, Instant now);

    /// The reading that is held back, until the next one comes.
    [[nodiscard]] std::optional<double> doubted() const { return doubted_; }

private:
    struct Believed {
        Instant at;
        double value = 0;
        /// For each second, since the one before.
        double slope = 0;
    };

    void accept(const Reading& reading);
    [[nodiscard]] bool is_on_course(const Reading& reading, double usual_step) const;
    [[nodiscard]] bool bears_out_doubted(double value, double usual_step) const;

    std::optional<Believed> believed_;
    std::optional<double> doubted_;
    int held_back_ = 0;
};

}  // namespace twistbench
