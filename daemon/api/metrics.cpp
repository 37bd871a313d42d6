#include "daemon/api/metrics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>

#include "config/text.hpp"
#include "daemon/control/snapshot.hpp"
#include "daemon/service/notify/notifier.hpp"

namespace twistbench {
namespace {

std::string label(std::string_view name, std::string_view value) {
    std::string escaped = replace_all(printable(value), "\\", "\\\\");
    escaped = replace_all(escaped, "\"", "\\\"");
    return fmt::format("{}=\"{}\"", name, escaped);
}

class Gauges {
public:
    explicit Gauges(std::string common_label) : common_label_{std::move(common_label)} {}

    /// The samples of one gauge must follow each other. One with no value is left out.
    void add(std::string_view name, std::string_view help, std::optional<double> value,
             const std::string& own_label = {}) {
        if (!value) return;
        if (name != last_name_) {
            text_ += fmt::format("# HELP twistbench_{0} {1}\n# TYPE twistbench_{0} gauge\n", name, help);
            last_name_ = name;
        }

        std::string labels = common_label_;
        if (!own_label.empty()) labels += ',' + own_label;
        text_ += fmt::format("twistbench_{}{{{}}} {}\n", name, labels, *value);
    }

    [[nodiscard]] const std::string& text() const { return text_; }

private:
    std::string common_label_;
    std::string_view last_name_;
    std::string text_;
};

void add_program_gauges(const Program& program, Exposure position, const std::string& campaign_label, Gauges& gauges) {
    const ProgramPlace place = program.place_at(to_seconds(position));
    const std::string labels = campaign_label + ',' + label("program", program.name);
    gauges.add("run_program_seconds", "The exposure at which its program stands.", to_seconds(position), labels);
    if (program.type == ProgramType::steps) {
        gauges.add("run_program_step", "Its step, from 1.", static_cast<double>(place.segment + 1), labels);
    }
    if (program.type == ProgramType::cycle) {
        gauges.add("run_program_cycle", "Its cycle, from 1.", place.round + 1, labels);
    }
}

std::string_view base_unit_of(Factor factor) {
    switch (factor.dimension()) {
        case Dimension::voltage: return "V";
        case Dimension::frequency: return "Hz";
        case Dimension::temperature: return "°C";
        case Dimension::temperature_step: return "K";
        case Dimension::time: return "s";
        case Dimension::current: return "A";
        case Dimension::fraction: return "1";
        case Dimension::heating_rate: return "K/s";
        case Dimension::ramp_rate: return "V/s";
        case Dimension::bytes: return "B";
        case Dimension::humidity: return "%";
        case Dimension::pressure: return "Pa";
        case Dimension::field: return "V/m";
        case Dimension::length: return "m";
        case Dimension::number:
        case Dimension::category: break;
    }
    return factor.unit().symbol;
}

/// A lab names its own factors and units, so those go into labels and never into a gauge's name.
void add_factor_gauges(const Snapshot& now, Gauges& gauges) {
    const auto labels_of = [](Factor factor) {
        return label("factor", factor.name()) + ',' + label("unit", base_unit_of(factor));
    };
    for (const auto& [factor, status] : now.factors) {
        gauges.add("factor_reading", "A factor's reading.", status.reading, labels_of(factor));
    }
    for (const auto& [factor, status] : now.factors) {
        gauges.add("factor_setpoint", "The level that a factor is to be at.", status.setpoint, labels_of(factor));
    }
    for (const auto& [factor, status] : now.factors) {
        gauges.add("factor_control", "1 for the way that a factor comes to its level.", 1,
                   label("factor", factor.name()) + ',' + label("control", name_of(status.control)));
    }
}

void add_category_gauges(const Snapshot::Run& run, Gauges& gauges) {
    for (std::size_t index = 0; index < run.specimens.size(); ++index) {
        const Condition& levels = run.specimens[index].levels;
        for (const Factor factor : levels.factors()) {
            const auto category = levels.category(factor);
            if (!category) continue;
            gauges.add("channel_category", "1 for a category of the channel's specimen.", 1,
                       fmt::format("{},{},{}", label("channel", std::to_string(ChannelId::at(index).number)),
                                   label("factor", factor.name()), label("category", *category)));
        }
    }
}

void add_campaign_gauges(const Snapshot& now, Gauges& gauges) {
    const Snapshot::Campaign& campaign = now.queue.front();
    const std::string name = label("campaign", campaign.name);
    gauges.add("campaign_runs", "Runs planned in the current campaign.", campaign.total_runs, name);
    gauges.add("campaign_finished_runs", "Those that have ended.", campaign.finished_runs, name);
    if (!now.run || !now.run->open) return;

    gauges.add("run_number", "The open run.", now.run->plan.number, name);
    gauges.add("run_exposure_seconds", "The exposure of its living specimens.", to_seconds(now.run->exposure), name);
    if (now.run->max_exposure) {
        gauges.add("run_max_exposure_seconds", "The exposure that ends it.", to_seconds(*now.run->max_exposure), name);
    }
    if (now.run->plan.program) add_program_gauges(*now.run->plan.program, now.run->program_position, name, gauges);
    gauges.add("run_resumes", "How often it has resumed by itself.", now.run->resumes, name);
    const bool has_other_bench = std::ranges::find(now.run->flags, RunFlag::bench_changed) != now.run->flags.end();
    gauges.add("run_bench_changed", "1 if the bench file has changed under it.", has_other_bench, name);
    for (std::size_t index = 0; index < now.run->specimens.size(); ++index) {
        if (now.run->specimens[index].is_vacant) continue;
        const bool alive = !now.run->specimens[index].life;
        const std::string channel = label("channel", std::to_string(ChannelId::at(index).number));
        gauges.add("channel_alive", "1 while the channel's specimen has not failed.", alive, channel);
    }
    add_category_gauges(*now.run, gauges);
}

void add_standstill_gauges(const Snapshot& now, Gauges& gauges) {
    const auto cleared = std::ranges::count_if(now.faults, [&](const Fault& fault) { return now.has_cleared(fault); });
    gauges.add("faults_cleared", "Those whose cause is seen to have gone.", static_cast<double>(cleared));
    gauges.add("resume_pending", "1 while the run may resume by itself.", now.may_resume_alone);
    if (now.resume_in) gauges.add("resume_in_seconds", "The time until it does.", to_seconds(*now.resume_in));
}

void add_service_gauges(const Snapshot& now, const Bench& bench, Gauges& gauges) {
    for (ChannelId channel{1}; channel.number <= bench.channels; ++channel.number) {
        gauges.add("channel_in_service", "1 unless the channel is marked out of service.",
                   !now.out_of_service.contains(channel), label("channel", std::to_string(channel.number)));
    }
}

void add_notification_and_backup_gauges(const Daemon& daemon, Gauges& gauges) {
    if (const Notifier* notifier = daemon.notifier()) {
        const Courier::Report report = notifier->report();
        gauges.add("notifications_undelivered", "Notifications that wait for their command.",
                   static_cast<double>(report.undelivered.size()));
        gauges.add("notifications_dropped", "Those dropped for want of room since the start.",
                   static_cast<double>(report.dropped));
    }

    const std::optional<BackupSchedule::Report> backup = daemon.backup_report();
    if (!backup) return;
    gauges.add("backup_failing", "1 while the latest scheduled backup has failed.", backup->failure.has_value());
    if (backup->newest) {
        gauges.add("backup_age_seconds", "The age of the newest one.", Seconds{wall_now() - *backup->newest}.count());
    }
}

}  // namespace

std::string metrics_text(const Daemon& daemon) {
    Gauges gauges{label("bench", daemon.bench().name)};
    const auto now = daemon.snapshot();
    gauges.add("up", "1 while the control loop answers.", now.has_value());
    if (!now) return gauges.text();

    gauges.add("simulated", "1 on a simulated bench.", daemon.is_simulated());
    for (const std::string_view state : names_of<State>) {
        gauges.add("state", "1 for the present state.", state == name_of(now->state), label("state", state));
    }
    gauges.add("hv_live", "1 unless HV is confirmed off.", now->hv != Hv::off);
    gauges.add("safe_to_open", "1 while the door may be opened.", now->safe_to_open);
    gauges.add("interlock_closed", "1 while the interlock is closed.", now->interlock_closed);
    gauges.add("temperature_celsius", "The chamber's temperature.", now->of(Factor::temperature).reading);
    gauges.add("temperature_setpoint_celsius", "Its set point.", now->of(Factor::temperature).setpoint);
    gauges.add("voltage_volts", "The measured amplitude.", now->of(Factor::voltage).reading);
    gauges.add("polarity", "1 for the wave's polarity.", 1, label("polarity", name_of(daemon.bench().polarity)));
    add_factor_gauges(*now, gauges);
    gauges.add("faults", "Latched faults.", static_cast<double>(now->faults.size()));
    add_standstill_gauges(*now, gauges);
    add_service_gauges(*now, daemon.bench(), gauges);
    gauges.add("warnings", "Warnings in the status.", static_cast<double>(daemon.warnings().size()));
    gauges.add("queued_campaigns", "Campaigns that have not ended.", static_cast<double>(now->queue.size()));
    add_notification_and_backup_gauges(daemon, gauges);
    if (!now->queue.empty()) add_campaign_gauges(*now, gauges);
    return gauges.text();
}

}  // namespace twistbench
