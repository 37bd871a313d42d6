#include "daemon/cli/commission_console.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <limits>
#include <mutex>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include "config/text.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/os/thread.hpp"
#include "daemon/report/text_table.hpp"

namespace twistbench {
namespace {

constexpr Duration longest_blocked_output = std::chrono::seconds{2};
constexpr std::size_t most_lines_ahead = 1000;
constexpr std::size_t longest_typed_line = 1000;

bool write_whole(int descriptor, std::string_view text) {
    while (!text.empty()) {
        const ssize_t written = write(descriptor, text.data(), text.size());
        if (written < 0 && errno == EINTR) continue;
        if (written <= 0) return false;
        text.remove_prefix(static_cast<std::size_t>(written));
    }
    return true;
}

}  // namespace

struct CommissionConsole::Writer {
    struct Piece {
        std::string text;
        /// Zero for what is no prompt.
        int prompt = 0;
    };

    int descriptor = STDOUT_FILENO;
    bool drops_typed_ahead = false;
    std::atomic<int> shown_prompt = 0;
    std::mutex input_mutex;
    /// The bytes from before the shown prompt that a pipe or a file still holds.
    int unread_ahead = 0;

    std::mutex mutex;
    std::condition_variable changed;
    /// The first is being written.
    std::deque<Piece> waiting;
    Instant waiting_since;
    bool has_failed = false;
    bool is_closing = false;

    void add(Piece piece) {
        const std::lock_guard lock{mutex};
        if (waiting.empty()) waiting_since = BenchClock::now();
        waiting.push_back(std::move(piece));
        changed.notify_all();
    }

    void work() {
        std::unique_lock lock{mutex};
        while (true) {
            changed.wait(lock, [&] { return is_closing || !waiting.empty(); });
            if (is_closing) return;
            const Piece piece = waiting.front();

            lock.unlock();
            const bool is_written = write_piece(piece);
            lock.lock();

            if (!is_written) has_failed = true;
            waiting.pop_front();
            waiting_since = BenchClock::now();
        }
    }

