#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/bench_io.hpp"
#include "drivers/instruments/instrument.hpp"
#include "model/condition.hpp"
#include "model/names.hpp"

/// What a driver is asked and what it answers, in the words of a wire trace.
namespace twistbench {

enum class StepKind { identify, set_up, poll, poll_all, write, read_back, read_units, end_pulse, measure };
template <>
inline constexpr auto names_of<StepKind> =
    spelled("identify", "set-up", "poll", "poll-all", "write", "read-back", "read-units", "end-pulse", "measure");

/// Before a step that is older than the trace, and is kept since later ones depend on it.
inline constexpr std::string_view earlier_step = "earlier ";
/// The result of a step that made way for HV-off.
inline constexpr std::string_view step_gave_way = "gave way";

struct DriverStep {
    StepKind kind = StepKind::poll;
    bool is_earlier = false;
    /// For a write or a read-back.
    std::string signal;
    ChannelId channel;
    double value = 0;
};

/// "hv_on", or "connect[3]".
std::string output_text(Signal signal, ChannelId channel);
/// Throws BadInput.
DriverStep parse_step(std::string_view text);

/// What one signal has read, or has been set to: "voltage=2000", or "trip[1]=0,0,1" from channel 1 on.
struct SignalValues {
    std::string signal;
    ChannelId first;
    /// In the base unit, to seven digits.
    std::vector<double> values;
};

struct StepResult {
    std::vector<SignalValues> signals;
    std::optional<std::string> alarm;
};

std::string result_text(const Poll& poll);
std::string result_text(Signal output, const ReadBack& found);
std::string result_text(const Condition& measured);
/// For a write that the device will keep as `kept`.
std::string result_text(const Command& command, double kept);
/// Throws BadInput.
StepResult parse_result(std::string_view text);

}  // namespace twistbench
