#pragma once

#include <optional>

#include "config/oscilloscope.hpp"
#include "daemon/records/records.hpp"
#include "daemon/records/wave.hpp"
#include "drivers/scope/wave_seen.hpp"
#include "model/condition.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// When the oscilloscope is asked, and which of its answers count. One counts only if the run has aged, with the same
/// specimens, from before the question until the answer.
class WaveWitness {
public:
    struct Facts {
        RunKey run;
        bool has_risen = false;
        bool is_aging = false;
        bool is_ending = false;
        /// The read-backs show the stress at its set point.
        bool is_steady = false;
        int living = 0;
        int failed = 0;
        std::optional<Voltage> read_back;
    };

    /// A measurement that was made, or missed.
    struct Finding {
        Wave wave;
        /// The scope has had all its time.
        bool is_overdue = false;
        /// The lowest and highest read-back of the voltage meanwhile.
        std::optional<Range<double>> read_back;
    };

    explicit WaveWitness(const Oscilloscope& scope) : scope_{scope} {}

    void take(const WaveSeen& seen);
    /// Call in each step of an open run.
    std::optional<Finding> follow(Instant now, const Facts& facts);

    [[nodiscard]] std::optional<WaveRequest> wanted() const { return run_.task ? run_.task->request : std::nullopt; }
    /// The latest level of each factor, at even steps of time, so that their mean is one over time. Otherwise none.
    Condition take_sample(Instant now);

private:
    /// One measurement that is to be made.
    struct Task {
        /// With the best answer so far.
        Finding finding;
        /// Empty until the stress is steady.
        std::optional<Instant> ask_at;
        std::optional<WaveRequest> request;
        bool is_answered = false;
    };

    struct OfRun {
        RunKey key;
        /// It has been followed since before its first rise, and has no finding yet.
        bool lacks_finding = false;
        bool has_aged = false;
        bool was_aging = false;
        /// At the last step of aging.
        int living = 0;
        int failed = 0;
        std::optional<Task> task;
        /// How long the scope has been asked since it last gave every value, or was last overdue.
        Duration asked_for{};
        Condition latest;
        /// How many values the last finding had.
        std::size_t values_found = 0;
    };

    [[nodiscard]] std::optional<WaveOccasion> occasion_in(const Facts& facts) const;
    std::optional<Finding> drop_task(const Facts& facts);
    std::optional<Finding> pursue_task(Instant now, const Facts& facts);
    void ask_when_settled(Instant now, const Facts& facts);
    std::optional<Finding> finish_task(Instant now);
    void plan(WaveOccasion occasion, std::optional<Instant> ask_at);
    Finding keep(Finding finding);

    const Oscilloscope& scope_;
    OfRun run_;
    WaveRequest requests_ = 0;
    Instant followed_at_;
    Instant sampled_at_;
};

}  // namespace twistbench
