#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/bench_io.hpp"
#include "drivers/board/board_lines.hpp"

namespace twistbench {

/// What a board's lines prove. It has no clock and no link.
///
/// A line may have waited in a buffer for any time, so its arrival shows only by when a trip had happened. That a
/// specimen was still whole is dated by the mark in the line: the board looked at its latches after that was sent.
class BoardSession {
public:
    /// What has gone wrong, and has been coped with.
    struct Losses {
        std::size_t lines = 0;
        std::size_t restarts = 0;
    };

    /// `first_mark` must be far from those of an earlier session, whose lines may still be under way.
    BoardSession(std::size_t inputs, board::Mark first_mark);

    /// From now on nothing vouches for a specimen until the board has repeated a HELLO's mark.
    void begin_greeting();
    /// The line to send. `now` must not be later than its sending.
    std::string request(board::Order order, Instant now);
    void take(std::string_view bytes, Instant arrived);

    /// Whether it has sent any good line since the greeting began.
    [[nodiscard]] bool is_heard() const { return is_heard_; }
    [[nodiscard]] bool is_greeted() const { return standing_ == Standing::in_step; }
    /// Why its latches cannot be trusted any more. It then needs a new greeting.
    [[nodiscard]] const std::optional<std::string>& breach() const { return breach_; }
    [[nodiscard]] bool awaits_clearing() const { return clearing_from_.has_value(); }
    /// As its last ALIVE showed.
    [[nodiscard]] std::optional<std::size_t> inputs_of_board() const { return inputs_of_board_; }
    /// The last line that was no report, since the last one that was.
    [[nodiscard]] const std::string& illegible_line() const { return illegible_line_; }

    /// Every input that is not tripped was whole at this time.
    [[nodiscard]] Instant vouched_at() const { return vouched_at_; }
    [[nodiscard]] bool has_new_trip() const { return has_new_trip_; }
    /// A TRIP has come, and not yet the ALIVE that shows which other inputs have tripped with it.
    [[nodiscard]] bool is_amid_trips() const { return is_amid_trips_; }
    /// A trip stays in it until a CLEAR is confirmed, even if the board forgets it.
    Reading take_reading(ChannelId first);

    [[nodiscard]] Losses losses() const { return losses_; }

private:
    enum class Standing { greeting, in_step, out_of_step };
    /// The number of requests before one. Unlike its mark, it never wraps.
    using Serial = std::uint64_t;

    [[nodiscard]] Serial next_serial() const { return oldest_ + sent_at_.size(); }
    [[nodiscard]] board::Mark mark_of(Serial serial) const;
    [[nodiscard]] std::optional<Serial> serial_of(board::Mark mark) const;
    void take(const board::Report& report, Instant arrived);
    void follow_sequence(const board::Report& report);
    void take_alive(const std::vector<bool>& latches, Serial serial);
    void latch(std::size_t input);
    void lose_step(std::string why);

    board::Mark first_mark_;
    /// When each of the latest requests was sent, from `oldest_` on.
    std::deque<Instant> sent_at_;
    Serial oldest_ = 0;
    Serial greeting_from_ = 0;
    std::optional<Serial> clearing_from_;

    std::string received_;
    std::string illegible_line_;
    bool is_heard_ = false;
    Standing standing_ = Standing::greeting;
    std::optional<std::string> breach_;
    std::uint16_t last_sequence_ = 0;
    std::optional<std::size_t> inputs_of_board_;
    Losses losses_;

    /// What the board has reported since the last CLEAR, and what it last showed.
    std::vector<bool> tripped_;
    std::vector<bool> shown_;
    bool has_new_trip_ = false;
    bool is_amid_trips_ = false;
    Instant vouched_at_;
    Instant heard_at_;
};

}  // namespace twistbench
