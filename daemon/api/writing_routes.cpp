#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/campaign.hpp"
#include "config/problems.hpp"
#include "config/source_file.hpp"
#include "daemon/api/campaign_check.hpp"
#include "daemon/api/documents.hpp"
#include "daemon/api/notification_json.hpp"
#include "daemon/api/request_body.hpp"
#include "daemon/api/route_table.hpp"
#include "daemon/api/run_documents.hpp"
#include "daemon/store/queries.hpp"

// The POST routes.
namespace twistbench {
namespace {

constexpr std::size_t longest_file_name = 4096;
constexpr std::chrono::milliseconds no_wait{0};

Json post_check(const Call& call) {
    const RequestBody body = call.body({"text", "base64", "file"});
    const std::string file_name = body.text("file", longest_file_name);
    return campaign_check_json(call.daemon, file_name.empty() ? "campaign.toml" : file_name, body.file_bytes());
}

Campaign campaign_sent(const RequestBody& body) {
    std::string file_name = body.text("file", longest_file_name);
    if (file_name.empty()) file_name = "campaign.toml";
    return parse_campaign(decode_source(file_name, body.file_bytes()));
}

Json post_submit(const Call& call) {
    const RequestBody body = call.body({"text", "base64", "file"});
    const Campaign campaign = campaign_sent(body);
    const QueuedCampaign queued = call.daemon.submit(campaign, body.who(call.account()));

    Json json = describe_bench(call);
    json["submitted"] = {{"name", queued.name}, {"runs", queued.pending.size()}};
    json["program_warnings"] = program_warnings(campaign, call.daemon.bench(), measured_chamber_rates(call.daemon));
    return json;
}

Json post_amend(const Call& call) {
    const RequestBody body = call.body({"text", "base64", "file", "preview", "token", "reason"});
    const Campaign file = campaign_sent(body);
    const Asker asker = body.asker(call.account());
    if (body.flag("preview")) return amendment_json(call.daemon.preview_amendment(file, asker), Applied::no);
    return amendment_json(call.daemon.amend(file, asker, body.text("token")), Applied::yes);
}

Json status_after(const Call& call, const LogEntry& entry) {
    Json json = describe_bench(call);
    json["message"] = entry.message;
    return json;
}

Json post_repeat(const Call& call) {
    const RequestBody body = call.body({"campaign", "run", "reason"});
    const std::optional<int> run = body.number("run");
    if (!run) throw BadInput{"Say which run to repeat, like --run 3. `twistbench runs` lists them."};
    return status_after(call, call.daemon.repeat(body.text("campaign"), *run, body.asker(call.account())));
}

Json post_restore(const Call& call) {
    const RequestBody body = call.body({"campaign", "run", "reason"});
    return status_after(call,
                        call.daemon.restore(body.text("campaign"), body.number("run"), body.asker(call.account())));
}

Json post_relabel(const Call& call) {
    const RequestBody body = call.body({"campaign", "run", "channel", "specimen", "bench", "label", "reason"});
    return corrected_json(call.daemon.relabel(body.subject(), body.text("label"), body.asker(call.account())));
}

Json post_censor(const Call& call) {
    const RequestBody body = call.body({"campaign", "run", "channel", "specimen", "bench", "reason", "undo"});
    return corrected_json(call.daemon.censor(body.subject(), body.verdict(), body.asker(call.account())));
}

Json post_exclude(const Call& call) {
    const RequestBody body = call.body({"campaign", "run", "channel", "specimen", "bench", "reason", "undo"});
    Subject subject = body.subject();
    subject.campaign = call.campaign(subject.campaign).name;
    const std::optional<std::string> reason = body.exclusion_reason();
    return {{"message", call.daemon.exclude(subject, reason, body.who(call.account())).message}};
}

Json post_classify(const Call& call) {
    const RequestBody body = call.body({"campaign", "run", "channel", "specimen", "bench", "mode", "undo"});
    Subject subject = body.subject();
    subject.campaign = call.campaign(subject.campaign).name;
    const std::optional<std::string> mode = body.failure_mode();
    return {{"message", call.daemon.classify(subject, mode, body.who(call.account())).message}};
}

/// Empty when there is none, or the control loop does not say.
std::string campaign_on_the_bench(const Daemon& daemon) {
    const std::optional<Snapshot> now = daemon.snapshot();
    if (!now || now->queue.empty()) return {};
    return now->queue.front().name;
}

Json post_note(const Call& call) {
    const RequestBody body = call.body({"text", "campaign", "run", "channel"});
    Subject subject = body.subject();
    if (subject.campaign.empty()) subject.campaign = campaign_on_the_bench(call.daemon);
    const std::string who = body.who(call.account());
    return {{"message", call.daemon.note(subject, body.text("text", longest_annotation), who).message}};
}

Json post_test_notification(const Call& call) {
    return test_notification_json(call.daemon, call.body({}).who(call.account()));
}

/// The red button works whatever was sent with it, and whether or not the name of its user is known yet.
Request stop_request(const Call& call) {
    const std::string account = call.account(no_wait);
    try {
        return RequestBody{call.request.body}.request(Verb::stop, account);
    } catch (const BadInput&) {
        return {.verb = Verb::stop, .who = account};
    }
}

Json post_stop(const Call& call) {
    call.daemon.request(stop_request(call));
    // Its answer waits for no estimate.
    return describe_bench(call, FinishTimeEstimates::omitted);
}

KnownNames fields_of(Verb verb) {
    switch (verb) {
        case Verb::load: return {"labels", "levels", "channels", "campaign", "run", "reason"};
        case Verb::retire: return {"channel", "exposure", "campaign", "run", "reason"};
        case Verb::disable:
        case Verb::enable: return {"channel", "reason"};
        case Verb::extend:
        case Verb::move: return {"to", "campaign", "run", "reason"};
        default: return {"campaign", "run", "reason"};
    }
}

Json post_verb(const Call& call, Verb verb) {
    call.daemon.request(call.body(fields_of(verb)).request(verb, call.account()));
    return describe_bench(call);
}

/// A label that is used twice stops nothing: the specimens hang there, whatever they are called.
Json post_load(const Call& call) {
    const Request request = call.body(fields_of(Verb::load)).request(Verb::load, call.account());
    call.daemon.request(request);

    std::vector<std::string> warnings;
    if (!request.labels.empty()) warnings = call.daemon.read(label_warnings_of_last_load);
    for (const std::string& warning : warnings) call.daemon.warn(warning);
    Json json = describe_bench(call);
    json["label_warnings"] = warnings;
    return json;
}

}  // namespace

void add_writing_routes(RouteTable& routes) {
    routes["check"] = post_route(Lane::slow, post_check);
    routes["submit"] = post_route(Lane::slow, post_submit);
    routes["amend"] = post_route(Lane::slow, post_amend);
    routes["repeat"] = post_route(Lane::slow, post_repeat);
    routes["restore"] = post_route(Lane::slow, post_restore);
    routes["relabel"] = post_route(Lane::slow, post_relabel);
    routes["censor"] = post_route(Lane::slow, post_censor);
    routes["exclude"] = post_route(Lane::slow, post_exclude);
    routes["classify"] = post_route(Lane::slow, post_classify);
    routes["note"] = post_route(Lane::slow, post_note);
    routes["test-notification"] = post_route(Lane::slow, post_test_notification);
    routes["stop"] = post_route(Lane::stop, post_stop);
    routes["load"] = post_route(Lane::verbs, post_load);
    for (const std::string_view name : names_of<Verb>) {
        const Verb verb = named<Verb>(name).value();
        if (routes.contains(name)) continue;
        routes[name] = post_route(Lane::verbs, [verb](const Call& call) { return post_verb(call, verb); });
    }
}

}  // namespace twistbench
