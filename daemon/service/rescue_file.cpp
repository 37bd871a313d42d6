#include "daemon/service/rescue_file.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <optional>
#include <set>
#include <string_view>
#include <system_error>
#include <utility>

#include "config/text.hpp"
#include "daemon/os/disk.hpp"
#include "daemon/os/file_lock.hpp"
#include "daemon/records/fault.hpp"
#include "daemon/store/file_watch.hpp"
#include "daemon/store/schema.hpp"

namespace twistbench {
namespace {

using Folders = std::vector<std::filesystem::path>;

/// The folders that systemd keeps for the service. Empty outside one.
Folders state_folders() {
    const char* listed = std::getenv("STATE_DIRECTORY");  // NOLINT(concurrency-mt-unsafe): nothing sets it
    if (listed == nullptr) return {};
    Folders folders;
    for (const std::string_view folder : split(listed, ":")) folders.emplace_back(folder);
    return folders;
}

Folders folders_of_last_resort() {
    // The service's temporary folders are private, and systemd deletes them when it stops.
    if (Folders kept = state_folders(); !kept.empty()) return kept;

    // Unlike /tmp, /var/tmp outlasts a reboot.
    const char* chosen = std::getenv("TMPDIR");  // NOLINT(concurrency-mt-unsafe): nothing sets it
    return {chosen == nullptr ? "/var/tmp" : chosen};
}

/// The best first.
Folders rescue_folders(const std::filesystem::path& database) {
    const std::filesystem::path own = database.parent_path();
    Folders folders{own};

    std::error_code unknown;
    if (!std::filesystem::is_directory(own, unknown)) folders.push_back(own.parent_path());

    for (const std::filesystem::path& folder : folders_of_last_resort()) {
        if (std::find(folders.begin(), folders.end(), folder) == folders.end()) folders.push_back(folder);
    }
    return folders;
}

std::string rescue_prefix(const std::filesystem::path& database) {
    return database.stem().string() + "-rescued-";
}

std::string unused_rescue_path(const std::filesystem::path& folder, const std::string& lost_path, WallTime lost_at) {
    const std::tm utc = fmt::gmtime(std::chrono::system_clock::to_time_t(lost_at));
    const std::string stem = fmt::format("{}{:%Y%m%dT%H%M%SZ}", rescue_prefix(lost_path), utc);

    std::filesystem::path path = folder / (stem + ".db");
    std::error_code unknown;
    for (int number = 2; std::filesystem::exists(path, unknown); ++number) {
        path = folder / fmt::format("{}-{}.db", stem, number);
    }
    return path;
}

}  // namespace

std::unique_ptr<RescueFile> RescueFile::save(Database& source, const std::string& lost_path, WallTime lost_at) {
    const auto needed_bytes = static_cast<double>(database_bytes(source));
    std::vector<std::string> reasons;
    for (const std::filesystem::path& folder : rescue_folders(lost_path)) {
        const std::optional<double> room = free_bytes(folder);
        if (access(folder.c_str(), W_OK) != 0) {
            reasons.push_back(folder.string() + " is gone or read-only");
        } else if (room && *room < needed_bytes) {
            reasons.push_back(folder.string() + " has no room");
        } else {
            const std::string path = unused_rescue_path(folder, lost_path, lost_at);
            try {
                copy_to_new_file(source, path);
                return std::make_unique<RescueFile>(path);
            } catch (const std::exception& error) {
                reasons.push_back(fmt::format("{}: {}", folder.string(), error.what()));
            }
        }
    }
    throw StoreError{fmt::to_string(fmt::join(reasons, "; "))};
}

RescueFile::RescueFile(std::string path)
    : path_{std::move(path)}, lock_{lock_database(path_)}, database_{open_without_side_files(path_)} {}

void RescueFile::write(std::span<const Batch> batches, const Origin& origin) {
    write_batches(database_, batches, origin);

    // A daemon that starts on this file shows its latched faults, and must not ask for it to be moved again.
    constexpr const char* sql = "UPDATE latched_faults SET cause = ?1, remedy = ?2 WHERE kind = ?3 AND cause <> ?1";
    try {
        database_.run(sql, "The database was lost under the last daemon, and this is the copy that it saved.",
                      "Look at `twistbench log`", name_of(FaultKind::store));
    } catch (const StoreError&) {  // NOLINT(bugprone-empty-catch): the batches are durable, and the next write retries
    }
}

bool RescueFile::is_in_place() const {
    return !has_lost_its_name(lock_, path_);
}

std::vector<std::string> rescue_files_of(const std::string& path) {
    const std::string prefix = rescue_prefix(path);

    // Not the other folders that a rescue may go to: a file there may be another bench's.
    Folders folders = state_folders();
    folders.push_back(std::filesystem::path{path}.parent_path());

    std::set<std::string> found;
    for (const std::filesystem::path& folder : folders) {
        std::error_code unreadable;
        for (const auto& entry : std::filesystem::directory_iterator{folder, unreadable}) {
            const std::filesystem::path& file = entry.path();
            if (file.filename().string().starts_with(prefix) && file.extension() == ".db") found.insert(file);
        }
    }
    return {found.begin(), found.end()};
}

}  // namespace twistbench
