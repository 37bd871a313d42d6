#include "drivers/trace/trace_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <pthread.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <filesystem>
#include <mutex>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <utility>

#include "config/text.hpp"
#include "drivers/descriptor.hpp"

namespace twistbench {
namespace {

constexpr Duration write_trace_every = std::chrono::milliseconds{50};
constexpr Duration longest_wait_for_trace = std::chrono::seconds{2};
/// So small a trace fills no disk.
constexpr std::size_t harmless_trace_bytes = std::size_t{1} << 20U;

std::runtime_error last_system_error() {
    return std::runtime_error{std::generic_category().message(errno)};
}

/// Not a pipe or a terminal, and not empty.
bool is_filled_file(const std::string& path) {
    std::error_code absent;
    return std::filesystem::is_regular_file(path, absent) && std::filesystem::file_size(path, absent) > 0;
}

/// A slip of the hand must not cost a bench file or a database.
void require_trace_or_nothing(const std::string& path) {
    if (!is_filled_file(path)) return;
    // Closing any descriptor of the daemon's own database would drop its locks, so only a likely trace is opened.
    std::error_code ignored;
    const bool may_be_database = std::filesystem::exists(path + "-wal", ignored) || path.ends_with("-shm");

    std::string start(trace_title.size(), '\0');
    if (!may_be_database) {
        const Descriptor file{open(path.c_str(), O_RDONLY | O_CLOEXEC)};
        if (!file || read(file.get(), start.data(), start.size()) < 0) throw last_system_error();
    }
    if (start != trace_title) throw std::runtime_error{path + " is no wire trace, and was left as it is"};
}

}  // namespace

class TraceFile::Writer {
public:
    Writer(std::shared_ptr<const WireTrace> trace, std::string path, Limits limits)
        : trace_{std::move(trace)}, path_{std::move(path)}, limits_{limits} {}

    void work() {
        // A closed pipe or a limit on file sizes is then an error like any other.
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, nullptr);

        try {
            for (bool is_last = false; !is_last;) {
                is_last = await_turn();
                write_lines(trace_->take_lines(cursors_));
            }
        } catch (const std::exception& error) {
            fail(error.what());
        }

        const std::lock_guard lock{mutex_};
        has_ended_ = true;
        changed_.notify_all();
    }

    /// False when the disk holds it up.
    bool stop() {
        std::unique_lock lock{mutex_};
        stopping_ = true;
        changed_.notify_all();
        return changed_.wait_for(lock, longest_wait_for_trace, [&] { return has_ended_; });
    }

    void fail(std::string_view why) {
        const std::lock_guard lock{mutex_};
        if (failure_) return;
        failure_ = printable(fmt::format(
            "The wire trace {} is not written to its end: {}. Give --trace another file, on a disk with room.", path_,
            why));
    }

    std::optional<std::string> failure() {
        const std::lock_guard lock{mutex_};
        return failure_;
    }

private:
    /// Returns whether it is the last.
    bool await_turn() {
        std::unique_lock lock{mutex_};
        return changed_.wait_for(lock, write_trace_every, [&] { return stopping_; });
    }

    void write_lines(const std::string& lines) {
        // A verb that is refused before it talks leaves the file alone, which may be another's.
        if (lines.empty()) return;

        const bool is_full = size_ >= limits_.most_bytes && is_filled_file(path_);
        if (!file_ || is_full) start_file();
        if (size_ > harmless_trace_bytes) require_room();
        write_all(lines);
    }

    void start_file() {
        std::error_code ignored;
        require_trace_or_nothing(path_);
        if (is_filled_file(path_) && !std::filesystem::is_symlink(path_, ignored)) {
            const std::string older = path_ + ".1";
            require_trace_or_nothing(older);
            if (rename(path_.c_str(), older.c_str()) != 0) throw last_system_error();
        }

        constexpr mode_t as_umask_allows = 0666;
        file_ = Descriptor{open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, as_umask_allows)};
        if (!file_) throw last_system_error();
        size_ = 0;
        write_all(trace_->heading());
    }

    void require_room() const {
        if (!is_filled_file(path_)) return;
        std::error_code unknown;
        const auto left = static_cast<double>(std::filesystem::space(path_, unknown).available);
        if (!unknown && left < limits_.spare_bytes) throw std::runtime_error{"its disk is low on space"};
    }

    void write_all(std::string_view text) {
        size_ += text.size();
        while (!text.empty()) {
            const ssize_t count = write(file_.get(), text.data(), text.size());
            if (count < 0 && errno == EINTR) continue;
            if (count < 0) throw last_system_error();
            text.remove_prefix(static_cast<std::size_t>(count));
        }
    }

    // These belong to the thread.
    std::shared_ptr<const WireTrace> trace_;
    const std::string path_;
    Limits limits_;
    WireTrace::Cursors cursors_;
    Descriptor file_;
    std::size_t size_ = 0;

    std::mutex mutex_;
    std::condition_variable changed_;
    bool stopping_ = false;
    bool has_ended_ = false;
    std::optional<std::string> failure_;
};

TraceFile::TraceFile(std::shared_ptr<const WireTrace> trace, std::string path, Limits limits)
    : writer_{std::make_shared<Writer>(std::move(trace), std::move(path), limits)},
      thread_{[writer = writer_] { writer->work(); }} {}

TraceFile::~TraceFile() {
    finish();
}

std::optional<std::string> TraceFile::failure() const {
    return writer_->failure();
}

std::optional<std::string> TraceFile::finish() {
    if (!thread_.joinable()) return failure();

    if (writer_->stop()) {
        thread_.join();
    } else {
        writer_->fail("its disk does not answer");
        thread_.detach();
    }
    return failure();
}

}  // namespace twistbench
