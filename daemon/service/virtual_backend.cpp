#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "config/quantity.hpp"
#include "daemon/service/backend.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/sim/practice_bench.hpp"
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

template <class Kind>
bool has_record_of(const Actions& actions) {
    return std::any_of(actions.records.begin(), actions.records.end(),
                       [](const Record& record) { return std::holds_alternative<Kind>(record); });
}

/// As an operator would type it.
std::string typed_level(Factor factor, const FactorLevel& level) {
    if (const auto* category = std::get_if<std::string>(&level)) return *category;
    return fmt::format("{:.6g} {}", factor.unit().from_base(std::get<double>(level)), factor.unit().symbol);
}

class VirtualBackend final : public Backend {
public:
    VirtualBackend(const Bench& bench, VirtualOptions options) : bench_{bench}, options_{std::move(options)} {}

    [[nodiscard]] Instant now() const override { return bench_.now(); }
    [[nodiscard]] WallTime wall_time() const override { return wall_start_ + elapsed_.load(std::memory_order_relaxed); }
    [[nodiscard]] bool is_virtual() const override { return true; }
    [[nodiscard]] bool is_simulated() const override { return true; }

    void admit(const Campaign& campaign) const override {
        require_practicable(campaign, bench_.config());
        options_.specimens.require_covered(campaign);
    }

    void attach(Inbox& /*inbox*/, const Controller& controller) override { mount_specimens(controller); }

    void wait(Inbox& inbox, const Controller& controller, std::vector<Message>& messages) override {
        // When `run` submits its campaign must not show in the lifespans, so virtual time stands still until then.
        const bool stands_still = awaits_campaign_ && controller.started() && controller.state() == State::idle;
        inbox.collect(messages, stands_still ? wait_at_horizon : Duration{});
        if (std::any_of(messages.begin(), messages.end(), ends_wait_for_campaign)) awaits_campaign_ = false;
        if (stands_still || !messages.empty()) return;

        if (is_time_to_load(controller)) {
            next_load_at_ = now() + retry_load_after;
            messages.push_back({load_request(controller)});
        } else if (auto event = bench_.next(advance_horizon(controller))) {
            messages.push_back({event_of(std::move(*event))});
        } else {
            inbox.collect(messages, wait_at_horizon);
        }
        elapsed_.store(now() - start_, std::memory_order_relaxed);
    }

    void perform(const Actions& actions, const Controller& controller) override {
        for (const Command& command : actions.commands) {
            if (command.switches_hv_on()) bench_.expect_levels(controller.snapshot().run->levels());
            bench_.send(command);
        }
        bench_.set_pace(controller.pace());
        if (has_record_of<RunClosed>(actions)) turn_knobs_back();
        if (has_record_of<RunLoaded>(actions)) mount_specimens(controller);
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

    /// The campaign's range, or else the law's, or else one level for all.
    [[nodiscard]] Scale range_at_load(Factor factor) const {
        if (const Scale* const own = options_.ranges.find(factor)) return *own;
        if (const Scale* const of_law = bench_.config().simulation.law.coding.find(factor)) return *of_law;
        if (factor.is_category()) return {.categories = {example_level(factor)}};
        const double level = std::get<double>(parse_level(example_level(factor), factor));
        return {.range = {.low = level, .high = level}};
    }

    [[nodiscard]] Request load_request(const Controller& controller) const {
        Request request{.verb = Verb::load, .who = "simulated operator"};
        const Snapshot status = controller.snapshot();
        if (!status.run || status.queue.empty()) return request;

        for (const Factor factor : status.run->given_at_load) {
            const std::vector<FactorLevel> levels = options_.specimens.levels_at_load(
                status.run->plan.number, status.queue.front().specimens, factor, range_at_load(factor));
            std::vector<std::string>& typed = request.levels[std::string{factor.name()}];
            for (const FactorLevel& level : levels) typed.push_back(typed_level(factor, level));
        }
        return request;
    }

    /// Whoever runs `load` has set the manual factors too.
    void mount_specimens(const Controller& controller) {
        const auto run = controller.snapshot().run;
        if (!run || !run->open) return;

        SimulatedRun specimens = options_.specimens.for_run(run->plan.number, static_cast<int>(run->specimens.size()));
        for (std::size_t i = 0; i < specimens.size(); ++i) specimens[i].levels = run->specimens[i].levels;

        Plant& plant = bench_.plant();
        for (const auto& [factor, level] : run->manual) {
            if (const double* const number = std::get_if<double>(&level)) plant.set_by_hand(factor, *number);
        }
        plant.mount(specimens, run->plan, run->exposure);
    }

    /// After a run, the operator lets a manual oven cool and vents a manual vacuum, so that the door may be opened.
    void turn_knobs_back() {
        for (const auto& [factor, own] : bench_.config().factors) {
            if (own.control != Control::manual || !factor.is_slow()) continue;
            Plant& plant = bench_.plant();
            plant.set_by_hand(factor, plant.room_level(factor));
        }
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
