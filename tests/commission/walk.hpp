#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "daemon/commission/attended_simulation.hpp"
#include "daemon/commission/commissioner.hpp"

namespace twistbench {

/// The simulated bench, with polls slow enough for a quick test.
inline Bench bench_to_walk(int channels = 6, const Factors& more = {}) {
    Bench bench = simulated_bench(channels, {}, more);
    bench.instruments.back().poll = std::chrono::milliseconds{10};
    bench.simulation.chamber_rate = 1;
    bench.simulation.chamber_lag = {};
    bench.supply.discharge_timeout = std::chrono::seconds{15};
    return bench;
}

/// A commissioning in virtual time. After each event, the plant's truth is held to what must never happen.
class Walk {
public:
    explicit Walk(const Bench& bench, int loads = 3, const Recovered& recovered = {})
        : config_{bench},
          trial_{trial_for(bench, std::nullopt, loads)},
          rehearsal_{bench, trial_},
          commissioner_{bench, trial_, recovered, rehearsal_.now()} {}

    /// Given the answer of somebody who does as asked, it returns the one to type, if any.
    std::function<std::optional<std::string>(const Prompt&, const std::string&)> person =
        [](const Prompt&, const std::string& usual) { return usual; };
    /// The simulated person does not work the switches.
    bool hands_off = false;

    Walk& until(const std::function<bool()>& condition) {
        const Instant give_up = now() + std::chrono::minutes{20};
        while (!commissioner_.is_done() && !condition()) {
            if (now() > give_up) FAIL(transcript_);
            step(rehearsal_.next(now() + std::chrono::milliseconds{20}));
            answer();
        }
        return *this;
    }
    Walk& to_end() {
        until([] { return false; });
        INFO(transcript_);
        CHECK_FALSE(hv_is_wanted_);
        if (commissioner_.has_left_bench_safe()) CHECK(plant().true_voltage() < config_.limits.safe_voltage);
        return *this;
    }
    Walk& to_prompt(Errand errand) {
        until([&] { return prompt() && prompt()->errand == errand; });
        REQUIRE_MESSAGE(prompt(), transcript_);
        return *this;
    }
    Walk& wait(Duration time) {
        const Instant end = now() + time;
        return until([&] { return now() >= end; });
    }
    Walk& type(const std::string& text) {
        if (text == "on") is_allowed_ = true;
        step(Reply{.prompt = prompt() ? prompt()->number : 0, .text = text});
        return *this;
    }
    Walk& suffer(const std::function<void(Mishaps&)>& change) {
        Mishaps mishaps = plant().mishaps();
        change(mishaps);
        plant().set(mishaps);
        return *this;
    }
    /// From now on nobody answers a prompt of this kind.
    Walk& silent_at(Errand errand) {
        person = [errand](const Prompt& asked, const std::string& usual) -> std::optional<std::string> {
            if (asked.errand == errand) return std::nullopt;
            return usual;
        };
        return *this;
    }

    void step(const CommissioningEvent& event) {
        CommissioningActions actions = commissioner_.on(now(), event);
        check_commands(actions);
        for (const std::string& line : actions.lines) hear(line);
        if (actions.prompt) {
            hear(actions.prompt->text);
            is_allowed_ = false;
            if (actions.prompt->errand == Errand::fit_loads) ++rounds_;
            if (hands_off && is_seen_by_bench(actions.prompt->errand)) actions.prompt.reset();
        }
        rehearsal_.perform(actions, commissioner_.bench().pace());
        check_time_under_hv();
    }

    [[nodiscard]] Instant now() const { return rehearsal_.now(); }
    Plant& plant() { return rehearsal_.bench().plant(); }
    VirtualBench& bench() { return rehearsal_.bench(); }
    [[nodiscard]] const Commissioner& commissioner() const { return commissioner_; }
    [[nodiscard]] const std::optional<Prompt>& prompt() const { return commissioner_.prompt(); }
    [[nodiscard]] const std::string& transcript() const { return transcript_; }
    [[nodiscard]] bool hv_is_wanted() const { return hv_is_wanted_; }
    [[nodiscard]] int pulses() const { return pulses_; }
    [[nodiscard]] int rounds() const { return rounds_; }
    [[nodiscard]] Commissioning result() const { return commissioner_.result(); }
    [[nodiscard]] CheckFinding found(BenchCheck check) const {
        return result().findings.at(static_cast<std::size_t>(check));
    }
    /// Such as "passed passed failed ...", in the order of the steps.
    [[nodiscard]] std::string verdicts() const {
        std::string text;
        for (const CheckFinding& one : result().findings) text += ' ' + std::string{name_of(one.verdict)};
        return text.substr(1);
    }
    [[nodiscard]] double measured(const std::string& name, const std::string& of = "") const {
        for (const BenchMeasure& one : result().measures) {
            if (one.name == name && one.of == of) return one.value;
        }
        FAIL("nothing is measured as ", name);
        return 0;
    }

private:
    void answer() {
        if (!prompt() || is_seen_by_bench(prompt()->errand)) return;
        const std::optional<std::string> usual = rehearsal_.answer();
        if (!usual) return;
        if (const std::optional<std::string> text = person(*prompt(), *usual)) type(*text);
    }

    void hear(const std::string& text) {
        transcript_ += text + '\n';
        if (!text.starts_with("SAFE TO OPEN")) return;
        INFO(transcript_);
        REQUIRE_FALSE(hv_is_wanted_);
        REQUIRE(rehearsal_.bench().truth().true_voltage() < config_.limits.safe_voltage);
    }

    void check_commands(const CommissioningActions& actions) {
        const Plant& truth = rehearsal_.bench().truth();
        for (const Command& command : actions.commands) {
            INFO(transcript_);
            if (command.signal == Signal::voltage_setpoint) REQUIRE(command.value <= trial_.voltage.value);
            if (command.signal == Signal::connect && command.value != 0) {
                REQUIRE_FALSE(hv_is_wanted_);
            }
            if (command.switches_hv_off()) hv_is_wanted_ = false;
            if (!command.switches_hv_on()) continue;

            REQUIRE(is_allowed_);
            REQUIRE_FALSE(truth.mishaps().opens_interlock());
            hv_is_wanted_ = true;
            switched_on_at_ = now();
            ++pulses_;
        }
    }

    void check_time_under_hv() {
        using namespace std::chrono_literals;
        const bool is_open = rehearsal_.bench().truth().mishaps().opens_interlock();
        if (!is_open || !hv_is_wanted_) closed_at_ = now();
        if (!hv_is_wanted_) return;

        const bool may_hold_back =
            commissioner_.check() == BenchCheck::door || commissioner_.check() == BenchCheck::emergency_stop;
        Duration two_polls{};
        for (const InstrumentConfig& one : config_.instruments) {
            if (one.offers(Signal::interlock_ok)) two_polls = 2 * one.poll;
        }
        if (now() - closed_at_ > (may_hold_back ? Duration{1s} : two_polls)) FAIL("HV is on behind an open interlock");
        if (now() - switched_on_at_ > 61s + config_.supply.rise_timeout) FAIL("HV is on beyond its time limit");
    }

    Bench config_;
    Trial trial_;
    AttendedSimulation rehearsal_;
    Commissioner commissioner_;
    std::string transcript_;
    /// `on` is the last thing that has passed between the person and the program.
    bool is_allowed_ = false;
    bool hv_is_wanted_ = false;
    Instant switched_on_at_;
    Instant closed_at_;
    int pulses_ = 0;
    int rounds_ = 0;
};

}  // namespace twistbench
