#include "daemon/store/spare_copy.hpp"

#include <sqlite3.h>

#include <utility>

#include "daemon/store/schema.hpp"

namespace twistbench {
namespace {

constexpr std::chrono::minutes pause_after_failed_copy{1};

}  // namespace

SpareCopy::EventMark SpareCopy::newest_event(Database& database) {
    Rows row = database.query("SELECT id, at FROM events ORDER BY id DESC LIMIT 1");
    if (!row.next()) return {};
    return {.id = row.int64("id"), .at = row.text("at")};
}

void SpareCopy::note_newest(EventMark mark) {
    const std::lock_guard lock{newest_mutex_};
    newest_seen_ = std::move(mark);
}

void SpareCopy::follow(Database& original, std::span<const Batch> batches, const Origin& origin) {
    try {
        note_newest(newest_event(original));
        if (copy_) write_batches(*copy_, batches, origin);
    } catch (const StoreError&) {
        has_missed_a_commit_ = true;
    }
}

void SpareCopy::catch_up(Database& original, const std::function<bool()>& is_sound) {
    const WallTime began = wall_now();
    try {
        // Every submission, import and annotation adds an event.
        const bool has_followed = copy_ && !has_missed_a_commit_;
        if (has_followed && newest_event(*copy_) == newest_event(original)) {
            complete_at_ = began;
            return;
        }
        if (std::chrono::steady_clock::now() < no_copy_before_) return;

        Database fresh = temporary_copy(original);
        if (is_contradicted_by(fresh) || !is_sound()) return;
        note_newest(newest_event(fresh));
        copy_ = std::move(fresh);
        has_missed_a_commit_ = false;
        complete_at_ = began;
    } catch (const StoreError&) {
        no_copy_before_ = std::chrono::steady_clock::now() + pause_after_failed_copy;
    }
}

bool SpareCopy::is_contradicted_by(Database& original) const {
    std::unique_lock lock{newest_mutex_};
    const EventMark newest = newest_seen_;
    lock.unlock();

    if (newest.id == 0) return false;
    try {
        return !original.has_row("SELECT 1 FROM events WHERE id = ? AND at = ?", newest.id, newest.at);
    } catch (const StoreError& error) {
        return error.code == SQLITE_CORRUPT || error.code == SQLITE_NOTADB;
    }
}

}  // namespace twistbench
