#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "drivers/board/board_session.hpp"
#include "drivers/board/trip_board.hpp"
#include "tests/control/moments.hpp"
#include "tests/support/driver_rig.hpp"
#include "tests/support/files.hpp"
#include "tests/witness/scripted_line.hpp"

using namespace twistbench;

namespace {

using board::Order;
using Latches = std::vector<double>;

std::string board_says(const std::string& text) {
    return board::with_checksum(text) + '\n';
}

/// Three inputs. The mark 100 went out at 0 ms, and the board has repeated it in its line `sequence`.
BoardSession greeted_session(int sequence = 0) {
    BoardSession session{3, 100};
    session.request(Order::hello, t0);
    session.take(board_says(fmt::format("ALIVE 000 {} 100", sequence)), t0 + 1ms);
    REQUIRE(session.is_greeted());
    return session;
}

/// Its poll is so long that each exchange has one request.
InstrumentConfig patient_board(const std::string& timeout = "10 s") {
    return instrument_from(
        "profile = 'trip-board'\nlink = 'tcp://127.0.0.1:1'\nchannels = '4-6'\npoll = '10 s'\ntimeout = '" + timeout +
        "'");
}

Duration random_wait(std::mt19937& random, unsigned below_ms) {
    return std::chrono::milliseconds{random() % below_ms};
}

/// Bytes that arrive in their order, but late, in pieces, garbled or never.
class BadWire {
public:
    explicit BadWire(std::mt19937& random) : random_{random} {}

    void send(std::string line, Instant now) {
        if (one_in(10)) return;
        if (one_in(10)) line[random_() % line.size()] = static_cast<char>(random_());
        if (one_in(30)) free_at_ = std::max(free_at_, now + random_wait(random_, 300));

        const std::size_t cut = random_() % line.size();
        for (const std::string& piece : {line.substr(0, cut), line.substr(cut)}) {
            free_at_ = std::max(free_at_, now + random_wait(random_, 3));
            under_way_.emplace_back(free_at_, piece);
        }
    }

    std::string receive(Instant now) {
        std::string bytes;
        for (; !under_way_.empty() && under_way_.front().first <= now; under_way_.pop_front()) {
            bytes += under_way_.front().second;
        }
        return bytes;
    }

private:
    bool one_in(unsigned cases) { return random_() % cases == 0; }

    std::mt19937& random_;
    std::deque<std::pair<Instant, std::string>> under_way_;
    Instant free_at_;
};

/// Each over-current is one pulse, so a restart loses it for good.
struct ModelBoard {
    std::vector<bool> latches = std::vector<bool>(3);
    std::uint16_t sequence = 0;
    board::Mark mark = 0;
    std::string heard;

    void hear(const std::string& bytes) {
        heard += bytes;
        while (const auto line = board::take_line(heard)) {
            const auto request = board::parse_request(*line);
            if (request && (mark != 0 || request->order == Order::hello)) mark = request->mark;
        }
    }

