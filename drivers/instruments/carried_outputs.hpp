#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "config/instrument.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/instruments/reply_fields.hpp"

namespace twistbench {

/// What the other outputs are to be, in a command that carries several.
///
/// As a rule they stay as they read. But an instrument may be slow to show what it was told, or ramp toward it, and a
/// command made from that would undo the write before. So an output is carried as written until it has read back so.
class CarriedOutputs {
public:
    /// Before it is sent. `setting` is 1 or 0 for a switch, and the raw number for a set point.
    void note_write(const SignalConfig& output, ChannelId channel, double setting);
    void note_reading(const SignalConfig& output, const Location& at, double raw);

    /// The setting last written, if there was one.
    [[nodiscard]] std::optional<double> last_written(const SignalConfig& output) const;
    /// The same, but only while a reading must not take its place.
    [[nodiscard]] std::optional<double> awaited(const SignalConfig& output) const;
    /// Puts all that is awaited of the outputs that this query shows into its reply. False when one has no place there.
    bool put_awaited_into(ReplyFields& reply, const std::string& query) const;

private:
    struct Written {
        std::optional<Location> at;
        double setting = 0;
        /// From then on, it is carried as it reads.
        Instant awaited_until;
    };

    std::map<std::pair<const SignalConfig*, ChannelId>, Written> written_;
};

/// A raw number as the output's commands hold it. Throws DeviceError when it does not fit.
std::string setting_text(const SignalConfig& output, double raw);

/// The command that writes these fields back. Throws DeviceError when the rules have none for so many.
std::string write_back_command(const TextRules& rules, const std::string& query, const ReplyFields& reply);

}  // namespace twistbench
