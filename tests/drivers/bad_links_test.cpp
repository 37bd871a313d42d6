#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "model/random.hpp"
#include "tests/support/driver_rig.hpp"
#include "tests/support/waiting.hpp"

// Nothing here races against the clock. A reply is late by a number of requests, not of milliseconds. A busy PC may add
// time-outs of its own, so any poll may fail; what is checked is that none gives a wrong value.
using namespace twistbench;
using namespace std::chrono_literals;

namespace {

/// Empty when it fails. The peer has then caught up, so that only a script makes a reply late for the next poll.
std::optional<Poll> try_poll(DriverRig& rig) {
    try {
        return rig.driver->poll();
    } catch (const std::runtime_error&) {
        rig.peer.await_idle();
        return std::nullopt;
    }
}

Poll poll_until_answered(DriverRig& rig) {
    std::optional<Poll> poll;
    wait_until([&] {
        poll = try_poll(rig);
        return poll.has_value();
    });
    return *poll;
}

bool is_function_17(const std::string& rtu_request) {
    return rtu_request[1] == 17;
}

bool is_rtu_marker(const std::string& request) {
    return is_function_17(request) || request.substr(1, 5) == bytes("03 00 01 00 07");
}

enum class Trouble { late, very_late, lost, split, cut_short, garbled, byte_lost, dropped };
constexpr std::array all_troubles{Trouble::late,      Trouble::very_late, Trouble::lost,      Trouble::split,
                                  Trouble::cut_short, Trouble::garbled,   Trouble::byte_lost, Trouble::dropped};

/// Once started, it spoils one reply in every few, with each trouble in turn.
class Saboteur {
public:
    explicit Saboteur(LinkKind kind) : kind_{kind}, random_{static_cast<std::uint64_t>(kind)} {}

    void lose_next_reply() { lose_next_ = true; }
    void start() { started_ = true; }
    [[nodiscard]] std::size_t rounds() const { return troubles_ / all_troubles.size(); }

    Peer::Reaction pass_on(const std::string& reply) {
        if (reply.empty()) return {};
        if (lose_next_.exchange(false)) return {};
        if (!started_) return Peer::reply(reply);
        if (!late_replies_.empty()) return queue_behind_late_ones(reply);

        --replies_to_next_trouble_;
        if (replies_to_next_trouble_ > 0) return Peer::reply(reply);
        replies_to_next_trouble_ = 4 + static_cast<int>(random_.below(5));

        const Trouble trouble = all_troubles[troubles_ % all_troubles.size()];
        ++troubles_;
        return spoil(reply, trouble);
    }

private:
    Peer::Reaction spoil(std::string reply, Trouble trouble) {
        // TCP's own checksum guards Modbus TCP's data, so only a faulty device's header can be wrong there.
        const std::size_t place = random_.below(kind_ == LinkKind::modbus_tcp ? 4 : reply.size());
        switch (trouble) {
            case Trouble::late: return hold_back(reply, 1);
            case Trouble::very_late: return hold_back(reply, 3);
            case Trouble::split:
                return {.parts = {{.bytes = reply.substr(0, place)}, {.delay = 3ms, .bytes = reply.substr(place)}}};
            case Trouble::cut_short: return Peer::reply(reply.substr(0, place));
            case Trouble::garbled:
                reply[place] = static_cast<char>(reply[place] ^ (1 << random_.below(3)));
                return Peer::reply(reply);
            case Trouble::byte_lost: return Peer::reply(reply.erase(place, 1));
            case Trouble::dropped: return {.hang_up = true};
            case Trouble::lost: break;
        }
        return {};
    }

    /// The reply comes only when the driver has given up on it, and has sent this many more requests.
    Peer::Reaction hold_back(const std::string& reply, int requests) {
        late_replies_ = reply;
        requests_to_catch_up_ = requests;
        return {};
    }

    /// An instrument answers in order.
    Peer::Reaction queue_behind_late_ones(const std::string& reply) {
        late_replies_ += reply;
        --requests_to_catch_up_;
        if (requests_to_catch_up_ > 0) return {};
        return Peer::reply(std::exchange(late_replies_, {}));
    }

