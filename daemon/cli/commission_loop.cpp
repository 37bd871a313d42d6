#include "daemon/cli/commission_loop.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "daemon/cli/trace_option.hpp"
#include "daemon/commission/attended_simulation.hpp"
#include "daemon/commission/commissioner.hpp"
#include "daemon/os/signals.hpp"
#include "daemon/service/crash_guard.hpp"
#include "drivers/link_set.hpp"
#include "drivers/links/claim.hpp"

namespace twistbench {
namespace {

/// With no event for this long, the loop runs all the same, and renews the leases.
constexpr Duration commissioning_tick = std::chrono::milliseconds{20};

/// The links, and what they have reported.
class CommissionedLinks final : public Abandonable {
public:
    CommissionedLinks(const Bench& bench, WireTrace* trace)
        : links_{bench, [this](BenchEvent event, bool /*urgent*/) { report(std::move(event)); }, PortLock::respect,
                 trace} {}

    LinkSet& links() { return links_; }

    std::vector<BenchEvent> collect() {
        std::unique_lock lock{mutex_};
        arrived_.wait_for(lock, commissioning_tick, [&] { return !waiting_.empty(); });
        return std::exchange(waiting_, {});
    }

    void abandon_bench() override { links_.stop(); }
    std::vector<std::string> await_abandoned() override { return links_.await_stopped(); }

private:
    void report(BenchEvent event) {
        const std::lock_guard lock{mutex_};
        waiting_.push_back(std::move(event));
        arrived_.notify_one();
    }

    std::mutex mutex_;
    std::condition_variable arrived_;
    std::vector<BenchEvent> waiting_;
    /// Last, so that its threads end first.
    LinkSet links_;
};

/// What the person has done, or what has become of the terminal.
std::optional<CommissioningEvent> news_from_console(CommissionConsole& console, const Commissioner& commissioner,
                                                    bool needs_input, bool is_real) {
    if (!commissioner.check()) return std::nullopt;
    if (stop_requested(Duration{})) return Interruption{"It was interrupted."};
    if (console.has_lost_output()) return Interruption{"The output was closed or blocked."};
    const bool nobody_is_inside = !is_real || commissioner.has_door_been_shut_again();
    if (std::optional<Reply> reply = console.take_reply(commissioner.prompt(), nobody_is_inside)) {
        return std::move(*reply);
    }
    if (needs_input && console.is_out_of_input()) return Interruption{"The input ended."};
    return std::nullopt;
}

/// What to type into `twistbench sim`, which stands for the bench.
std::optional<std::string> sim_command_for(const Prompt& prompt) {
    switch (prompt.errand) {
        case Errand::confirm:
        case Errand::empty_chamber: return "loads none";
        case Errand::read_meter: return "meter";
        case Errand::open_door_switch: return "door-switch";
        case Errand::press_emergency_stop: return "emergency-stop";
        case Errand::release_switch: return "release";
        case Errand::fit_loads: return fmt::format("loads {}", fmt::join(prompt.channels, ","));
        case Errand::clear_trips: return "clear";
        default: return std::nullopt;
    }
}

void show_actions(CommissionConsole& console, const CommissioningActions& actions,
                  const std::optional<std::string>& aside) {
    for (const std::string& line : actions.lines) console.show_line(line);
    if (aside) console.show_line(*aside);
    if (actions.prompt) console.show_prompt(*actions.prompt);
}

CommissioningEnd end_of(const Commissioner& commissioner) {
    return {.result = commissioner.result(),
            .is_worth_keeping = commissioner.is_worth_keeping(),
            .is_left_safe = commissioner.has_left_bench_safe()};
}

}  // namespace

CommissioningEnd commission_on_links(const Arguments& arguments, const CommissioningSetup& setup,
                                     CommissionConsole& console) {
    const bool is_on_sim = is_claimed(setup.bench, Claimant::simulator) != Share::none;
    const Tracing tracing = start_trace(arguments, setup.bench);
    CommissionedLinks wired{setup.bench, tracing.get()};
    const CrashGuard crash_guard{wired};
    for (const std::string& failure : wired.links().await_hv_off()) {
        console.show_line("HV-OFF IS NOT CONFIRMED by " + failure + '.');
    }

    Commissioner commissioner{setup.bench, setup.trial, setup.recovered, BenchClock::now()};
    const auto step = [&](const CommissioningEvent& event) {
        const CommissioningActions actions = commissioner.on(BenchClock::now(), event);
        for (const Command& command : actions.commands) wired.links().send(command);
        wired.links().renew(commissioner.bench().pace());

        const auto typed = is_on_sim && actions.prompt ? sim_command_for(*actions.prompt) : std::nullopt;
        show_actions(console, actions, typed ? std::optional{"(Type `" + *typed + "` into sim.)"} : std::nullopt);
    };

    const bool is_real = is_claimed(setup.bench, Claimant::simulator) != Share::all;
    while (!commissioner.is_done()) {
        std::vector<BenchEvent> events = wired.collect();
        if (events.empty()) step(Tick{});
        for (BenchEvent& event : events) step(std::move(event));
        if (const auto news = news_from_console(console, commissioner, /*needs_input=*/true, is_real)) step(*news);
    }
    return end_of(commissioner);
}

CommissioningEnd rehearse_commissioning(const CommissioningSetup& setup, bool answers_itself,
                                        CommissionConsole& console) {
    AttendedSimulation rehearsal{setup.bench, setup.trial};
    Commissioner commissioner{setup.bench, setup.trial, setup.recovered, rehearsal.now()};
    const auto step = [&](const CommissioningEvent& event) {
        const CommissioningActions actions = commissioner.on(rehearsal.now(), event);
        show_actions(console, actions, rehearsal.perform(actions, commissioner.bench().pace()));
    };

    while (!commissioner.is_done()) {
        const Instant until = rehearsal.now() + commissioning_tick;
        while (rehearsal.now() < until && !commissioner.is_done()) step(rehearsal.next(until));

        // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): an answer replaces the prompt.
        const std::optional<Prompt> prompt = commissioner.prompt();
        const bool awaits_answer = prompt && !is_seen_by_bench(prompt->errand);
        if (awaits_answer && answers_itself) {
            if (const std::optional<std::string> answer = rehearsal.answer()) {
                console.show_line(*answer);
                step(Reply{.prompt = prompt->number, .text = *answer});
            }
        }

        // Virtual time runs as fast as it can, but waits for a person in real time.
        const bool waits_for_person = awaits_answer && !answers_itself;
        if (waits_for_person) std::this_thread::sleep_for(commissioning_tick);
        if (const auto news = news_from_console(console, commissioner, waits_for_person, /*is_real=*/false)) {
            step(*news);
        }
    }
    return end_of(commissioner);
}

}  // namespace twistbench
