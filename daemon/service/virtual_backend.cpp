#include <algorithm>
#include <atomic>
#include <chrono>
#include <memory>
#include <utility>
#include <variant>
#include <vector>

#include "daemon/service/backend.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/sim/virtual_bench.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// In virtual time.
constexpr Duration retry_load_after = 1s;
constexpr Duration farthest_horizon = 1h;
/// In real time. A longer gap, as after a suspension, is not made up for.
constexpr Duration longest_real_step = 1s;
constexpr Duration wait_at_horizon = 20ms;

bool waits_for_a_person(const Controller& controller) {
    if (controller.pace() != Pace::resting) return false;
    switch (controller.state()) {
        case State::idle:
        case State::awaiting_load:
        case State::paused:
        case State::fault: return true;
        default: return false;
    }
}

bool ends_wait_for_campaign(const Message& message) {
    return std::holds_alternative<QueuedCampaign>(message.event) || std::holds_alternative<Shutdown>(message.event);
}

class VirtualBackend final : public Backend {
public:
    VirtualBackend(const Bench& bench, VirtualOptions options) : bench_{bench}, options_{std::move(options)} {}

    [[nodiscard]] Instant now() const override { return bench_.now(); }
    [[nodiscard]] WallTime wall_time() const override { return wall_start_ + elapsed_.load(std::memory_order_relaxed); }
    [[nodiscard]] bool is_virtual() const override { return true; }
    [[nodiscard]] bool is_simulated() const override { return true; }
    void admit(const Campaign& campaign) const override { options_.specimens.require_covered(campaign); }

    void attach(Inbox& /*inbox*/, const Controller& controller) override { mount_specimens(controller); }

    void wait(Inbox& inbox, const Controller& controller, std::vector<Message>& messages) override {
        // When `run` submits its campaign must not show in the lifespans, so virtual time stands still until then.
        const bool stands_still = awaits_campaign_ && controller.started() && controller.state() == State::idle;
        inbox.collect(messages, stands_still ? wait_at_horizon : Duration{});
        if (std::any_of(messages.begin(), messages.end(), ends_wait_for_campaign)) awaits_campaign_ = false;
        if (stands_still || !messages.empty()) return;

        if (is_time_to_load(controller)) {
            next_load_at_ = now() + retry_load_after;
            messages.push_back({Request{.verb = Verb::load, .who = "simulated operator"}});
        } else if (auto event = bench_.next(advance_horizon(controller))) {
            messages.push_back({event_of(std::move(*event))});
        } else {
            inbox.collect(messages, wait_at_horizon);
        }
        elapsed_.store(now() - start_, std::memory_order_relaxed);
    }

    void perform(const Actions& actions, const Controller& controller) override {
        for (const Command& command : actions.commands) bench_.send(command);
        bench_.set_pace(controller.pace());
        const auto is_load = [](const Record& record) { return std::holds_alternative<RunLoaded>(record); };
        if (std::any_of(actions.records.begin(), actions.records.end(), is_load)) mount_specimens(controller);
    }

private:
    [[nodiscard]] bool is_time_to_load(const Controller& controller) const {
        if (!options_.auto_load || !controller.started()) return false;
        return controller.state() == State::awaiting_load && now() >= next_load_at_;
    }

    /// Returns how far virtual time may go now.
    Instant advance_horizon(const Controller& controller) {
        const Instant real_now = BenchClock::now();
        const Seconds real_step = std::min<Duration>(real_now - real_before_, longest_real_step);
        real_before_ = real_now;

        // At full speed it still waits for people in real time.
        const bool unpaced = !options_.speed && !waits_for_a_person(controller);
        if (unpaced) {
            horizon_ = now();
            return horizon_ + farthest_horizon;
        }

        const Duration virtual_step = from_seconds(real_step.count() * options_.speed.value_or(1));
        horizon_ = std::min(horizon_, now() + farthest_horizon) + virtual_step;
        return horizon_;
    }

    void mount_specimens(const Controller& controller) {
        const auto run = controller.snapshot().run;
        if (!run || !run->open) return;
        const int count = static_cast<int>(run->specimens.size());
        bench_.plant().mount(options_.specimens.for_run(run->plan.number, count), run->plan.stress, run->exposure);
    }

    VirtualBench bench_;
    VirtualOptions options_;
    bool awaits_campaign_ = options_.auto_load;
    Instant start_ = bench_.now();
    Instant horizon_ = start_;
    Instant next_load_at_;
    Instant real_before_ = BenchClock::now();
    WallTime wall_start_ = wall_now();
    /// Virtual time since the start, for other threads to read.
    std::atomic<Duration> elapsed_{};
};

}  // namespace

std::unique_ptr<Backend> virtual_backend(const Bench& bench, VirtualOptions options) {
    return std::make_unique<VirtualBackend>(bench, std::move(options));
}

}  // namespace twistbench