    LinkKind kind_;
    Random random_;
    std::atomic<bool> lose_next_ = false;
    std::atomic<bool> started_ = false;
    std::atomic<std::size_t> troubles_ = 0;
    int replies_to_next_trouble_ = 3;
    std::string late_replies_;
    int requests_to_catch_up_ = 0;
};

/// An RTU driver whose first markers time out takes the unit for one that answers none. A new one is made until that
/// has not happened, which shows in its sending a marker after a lost reply.
void await_rtu_driver_with_marker(DriverRig& rig, Saboteur& saboteur) {
    wait_until([&] {
        rig.driver = make_instrument(rig.bench.instruments.front(), *rig.transport);
        poll_until_answered(rig);
        saboteur.lose_next_reply();
        REQUIRE_FALSE(try_poll(rig));

        const auto before = std::ssize(rig.peer.requests());
        poll_until_answered(rig);
        const std::vector<std::string> requests = rig.peer.requests();
        return std::any_of(requests.begin() + before, requests.end(), is_rtu_marker);
    });
}

/// Three digits, of which the last is a check digit: no single wrong digit turns one step's number into another's.
int number_for_step(int step) {
    const int two_digits = step * 37 % 100;
    return 10 * two_digits + (two_digits / 10 + two_digits % 10) % 10;
}

struct BadLink {
    LinkKind kind = LinkKind::modbus_tcp;
    std::string keys;
    double tolerance = 0;
    bool ignores_function_17 = false;
};

/// Each poll has new values to read, so a late reply, a shifted one and a wrong digit all show.
void read_through_trouble(const BadLink& link) {
    CAPTURE(static_cast<int>(link.kind));
    Saboteur saboteur{link.kind};
    DriverRig rig{link.kind, "timeout = '25 ms'\n" + link.keys,
                  [&](const std::string& request, const std::string& reply) {
                      if (link.ignores_function_17 && is_function_17(request)) return Peer::Reaction{};
                      return saboteur.pass_on(reply);
                  }};
    if (link.kind == LinkKind::modbus_rtu || link.kind == LinkKind::modbus_rtu_tcp) {
        await_rtu_driver_with_marker(rig, saboteur);
    }

    saboteur.start();
    int answered = 0;
    for (int step = 1; saboteur.rounds() < 3 || answered < 20; ++step) {
        REQUIRE(step < 2000);
        const double volts = 1000 + number_for_step(step);
        const double hertz = 5000 + number_for_step(step);
        rig.with_plant([&](Plant& plant) {
            plant.write(Signal::hv_on, 1);
            plant.write(Signal::voltage_setpoint, volts);
            plant.write(Signal::frequency_setpoint, hertz);
        });

        const std::optional<Poll> poll = try_poll(rig);
        if (!poll) continue;
        ++answered;
        for (const Reading& reading : poll->readings) {
            const double truth = reading.signal == Signal::voltage ? volts : hertz;
            CHECK(std::abs(reading.value - truth) <= link.tolerance);
        }
    }
}

/// The same for an instrument with one reading. `reply_with` puts a step's number into the reply to a request.
void read_level_through_trouble(LinkKind kind, const std::string& keys, double worth,
                                const std::function<std::string(const std::string&, int number)>& reply_with) {
    CAPTURE(keys);
    Saboteur saboteur{kind};
    std::atomic<int> number = 0;
    Peer peer{kind, [&](const std::string& request) { return saboteur.pass_on(reply_with(request, number)); }};
    const InstrumentConfig config = instrument_from(peer.link() + "timeout = '25 ms'\ntext.gap = '0 s'\n" + keys);
    const auto transport = make_transport(config.link);
    const auto driver = make_instrument(config, *transport);

    saboteur.start();
    int answered = 0;
    for (int step = 1; saboteur.rounds() < 2 || answered < 10; ++step) {
        REQUIRE(step < 2000);
        number = number_for_step(step);
        try {
            const Poll poll = driver->poll();
            ++answered;
            CHECK(poll.readings.at(0).value == doctest::Approx(worth * number));
            CHECK_FALSE(poll.alarm);
        } catch (const std::runtime_error&) {
            peer.await_idle();
        }
    }
}

std::string cts_reply(const std::string& request, int number) {
    return request == "S" ? "S100000000" : fmt::format("A0 {:05.1f} 023.0", number / 10.0);
}

/// A transport with one reply under way. It arrives once the driver listens until a given time.
class SlowTransport final : public Transport {
public:
    void carry_over(Transport& transport) { inner_ = &transport; }

    void delay(const std::string& reply) {
        const std::lock_guard lock{mutex_};
        late_reply_ = reply;
    }
    std::string take_late_reply() {
        const std::lock_guard lock{mutex_};
        return std::exchange(late_reply_, {});
    }
    void deliver_at(Instant time) { arrives_at_ = time; }

    void open(Duration timeout) override { inner_->open(timeout); }
    void close() override { inner_->close(); }
    void recover(const LinkError& error) override { inner_->recover(error); }
    int descriptor() override { return inner_->descriptor(); }
    void write(std::string_view data, Instant deadline) override { inner_->write(data, deadline); }

    std::string read(Instant deadline) override {
        if (deadline < arrives_at_) return inner_->read(deadline);
        arrives_at_ = Instant::max();
        return take_late_reply();
    }

private:
    Transport* inner_ = nullptr;
    std::mutex mutex_;
    std::string late_reply_;
    Instant arrives_at_ = Instant::max();
};

}  // namespace

