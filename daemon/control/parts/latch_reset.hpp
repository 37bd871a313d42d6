#pragma once

#include "model/instant.hpp"

namespace twistbench {

/// Pulses `trip_reset`, and then waits until the detectors have been read again.
class LatchReset {
public:
    struct Facts {
        /// HV is gone, and whatever the latches held is on disk.
        bool allowed = false;
        /// The instruments have confirmed the level that `is_high` asks for.
        bool output_confirmed = false;
        /// Every detector has been read after `since()`.
        bool detectors_read = false;
    };

    explicit LatchReset(bool wired) : wired_{wired} {}

    void request();
    void advance(Instant now, const Facts& facts);

    [[nodiscard]] bool is_done() const { return step_ == Step::done; }
    /// What `trip_reset` should be.
    [[nodiscard]] bool is_high() const { return step_ == Step::raising || step_ == Step::holding; }
    [[nodiscard]] Instant since() const { return since_; }

private:
    enum class Step { done, waiting, raising, holding, lowering, reading };

    void move_to(Step step, Instant now);

    bool wired_;
    Step step_ = Step::done;
    Instant since_;
};

}  // namespace twistbench
