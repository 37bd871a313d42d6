#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/bench.hpp"
#include "daemon/control/events.hpp"
#include "daemon/records/fault.hpp"
#include "daemon/records/records.hpp"
#include "model/instant.hpp"

namespace twistbench {

/// Collects the records of one step, and knows which earlier ones are on disk.
class Journal {
public:
    explicit Journal(const StoreRules& rules) : rules_{rules} {}

    void add(Record record) { open_.push_back(std::move(record)); }
    /// All that has been added so far is vital: until it is on disk, no latch is cleared and HV does not come on.
    void mark_vital() { vital_batches_ = batches_added(); }
    /// The step's records, which count as one more batch if there are any.
    std::vector<Record> close_batch(Instant now);
    void take(const Stored& stored);

    [[nodiscard]] bool vital_is_on_disk() const { return stored_batches_ >= vital_batches_; }
    [[nodiscard]] bool all_is_on_disk() const { return stored_batches_ >= batches_added(); }
    /// Routine records are left out while the disk lags.
    [[nodiscard]] bool is_keeping_up() const;
    void check(Instant now, Faults& faults) const;

private:
    [[nodiscard]] std::uint64_t batches_added() const;

    const StoreRules& rules_;
    std::vector<Record> open_;
    /// When each batch that is not on disk yet was closed.
    std::deque<Instant> waiting_;
    std::uint64_t stored_batches_ = 0;
    std::uint64_t vital_batches_ = 0;
    std::optional<std::string> error_;
    std::optional<Fault> loss_;
};

}  // namespace twistbench