TEST_CASE("late, lost, split and garbled Modbus replies and dropped connections never give a wrong value") {
    const std::string keys =
        "signals = { voltage = { input = 0, unit = '1 V' }, frequency = { input = 100, unit = '1 Hz' } }";
    for (const LinkKind kind : {LinkKind::modbus_tcp, LinkKind::modbus_rtu, LinkKind::modbus_rtu_tcp}) {
        read_through_trouble({.kind = kind, .keys = keys});
    }
}

TEST_CASE("nor do such text replies") {
    const std::string keys = R"(checks = [{ what = "identity", query = "ID?", starts_with = "box" }]
signals = { voltage = { query = "V?", unit = "1 V" }, frequency = { query = "F?", unit = "1 Hz" } })";
    for (const LinkKind kind : {LinkKind::serial, LinkKind::tcp}) read_through_trouble({.kind = kind, .keys = keys});
}

TEST_CASE("nor do such CTS replies, of fixed length or in frames") {
    read_level_through_trouble(LinkKind::tcp, "profile = 'cts'", 0.1, cts_reply);
    read_level_through_trouble(LinkKind::serial, "profile = 'cts'", 0.1, [](const std::string& request, int number) {
        std::string frame = "\x02\x81";
        unsigned check = 0x81;
        for (const char letter : cts_reply(request[2] == '\xD3' ? "S" : "A0", number)) {
            frame += static_cast<char>(static_cast<unsigned>(letter) | 0x80U);
            check ^= static_cast<unsigned>(letter);
        }
        return frame + static_cast<char>(check | 0x80U) + '\x03';
    });
}

TEST_CASE("nor do such ASCII-2 and Vacuubrand replies") {
    read_level_through_trouble(LinkKind::tcp, "profile = 'voetsch-ascii2'", 0.1, [](const std::string&, int number) {
        return fmt::format("0023.0 {:06.1f} 0000.0 0100000000\r", number / 10.0);
    });
    read_level_through_trouble(LinkKind::serial, "profile = 'vacuubrand-cvc3000'", 100,
                               [](const std::string& request, int number) -> std::string {
                                   if (request == "IN_VER\r\n") return "CVC 3000 V2.10\r\n";
                                   if (request == "IN_ERR\r\n") return "000000000\r\n";
                                   return fmt::format("{:04}.0 mbar\r\n", number);
                               });
}

TEST_CASE("nor do such Spellman replies") {
    const std::string keys = R"(profile = 'spellman-slm'
options = { full_scale_voltage = '4095 V', full_scale_current = '1 A', current_limit = '1 A' })";
    for (const LinkKind kind : {LinkKind::serial, LinkKind::tcp}) read_through_trouble({.kind = kind, .keys = keys});
}

TEST_CASE("nor do such Glassman replies") {
    const std::string keys = R"(profile = 'xp-glassman'
options = { full_scale_voltage = '2046 V', full_scale_current = '1 A', current_limit = '1 A' })";
    // Half a count of its ten-bit monitor.
    read_through_trouble({.kind = LinkKind::serial, .keys = keys, .tolerance = 1});
}

TEST_CASE("nor do those of an RTU unit that ignores unknown functions") {
    const std::string keys =
        "signals = { voltage = { holding = 0, unit = '1 V' }, frequency = { holding = 100, unit = '1 Hz' } }";
    read_through_trouble({.kind = LinkKind::modbus_rtu, .keys = keys, .ignores_function_17 = true});
}

TEST_CASE("an RTU unit that answers no marker at all is resynchronized by silence") {
    SlowTransport slow;
    std::atomic<bool> delay_next = false;
    DriverRig rig{
        LinkKind::modbus_rtu,
        "timeout = '100 ms'\nsignals = { interlock_ok = { input = 0 }, wave_ok = { input = 100, invert = true } }",
        [&](const std::string& request, const std::string& reply) {
            if (is_rtu_marker(request)) return Peer::Reaction{};
            if (delay_next.exchange(false)) {
                slow.delay(reply);
                return Peer::Reaction{};
            }
            // A driver that has not waited for the late reply gets it now, for the answer.
            return Peer::reply(slow.take_late_reply() + reply);
        }};
    const InstrumentConfig& instrument = rig.bench.instruments.front();
    slow.carry_over(*rig.transport);
    rig.driver = make_instrument(instrument, slow);
    CHECK(poll_until_answered(rig).readings.at(0).value == 1);

    // The reply that says "closed" is late, and the door opens meanwhile.
    delay_next = true;
    CHECK_SAYS(complaint([&] { rig.driver->poll(); }), "no answer from unit 1. It has answered before");
    rig.peer.await_idle();
    rig.with_plant([](Plant& plant) { plant.set({.door_open = true}); });
    slow.deliver_at(BenchClock::now() + instrument.timeout);

    const Poll poll = poll_until_answered(rig);
    const Reading& interlock = poll.readings.at(0);
    const Reading& wave = poll.readings.at(1);
    CHECK(interlock.value == 0);
    CHECK(wave.value == 1);
}
