#include <fmt/format.h>

#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "daemon/api/campaign_check.hpp"
#include "daemon/api/chart_json.hpp"
#include "daemon/api/documents.hpp"
#include "daemon/api/errors.hpp"
#include "daemon/api/factor_json.hpp"
#include "daemon/api/notification_json.hpp"
#include "daemon/api/program_json.hpp"
#include "daemon/api/route_table.hpp"
#include "daemon/api/run_documents.hpp"
#include "daemon/api/wave_documents.hpp"
#include "daemon/report/analysis_json.hpp"
#include "daemon/store/fits.hpp"
#include "daemon/store/queries.hpp"

// The GET routes.
namespace twistbench {
namespace {

constexpr int unlimited = std::numeric_limits<int>::max();
constexpr RowLimit event_limit{.usual = EventFilter::usual_limit, .most = 10'000};
constexpr RowLimit history_limit{.usual = 720, .most = 10'000};
constexpr RowLimit lifespan_limit{.usual = unlimited, .most = 1'000'000};
constexpr RowLimit corner_limit{.usual = 5000, .most = 1'000'000};
constexpr RowLimit fit_limit{.usual = 200, .most = 1000};

Json get_campaigns(const Call& call) {
    return call.daemon.read(campaigns_json);
}

Json get_events(const Call& call) {
    EventFilter filter{.after = call.number("after", unlimited), .limit = call.limit(event_limit)};
    if (!call.parameter("campaign").empty()) filter.campaign = call.campaign().id;
    return call.daemon.read([&](Database& database) { return events_json(database, filter); });
}

Json get_history(const Call& call) {
    const int limit = call.limit(history_limit);
    return call.daemon.read([&](Database& database) { return history_json(database, limit); });
}

Json get_lifespans(const Call& call) {
    const CampaignId id = call.campaign().id;
    const int limit = call.limit(lifespan_limit);
    const auto [table, corrections] = call.daemon.read([&](Database& database) {
        return std::pair{last_lifespans(database, id, limit), corrected_rows(database, id)};
    });
    return lifespans_json(table, corrections);
}

Json get_runs(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    return call.daemon.read([&](Database& database) { return runs_json(database, campaign); });
}

Json get_waves(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    return call.daemon.read([&](Database& database) { return waves_json(database, campaign); });
}

Json get_bench_file(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    const std::optional<int> run = call.number("run", unlimited);
    if (!run) throw BadInput{"Say which run, as in ?run=3."};
    return call.daemon.read([&](Database& database) { return bench_files_json(database, campaign, *run); });
}

Json get_campaign_file(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    return call.daemon.read([&](Database& database) { return campaign_file_json(database, campaign); });
}

Json get_models(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    const Detail detail = call.parameter("detail") == "full" ? Detail::full : Detail::summary;
    Json json{{"campaign", campaign.name}};
    json.update(analysis_json(*call.daemon.analysis(campaign), detail));
    const TableRemarks remarks =
        call.daemon.read([&](Database& database) { return table_remarks_of(database, campaign.id); });
    put_reading(json, remarks.ignored_columns, remarks.warnings);
    return json;
}

Json whole_fit_json(const StoredFit& fit) {
    Json json{{"at", fit.at}};
    json.update(Json::parse(fit.result));
    return json;
}

std::string get_fits(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    const int limit = call.limit(fit_limit);
    const std::string model = call.parameter("model");
    if (model.empty()) throw BadInput{"Say which model, as in ?model=life."};
    const bool brief = call.parameter("brief") == "true";

    std::vector<StoredFit> fits =
        call.daemon.read([&](Database& database) { return fit_history(database, campaign.id, model, limit); });
    const std::string list =
        brief ? call.memory.brief_fits.text_of(std::move(fits)) : json_text(list_of(fits, whole_fit_json));
    return fmt::format(R"({{"campaign":{},"simulated":{},"fits":{}}})", json_text(campaign.name), campaign.simulated,
                       list);
}

Json get_traces(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    const std::optional<int> run = call.number("run", unlimited);
    return call.daemon.read([&](Database& database) { return traces_json(database, campaign, run); });
}

Json get_program(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    const std::optional<int> run = call.number("run", unlimited);
    if (!run) throw BadInput{"Say which run, as in ?run=3."};
    const int limit = call.limit(corner_limit);
    return call.daemon.read([&](Database& database) { return run_program_json(database, campaign, *run, limit); });
}

Json get_weibull(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    const std::optional<int> run = call.number("run", unlimited);
    Json json = weibull_plot_json(campaign, *call.daemon.analysis(campaign), run);

    // An empty plot would otherwise pass for a run with no breakdown.
    json["moving_stress"] = false;
    if (run && json.at("series").empty()) {
        const Json program =
            call.daemon.read([&](Database& database) { return run_program_json(database, campaign, *run, 0); })
                .at("program");
        json["moving_stress"] = !program.is_null() && !program.at("factors").empty();
    }
    return json;
}

Json get_bench(const Call& call) {
    return bench_offer_json(call.daemon.bench());
}

Json get_notifications(const Call& call) {
    return notifications_json(call.daemon);
}

std::shared_ptr<const Snapshot> living_snapshot(const Daemon& daemon) {
    if (auto snapshot = daemon.published()) return snapshot;
    throw Unavailable{
        "The control loop does not answer, so the state of the bench is unknown. Keep the door shut, and restart "
        "the daemon."};
}

/// The part of the status that may change while the snapshot does not.
Json status_beside_snapshot(const Call& call, const Snapshot& snapshot, FinishTimeEstimates estimates) {
    Json json = Json::object();
    json["bench"] = call.daemon.bench().name;
    json["simulated"] = call.daemon.is_simulated();
    json["warnings"] = call.daemon.warnings();
    json["commissioning"] = nullptr;
    if (const auto& standing = call.daemon.commissioning()) {
        json["commissioning"] = {{"state", name_of(standing->state)},
                                 {"number", standing->id == 0 ? Json(nullptr) : Json(standing->id)},
                                 {"warning", or_null(standing->warning())}};
    }
    json["authorized"] = call.authorized;
    json["estimates"] = nullptr;
    if (estimates == FinishTimeEstimates::included) json["estimates"] = estimates_json(call.daemon.outlook(snapshot));
    json["version"] = program_version();
    add_notifications_and_backup(json, call.daemon);
    return json;
}

Json whole_status(const Snapshot& snapshot, const Bench& bench, const Json& beside) {
    // With room for all, as an object that grows copies every channel.
    constexpr std::size_t usual_keys = 48;
    Json json = object_with_room_for(usual_keys);
    Json of_snapshot = status_json(snapshot, bench);
    for (auto& [key, value] : of_snapshot.get_ref<Json::object_t&>()) json[key] = std::move(value);
    json.update(beside);
    add_bench_levels(json, snapshot);
    return json;
}

std::string get_status(const Call& call) {
    const std::shared_ptr<const Snapshot> snapshot = living_snapshot(call.daemon);
    const Json beside = status_beside_snapshot(call, *snapshot, FinishTimeEstimates::included);
    return call.shared({.object = snapshot, .rest = json_text(beside)},
                       [&] { return json_text(whole_status(*snapshot, call.daemon.bench(), beside)); });
}

/// For an answer that is made from the database and from nothing else, not even the clock.
Route stored_route(TextAnswer answer, KnownNames parameters = {}) {
    auto shared = [answer = std::move(answer)](const Call& call) {
        return call.shared({.stored = call.daemon.store_version()}, [&] { return answer(call); });
    };
    return get_text_route(Lane::slow, std::move(shared), std::move(parameters));
}

/// For one that is also made from the campaign's fit, which follows the database a moment later.
Route fitted_route(TextAnswer answer, KnownNames parameters) {
    auto shared = [answer = std::move(answer)](const Call& call) {
        const StoreVersion stored = call.daemon.store_version();
        return call.shared({.stored = stored, .object = call.daemon.analysis(call.campaign())},
                           [&] { return answer(call); });
    };
    return get_text_route(Lane::slow, std::move(shared), std::move(parameters));
}

}  // namespace

Json describe_bench(const Call& call, FinishTimeEstimates estimates) {
    const std::shared_ptr<const Snapshot> snapshot = living_snapshot(call.daemon);
    return whole_status(*snapshot, call.daemon.bench(), status_beside_snapshot(call, *snapshot, estimates));
}

void add_reading_routes(RouteTable& routes) {
    routes["status"] = get_text_route(Lane::quick, get_status);
    routes["notifications"] = get_route(Lane::quick, get_notifications);
    routes["campaigns"] = stored_route(as_text(get_campaigns));
    routes["events"] = stored_route(as_text(get_events), {"campaign", "after", "limit"});
    routes["history"] = stored_route(as_text(get_history), {"limit"});
    routes["lifespans"] = stored_route(as_text(get_lifespans), {"campaign", "limit"});
    routes["models"] = fitted_route(as_text(get_models), {"campaign", "detail"});
    routes["fits"] = stored_route(get_fits, {"campaign", "model", "limit", "brief"});
    routes["runs"] = stored_route(as_text(get_runs), {"campaign"});
    routes["waves"] = stored_route(as_text(get_waves), {"campaign"});
    routes["bench-file"] = stored_route(as_text(get_bench_file), {"campaign", "run"});
    routes["campaign-file"] = stored_route(as_text(get_campaign_file), {"campaign"});
    routes["traces"] = stored_route(as_text(get_traces), {"campaign", "run"});
    routes["program"] = stored_route(as_text(get_program), {"campaign", "run", "limit"});
    routes["weibull"] = fitted_route(as_text(get_weibull), {"campaign", "run"});
    routes["bench"] = get_route(Lane::quick, get_bench);
}

}  // namespace twistbench
