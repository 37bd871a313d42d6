#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>

#include "daemon/records/fault.hpp"
#include "daemon/service/rescue_file.hpp"
#include "daemon/store/file_watch.hpp"
#include "daemon/store/provenance.hpp"
#include "daemon/store/recorder.hpp"
#include "daemon/store/spare_copy.hpp"
#include "daemon/store/sqlite.hpp"
#include "drivers/descriptor.hpp"

namespace twistbench {

/// The database of a running daemon. Once its files are deleted, moved or replaced it is lost for good: nothing is
/// written to its path any more, and all of it goes to a rescue file.
class LiveStore {
public:
    /// Locks the database and checks it. This connection must be the process's last to close.
    explicit LiveStore(const std::string& path);
    /// Makes a last attempt to save a lost database, and logs where it is.
    ~LiveStore();

    // From any thread.

    struct Location {
        std::string path;
        /// It rises with each rescue file, and is 0 for the database itself.
        int rescues = 0;
    };
    /// Where the records are, as far as is known.
    [[nodiscard]] Location location() const;
    /// Looks at the files.
    bool is_lost();
    /// Whether this connection, which is in no transaction, lacks rows that the writer has seen. Three files that are
    /// overwritten together agree with each other.
    [[nodiscard]] bool shows_another_database(Database& connection) const {
        return spare_.is_contradicted_by(connection);
    }
    /// An edit that is made under this lock, and before the loss is noticed, is in the rescue file.
    [[nodiscard]] std::unique_lock<std::mutex> hold_back_rescue() { return std::unique_lock{rescue_mutex_}; }

    // From the writer's thread.

    /// As `is_lost`, and looks at the rows too.
    bool inspect();
    /// Saves a lost database, unless its rescue file is in place. Throws.
    void save();
    /// All of it is durable on return. Throws.
    void write(std::span<const Batch> batches, const Origin& origin);
    /// It may copy the whole database, so call it when nobody waits.
    void tend_spare_copy();
    /// For a lost database. `error` is what `save` or `write` has just thrown.
    [[nodiscard]] Fault fault(const std::optional<std::string>& error) const;

private:
    std::optional<Loss> look();
    void save_original();
    void save_from(Database& source);
    [[nodiscard]] bool is_saved() const { return rescue_ && rescue_->is_in_place(); }
    void log_unsaved_lifespans();

    std::string path_;
    // Their descriptors outlive the connection.
    Descriptor lock_;
    std::optional<FileWatch> files_;
    Database database_;

    SpareCopy spare_;
    std::unique_ptr<RescueFile> rescue_;
    /// A sentence on what the rescue file may lack.
    std::optional<std::string> caveat_;
    std::mutex rescue_mutex_;

    /// For `files_` and what follows.
    mutable std::mutex mutex_;
    std::optional<Loss> loss_;
    WallTime lost_at_;
    Location location_;
};

}  // namespace twistbench
