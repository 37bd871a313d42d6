#include "daemon/api/routes.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "daemon/api/documents.hpp"
#include "daemon/api/request_body.hpp"
#include "daemon/report/analysis_json.hpp"
#include "daemon/store/fits.hpp"

namespace twistbench {
namespace {

constexpr std::string_view api_root = "/api/v1/";

class Unavailable : public std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// A misspelt "channel" must not exclude a whole run.
void require_known(const std::vector<std::string>& given, std::string_view kind, std::string_view known) {
    for (const std::string& name : given) {
        if (name.empty() || is_among(name, split(known, " "))) continue;
        throw BadInput{fmt::format("{} is not a {} of this route, which takes {}.", in_quotes(name), kind,
                                   known.empty() ? "none" : replace_all(std::string{known}, " ", ", "))};
    }
}

/// One request on its way through a route.
struct Call {
    Daemon& daemon;
    const HttpRequest& request;
    bool authorized;

    [[nodiscard]] std::string account() const { return request.local_user.value_or("dashboard"); }

    [[nodiscard]] std::string parameter(const std::string& name) const { return request.parameter(name); }

    [[nodiscard]] std::optional<int> number(const std::string& name, int most) const {
        if (parameter(name).empty()) return std::nullopt;
        const auto value = parse_integer(parameter(name));
        if (!value || *value < 0 || *value > most)
            throw BadInput{fmt::format("{} must be a whole number from 0 to {}.", name, most)};
        return value;
    }

    [[nodiscard]] RequestBody body(std::string_view fields) const {
        RequestBody body{request.body};
        require_known(body.keys(), "field", std::string{fields} + " operator");
        return body;
    }

