#include "daemon/store/file_watch.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <filesystem>
#include <functional>
#include <string_view>
#include <system_error>
#include <utility>

namespace twistbench {
namespace {

// From SQLite's "Database File Format" and "WAL-mode File Format".
constexpr std::string_view sqlite_magic = "SQLite format 3";
constexpr std::size_t write_version_at = 18;
constexpr char write_version_of_wal = 2;
constexpr off_t log_salt_at = 16;
constexpr off_t log_header_bytes = 32;
constexpr off_t frame_header_bytes = 24;
constexpr off_t checkpoint_lock_at = 121;

/// The start of the -shm, in the machine's byte order.
struct WalIndex {
    struct Header {
        std::array<std::uint32_t, 3> version_and_changes{};
        std::uint16_t flags = 0;
        std::uint16_t page_bytes = 0;
        std::uint32_t frames = 0;
        std::array<std::uint32_t, 3> pages_and_frame_checksum{};
        std::uint64_t salt = 0;
        std::uint64_t checksum = 0;
        bool operator==(const Header&) const = default;
    };

    Header header;
    /// It differs only while a commit is writing the two.
    Header copy;
    std::uint32_t frames_done = 0;
    std::array<std::uint32_t, 7> read_marks_and_locks{};
    std::uint32_t frames_attempted = 0;
};
static_assert(offsetof(WalIndex, frames_done) == 96 && offsetof(WalIndex, frames_attempted) == 128);

/// What lies beyond the end of the file reads as zero. Empty when the read fails.
template <class Layout>
std::optional<Layout> read_layout(const Descriptor& file, off_t offset) {
    Layout layout{};
    if (pread(file.get(), &layout, sizeof layout, offset) < 0) return std::nullopt;
    return layout;
}

Descriptor open_to_watch(const std::string& path) {
    Descriptor file{open(path.c_str(), O_RDONLY | O_CLOEXEC)};
    if (file) return file;
    throw StoreError{fmt::format("{}: {}. Keep the database on a local disk, in a folder that you may write to.", path,
                                 std::generic_category().message(errno))};
}

/// Empty when a read fails.
std::optional<std::size_t> digest_of(const Descriptor& file) {
    constexpr std::size_t block_bytes = 65'536;
    constexpr std::size_t odd_multiplier = 1'000'003;
    std::string block(block_bytes, '\0');
    std::size_t digest = 0;
    off_t offset = 0;
    while (true) {
        const ssize_t count = pread(file.get(), block.data(), block.size(), offset);
        if (count < 0) return std::nullopt;
        if (count == 0) return digest;
        const std::string_view bytes{block.data(), static_cast<std::size_t>(count)};
        digest = digest * odd_multiplier + std::hash<std::string_view>{}(bytes);
        offset += count;
    }
}

/// A backup has one, as it is not in WAL mode.
bool has_foreign_header(const Descriptor& file) {
    const auto header = read_layout<std::array<char, write_version_at + 1>>(file, 0);
    if (!header) return false;
    const bool is_sqlite = std::string_view{header->data(), header->size()}.starts_with(sqlite_magic);
    return !is_sqlite || header->back() != write_version_of_wal;
}

bool is_checkpoint_under_way(const Descriptor& index) {
    // Unlike F_GETLK, this sees the locks of our own process too.
    struct flock lock{};
    lock.l_type = F_WRLCK;
    lock.l_whence = SEEK_SET;
    lock.l_start = checkpoint_lock_at;
    lock.l_len = 1;
    return fcntl(index.get(), F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

}  // namespace

bool has_lost_its_name(const Descriptor& file, const std::string& path) {
    struct stat named{};
    if (stat(path.c_str(), &named) != 0) return errno == ENOENT || errno == ENOTDIR;

    struct stat opened{};
    if (fstat(file.get(), &opened) != 0) return false;
    return named.st_dev != opened.st_dev || named.st_ino != opened.st_ino;
}

FileWatch::FileWatch(Database& database, std::string path) : path_{std::move(path)} {
    // The side files are made at the first read.
    database.has_row("SELECT 1 FROM sqlite_schema");

    const std::string real_path = sqlite3_db_filename(database.handle(), "main");
    log_path_ = real_path + "-wal";
    index_path_ = real_path + "-shm";
    old_log_path_ = fmt::format("{}.old-{}", log_path_, getpid());
    main_ = open_to_watch(real_path);
    log_ = open_to_watch(log_path_);
    index_ = open_to_watch(index_path_);

    mark_ = checkpoint_mark();
    stamp_ = stamp();
    digest_ = digest_of(main_);
}

std::optional<Loss> FileWatch::look() {
    // This first, as it alone means that the open database cannot be trusted.
    if (!main_overwritten_) main_overwritten_ = finds_main_overwritten();
    if (!log_overwritten_) log_overwritten_ = finds_log_overwritten();
    if (main_overwritten_ || log_overwritten_) return Loss::overwritten;

    if (has_lost_its_name(main_, path_)) {
        std::error_code unknown;
        return std::filesystem::exists(path_, unknown) ? Loss::replaced : Loss::gone;
    }
    if (has_lost_its_name(log_, log_path_) || has_lost_its_name(index_, index_path_)) return Loss::side_file;
    return std::nullopt;
}

void FileWatch::note_all_overwritten() {
    main_overwritten_ = true;
    log_overwritten_ = true;
}

FileWatch::CheckpointMark FileWatch::checkpoint_mark() const {
    const WalIndex index = read_layout<WalIndex>(index_, 0).value_or(WalIndex{});
    return {.salt = index.header.salt, .frames_done = index.frames_done, .frames_attempted = index.frames_attempted};
}

FileWatch::Stamp FileWatch::stamp() const {
    struct stat status{};
    if (fstat(main_.get(), &status) != 0) return {};
    // Not the time of modification, which `cp -p` sets.
    const auto changed = std::chrono::seconds{status.st_ctim.tv_sec} + std::chrono::nanoseconds{status.st_ctim.tv_nsec};
    return {.bytes = status.st_size, .changed_ns = changed.count()};
}

/// In WAL mode only a checkpoint writes to the main file, and any process may make one.
bool FileWatch::finds_main_overwritten() {
    const CheckpointMark mark = checkpoint_mark();
    const Stamp now = stamp();
    if (mark == mark_ && now == stamp_) return false;
    if (has_foreign_header(main_)) return true;

    // The bytes decide, as `touch` and `chmod` change the stamp too.
    const std::optional<std::size_t> digest = digest_of(main_);
    if (!digest || is_checkpoint_under_way(index_)) return false;
    const bool has_changed = digest_ && *digest != *digest_;
    const bool was_checkpointed = checkpoint_mark() != mark_;
    if (has_changed && !was_checkpointed) return true;

    mark_ = mark;
    stamp_ = now;
    digest_ = digest;
    return false;
}

/// The -shm says which frames the -wal must hold.
bool FileWatch::finds_log_overwritten() const {
    const auto before = read_layout<WalIndex>(index_, 0);
    const auto salt = read_layout<std::uint64_t>(log_, log_salt_at);
    struct stat status{};
    if (fstat(log_.get(), &status) != 0) return false;
    const auto after = read_layout<WalIndex>(index_, 0);
    if (!before || !salt || !after) return false;

    const WalIndex::Header& header = before->header;
    const bool is_steady = header == before->copy && header == after->header && header == after->copy;
    if (!is_steady || header.frames == 0) return false;

    const off_t least_bytes = log_header_bytes + header.frames * (frame_header_bytes + header.page_bytes);
    return *salt != header.salt || status.st_size < least_bytes;
}

void FileWatch::take_side_files_away() const {
    std::error_code ignored;
    if (!has_lost_its_name(index_, index_path_)) std::filesystem::remove(index_path_, ignored);

    // One that was copied over ours belongs to the newcomer.
    const bool log_is_ours = !log_overwritten_ && !has_lost_its_name(log_, log_path_);
    if (log_is_ours) std::filesystem::rename(log_path_, old_log_path_, ignored);
}

void FileWatch::discard_old_log() const {
    std::error_code ignored;
    if (!has_lost_its_name(log_, old_log_path_)) std::filesystem::remove(old_log_path_, ignored);
}

}  // namespace twistbench
