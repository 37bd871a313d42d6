#include "daemon/api/documents.hpp"

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include "config/quantity.hpp"
#include "daemon/api/factor_json.hpp"
#include "daemon/api/program_json.hpp"
#include "daemon/control/fault_narration.hpp"
#include "daemon/control/state.hpp"
#include "daemon/report/finish_dates.hpp"
#include "model/program_wording.hpp"

namespace twistbench {
namespace {

/// Volts as kV, or hertz as kHz.
Json in_thousands(std::optional<double> value) {
    constexpr double kilo = 1000;
    if (!value) return nullptr;
    return *value / kilo;
}

Json null_if_empty(const std::string& text) {
    if (text.empty()) return nullptr;
    return text;
}

void add_life(Json& json, const Lifespan& life) {
    json["lifespan_s"] = life.value_s;
    json["low_s"] = life.low_s;
    json["high_s"] = or_null(life.high_s);
}

/// Those that it was loaded with or, until then, those that the design wants on its channel.
Condition levels_on(ChannelId channel, const Snapshot::Run& run) {
    if (channel.index() < run.specimens.size()) return run.specimens[channel.index()].levels;
    if (channel.index() < run.plan.by_channel.size()) return run.plan.by_channel[channel.index()];
    return {};
}

void add_specimen(Json& json, const Specimen& specimen, Exposure exposure, State state) {
    json["specimen"] = specimen.label;
    if (specimen.life) {
        json["state"] = name_of(specimen.life->outcome);
        add_life(json, *specimen.life);
    } else {
        json["state"] = state == State::aging ? "aging" : "waiting";
        json["exposure_s"] = to_seconds(exposure);
    }
}

Json channel_json(ChannelId channel, const Snapshot::Run& run, const Snapshot& snapshot) {
    constexpr std::size_t usual_keys = 12;
    Json json = object_with_room_for(usual_keys);
    json["channel"] = channel.number;
    json["specimen"] = "";
    json["state"] = "empty";
    const bool is_loaded = channel.index() < run.specimens.size() && !run.specimens[channel.index()].is_vacant;
    if (is_loaded) add_specimen(json, run.specimens[channel.index()], run.exposure, snapshot.state);

    json["in_use"] = std::ranges::find(run.channels, channel.number) != run.channels.end();
    const auto marked = snapshot.out_of_service.find(channel);
    json["out_of_service"] = marked == snapshot.out_of_service.end() ? Json() : Json(marked->second);

    const Condition levels = levels_on(channel, run);
    json["levels"] = described_levels_json(levels);
    add_levels(json, levels);
    // A lab's own factor may have this name, and has it first.
    json.emplace("at_end", is_loaded ? stress_at_end_json(run.specimens[channel.index()].at_end) : Json());
    return json;
}

Json needed_level_json(Factor factor) {
    Json json = factor_json(factor);
    json["example"] = example_level(factor);
    return json;
}

Json channels_json(const Snapshot& snapshot) {
    Json channels = Json::array();
    if (!snapshot.run || snapshot.run->channels.empty()) return channels;
    const int last = std::ranges::max(snapshot.run->channels);
    for (int number = 1; number <= last; ++number) channels.push_back(channel_json({number}, *snapshot.run, snapshot));
    return channels;
}

Json seconds_or_null(std::optional<Duration> duration) {
    if (!duration) return nullptr;
    return to_seconds(*duration);
}

Json out_of_service_json(const ChannelsOutOfService& marked) {
    Json channels = Json::array();
    for (const auto& [channel, reason] : marked) channels.push_back({{"channel", channel.number}, {"reason", reason}});
    return channels;
}

Json automatic_resume_json(const Snapshot& snapshot) {
    if (!snapshot.may_resume_alone) return nullptr;
    return {{"in_s", seconds_or_null(snapshot.resume_in)}};
}

Json run_json(const std::optional<Snapshot::Run>& run, const Bench& bench) {
    if (!run) return nullptr;
    Json json{{"number", run->plan.number}, {"open", run->open}};
    json.update(released_levels_json(run->plan.stress));
    json["exposure_s"] = to_seconds(run->exposure);
    json["flags"] = list_of(run->flags, [](RunFlag flag) { return name_of(flag); });
    json["stress"] = show_run_stress(run->plan.stress, run->plan.program.get());
    json["program"] = program_position_json(run->plan.program.get(), to_seconds(run->program_position));
    json["manual"] = described_levels_json(run->manual);
    json["given_at_load"] = list_of(run->given_at_load, needed_level_json);
    json["channels"] = run->channels;
    json["max_exposure_s"] = seconds_or_null(run->max_exposure);
    json["resumes"] = run->resumes;
    json["most_resumes"] = or_null(unless_zero(bench.resume.times));
    json["bench_changes"] = run->bench_changes;
    add_levels(json, run->plan.stress);
    return json;
}

Json queued_campaign_json(const Snapshot::Campaign& campaign) {
    return {{"name", campaign.name},
            {"specimens", campaign.specimens},
            {"finished_runs", campaign.finished_runs},
            {"runs", campaign.total_runs},
            {"adaptive", campaign.adaptive}};
}

Json current_campaign_json(const Snapshot& snapshot) {
    if (snapshot.queue.empty()) return nullptr;
    return queued_campaign_json(snapshot.queue.front());
}

Json later_campaigns_json(const Snapshot& snapshot) {
    Json campaigns = Json::array();
    for (std::size_t place = 1; place < snapshot.queue.size(); ++place) {
        campaigns.push_back(queued_campaign_json(snapshot.queue[place]));
    }
    return campaigns;
}

Json faults_json(const Snapshot& snapshot) {
    return list_of(snapshot.faults, [&](const Fault& fault) -> Json {
        return {{"kind", name_of(fault.kind)},
                {"cause", fault.cause},
                {"remedy", fault.remedy},
                {"text", text_of_fault(snapshot, fault)},
                {"cleared", snapshot.has_cleared(fault)},
                {"consequence", fault.is_consequence},
                {"main", &fault == &main_fault(snapshot)}};
    });
}

Json legal_verbs_json(State state) {
    Json verbs = Json::array();
    for (const std::string_view name : names_of<Verb>) {
        if (is_legal(named<Verb>(name).value(), state)) verbs.push_back(name);
    }
    return verbs;
}

Json unmet_conditions_json(const Snapshot& snapshot) {
    Json conditions = Json::array();
    for (const UnmetCondition& unmet : snapshot.unsafe_because) {
        conditions.push_back({{"condition", name_of(unmet.condition)},
                              {"reason", unmet.reason},
                              {"remaining_s", unmet.remaining ? Json(to_seconds(*unmet.remaining)) : Json()}});
    }
    return conditions;
}

/// On a bench that is loaded hot, "safe to open" says nothing of the heat.
bool needs_gloves(const Snapshot& snapshot, const Bench& bench) {
    if (!bench.chamber.loads_hot) return false;
    const std::optional<double> reading = snapshot.of(Factor::temperature).reading;
    return !reading || !bench.limits.touch.contains(Temperature{*reading});
}

Json stored_campaign_json(Database& database, const StoredCampaign& campaign) {
    const CampaignProgress progress = progress_of(database, campaign.id);
    const TableRemarks remarks = table_remarks_of(database, campaign.id);
    return {{"name", campaign.name},
            {"state", name_of(campaign.state)},
            {"simulated", campaign.simulated},
            {"runs", progress.runs},
            {"finished_runs", progress.finished_runs},
            {"lifespans", progress.lifespans},
            {"submitted_at", campaign.submitted_at},
            {"ended_at", null_if_empty(campaign.ended_at)},
            {"polarity", name_of(campaign.polarity)},
            {"factors", list_of(factors_of(database, campaign.id), factor_json)},
            {"ignored_columns", remarks.ignored_columns},
            {"table_warnings", remarks.warnings}};
}

Json trace_json(const StoredTrace& point) {
    Json json{{"at_ms", point.at_ms},
              {"temperature_C", or_null(point.readings[Factor::temperature])},
              {"temperature_setpoint_C", or_null(point.setpoints[Factor::temperature])},
              {"voltage_kV", in_thousands(point.readings[Factor::voltage])}};
    add_levels(json, point.readings);
    add_setpoints(json, point.setpoints);
    return json;
}

bool is_false_breakdown(const SpecimenResult& row, const std::vector<CorrectedRow>& corrections) {
    return std::ranges::any_of(corrections, [&](const CorrectedRow& corrected) {
        const SpecimenResult& known = corrected.current;
        if (!corrected.is_false_breakdown || row.run != known.run || row.bench != known.bench) return false;
        return row.channel == known.channel && row.label == known.label && row.life == known.life;
    });
}

Json specimen_result_json(const SpecimenResult& row, const std::vector<CorrectedRow>& corrections) {
    constexpr std::size_t usual_keys = 24;
    Json json = object_with_room_for(usual_keys);
    json["run"] = row.run;
    json["channel"] = or_null(row.channel);
    json["specimen"] = row.label;
    json.update(released_levels_json(row.stress));
    add_life(json, row.life);
    json["outcome"] = name_of(row.life.outcome);
    json["ended_at"] = row.ended_at;
    json["excluded"] = row.excluded;
    json["simulated"] = row.simulated;
    json["bench"] = row.bench;
    json["flags"] = row.flags;
    json["unpowered_s"] = or_null(row.unpowered_s);
    json["count"] = row.count;
    json["mode"] = row.mode;
    json["false_breakdown"] = is_false_breakdown(row, corrections);
    json["program"] = row.history ? Json(row.history->program.name) : Json();
    add_levels(json, row.stress);
    json.emplace("at_end", stress_at_end_json(row.at_end));
    return json;
}

}  // namespace

Json object_with_room_for(std::size_t keys) {
    Json json = Json::object();
    json.get_ref<Json::object_t&>().reserve(keys);
    return json;
}

Json status_json(const Snapshot& snapshot, const Bench& bench) {
    return {{"state", name_of(snapshot.state)},
            {"summary", snapshot.summary},
            {"next_action", snapshot.next_action},
            {"hv", name_of(snapshot.hv)},
            {"safe_to_open", snapshot.safe_to_open},
            {"unsafe_because", unmet_conditions_json(snapshot)},
            {"voltage_unverified", snapshot.voltage_unverified},
            {"needs_gloves", needs_gloves(snapshot, bench)},
            {"interlock_closed", or_null(snapshot.interlock_closed)},
            {"temperature_C", or_null(snapshot.of(Factor::temperature).reading)},
            {"temperature_setpoint_C", or_null(snapshot.of(Factor::temperature).setpoint)},
            {"voltage_kV", in_thousands(snapshot.of(Factor::voltage).reading)},
            {"frequency_kHz", in_thousands(snapshot.of(Factor::frequency).reading)},
            {"polarity", name_of(bench.polarity)},
            {"factors", bench_factors_json(snapshot, bench)},
            {"campaign", current_campaign_json(snapshot)},
            {"queue", later_campaigns_json(snapshot)},
            {"run", run_json(snapshot.run, bench)},
            {"channels", channels_json(snapshot)},
            {"bench_channels", bench.channels},
            {"out_of_service", out_of_service_json(snapshot.out_of_service)},
            {"automatic_resume", automatic_resume_json(snapshot)},
            {"faults", faults_json(snapshot)},
            {"verbs", legal_verbs_json(snapshot.state)}};
}

Json estimates_json(const std::optional<Outlook>& outlook) {
    if (!outlook) return nullptr;
    const auto span_json = [](const auto& span) {
        return Json{{"value_s", or_null(span.value_s)}, {"low_s", span.low_s}, {"high_s", span.high_s}};
    };
    Json json{{"run_end", outlook->run_end ? span_json(*outlook->run_end) : Json()},
              {"person_needed", span_json(outlook->person_needed)},
              {"campaign_end", span_json(outlook->campaign_end)},
              {"note", outlook->note}};
    if (outlook->dates) json["dates"] = finish_dates_json(*outlook->dates);
    return json;
}

Json campaigns_json(Database& database) {
    const ReadTransaction one_state{database};
    Json campaigns = Json::array();
    for (const StoredCampaign& campaign : all_campaigns(database)) {
        campaigns.push_back(stored_campaign_json(database, campaign));
    }
    return {{"campaigns", campaigns}};
}

Json event_json(const StoredEvent& event) {
    const LogEntry& entry = event.entry;
    return {{"id", or_null(unless_zero(event.id))},
            {"at", event.at},
            {"level", name_of(entry.level)},
            {"kind", name_of(entry.kind)},
            {"message", entry.message},
            {"campaign", null_if_empty(event.campaign)},
            {"run", or_null(unless_zero(entry.run.number))},
            {"channel", or_null(unless_zero(entry.channel.number))},
            {"who", entry.who}};
}

Json events_json(Database& database, const EventFilter& filter) {
    return {{"events", list_of(events_of(database, filter), event_json)}};
}

Json history_json(Database& database, int limit) {
    return {{"history", list_of(latest_history(database, limit), trace_json)}};
}

Json lifespans_json(const LifespanTable& table, const std::vector<CorrectedRow>& corrections) {
    const auto row_json = [&](const SpecimenResult& row) { return specimen_result_json(row, corrections); };
    return {{"lifespans", list_of(table, row_json)}};
}

}  // namespace twistbench
