#include "daemon/api/documents.hpp"

#include "daemon/store/recorder.hpp"

namespace twistbench {
namespace {

template <class T>
Json scaled(const std::optional<T>& quantity, double unit) {
    return quantity ? Json(quantity->value / unit) : Json();
}

Json life_json(const Lifespan& life) {
    return {{"lifespan_s", life.value_s}, {"low_s", life.low_s}, {"high_s", or_null(life.high_s)}};
}

Json channels_json(const Snapshot& snapshot) {
    Json channels = Json::array();
    if (!snapshot.run) return channels;
    const Snapshot::Run& run = *snapshot.run;
    for (ChannelId channel{1}; channel.number <= snapshot.queue.front().specimens; ++channel.number) {
        Json& json = channels.emplace_back(Json{{"channel", channel.number}, {"specimen", ""}, {"state", "empty"}});
        if (channel.index() >= run.specimens.size()) continue;
        const Specimen& specimen = run.specimens[channel.index()];
        json["specimen"] = specimen.label;
        json["state"] = specimen.life                    ? name_of(specimen.life->outcome)
                        : snapshot.state == State::aging ? "aging"
                                                         : "waiting";
        json.update(specimen.life ? life_json(*specimen.life) : Json{{"exposure_s", to_seconds(run.exposure)}});
    }
    return channels;
}

Json run_json(const Snapshot::Run& run) {
    Json json{{"number", run.plan.number}, {"open", run.open}};
    json.update(levels_json(condition_of(run.plan.stress)));
    json.update({{"exposure_s", to_seconds(run.exposure)}, {"flags", Json::array()}});
    for (const RunFlag flag : run.flags) json["flags"].push_back(name_of(flag));
    return json;
}

}  // namespace

Json status_json(const Snapshot& snapshot) {
    Json json{{"state", name_of(snapshot.state)},
              {"summary", snapshot.summary},
              {"next_action", snapshot.next_action},
              {"hv", name_of(snapshot.hv)},
              {"safe_to_open", snapshot.safe_to_open},
              {"interlock_closed", or_null(snapshot.interlock_closed)},
              {"temperature_C", scaled(snapshot.temperature, 1)},
              {"temperature_setpoint_C", snapshot.temperature_setpoint.value},
              {"voltage_kV", scaled(snapshot.voltage, 1000)},
              {"frequency_kHz", scaled(snapshot.frequency, 1000)},
              {"campaign", nullptr},
              {"queue", Json::array()},
              {"run", snapshot.run ? run_json(*snapshot.run) : Json()},
              {"channels", channels_json(snapshot)},
              {"faults", Json::array()},
              {"verbs", Json::array()}};
    for (const Snapshot::Campaign& campaign : snapshot.queue) {
        const Json described{{"name", campaign.name},
                             {"specimens", campaign.specimens},
                             {"finished_runs", campaign.finished_runs},
                             {"runs", campaign.total_runs},
                             {"adaptive", campaign.adaptive}};
        json["campaign"].is_null() ? void(json["campaign"] = described) : json["queue"].push_back(described);
    }
    for (const Fault& fault : snapshot.faults)
        json["faults"].push_back({{"kind", name_of(fault.kind)}, {"cause", fault.cause}, {"remedy", fault.remedy}});
    for (const std::string_view verb : names_of<Verb>) {
        if (is_legal(*named<Verb>(verb), snapshot.state)) json["verbs"].push_back(verb);
    }
    return json;
}

Json estimates_json(const std::optional<Outlook>& outlook) {
    if (!outlook) return nullptr;
    const auto span_json = [](const Span& span) {
        return Json{{"value_s", or_null(span.value_s)}, {"low_s", span.low_s}, {"high_s", span.high_s}};
    };
    return {{"run_end", outlook->run_end ? span_json(*outlook->run_end) : Json()},
            {"person_needed", span_json(outlook->person_needed)},
            {"campaign_end", span_json(outlook->campaign_end)},
            {"note", outlook->note}};
}

Json campaigns_json(Database& database) {
    Json campaigns = Json::array();
    for (const StoredCampaign& campaign : all_campaigns(database)) {
        const CampaignProgress progress = progress_of(database, campaign.id);
        campaigns.push_back({{"name", campaign.name},
                             {"state", campaign.state},
                             {"simulated", campaign.simulated},
                             {"runs", progress.runs},
                             {"finished_runs", progress.finished_runs},
                             {"lifespans", progress.lifespans},
                             {"submitted_at", campaign.submitted_at},
                             {"ended_at", campaign.ended_at.empty() ? Json() : Json(campaign.ended_at)}});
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
            {"campaign", event.campaign.empty() ? Json() : Json(event.campaign)},
            {"run", or_null(unless_zero(entry.run.number))},
            {"channel", or_null(unless_zero(entry.channel.number))},
            {"who", entry.who}};
}

Json events_json(Database& database, const EventFilter& filter) {
    Json events = Json::array();
    for (const StoredEvent& event : events_of(database, filter)) events.push_back(event_json(event));
    return {{"events", events}};
}

Json history_json(Database& database, int limit) {
    Json points = Json::array();
    for (const StoredTrace& point : latest_history(database, limit)) {
        points.push_back({{"at_ms", point.at_ms},
                          {"temperature_C", or_null(point.temperature_c)},
                          {"temperature_setpoint_C", or_null(point.setpoint_c)},
                          {"voltage_kV", point.voltage_v ? Json(*point.voltage_v / 1000) : Json()}});
    }
    return {{"history", points}};
}

Json lifespans_json(const LifespanTable& table) {
    Json rows = Json::array();
    for (const SpecimenResult& row : table) {
        Json& json =
            rows.emplace_back(Json{{"run", row.run}, {"channel", or_null(row.channel)}, {"specimen", row.label}});
        json.update(levels_json(row.stress));
        json.update(life_json(row.life));
        json.update({{"outcome", name_of(row.life.outcome)},
                     {"ended_at", row.ended_at},
                     {"excluded", row.excluded},
                     {"simulated", row.simulated},
                     {"bench", row.bench},
                     {"flags", row.flags},
                     {"unpowered_s", or_null(row.unpowered_s)}});
    }
    return {{"lifespans", rows}};
}

}  // namespace twistbench
