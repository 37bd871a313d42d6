#include "drivers/board/trip_board.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "config/text.hpp"
#include "drivers/board/board_session.hpp"
#include "drivers/links/latin1.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Opening its serial port restarts an Arduino, which then spends up to two seconds in its boot loader.
constexpr Duration longest_boot = std::chrono::seconds{3};
/// A bad cable must not fill the log.
constexpr Duration pause_between_notices = std::chrono::minutes{10};

Range<int> channels_of_board(const InstrumentConfig& config) {
    const SignalConfig* trip = config.find(Signal::trip);
    return trip != nullptr ? trip->channels : Range<int>{.low = 1, .high = 1};
}

LinkError illegible_board(const std::string& line) {
    const std::string shown = in_quotes(from_latin1(line));
    const std::string mended = board::with_checksum(line.substr(0, line.find('*')));
    if (board::parse_report(mended)) {
        return {LinkError::Kind::garbled,
                fmt::format("its line {} has a wrong checksum, and should read {}", shown, in_quotes(mended))};
    }
    return {LinkError::Kind::garbled,
            fmt::format("its line {} is neither ALIVE nor TRIP with a sequence number, a mark and a checksum. Check "
                        "the baud rate and the board's program",
                        shown)};
}

class TripBoard final : public Instrument {
public:
    TripBoard(const InstrumentConfig& config, Transport& transport, board::Mark first_mark)
        : config_{config},
          transport_{transport},
          first_{channels_of_board(config).low},
          inputs_{static_cast<std::size_t>(channels_of_board(config).high - first_.number + 1)},
          session_{inputs_, first_mark} {}

    std::vector<std::string> identify() override {
        deferred_.reset();
        session_.begin_greeting();
        const bool may_boot = config_.link.is_serial() && transport_.descriptor() < 0;
        const Duration patience = config_.timeout + (may_boot ? longest_boot : Duration{});
        converse(board::Order::hello, patience, [&] { return session_.is_greeted(); });
        return {counted(session_.inputs_of_board().value_or(0), "input")};
    }

    void set_up() override {}

    Poll poll(Reads /*reads*/) override {
        if (deferred_) throw LinkError{*std::exchange(deferred_, std::nullopt)};

        // Trips that came together are reported together, or interference would pass for breakdowns.
        const Instant started = BenchClock::now();
        const auto has_news = [&] {
            if (session_.is_amid_trips()) return false;
            return session_.has_new_trip() || session_.vouched_at() >= started;
        };
        try {
            converse(board::Order::mark, config_.timeout, has_news);
        } catch (const LinkError& error) {
            // The surge of a breakdown may well make its TRIP the board's last word.
            if (!session_.has_new_trip()) throw;
            deferred_ = error;
        }

        const Reading reading = session_.take_reading(first_);
        return {.finished = reading.when.arrived, .readings = {reading}, .notice = notice_of_losses(started)};
    }

    double write(const Command& command) override {
        if (command.value == 0) return 0;
        converse(board::Order::clear, config_.timeout, [&] { return !session_.awaits_clearing(); });
        return command.value;
    }

    [[nodiscard]] bool can_read_back(Signal /*output*/) const override { return false; }
    ReadBack read_back(Signal /*output*/, ChannelId /*channel*/) override { return {}; }

private:
    void converse(board::Order order, Duration patience, const std::function<bool()>& is_done) {
        try {
            transport_.open(config_.timeout);
            listen(order, BenchClock::now() + patience, is_done);
        } catch (const LinkError& error) {
            transport_.recover(error);
            throw;
        }
    }

    /// It sends the order once in each poll period, with a new mark each time.
    void listen(board::Order order, Instant deadline, const std::function<bool()>& is_done) {
        Instant speak_at = BenchClock::now();
        do {
            give_way();
            const Instant now = BenchClock::now();
            if (now >= deadline) throw why_not_done();

            // Bytes can hold a boot loader up, so the board has the first word.
            if (now >= speak_at && session_.is_heard()) {
                transport_.write(session_.request(order, now), deadline);
                speak_at = now + config_.poll;
            }

            const Instant listen_until = session_.is_heard() ? speak_at : now + config_.poll;
            const std::string bytes = transport_.read(std::min(listen_until, deadline));
            session_.take(bytes, BenchClock::now());
            require_sound_board();
        } while (!is_done());
    }

    void require_sound_board() const {
        if (session_.breach()) throw LinkError{LinkError::Kind::garbled, *session_.breach()};

        const std::size_t inputs = session_.inputs_of_board().value_or(inputs_);
        if (inputs >= inputs_) return;
        throw LinkError{LinkError::Kind::stranger,
                        fmt::format("it has {}, and is to watch {}. Give it fewer, like channels = \"{}-{}\"",
                                    counted(inputs, "input"), counted(inputs_, "channel"), first_.number,
                                    first_.number + static_cast<int>(inputs) - 1)};
    }

    [[nodiscard]] LinkError why_not_done() const {
        if (!session_.illegible_line().empty()) return illegible_board(session_.illegible_line());
        if (!session_.is_heard()) {
            return {LinkError::Kind::silent, "it sends no ALIVE. Check its power, the cable and the baud rate"};
        }
        return {LinkError::Kind::silent,
                "it has repeated no recent mark, so it is silent, late or deaf. Check both wires, and that timeout "
                "is well above its period"};
    }

    std::optional<std::string> notice_of_losses(Instant now) {
        const BoardSession::Losses all = session_.losses();
        const std::size_t lines = all.lines - told_.lines;
        const std::size_t restarts = all.restarts - told_.restarts;
        if (lines + restarts == 0 || now < next_notice_at_) return std::nullopt;
        told_ = all;
        next_notice_at_ = now + pause_between_notices;

        std::vector<std::string> losses;
        if (lines > 0) losses.push_back("lost " + counted(lines, "line"));
        if (restarts > 0) losses.push_back("restarted " + counted(restarts, "time"));
        return fmt::format("has {}. A breakdown meanwhile has a wider bracket. Check its cable, screening and supply",
                           fmt::join(losses, " and "));
    }

    const InstrumentConfig& config_;
    Transport& transport_;
    ChannelId first_;
    std::size_t inputs_;
    BoardSession session_;
    /// It had to wait for a trip to be reported.
    std::optional<LinkError> deferred_;
    BoardSession::Losses told_;
    Instant next_notice_at_;
};

board::Mark random_mark() {
    std::random_device entropy;
    return std::uniform_int_distribution<board::Mark>{1, board::highest_mark}(entropy);
}

}  // namespace

std::unique_ptr<Instrument> trip_board(const InstrumentConfig& config, Transport& transport,
                                       std::optional<board::Mark> first_mark) {
    return std::make_unique<TripBoard>(config, transport, first_mark ? *first_mark : random_mark());
}

}  // namespace twistbench
