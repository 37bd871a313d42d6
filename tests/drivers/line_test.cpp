#include "drivers/line.hpp"

#include <doctest/doctest.h>

#include <future>

#include "tests/support/peer.hpp"
#include "tests/support/waiting.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

const std::string hv_off = bytes("05 00 00 00 00");
const std::string hv_on = bytes("05 00 00 FF 00");

/// A line to an inverter whose replies can be held back, with a lease that outlasts any test.
struct Fixture {
    explicit Fixture(const std::string& keys)
        : wired{LinkKind::modbus_tcp, "profile = 'modbus-inverter'\n" + keys,
                [this](const std::string&, const std::string& reply) {
                    held = holding.load();
                    while (holding) std::this_thread::sleep_for(1ms);
                    return Peer::Reaction{{{0ms, silent ? "" : reply}}};
                }} {
        wired.bench.supply.lease = 1h;
        line.emplace(wired.bench, std::vector<InstrumentId>{0}, [this](const BenchEvent& event, bool) {
            const std::lock_guard lock{mutex};
            if (const auto* written = std::get_if<Written>(&event)) outcomes[written->command.id] = written->error;
            polls += std::holds_alternative<Poll>(event) ? 1 : 0;
        });
        CHECK(line->await_safe() == "");
        line->renew(Pace::full);
        wait_until([&] { return polls > 0; });
    }

    void hold() {
        holding = true;
        wait_until([&] { return held.load(); });
    }

    std::string outcome(std::uint64_t id) {
        wait_until([&] {
            const std::lock_guard lock{mutex};
            return outcomes.contains(id);
        });
        const std::lock_guard lock{mutex};
        return outcomes[id];
    }

    std::atomic<bool> holding = false, held = false, silent = false;
    std::atomic<int> polls = 0;
    std::mutex mutex;
    std::map<std::uint64_t, std::string> outcomes;
    Wired wired;
    std::optional<Line> line;
};

bool has_sent(const Peer& peer, const std::string& ending) {
    const auto requests = peer.requests();
    return std::any_of(requests.begin(), requests.end(),
                       [&](const std::string& request) { return request.ends_with(ending); });
}

}  // namespace

TEST_CASE("a line starts by switching HV off") {
    const Fixture bench{""};
    CHECK(bench.wired.peer.requests().at(0).ends_with(hv_off));
}

TEST_CASE("HV-off goes ahead of everything queued, and cancels HV-on") {
    Fixture bench{"timeout = '10 s'\nstale_after = '10 s'"};
    bench.hold();
    const std::size_t before = bench.wired.peer.requests().size();
    for (int channel = 1; channel <= 8; ++channel)
        bench.line->send({static_cast<std::uint64_t>(channel), 0, Signal::connect, {channel}, 1});
    bench.line->send({9, 0, Signal::hv_on, {}, 1});
    bench.line->send({10, 0, Signal::hv_on, {}, 0});
    bench.holding = false;
    CHECK(bench.outcome(8) == "");
    CHECK(bench.wired.peer.requests().at(before).ends_with(hv_off));
    CHECK_FALSE(has_sent(bench.wired.peer, hv_on));
}

TEST_CASE("an HV-on that a silent link held up is never delivered") {
    Fixture bench{"timeout = '100 ms'"};
    bench.silent = true;
    bench.hold();
    bench.line->send({1, 0, Signal::hv_on, {}, 1});
    CHECK(bench.outcome(1) != "");
    bench.silent = bench.holding = false;
    wait_until([&, before = bench.polls.load()] { return bench.polls > before + 20; });
    CHECK_FALSE(has_sent(bench.wired.peer, hv_on));
}
