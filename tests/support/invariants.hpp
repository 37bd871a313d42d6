#pragma once

#include <compare>
#include <map>
#include <optional>
#include <stdexcept>
#include <vector>

#include "daemon/control/controller.hpp"
#include "daemon/store/sqlite.hpp"
#include "drivers/sim/plant.hpp"
#include "tests/support/program_invariant.hpp"
#include "tests/support/resume_invariant.hpp"

namespace twistbench {

class Violation : public std::logic_error {
    using std::logic_error::logic_error;
};

/// What must hold whatever happens, judged from the plant's truth. Each function throws Violation.
class Invariants {
public:
    explicit Invariants(const Bench& bench) : bench_{bench} {}

    ResumeInvariant& resumes() { return resumes_; }
    ProgramInvariant& programs() { return programs_; }
    void restarted();
    /// Somebody has stopped the running chamber, and only a person's verb may start it again.
    void note_chamber_stopped() { chamber_was_stopped_ = chamber_was_started_; }
    void check_step(Instant now, const Event& event, const Actions& actions, const Controller& controller,
                    Plant& plant);
    /// The controller has been told that these are durable.
    void stored(const std::vector<Record>& records);
    /// The run's specimens are about to leave the chamber.
    void note_truth(RunKey run, int specimens, const Plant& plant);
    void check_store(Database& database) const;

private:
    struct Truth {
        Duration exposure;
        bool broken;
    };
    struct Key {
        RunKey run;
        int channel = 0;

        friend auto operator<=>(const Key&, const Key&) = default;
    };

    void note_world(Instant now, const Event& event, const Plant& plant);
    void note_permission(const Event& event, const Actions& actions, State state);
    [[nodiscard]] Duration time_door_open(Instant now) const { return now - door_opened_at_.value_or(now); }
    void check_hv_on(Instant now, Plant& plant) const;
    void check_not_switched_back_on(const Command& command, Plant& plant) const;
    void check_door(Instant now, const Snapshot& snapshot, Plant& plant) const;
    [[nodiscard]] double slack_of(Factor factor, Instant now) const;
    [[nodiscard]] bool could_hurt(Factor factor, double slack, Plant& plant) const;
    void check_low_pressure(Instant now, const Controller& controller, Plant& plant);
    void check_against_truth(const Key& key, const Lifespan& life) const;

    const Bench& bench_;
    ResumeInvariant resumes_{bench_};
    ProgramInvariant programs_{bench_};
    Instant chamber_read_at_;
    std::optional<Instant> too_low_since_;
    std::optional<Instant> door_opened_at_;
    /// A person has asked for HV, and nothing has taken that back.
    bool hv_permitted_ = false;
    bool hv_wanted_ = false;
    /// This controller has had the chamber confirm that it runs, and has told it nothing since.
    bool chamber_was_started_ = false;
    bool chamber_was_stopped_ = false;
    std::map<Key, Lifespan> stored_;
    std::map<Key, Truth> truth_;
};

}  // namespace twistbench