    std::string say(board::Report report) {
        report.sequence = sequence++;
        report.mark = mark;
        return board::line_of(report);
    }
};

struct TrialOfBoard {
    int trips_seen = 0;
    int wrong_times = 0;
    bool has_breach = false;
};

TrialOfBoard try_board_on_bad_wires(unsigned seed, bool restarts) {
    std::mt19937 random{seed};
    BadWire to_board{random};
    BadWire to_pc{random};
    ModelBoard far_end{.sequence = static_cast<std::uint16_t>(65'500 + seed % 30)};
    BoardSession session{3, board::highest_mark - seed};

    const auto moment = [&] { return t0 + 1000ms + random_wait(random, 500); };
    const std::vector<Instant> breaks_at{moment(), moment(), moment()};
    const Instant restarts_at = restarts ? moment() : Instant::max();

    TrialOfBoard trial;
    for (Instant now = t0; now < t0 + 2500ms && !session.breach(); now += 1ms) {
        if ((now - t0) % 10ms == 0ms) {
            to_board.send(session.request(session.is_greeted() ? Order::mark : Order::hello, now), now);
        }
        if (now == restarts_at) far_end = {};
        far_end.hear(to_board.receive(now));
        for (std::size_t i = 0; i < breaks_at.size(); ++i) {
            if (now != breaks_at[i]) continue;
            far_end.latches[i] = true;
            to_pc.send(far_end.say({.tripped = static_cast<int>(i) + 1}), now);
        }
        if ((now - t0) % 20ms == 0ms) to_pc.send(far_end.say({.latches = far_end.latches}), now);

        session.take(to_pc.receive(now), now);
        const Reading reading = session.take_reading({1});
        trial.trips_seen = static_cast<int>(std::ranges::count(reading.channels, 1.0));
        for (std::size_t i = 0; i < breaks_at.size(); ++i) {
            const bool is_true =
                reading.channels[i] != 0 ? breaks_at[i] <= reading.when.arrived : breaks_at[i] > reading.when.sent;
            if (!is_true) ++trial.wrong_times;
        }
    }
    trial.has_breach = session.breach().has_value();
    return trial;
}

}  // namespace

// The checksums are those of Python's binascii.crc_hqx, and the first is the check value of CRC-16/CCITT-FALSE.
TEST_CASE("a board is spoken to as the manual's worked lines are, byte for byte") {
    CHECK(board::with_checksum("123456789") == "123456789*29B1");

    const std::map<std::string, std::string> answers{
        {"HELLO 4711*88C1\n", "ALIVE 000 1 4711*7C09\n"},
        {"MARK 4712*0571\n", "ALIVE 000 2 4712*828a\r\n"},
        {"MARK 4713*1550\n", "TRIP 3 3 4713*6D63\nALIVE 001 4 4713*5899\n"},
        {"CLEAR 4714*06F8\n", "ALIVE 000 5 4714*2A0D\n"}};
    ScriptedLine line{[&](const std::string& request) { return answers.at(request); }};
    line.waiting = "\xFF booting\nALIVE 000 0 0*BC6E\n";
    const InstrumentConfig config = patient_board();
    const auto driver = trip_board(config, line, 4711);

    CHECK(driver->identify() == std::vector<std::string>{"3 inputs"});
    CHECK(driver->poll().readings.at(0).channels == Latches{0, 0, 0});
    const Poll tripped = driver->poll();
    CHECK(tripped.readings.at(0).first == ChannelId{4});
    CHECK(tripped.readings.at(0).channels == Latches{0, 0, 1});
    CHECK(!tripped.notice);
    driver->write({.signal = Signal::trip_reset, .value = 1});
    driver->write({.signal = Signal::trip_reset, .value = 0});
    CHECK(line.sent == "HELLO 4711*88C1\nMARK 4712*0571\nMARK 4713*1550\nCLEAR 4714*06F8\n");
}

TEST_CASE("a board's late sign of life vouches only for the time of its mark") {
    BoardSession session = greeted_session();
    session.request(Order::mark, t0 + 10ms);
    session.request(Order::mark, t0 + 5s);
    session.take(board_says("ALIVE 000 1 101"), t0 + 6s);
    CHECK(session.vouched_at() == t0 + 10ms);

    // One mark has not been sent yet, and the other is of an earlier daemon.
    session.take(board_says("ALIVE 000 2 103") + board_says("TRIP 1 3 99"), t0 + 7s);
    CHECK(session.vouched_at() == t0 + 10ms);
    CHECK(!session.has_new_trip());
}

TEST_CASE("a board's lost TRIP is noticed, and the next ALIVE brings it") {
    BoardSession session = greeted_session(65'534);
    session.take(board_says("ALIVE 000 65535 100") + board_says("ALIVE 000 0 100"), t0 + 40ms);
    CHECK(session.losses().lines == 0);

    session.take("TRIP 2 1 100*0000\n" + board_says("ALIVE 010 2 100"), t0 + 90ms);
    CHECK(session.losses().lines == 1);
    const Reading reading = session.take_reading({1});
    CHECK(reading.channels == Latches{0, 1, 0});
    CHECK(reading.when.arrived == t0 + 90ms);
    CHECK(!session.breach());
}

TEST_CASE("a board's line with any one byte changed shows nothing else") {
    const std::string good = "ALIVE 001 4 4713*5899";
    int accepted = 0;
    for (std::size_t at = 0; at < good.size(); ++at) {
        for (int byte = 0; byte < 256; ++byte) {
            std::string garbled = good;
            garbled[at] = static_cast<char>(byte);
            if (garbled != good && board::parse_report(garbled)) ++accepted;
        }
    }
    CHECK(accepted == 0);
}

TEST_CASE("a board that has lost its memory vouches for nothing until it is greeted again") {
    const std::map<std::string, std::string> signs{{"ALIVE 000 3 0", "has restarted"},
                                                   {"ALIVE 100 1 101", "sequence numbers have gone back"},
                                                   {"ALIVE 000 3 101", "forgotten the trip of its input 1"}};
    for (const auto& [line, why] : signs) {
        BoardSession session = greeted_session(1);
        session.take(board_says("TRIP 1 2 100"), t0 + 5ms);
        session.request(Order::mark, t0 + 10ms);
        session.take(board_says(line), t0 + 20ms);
        CHECK_SAYS(session.breach().value_or(""), why);

        session.begin_greeting();
        session.take(board_says("ALIVE 000 4 101"), t0 + 30ms);
        CHECK(session.vouched_at() == t0);

        session.request(Order::hello, t0 + 40ms);
        session.take(board_says("ALIVE 000 5 102"), t0 + 50ms);
        CHECK(session.vouched_at() == t0 + 40ms);
        CHECK(session.take_reading({1}).channels == Latches{1, 0, 0});
    }
}

TEST_CASE("a board's trips stand until it has repeated the mark of a CLEAR") {
    BoardSession session = greeted_session();
    session.take(board_says("ALIVE 100 1 100"), t0 + 5ms);
    session.request(Order::clear, t0 + 10ms);
    session.take(board_says("ALIVE 100 2 100"), t0 + 20ms);
    CHECK(session.awaits_clearing());

    // That CLEAR is lost, and a later mark must not pass for its answer.
    session.request(Order::mark, t0 + 30ms);
    session.take(board_says("ALIVE 100 3 102"), t0 + 40ms);
    CHECK(session.take_reading({1}).channels == Latches{1, 0, 0});

    session.request(Order::clear, t0 + 50ms);
    session.take(board_says("ALIVE 000 4 103"), t0 + 60ms);
    CHECK(!session.awaits_clearing());
    CHECK(!session.breach());
    CHECK(session.take_reading({1}).channels == Latches{0, 0, 0});
}

TEST_CASE("a board's trips that come together are one reading, and its last word is not lost") {
    std::deque<std::string> answers{board_says("ALIVE 000 1 1"),
                                    board_says("TRIP 1 4 2") + board_says("TRIP 2 5 2") + board_says("ALIVE 110 6 2"),
                                    board_says("TRIP 3 7 3") + board_says("ALIVE 000 0 0")};
    ScriptedLine line{[&](const std::string& /*request*/) {
        std::string answer = answers.at(0);
        answers.pop_front();
        return answer;
    }};
    line.waiting = board_says("ALIVE 000 0 0");
    const InstrumentConfig config = patient_board();
    const auto driver = trip_board(config, line, 1);
    driver->identify();

    const Poll together = driver->poll();
    CHECK(together.readings.at(0).channels == Latches{1, 1, 0});
    CHECK_SAYS(together.notice.value_or(""), "has lost 2 lines");

    const Reading last = driver->poll().readings.at(0);
    CHECK(last.channels == Latches{1, 1, 1});
    CHECK(last.when.sent == together.readings.at(0).when.sent);
    CHECK(complaint([&] { driver->poll(); }) == "it has restarted");
}

TEST_CASE("a board's builder is told what is wrong with it") {
    const auto verdict = [](const std::string& first, const std::string& answer, const char* timeout = "200 ms") {
        ScriptedLine line{[&](const std::string& /*request*/) { return answer; }};
        line.waiting = first;
        const InstrumentConfig config = patient_board(timeout);
        return complaint([&] { trip_board(config, line, 1)->identify(); });
    };
    CHECK_SAYS(verdict("", ""), "sends no ALIVE");
    CHECK_SAYS(verdict("TRIP 3\n", ""), "\"TRIP 3\" is neither ALIVE nor TRIP with a sequence number");
    CHECK_SAYS(verdict("ALIVE 000 0 0*1234\n", ""), "should read \"ALIVE 000 0 0*BC6E\"");
    CHECK_SAYS(verdict(board_says("ALIVE 000 0 0"), board_says("ALIVE 000 1 0")), "silent, late or deaf");
    CHECK_SAYS(verdict(board_says("ALIVE 00 0 0"), board_says("ALIVE 00 1 1"), "10 s"),
               "it has 2 inputs, and is to watch 3");
}

TEST_CASE("a board on late, split, garbled and lossy wires never gives a wrong time") {
    for (unsigned seed = 0; seed < 200; ++seed) {
        CAPTURE(seed);
        const bool restarts = seed % 2 == 1;
        const TrialOfBoard trial = try_board_on_bad_wires(seed, restarts);
        CHECK(trial.wrong_times == 0);
        CHECK(trial.has_breach == restarts);
        if (!restarts) CHECK(trial.trips_seen == 3);
    }
}

TEST_CASE("a board needs a link of its own, fast enough for its marks, and both its signals") {
    const auto verdict = [](const std::string& more) {
        const std::string text = "[instruments.board]\nprofile = 'trip-board'\n" + more;
        return complaint([&] { parse_bench({.name = "bench.toml", .text = text}, Wiring::partial); });
    };
    CHECK(verdict("link = 'serial:///tmp/board'").empty());
    CHECK_SAYS(verdict("link = 'serial:///tmp/board?baud=9600'"), "must be above 43.");
    CHECK_SAYS(verdict("link = 'serial:///tmp/board'\nsignals.hv_on = {}"), "add no other");
    CHECK_SAYS(verdict("link = 'serial:///tmp/board'\nsignals.trip_reset = false"), "Keep both");
    CHECK_SAYS(verdict("link = 'tcp://127.0.0.1:1'\n[instruments.oven]\nprofile = 'espec'\nlink = 'tcp://127.0.0.1:1'"),
               "a link of its own");
}
