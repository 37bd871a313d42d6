#include "drivers/link.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <variant>
#include <vector>

#include "tests/support/driver_rig.hpp"
#include "tests/support/waiting.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

const std::string hv_off_request = bytes("05 00 00 00 00");
const std::string hv_on_request = bytes("05 00 00 FF 00");
/// Eight discrete inputs from 100, which always read 0.
const std::string stuck_contacts_request = bytes("02 00 64 00 08");

/// A link to an inverter whose replies can be held back, with a lease that outlasts any test.
class InverterLink {
public:
    explicit InverterLink(const std::string& keys)
        : rig{LinkKind::modbus_tcp, "profile = 'modbus-inverter'\n" + keys,
              [this](const std::string& request, std::string reply) {
                  if (request.ends_with(stuck_contacts_request)) reply.back() = 0;
                  return pass_on(reply);
              }} {
        rig.bench.supply.lease = 1h;
        link.emplace(rig.bench, std::vector<InstrumentId>{0},
                     [this](const BenchEvent& event, bool /*urgent*/) { take(event); });
        CHECK_FALSE(link->await_safe());
        link->renew(Pace::full);
        await_polls(1);
    }

    /// Returns once a reply is being held back.
    void hold_replies() {
        holding_ = true;
        wait_until([&] { return held_.load(); });
    }

    void release_replies() { holding_ = false; }

    void await_polls(int count) {
        const int before = polls_;
        wait_until([&] { return polls_ >= before + count; });
    }

    Written await_written(std::uint64_t id) {
        wait_until([&] {
            const std::lock_guard lock{mutex_};
            return written_.contains(id);
        });
        const std::lock_guard lock{mutex_};
        return written_.at(id);
    }

    /// Returns the first that has a drift, and says how many polls came between the last failure and it.
    std::pair<Poll, int> await_drift() {
        wait_until([&] {
            const std::lock_guard lock{mutex_};
            return drifted_.has_value();
        });
        const std::lock_guard lock{mutex_};
        return *drifted_;
    }

    [[nodiscard]] bool is_written(std::uint64_t id) {
        const std::lock_guard lock{mutex_};
        return written_.contains(id);
    }

    [[nodiscard]] bool has_sent(const std::string& ending) const {
        return std::ranges::any_of(rig.peer.requests(),
                                   [&](const std::string& request) { return request.ends_with(ending); });
    }

private:
    Peer::Reaction pass_on(const std::string& reply) {
        held_ = holding_.load();
        while (holding_) std::this_thread::sleep_for(1ms);
        return Peer::reply(silent ? "" : reply);
    }

    void take(const BenchEvent& event) {
        const std::lock_guard lock{mutex_};
        if (const auto* written = std::get_if<Written>(&event)) written_[written->command.id] = *written;
        if (std::holds_alternative<LinkTrouble>(event)) {
            polls_at_failure_ = polls_;
            ++failures;
        }
        if (const auto* poll = std::get_if<Poll>(&event)) {
            if (!poll->drifts.empty() && !drifted_) drifted_.emplace(*poll, polls_ - polls_at_failure_);
            ++polls_;
        }
    }

    std::atomic<bool> holding_ = false;
    std::atomic<bool> held_ = false;
    std::atomic<int> polls_ = 0;
    std::mutex mutex_;
    std::map<std::uint64_t, Written> written_;
    int polls_at_failure_ = 0;
    std::optional<std::pair<Poll, int>> drifted_;

public:
    std::atomic<int> failures = 0;
    std::atomic<bool> silent = false;
    /// The last members, as their threads use the others.
    DriverRig rig;
    std::optional<Link> link;
};

}  // namespace

TEST_CASE("a link starts by switching HV off") {
    const InverterLink inverter{""};
    CHECK(inverter.rig.peer.requests().at(0).ends_with(hv_off_request));
}

TEST_CASE("HV-off goes ahead of everything queued, and cancels HV-on") {
    InverterLink inverter{"timeout = '10 s'\nstale_after = '10 s'"};
    inverter.hold_replies();
    const std::size_t before = inverter.rig.peer.requests().size();

    for (int channel = 1; channel <= 8; ++channel) {
        const auto id = static_cast<std::uint64_t>(channel);
        inverter.link->send({.id = id, .signal = Signal::connect, .channel = {channel}, .value = 1});
    }
    inverter.link->send({.id = 9, .signal = Signal::hv_on, .value = 1});
    inverter.link->send({.id = 10, .signal = Signal::hv_on, .value = 0});
    inverter.release_replies();

    CHECK_FALSE(inverter.await_written(8).error);
    CHECK(inverter.rig.peer.requests().at(before).ends_with(hv_off_request));
    CHECK_FALSE(inverter.has_sent(hv_on_request));
}

TEST_CASE("an HV-on that a silent link held up is never delivered") {
    InverterLink inverter{"timeout = '100 ms'"};
    inverter.silent = true;
    inverter.hold_replies();
    inverter.link->send({.id = 1, .signal = Signal::hv_on, .value = 1});
    CHECK(inverter.await_written(1).error);

    inverter.silent = false;
    inverter.release_replies();
    inverter.await_polls(21);
    CHECK_FALSE(inverter.has_sent(hv_on_request));
}

TEST_CASE("HV that comes on by itself is found, and the link corrects nothing") {
    InverterLink inverter{""};
    inverter.rig.with_plant([](Plant& plant) { plant.write(Signal::hv_on, 1, {}); });
    const Poll poll = inverter.await_drift().first;
    CHECK(poll.drifts.at(0).signal == Signal::hv_on);
    CHECK(poll.drifts.at(0).found == 1);
    CHECK_FALSE(poll.alarm);
}

TEST_CASE("the first poll after a silence has every output that was lost in it") {
    InverterLink inverter{"timeout = '300 ms'"};
    inverter.link->send({.id = 1, .signal = Signal::frequency_setpoint, .value = 9000});
    inverter.link->send({.id = 2, .signal = Signal::connect, .channel = {2}, .value = 1});
    inverter.link->send({.id = 3, .signal = Signal::connect, .channel = {7}, .value = 1});
    CHECK_FALSE(inverter.await_written(3).error);

    inverter.silent = true;
    wait_until([&] { return inverter.failures > 0; });
    inverter.rig.with_plant([](Plant& plant) {
        plant.write(Signal::frequency_setpoint, 1000, {});
        for (const int channel : {2, 7}) plant.write(Signal::connect, 0, {channel});
    });
    inverter.silent = false;

    const auto [poll, polls_before] = inverter.await_drift();
    CHECK(poll.drifts.size() == 3);
    CHECK(polls_before == 0);
}

TEST_CASE("polls and HV-off go on while an output takes its time") {
    InverterLink inverter{"signals.connect = { coil = 16, read_back = { discrete = 100 }, confirm_within = '100 s' }"};
    inverter.link->send({.id = 1, .signal = Signal::connect, .channel = {1}, .value = 1});
    wait_until([&] { return inverter.has_sent(bytes("05 00 10 FF 00")); });
    inverter.await_polls(20);
    inverter.link->send({.id = 2, .signal = Signal::hv_on, .value = 0});
    CHECK_FALSE(inverter.await_written(2).error);
    CHECK_FALSE(inverter.is_written(1));
}
