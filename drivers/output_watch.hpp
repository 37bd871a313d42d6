#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/instrument.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/held_output.hpp"
#include "drivers/instruments/instrument.hpp"

namespace twistbench {

/// Writes one instrument's outputs and reads them back: until each is confirmed, and from then on to find a drift.
///
/// It never waits for an output. Its user asks when a read is due, and so can poll and write in between.
/// The functions that talk throw what the driver throws.
class OutputWatch {
public:
    /// Both must outlive the watch.
    OutputWatch(const InstrumentConfig& config, Instrument& driver) : config_{config}, driver_{driver} {}

    /// Unless this throws, the outcome comes from `take_written`. A later command for the same output replaces it.
    void write(const Command& command, Instant issued_at);
    /// `Instant::max()` while no command waits for its confirmation.
    [[nodiscard]] Instant confirmation_due() const;
    [[nodiscard]] bool awaits_confirmation(Signal signal) const;
    void confirm_next();
    /// Fails every command that waits for its confirmation.
    void give_up(const std::string& reason);
    std::vector<Written> take_written() { return std::exchange(written_, {}); }

    /// `Instant::max()` while no output is held.
    [[nodiscard]] Instant read_back_due() const;
    /// Reads the output whose turn it is, if any is due by then, with all that come in the same exchange.
    void read_back_next(Instant due_by);
    /// The instrument may have lost its outputs.
    void doubt_all();
    void read_back_doubted();
    [[nodiscard]] bool has_drifts() const { return !drifts_.empty(); }
    std::vector<Drift> take_drifts();

private:
    using Key = std::pair<Signal, ChannelId>;

    enum class Standing { confirming, unconfirmed, held, drifted };

    struct Output {
        Command command;
        HeldOutput value;
        Standing standing = Standing::confirming;
        Instant written_at;
        /// HV-off is sent more than once.
        Instant last_sent_at;
        Instant due_at;
        Instant last_seen_right;
        /// `Instant::max()` until the drift has been taken.
        Instant drift_reported_at;
        bool was_ever_confirmed = false;
        bool in_doubt = false;

        [[nodiscard]] bool is_watched() const { return standing == Standing::held || standing == Standing::drifted; }
    };

    void check_before_repeat(Output& output, Instant issued_at);
    void forget_what_changes_with(const Command& command);
    double send(const Command& command);
    void note_failed(const Command& command);
    void confirm(Output& output);
    void finish(Output& output, std::optional<std::string> error);
    void read_back(const Output& output);
    bool judge_all(const ReadBack& found, Signal signal, bool is_second_look);
    void note_drift(Output& output, double found);

    const InstrumentConfig& config_;
    Instrument& driver_;
    /// HV comes first.
    std::map<Key, Output> outputs_;
    bool read_hv_last_ = false;
    /// The HV-off that must go out before a failed pulse for HV-on is ended.
    std::optional<Command> withdrawal_;
    std::vector<Written> written_;
    std::vector<Drift> drifts_;
};

}  // namespace twistbench