    bool write_piece(const Piece& piece) {
        if (piece.prompt == 0) return write_whole(descriptor, piece.text);

        // What was typed up to here, also half a line, answers nothing. The last byte comes after that, so that an
        // answer to the whole prompt is never lost.
        const std::string_view text = piece.text;
        if (!write_whole(descriptor, text.substr(0, text.size() - 1))) return false;
        {
            const std::lock_guard not_reading{input_mutex};
            if (drops_typed_ahead) {
                tcflush(STDIN_FILENO, TCIFLUSH);
            } else if (ioctl(STDIN_FILENO, FIONREAD, &unread_ahead) != 0) {
                unread_ahead = std::numeric_limits<int>::max();
            }
            shown_prompt = piece.prompt;
        }
        return write_whole(descriptor, text.substr(text.size() - 1));
    }
};

CommissionConsole::CommissionConsole(int output)
    : writer_{std::make_shared<Writer>()}, is_at_terminal_{input_is_terminal()} {
    // Ctrl-C between the poll and the read empties the terminal, and a blocking read would then wait. The shell shares
    // the standard input's flags, so the terminal is opened anew.
    if (is_at_terminal_) terminal_ = Descriptor{open("/proc/self/fd/0", O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)};
    if (is_at_terminal_ && !terminal_ && tcgetpgrp(STDIN_FILENO) >= 0) {
        // As under sudo, where the terminal belongs to another user.
        terminal_ = Descriptor{open("/dev/tty", O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
    }
    writer_->descriptor = output;
    writer_->drops_typed_ahead = is_at_terminal_;
    start_thread([writer = writer_] { writer->work(); }).detach();
}

CommissionConsole::~CommissionConsole() {
    const std::lock_guard lock{writer_->mutex};
    writer_->is_closing = true;
    writer_->changed.notify_all();
}

void CommissionConsole::show_line(const std::string& line) {
    const char* gap = line.starts_with("==") ? "\n" : "";
    writer_->add({.text = gap + wrapped("", printable(line), screen_columns)});
}

void CommissionConsole::show_prompt(const Prompt& prompt) {
    std::vector<std::string> choices = prompt.words;
    if (prompt.is_open) choices.insert(choices.begin(), "a voltage");
    choices.emplace_back("stop");
    writer_->add({.text = fmt::format("{}[{}]\n", wrapped("> ", printable(prompt.text), screen_columns),
                                      fmt::join(choices, " / ")),
                  .prompt = prompt.number});
}

void CommissionConsole::read_input() {
    if (input_has_ended_ || typed_.size() >= most_lines_ahead) return;
    // What is read is then all from before a flush, or all from after it.
    const std::unique_lock not_flushing{writer_->input_mutex, std::try_to_lock};
    if (!not_flushing) return;
    const int prompt = writer_->shown_prompt;

    const int input = terminal_ ? terminal_.get() : STDIN_FILENO;
    pollfd ready{.fd = input, .events = POLLIN, .revents = 0};
    if (poll(&ready, 1, 0) <= 0) return;
    std::array<char, 1024> block{};
    const ssize_t count = read(input, block.data(), block.size());
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) return;
    if (count <= 0) {
        input_has_ended_ = true;
        if (unfinished_ && !is_at_terminal_) typed_.push_back(*unfinished_);
        return;
    }

    for (const char c : std::string_view{block.data(), static_cast<std::size_t>(count)}) {
        const bool is_ahead = writer_->unread_ahead > 0;
        if (is_ahead) --writer_->unread_ahead;
        if (!unfinished_) unfinished_ = TypedLine{.text = {}, .prompt = is_ahead ? 0 : prompt};

        if (c == '\n') {
            typed_.push_back(std::move(*unfinished_));
            unfinished_.reset();
        } else if (unfinished_->text.size() < longest_typed_line) {
            unfinished_->text += c;
        }
    }
    // Only Ctrl-D hands over half a line.
    if (is_at_terminal_) unfinished_.reset();
}

/// Drops the lines from before this prompt, if one has come since.
bool CommissionConsole::give_way_to_later_line(int prompt) {
    const auto later = std::ranges::find(typed_, prompt, &TypedLine::prompt);
    if (later != typed_.end()) {
        typed_.erase(typed_.begin(), later);
        return true;
    }
    if (std::exchange(held_at_, prompt) != prompt) {
        show_line(
            "An `on` came before this question. It switches HV on ONCE THE DOOR HAS BEEN OPENED AND SHUT AGAIN, "
            "unless another answer comes first.");
    }
    return false;
}

std::optional<Reply> CommissionConsole::take_reply(const std::optional<Prompt>& standing, bool nobody_is_inside) {
    read_input();
    while (!typed_.empty()) {
        const TypedLine line = typed_.front();
        const bool is_stop = lower_case(trim(line.text)) == "stop";
        const bool is_shown = standing && standing->number == writer_->shown_prompt;
        const bool is_its_answer = is_shown && line.prompt == standing->number;
        const bool is_next_in_script = is_shown && !is_at_terminal_ && !is_seen_by_bench(standing->errand);

        const bool is_early_on = is_next_in_script && !is_its_answer && lower_case(trim(line.text)) == "on";
        if (is_early_on && leads_from_inside_to_hv(standing->errand) && !nobody_is_inside) {
            if (give_way_to_later_line(standing->number)) continue;
            break;
        }
        if (is_stop || is_its_answer || is_next_in_script) {
            typed_.pop_front();
            return Reply{.prompt = standing ? standing->number : 0, .text = line.text};
        }
        if (!is_at_terminal_) break;
        typed_.pop_front();
    }
    return std::nullopt;
}

bool CommissionConsole::has_lost_output() const {
    const std::lock_guard lock{writer_->mutex};
    if (writer_->has_failed) return true;
    return !writer_->waiting.empty() && BenchClock::now() - writer_->waiting_since > longest_blocked_output;
}

bool CommissionConsole::finish() {
    const auto is_written = [&] {
        const std::lock_guard lock{writer_->mutex};
        return writer_->waiting.empty();
    };
    while (!is_written() && !has_lost_output()) std::this_thread::sleep_for(std::chrono::milliseconds{2});
    return !has_lost_output();
}

}  // namespace twistbench
