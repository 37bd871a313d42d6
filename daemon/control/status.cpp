#include "daemon/control/status.hpp"

#include <cstddef>
#include <optional>

#include "daemon/control/automatic_resume.hpp"
#include "daemon/control/faults.hpp"
#include "daemon/control/loading.hpp"
#include "daemon/control/narration.hpp"

namespace twistbench {
namespace {

/// As measured on the last such move, or else as the bench file expects.
double rate_toward_ambient(const Parts& parts, const EnvironmentControl& control) {
    // After a fault of its own, it may have stopped.
    if (!control.is_driven() || has_fault(parts.latched, FaultKind::chamber)) return 0;

    const SlowRules& rules = control.rules();
    const bool is_below = parts.readings.level(control.factor(), parts.now).value_or(rules.ambient) < rules.ambient;
    const std::optional<double> measured =
        is_below ? control.approach().rising_rate() : control.approach().falling_rate();
    return measured.value_or(rules.rate);
}

ChamberFacts chamber_facts(const Parts& parts, Factor factor) {
    const EnvironmentControl* control = parts.chamber.find(factor);
    if (control == nullptr) return {};
    return {.reading = parts.readings.level(factor, parts.now),
            .rate = rate_toward_ambient(parts, *control),
            .sensor_in_alarm = parts.readings.sensor_in_alarm(factor),
            .setpoint_safe = control->setpoint_is_safe(),
            .read_safe_twice = parts.read_safe_twice(factor)};
}

std::optional<double> setpoint_status(const Parts& parts, Factor factor, const std::optional<Snapshot::Run>& run) {
    const BenchFactor& own = parts.bench.factors.at(factor);
    if (own.value) return own.value;
    if (!own.is_driven()) return run ? run->manual[factor] : std::nullopt;
    if (factor.is_slow()) return parts.chamber.find(factor)->setpoint();
    return parts.energizer.wants_outputs() ? parts.run->levels_held()[factor] : std::nullopt;
}

PerFactor<Snapshot::FactorStatus> factors_status(const Parts& parts, const std::optional<Snapshot::Run>& run) {
    PerFactor<Snapshot::FactorStatus> factors;
    for (const auto& [factor, own] : parts.bench.factors) {
        Snapshot::FactorStatus status{.control = own.control,
                                      .reading = parts.readings.level(factor, parts.now),
                                      .setpoint = setpoint_status(parts, factor, run)};
        if (const EnvironmentControl* control = parts.chamber.find(factor)) {
            status.rising_rate = control->approach().rising_rate();
            status.falling_rate = control->approach().falling_rate();
        }
        factors.set(factor, status);
    }
    return factors;
}

std::vector<Snapshot::Campaign> queue_status(const CampaignQueue& queue) {
    std::vector<Snapshot::Campaign> campaigns;
    for (const QueuedCampaign& campaign : queue.campaigns()) {
        campaigns.push_back({.id = campaign.id,
                             .name = campaign.name,
                             .specimens = campaign.procedure.specimens,
                             .finished_runs = campaign.finished_runs,
                             .total_runs = campaign.total_runs(),
                             .adaptive = campaign.procedure.adaptive});
    }
    return campaigns;
}

std::optional<Snapshot::Run> run_status(const Parts& parts) {
    if (!parts.queue.has_run()) return std::nullopt;
    const Procedure& procedure = parts.run ? parts.run->procedure() : parts.queue.current().procedure;
    Snapshot::Run run{
        .plan = parts.queue.current_run(), .given_at_load = procedure.given_at_load, .soak_left = procedure.soak};
    run.plan.stress = parts.bench.completed(run.plan.stress);
    run.manual = manual_levels(run.plan.stress, procedure, parts.bench);
    run.max_exposure = procedure.max_exposure;

    const std::vector<ChannelId> usual = usual_channels(procedure, parts.bench, parts.out_of_service);
    run.plan.by_channel = levels_by_channel(run.plan, usual);
    if (!parts.run) {
        for (const ChannelId channel : usual) run.channels.push_back(channel.number);
        return run;
    }

    run.open = true;
    run.exposure = parts.run->exposure(parts.detector);
    run.program_position = parts.run->course() != nullptr ? parts.run->course()->position() : run.exposure;
    run.specimens = parts.run->specimens();
    for (std::size_t i = 0; i < run.specimens.size(); ++i) {
        if (!run.specimens[i].is_vacant) run.channels.push_back(ChannelId::at(i).number);
    }
    run.flags = parts.run->flags();
    run.max_exposure = parts.run->max_exposure();
    run.resumes = parts.run->terms().resumes;
    run.bench_changes = parts.bench_changes;
    if (parts.run_goes_on()) {
        run.soak_left = parts.chamber.soak_left(parts.now, procedure.soak);
        run.dew_point = parts.chamber.threatening_dew_point();
    }
    return run;
}

std::vector<FaultKind> cleared_faults(const Parts& parts) {
    if (parts.latched.empty() || !parts.readings.all_fresh(parts.now)) return {};
    const Faults standing = standing_faults(parts);

    std::vector<FaultKind> cleared;
    for (const Fault& fault : parts.latched) {
        if (has_fault(standing, fault.kind)) continue;
        const bool is_shut_again = fault.kind == FaultKind::interlock && parts.readings.interlock_closed();
        const bool shows_without_hv = fault.kind == FaultKind::link || fault.kind == FaultKind::store;
        if (is_shut_again || shows_without_hv || fault.is_consequence) cleared.push_back(fault.kind);
    }
    return cleared;
}

}  // namespace

Hv hv_status(const Parts& parts) {
    const VoltageEvidence seen = parts.readings.voltage_evidence(parts.now);
    if (parts.discharge.is_on() || seen == VoltageEvidence::live) return Hv::live;
    if (seen == VoltageEvidence::unknown || parts.discharge.monitor_is_suspect()) return Hv::unknown;
    return parts.discharge.is_discharged() ? Hv::off : Hv::unknown;
}

std::vector<UnmetCondition> door_verdict(const Parts& parts) {
    const Instant now = parts.now;
    const DoorFacts facts{.now = now,
                          .state = parts.state(),
                          .resume_is_pending = parts.pending_resume.has_value(),
                          .supply = parts.discharge.phase(),
                          .voltage = parts.readings.voltage(now),
                          .time_to_safe_voltage = parts.discharge.time_to_safe(now),
                          .doubt = parts.discharge.standing_doubt(now),
                          .hv_not_off_latched = has_fault(parts.latched, FaultKind::hv_not_off),
                          .temperature = chamber_facts(parts, Factor::temperature),
                          .pressure = chamber_facts(parts, Factor::pressure),
                          .sensor_fault_latched = has_fault(parts.latched, FaultKind::sensor),
                          .all_readings_fresh = parts.readings.all_fresh(now),
                          .door_visit = parts.door_visit.is_under_way()};
    return unmet_door_conditions(facts, parts.bench);
}

Snapshot snapshot_of(const Parts& parts) {
    const Instant now = parts.now;
    Snapshot snapshot{.state = parts.state(),
                      .hv = hv_status(parts),
                      .unsafe_because = door_verdict(parts),
                      .voltage_unverified = parts.discharge.monitor_is_suspect() && parts.discharge.is_discharged(),
                      .set_to_ambient = parts.chamber_is_set_to_ambient(),
                      .queue = queue_status(parts.queue),
                      .run = run_status(parts),
                      .out_of_service = parts.out_of_service,
                      .faults = parts.latched,
                      .cleared_faults = cleared_faults(parts),
                      .may_resume_alone = parts.pending_resume.has_value(),
                      .resume_in = time_to_automatic_resume(parts)};
    snapshot.factors = factors_status(parts, snapshot.run);
    snapshot.safe_to_open = snapshot.unsafe_because.empty();
    if (parts.readings.all_fresh(now)) snapshot.interlock_closed = parts.readings.interlock_closed();
    snapshot.summary = summary_of(snapshot, parts.bench);
    snapshot.next_action = next_action_of(snapshot, parts.bench);
    return snapshot;
}

}  // namespace twistbench
