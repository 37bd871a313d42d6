#include "daemon/control/controller.hpp"

#include <algorithm>
#include <chrono>
#include <optional>
#include <string>
#include <utility>
#include <variant>

#include "daemon/control/automatic_resume.hpp"
#include "daemon/control/confirmations.hpp"
#include "daemon/control/drive.hpp"
#include "daemon/control/faults.hpp"
#include "daemon/control/intake.hpp"
#include "daemon/control/parts.hpp"
#include "daemon/control/poll_intake.hpp"
#include "daemon/control/queue_verbs.hpp"
#include "daemon/control/restart.hpp"
#include "daemon/control/sequence.hpp"
#include "daemon/control/status.hpp"
#include "daemon/control/verbs.hpp"
#include "daemon/control/wave_record.hpp"

namespace twistbench {
namespace {

/// A shutdown waits this long for its confirmations, beyond a discharge that it can see.
constexpr Duration longest_stop = std::chrono::seconds{5};

/// Takes an event in. Only a request or a revision can be refused.
struct Intake {
    Parts& parts;

    std::optional<std::string> operator()(const Request& request) const { return carry_out(parts, request); }

    std::optional<std::string> operator()(const Revision& revision) const { return revise_campaign(parts, revision); }

    std::optional<std::string> operator()(const auto& event) const {
        take(parts, event);
        return std::nullopt;
    }
};

bool read_backs_may_wait(const Parts& parts) {
    const StressWatch& watch = parts.run->watch();
    if (!watch.is_certain() || watch.voltage().filter().needs_every_read()) return false;
    if (parts.discharge.monitor_is_suspect()) return false;
    return std::none_of(parts.looks.begin(), parts.looks.end(),
                        [](const auto& look) { return !look.factor.is_slow() && look.value.doubted(); });
}

void record_progress(Parts& parts) {
    if (parts.run) parts.run->checkpoint_if_due(parts.now, parts.detector);

    if (!parts.lifecycle.has_started() || !parts.journal.is_keeping_up()) return;
    if (!parts.history.is_due(parts.now, parts.state())) return;
    parts.history.note_point(parts.now);
    parts.journal.add(Trace{.readings = parts.readings.levels(parts.now), .setpoints = parts.chamber.setpoints()});
}

}  // namespace

Controller::Controller(Bench bench, const Recovered& recovered, Instant now)
    : parts_{std::make_unique<Parts>(std::move(bench), recovered, now)} {
    take_recovered(*parts_, recovered);
}

Controller::~Controller() = default;

/// Every event goes through the same stages. The outputs are derived last, from wherever the bench has ended up, so no
/// path through the states can forget to switch something off.
Actions Controller::on(Instant now, const Event& event) {
    Parts& parts = *parts_;
    Actions actions;

    take_time(parts, now);
    actions.refusal = std::visit(Intake{parts}, event);
    follow_door(parts);
    latch_faults(parts, standing_faults(parts));
    advance_automatic_resume(parts);
    advance_sequence(parts);
    follow_wave(parts);
    record_resume_terms(parts);
    actions.commands = drive_outputs(parts);

    log_confirmations(parts);
    record_progress(parts);
    actions.records = parts.journal.close_batch(parts.now);
    return actions;
}

State Controller::state() const {
    return parts_->state();
}

Snapshot Controller::snapshot() const {
    return snapshot_of(*parts_);
}

bool Controller::started() const {
    return parts_->lifecycle.has_started();
}

Pace Controller::pace() const {
    const Parts& parts = *parts_;
    if (parts.state() == State::aging) return read_backs_may_wait(parts) ? Pace::steady : Pace::full;
    if (parts.state() == State::energizing || parts.run_is_live()) return Pace::full;
    if (!parts.discharge.is_discharged() || !parts.latch_reset.is_done()) return Pace::full;
    return Pace::resting;
}

std::optional<WaveRequest> Controller::wanted_wave() const {
    if (!parts_->wave || state() != State::aging) return std::nullopt;
    return parts_->wave->wanted();
}

bool Controller::done_stopping() const {
    const Parts& parts = *parts_;
    if (!parts.lifecycle.is_stopping()) return false;

    const bool hv_has_gone = parts.reads_discharged() && !parts.run_is_live();
    const bool all_is_written = parts.outputs.all_confirmed() && parts.journal.all_is_on_disk();
    if (hv_has_gone && all_is_written) return true;

    const bool sees_discharge = parts.readings.voltage(parts.now) && !parts.discharge.is_discharged();
    Duration allowed = longest_stop;
    if (sees_discharge) allowed += parts.bench.supply.discharge_timeout;
    return parts.lifecycle.time_stopping(parts.now) > allowed;
}

}  // namespace twistbench
