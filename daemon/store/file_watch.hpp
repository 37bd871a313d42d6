#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "daemon/store/sqlite.hpp"
#include "drivers/descriptor.hpp"

namespace twistbench {

/// Why the files at a database's path are no longer the database that is open.
enum class Loss {
    /// Deleted or moved, perhaps with its folder.
    gone,
    /// Another file has its name.
    replaced,
    /// The -wal or the -shm is gone or replaced.
    side_file,
    /// Something other than SQLite has written into it.
    overwritten,
};

/// Whether the name has passed to another file or to none. False when the system cannot say.
bool has_lost_its_name(const Descriptor& file, const std::string& path);

/// Watches the three files of an open database. SQLite does not: it commits to a deleted file without a word.
/// End it only after the process's connections: closing any descriptor of a file drops their locks too.
class FileWatch {
public:
    FileWatch(Database& database, std::string path);

    /// It costs a few system calls, and one read of the whole file after each change to it.
    std::optional<Loss> look();
    /// For evidence that only the rows can give.
    void note_all_overwritten();

    /// SQLite would take our side files for those of whatever gets the name next, and fold our pages into it.
    void take_side_files_away() const;
    /// Until this, the -wal that was taken away is kept under another name.
    void discard_old_log() const;

private:
    /// Every checkpoint that writes to the main file changes this.
    struct CheckpointMark {
        std::uint64_t salt = 0;
        std::uint32_t frames_done = 0;
        std::uint32_t frames_attempted = 0;
        bool operator==(const CheckpointMark&) const = default;
    };
    struct Stamp {
        std::int64_t bytes = 0;
        std::int64_t changed_ns = 0;
        bool operator==(const Stamp&) const = default;
    };

    [[nodiscard]] CheckpointMark checkpoint_mark() const;
    [[nodiscard]] Stamp stamp() const;
    bool finds_main_overwritten();
    [[nodiscard]] bool finds_log_overwritten() const;

    std::string path_;
    /// These lie beside the file itself, which `path_` may only be a link to.
    std::string log_path_;
    std::string index_path_;
    std::string old_log_path_;
    Descriptor main_;
    Descriptor log_;
    Descriptor index_;

    // The main file as it was last found in order.
    CheckpointMark mark_;
    Stamp stamp_;
    std::optional<std::size_t> digest_;

    bool main_overwritten_ = false;
    bool log_overwritten_ = false;
};

}  // namespace twistbench
