#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <string>

#include "daemon/store/provenance.hpp"
#include "daemon/store/recorder.hpp"
#include "daemon/store/sqlite.hpp"

namespace twistbench {

/// A second copy of the database in a temporary file that has no name, so that nothing can be copied over it.
/// Trouble with it never holds up the database: it only falls behind.
class SpareCopy {
public:
    /// Repeats a commit to `original`.
    void follow(Database& original, std::span<const Batch> batches, const Origin& origin);
    /// Copies all of `original` if somebody else has added to it. The copy is kept if `is_sound` holds afterwards.
    void catch_up(Database& original, const std::function<bool()>& is_sound);

    /// Events are never deleted, so a database that lacks one is another, or an older one. Any thread may ask,
    /// through a connection of its own that is in no transaction.
    [[nodiscard]] bool is_contradicted_by(Database& original) const;

    /// Null if none could be made.
    [[nodiscard]] Database* database() { return copy_ ? &*copy_ : nullptr; }
    /// When it was last known to hold all but the fits.
    [[nodiscard]] WallTime complete_at() const { return complete_at_; }

private:
    struct EventMark {
        std::int64_t id = 0;
        std::string at;
        bool operator==(const EventMark&) const = default;
    };
    static EventMark newest_event(Database& database);
    void note_newest(EventMark mark);

    std::optional<Database> copy_;
    mutable std::mutex newest_mutex_;
    /// The original's.
    EventMark newest_seen_;
    bool has_missed_a_commit_ = false;
    WallTime complete_at_;
    std::chrono::steady_clock::time_point no_copy_before_;
};

}  // namespace twistbench
