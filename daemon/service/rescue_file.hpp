#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "daemon/store/provenance.hpp"
#include "daemon/store/recorder.hpp"
#include "daemon/store/sqlite.hpp"
#include "drivers/descriptor.hpp"

namespace twistbench {

/// The file that a lost database is saved to, and that takes its records from then on. It has no side files, so that
/// moving this one file is enough, however the daemon has ended.
class RescueFile {
public:
    /// Copies `source` into the first folder that takes it. Throws StoreError when none does.
    static std::unique_ptr<RescueFile> save(Database& source, const std::string& lost_path, WallTime lost_at);
    explicit RescueFile(std::string path);

    void write(std::span<const Batch> batches, const Origin& origin);

    [[nodiscard]] const std::string& path() const { return path_; }
    [[nodiscard]] bool is_in_place() const;
    [[nodiscard]] Database& database() { return database_; }

private:
    std::string path_;
    Descriptor lock_;
    Database database_;
};

/// The files that the database at this absolute path was saved to, and that nobody has moved since.
std::vector<std::string> rescue_files_of(const std::string& path);

}  // namespace twistbench
