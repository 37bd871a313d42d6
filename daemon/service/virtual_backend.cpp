#include <algorithm>
#include <atomic>

#include "daemon/service/backend.hpp"
#include "drivers/sim/virtual_bench.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

class VirtualBackend final : public Backend {
public:
    VirtualBackend(const Bench& bench, VirtualOptions options) : bench_{bench}, options_{std::move(options)} {}

    [[nodiscard]] Instant now() const override { return bench_.now(); }
    [[nodiscard]] WallTime wall_time() const override { return wall_start_ + elapsed_.load(std::memory_order_relaxed); }
    [[nodiscard]] bool is_virtual() const override { return true; }
    [[nodiscard]] bool is_simulated() const override { return true; }
    void admit(const Campaign& campaign) const override { options_.specimens.require_covered(campaign); }

    void attach(Inbox& /*inbox*/, const Controller& controller) override { mount(controller); }

    void wait(Inbox& inbox, const Controller& controller, std::vector<Message>& messages) override {
        inbox.collect(messages, {});
        if (!messages.empty()) return;
        const State state = controller.state();
        if (options_.auto_load && state == State::awaiting_load && controller.started() && now() >= next_try_) {
            next_try_ = now() + 1s;
            messages.push_back({Request{Verb::load, "simulated operator"}});
        } else if (auto event = bench_.next(horizon(state, controller.pace()))) {
            messages.push_back({event_of(std::move(*event))});
        } else {
            inbox.collect(messages, 20ms);
        }
        elapsed_.store(now() - start_, std::memory_order_relaxed);
    }

    void perform(const Actions& actions, const Controller& controller) override {
        for (const Command& command : actions.commands) bench_.send(command);
        const auto is_load = [](const Record& record) { return std::holds_alternative<RunLoaded>(record); };
        if (std::any_of(actions.records.begin(), actions.records.end(), is_load)) mount(controller);
    }

private:
    /// How far virtual time may go now. At full speed it still waits for people in real time.
    Instant horizon(State state, Pace pace) {
        const bool waiting = pace == Pace::resting && (state == State::idle || state == State::awaiting_load ||
                                                       state == State::paused || state == State::fault);
        const Instant real = BenchClock::now();
        const Seconds passed = std::min<Duration>(real - std::exchange(real_before_, real), 1s);
        if (!options_.speed && !waiting) return (horizon_ = now()) + 1h;
        return horizon_ = std::min(horizon_, now() + 1h) + from_seconds(passed.count() * options_.speed.value_or(1));
    }

    void mount(const Controller& controller) {
        const auto run = controller.snapshot().run;
        if (!run || !run->open) return;
        bench_.plant().mount(options_.specimens.for_run(run->plan.number, static_cast<int>(run->specimens.size())),
                             run->plan.stress, run->exposure);
    }

    VirtualBench bench_;
    VirtualOptions options_;
    Instant start_ = bench_.now(), horizon_ = start_, real_before_ = BenchClock::now(), next_try_;
    WallTime wall_start_ = wall_now();
    std::atomic<Duration> elapsed_{};
};

}  // namespace

std::unique_ptr<Backend> virtual_backend(const Bench& bench, VirtualOptions options) {
    return std::make_unique<VirtualBackend>(bench, std::move(options));
}

}  // namespace twistbench
