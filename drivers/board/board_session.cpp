#include "drivers/board/board_session.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace twistbench {
namespace {

/// A line whose mark is older than so many requests shows nothing.
constexpr std::size_t most_marks_kept = 4096;
/// Sequence numbers wrap at 65536, so a step of half that or more is one backwards.
constexpr std::uint16_t most_lines_lost = 32'767;

}  // namespace

BoardSession::BoardSession(std::size_t inputs, board::Mark first_mark)
    : first_mark_{first_mark}, tripped_(inputs), shown_(inputs) {}

board::Mark BoardSession::mark_of(Serial serial) const {
    return static_cast<board::Mark>((first_mark_ - 1 + serial) % board::highest_mark + 1);
}

std::optional<BoardSession::Serial> BoardSession::serial_of(board::Mark mark) const {
    if (mark == 0) return std::nullopt;
    const Serial after_oldest = (Serial{mark} + board::highest_mark - mark_of(oldest_)) % board::highest_mark;
    if (after_oldest >= sent_at_.size()) return std::nullopt;
    return oldest_ + after_oldest;
}

void BoardSession::begin_greeting() {
    standing_ = Standing::greeting;
    greeting_from_ = next_serial();
    breach_.reset();
    clearing_from_.reset();
    inputs_of_board_.reset();
    is_heard_ = false;
}

std::string BoardSession::request(board::Order order, Instant now) {
    const Serial serial = next_serial();
    if (order != board::Order::clear) {
        // The board would repeat this mark even if it had not heard the CLEAR.
        clearing_from_.reset();
    } else if (!clearing_from_) {
        clearing_from_ = serial;
    }

    sent_at_.push_back(now);
    if (sent_at_.size() > most_marks_kept) {
        sent_at_.pop_front();
        ++oldest_;
    }
    return board::line_of(board::Request{.order = order, .mark = mark_of(serial)});
}

void BoardSession::take(std::string_view bytes, Instant arrived) {
    received_ += bytes;
    while (std::optional<std::string> line = board::take_line(received_)) {
        if (const std::optional<board::Report> report = board::parse_report(*line)) {
            take(*report, arrived);
        } else {
            illegible_line_ = std::move(*line);
        }
    }
}

void BoardSession::take(const board::Report& report, Instant arrived) {
    is_heard_ = true;
    illegible_line_.clear();
    follow_sequence(report);

    // With a mark of another session, it may be from before the last CLEAR. The next ALIVE tells what it told.
    const std::optional<Serial> serial = serial_of(report.mark);
    if (!serial) return;

    heard_at_ = arrived;
    is_amid_trips_ = report.tripped.has_value();
    if (report.tripped) {
        latch(static_cast<std::size_t>(*report.tripped - 1));
    } else {
        take_alive(report.latches, *serial);
    }
}

void BoardSession::follow_sequence(const board::Report& report) {
    const auto skipped = static_cast<std::uint16_t>(report.sequence - last_sequence_ - 1);
    last_sequence_ = report.sequence;
    if (standing_ != Standing::in_step) return;

    if (report.mark == 0) {
        lose_step("it has restarted");
    } else if (skipped > most_lines_lost) {
        lose_step("its sequence numbers have gone back");
    } else {
        losses_.lines += skipped;
    }
}

void BoardSession::take_alive(const std::vector<bool>& latches, Serial serial) {
    inputs_of_board_ = latches.size();
    if (latches.size() < tripped_.size()) return;

    if (clearing_from_ && serial >= *clearing_from_) {
        clearing_from_.reset();
        tripped_.assign(tripped_.size(), false);
        shown_ = tripped_;
        has_new_trip_ = false;
    }

    for (std::size_t input = 0; input < tripped_.size(); ++input) {
        if (latches[input]) {
            latch(input);
        } else if (shown_[input]) {
            shown_[input] = false;
            lose_step(fmt::format("it has forgotten the trip of its input {}", input + 1));
        }
    }

    if (standing_ == Standing::greeting && serial >= greeting_from_) standing_ = Standing::in_step;
    if (standing_ == Standing::in_step) vouched_at_ = std::max(vouched_at_, sent_at_[serial - oldest_]);
}

void BoardSession::latch(std::size_t input) {
    // The board may have more inputs than the bench uses.
    if (input >= tripped_.size()) return;
    if (!tripped_[input]) has_new_trip_ = true;
    tripped_[input] = true;
    shown_[input] = true;
}

void BoardSession::lose_step(std::string why) {
    if (standing_ != Standing::in_step) return;
    standing_ = Standing::out_of_step;
    breach_ = std::move(why);
    ++losses_.restarts;
}

Reading BoardSession::take_reading(ChannelId first) {
    has_new_trip_ = false;
    return {.signal = Signal::trip,
            .when = {.sent = vouched_at_, .arrived = heard_at_},
            .first = first,
            .channels = {tripped_.begin(), tripped_.end()}};
}

}  // namespace twistbench
