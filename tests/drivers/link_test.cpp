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
#include <variant>

#include "tests/support/driver_rig.hpp"
#include "tests/support/waiting.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

const std::string hv_off_request = bytes("05 00 00 00 00");
const std::string hv_on_request = bytes("05 00 00 FF 00");

/// A link to an inverter whose replies can be held back, with a lease that outlasts any test.
class InverterLink {
public:
    explicit InverterLink(const std::string& keys)
        : rig{LinkKind::modbus_tcp, "profile = 'modbus-inverter'\n" + keys,
              [this](const std::string& /*request*/, const std::string& reply) { return pass_on(reply); }} {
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
        if (std::holds_alternative<Poll>(event)) ++polls_;
    }

    std::atomic<bool> holding_ = false;
    std::atomic<bool> held_ = false;
    std::atomic<int> polls_ = 0;
    std::mutex mutex_;
    std::map<std::uint64_t, Written> written_;

public:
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
