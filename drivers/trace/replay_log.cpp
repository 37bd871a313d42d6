#include "drivers/trace/replay_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include "config/text.hpp"
#include "drivers/instruments/signal_text.hpp"

namespace twistbench {
namespace {

bool is_same_traced_number(double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
}

std::set<std::string_view> complaints_in(const std::optional<std::string>& alarm) {
    if (!alarm) return {};
    const std::vector<std::string_view> complaints = split(*alarm, ", ");
    return {complaints.begin(), complaints.end()};
}

}  // namespace

const SignalConfig* signal_named(const InstrumentConfig& config, const std::string& name) {
    const auto found =
        std::ranges::find_if(config.signals, [&](const SignalConfig& one) { return name_of(one.signal) == name; });
    return found == config.signals.end() ? nullptr : &*found;
}

void ReplayLog::compare_results(const StepResult& result) {
    for (const SignalValues& recorded : step_->result.signals) {
        const auto found = std::ranges::find(result.signals, recorded.signal, &SignalValues::signal);
        if (found == result.signals.end()) {
            differ(recorded.signal, fmt::format("{} gives no {}", step_name(), recorded.signal));
        } else if (found->first != recorded.first ||
                   !std::ranges::equal(found->values, recorded.values, is_same_traced_number)) {
            differ(recorded.signal, fmt::format("{} is {}, where the trace has {}", recorded.signal,
                                                shown_apart(*found, recorded), shown_apart(recorded, *found)));
        }
    }

    // The recorded poll read only some of the alarms, and so may have seen one later.
    const auto recorded = complaints_in(step_->result.alarm);
    const auto found = complaints_in(result.alarm);
    const bool agree =
        step_->step.kind == StepKind::poll_all ? found == recorded : std::ranges::includes(found, recorded);
    if (agree) return;
    differ("alarms", fmt::format("the alarms are {}, where the trace has {}", result.alarm.value_or("none"),
                                 step_->result.alarm.value_or("none")));
}

std::string ReplayLog::step_name() const {
    const DriverStep& step = step_->step;
    return fmt::format("{}{}{}", name_of(step.kind), step.signal.empty() ? "" : " ", step.signal);
}

std::string ReplayLog::shown(const SignalValues& found) const {
    const SignalConfig* signal = signal_named(config_, found.signal);
    if (signal == nullptr) return fmt::to_string(fmt::join(found.values, ", "));
    return show_signal_values(*signal, found.first, found.values);
}

/// With all their digits where the usual rounding would hide the difference.
std::string ReplayLog::shown_apart(const SignalValues& found, const SignalValues& other) const {
    if (shown(found) != shown(other)) return shown(found);
    return fmt::to_string(fmt::join(found.values, ", "));
}

void ReplayLog::show_values(const StepResult& result) {
    last_failure_.clear();
    const StepKind kind = step_->step.kind;
    for (const SignalValues& found : result.signals) {
        const char* verb = kind == StepKind::write ? "is set to" : "reads";
        show_change(fmt::format("{} {} {}", found.signal, verb, found.first.number),
                    fmt::format("{} {} {}", found.signal, verb, shown(found)));
    }

    // An alarm that the trace does not show is unknown, so only one that ends is told as none.
    const bool is_poll = kind == StepKind::poll || kind == StepKind::poll_all;
    if (is_poll && (result.alarm || shown_.contains("alarms"))) {
        show_change("alarms", "alarms: " + result.alarm.value_or("none"));
    }
}

void ReplayLog::add(Finding kind, const std::string& text) {
    replay_.findings.push_back(
        {.line = step_->line, .at = step_->at, .instrument = config_.name, .kind = kind, .text = printable(text)});
}

void ReplayLog::show_change(const std::string& subject, const std::string& text) {
    if (std::exchange(shown_[subject], text) != text) add(Finding::value, text);
}

void ReplayLog::show_failure(const std::string& why) {
    if (std::exchange(last_failure_, why) != why) add(Finding::failure, why);
}

void ReplayLog::tell_once(Finding kind, const std::string& subject, const std::string& text) {
    const auto [told, is_new] = told_.try_emplace({kind, subject}, replay_.findings.size());
    if (is_new) {
        add(kind, text);
    } else if (kind == Finding::difference) {
        ++replay_.findings[told->second].count;
    }
}

void ReplayLog::differ(const std::string& subject, const std::string& text) {
    tell_once(Finding::difference, subject, text);
}

void ReplayLog::note(const std::string& subject, const std::string& text) {
    tell_once(Finding::note, subject, text);
}

}  // namespace twistbench