    [[nodiscard]] StoredCampaign campaign() const { return chosen_campaign(daemon, parameter("campaign")); }
};

Json describe_bench(const Call& call, bool with_estimates) {
    const auto snapshot = call.daemon.snapshot();
    if (!snapshot)
        throw Unavailable{
            "The control loop does not answer, so the state of the bench is unknown. Keep the door shut, and restart "
            "the daemon."};
    Json json = status_json(*snapshot);
    json.update({{"bench", call.daemon.bench().name},
                 {"simulated", call.daemon.is_simulated()},
                 {"warnings", call.daemon.warnings()},
                 {"authorized", call.authorized},
                 {"estimates", estimates_json(with_estimates ? call.daemon.outlook(*snapshot) : std::nullopt)},
                 {"version", program_version()}});
    return json;
}

Json status(const Call& call) {
    return describe_bench(call, true);
}

Json campaigns(const Call& call) {
    return call.daemon.read(campaigns_json);
}

Json events(const Call& call) {
    EventFilter filter{.after = call.number("after", std::numeric_limits<int>::max()),
                       .limit = call.number("limit", 10'000).value_or(50)};
    if (!call.parameter("campaign").empty()) filter.campaign = call.campaign().id;
    return call.daemon.read([&](Database& database) { return events_json(database, filter); });
}

Json history(const Call& call) {
    return call.daemon.read([limit = call.number("limit", 10'000).value_or(720)](Database& database) {
        return history_json(database, limit);
    });
}

Json lifespans(const Call& call) {
    const CampaignId id = call.campaign().id;
    const int limit = call.number("limit", 1'000'000).value_or(std::numeric_limits<int>::max());
    return lifespans_json(call.daemon.read([&](Database& database) { return last_lifespans(database, id, limit); }));
}

Json models(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    Json json{{"campaign", campaign.name}};
    json.update(analysis_json(*call.daemon.analysis(campaign),
                              call.parameter("detail") == "full" ? Detail::full : Detail::summary));
    return json;
}

Json fits(const Call& call) {
    const StoredCampaign campaign = call.campaign();
    const int limit = call.number("limit", 1000).value_or(200);
    if (call.parameter("model").empty()) throw BadInput{"Say which model, as in ?model=life."};
    Json list = Json::array();
    for (const StoredFit& fit : call.daemon.read(
             [&](Database& database) { return fit_history(database, campaign.id, call.parameter("model"), limit); })) {
        Json& entry = list.emplace_back(Json{{"at", fit.at}});
        entry.update(Json::parse(fit.result));
        if (call.parameter("brief") != "true") continue;
        // All that a chart of the narrowing intervals needs.
        Json& terms = entry.at("terms");
        if (terms.size() > 2) terms.erase(terms.begin() + 2, terms.end());
        entry = {{"at", fit.at},
                 {"failures", entry.at("failures")},
                 {"terms", terms},
                 {"predictions", entry.at("predictions")}};
    }
    return {{"campaign", campaign.name}, {"simulated", campaign.simulated}, {"fits", list}};
}

Json submit(const Call& call) {
    const RequestBody body = call.body("text base64 file");
    const std::string file = body.text("file", 4096);
    const Campaign campaign = parse_campaign(decode_source(file.empty() ? "campaign.toml" : file, body.file_bytes()));
    const QueuedCampaign queued = call.daemon.submit(campaign, body.who(call.account()));
    Json json = status(call);
    json["submitted"] = {{"name", queued.name}, {"runs", queued.pending.size()}};
    return json;
}

Json exclude(const Call& call) {
    const RequestBody body = call.body("campaign run channel specimen bench reason undo");
    Subject subject = body.subject();
    subject.campaign = chosen_campaign(call.daemon, subject.campaign).name;
    const auto reason = body.flag("undo") ? std::nullopt : std::optional{body.text("reason", 4000)};
    return {{"message", call.daemon.exclude(subject, reason, body.who(call.account())).message}};
}

Json note(const Call& call) {
    const RequestBody body = call.body("text campaign run channel");
    Subject subject = body.subject();
    if (const auto now = call.daemon.snapshot(); subject.campaign.empty() && now && !now->queue.empty())
        subject.campaign = now->queue.front().name;
    return {{"message", call.daemon.note(subject, body.text("text", 4000), body.who(call.account())).message}};
}

Json operate(const Call& call, Verb verb) {
    Request request{verb, call.account()};
    try {
        const RequestBody body = verb == Verb::stop
                                     ? RequestBody{call.request.body}
                                     : call.body(verb == Verb::load ? "labels campaign run" : "campaign run");
        request = body.request(verb, call.account());
    } catch (const BadInput&) {
        // The red button works whatever was sent with it.
        if (verb != Verb::stop) throw;
    }
    call.daemon.request(std::move(request));
    // The answer to a stop waits for no estimate.
    return describe_bench(call, verb != Verb::stop);
}

struct Route {
    std::string_view method;
    Lane lane;
    std::function<Json(const Call&)> answer;
    /// Those of the query, parted by spaces.
    std::string_view parameters;
};

const Route* find_route(std::string_view path) {
    static const auto routes = [] {
        std::map<std::string_view, Route> table{
            {"status", {"GET", Lane::quick, status}},
            {"campaigns", {"GET", Lane::slow, campaigns}},
            {"events", {"GET", Lane::slow, events, "campaign after limit"}},
            {"history", {"GET", Lane::slow, history, "limit"}},
            {"lifespans", {"GET", Lane::slow, lifespans, "campaign limit"}},
            {"models", {"GET", Lane::slow, models, "campaign detail"}},
            {"fits", {"GET", Lane::slow, fits, "campaign model limit brief"}},
            {"submit", {"POST", Lane::slow, submit}},
            {"exclude", {"POST", Lane::slow, exclude}},
            {"note", {"POST", Lane::slow, note}},
        };
        for (const std::string_view name : names_of<Verb>) {
            const Verb verb = *named<Verb>(name);
            table[name] = {"POST", verb == Verb::stop ? Lane::stop : Lane::quick,
                           [verb](const Call& call) { return operate(call, verb); }};
        }
        return table;
    }();
    const auto found = path.starts_with(api_root) ? routes.find(path.substr(api_root.size())) : routes.end();
    return found == routes.end() ? nullptr : &found->second;
}

}  // namespace

HttpResponse answer_api(Daemon& daemon, const HttpRequest& request, bool authorized) {
    const Route* route = find_route(request.path);
    if (route == nullptr)
        return error_response(404,
                              "There is no such route. The API's routes start with /api/v1/, as in /api/v1/status.");
    if (request.method != route->method) return error_response(405, fmt::format("This route takes {}.", route->method));
    std::vector<std::string> given;
    given.reserve(request.query.size());
    for (const auto& parameter : request.query) given.push_back(parameter.first);
    if (route->lane != Lane::stop) require_known(given, "parameter", route->parameters);
    return {200, json_text(route->answer({daemon, request, authorized}))};
}

Lane api_lane(std::string_view path) {
    const Route* route = find_route(path);
    return route != nullptr ? route->lane : Lane::quick;
}

StoredCampaign chosen_campaign(Daemon& daemon, const std::string& name) {
    return daemon.read([&](Database& database) {
        if (!name.empty()) return campaign_named(database, name);
        if (const auto queue = unfinished_campaigns(database); !queue.empty()) return queue.front();
        const auto latest = database.integer("SELECT max(id) FROM campaigns");
        if (!latest) throw BadInput{"There is no campaign yet. Submit one first."};
        return campaign_with_id(database, *latest);
    });
}

HttpResponse guarded(const std::function<HttpResponse()>& answer) {
    try {
        return answer();
    } catch (const BadInput& error) {
        return error_response(400, error.what());
    } catch (const Refusal& error) {
        return error_response(409, error.what());
    } catch (const Unavailable& error) {
        return error_response(503, error.what());
    } catch (const std::exception& error) {
        return error_response(
            500,
            fmt::format("That failed: {}. Nothing was changed; check the disk and the daemon's log.", error.what()));
    }
}

HttpResponse error_response(unsigned status, const std::string& message) {
    return {status, json_text({{"error", message}})};
}

}  // namespace twistbench
