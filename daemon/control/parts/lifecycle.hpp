#pragma once

#include <optional>

#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Whether the daemon is starting, running or stopping.
class Lifecycle {
public:
    explicit Lifecycle(Instant start) : started_at_{start} {}

    void finish_start() { has_started_ = true; }
    void begin_stop(Instant now) { stopping_since_ = now; }

    /// Whether the first readings are in, or overdue, so that the state means something.
    [[nodiscard]] bool has_started() const { return has_started_; }
    [[nodiscard]] bool is_stopping() const { return stopping_since_.has_value(); }
    [[nodiscard]] Duration time_since_start(Instant now) const { return now - started_at_; }
    [[nodiscard]] Duration time_stopping(Instant now) const { return now - stopping_since_.value_or(now); }

private:
    Instant started_at_;
    bool has_started_ = false;
    std::optional<Instant> stopping_since_;
};

}  // namespace twistbench
