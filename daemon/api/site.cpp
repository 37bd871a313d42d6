#include "daemon/api/site.hpp"

#include <unistd.h>

#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "config/embedded.hpp"
#include "daemon/api/errors.hpp"
#include "daemon/api/metrics.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/api/stored_data.hpp"
#include "daemon/os/users.hpp"
#include "daemon/report/html/report.hpp"
#include "daemon/report/json.hpp"
#include "daemon/store/provenance.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/tables/lifespan_csv.hpp"

namespace twistbench {

std::span<const EmbeddedFile> web_files();

namespace {

constexpr std::string_view report_path = "/report";
constexpr std::string_view export_path = "/export";
constexpr std::string_view metrics_path = "/metrics";
constexpr std::string_view dashboard_link_path = "/api/v1/dashboard";

constexpr const char* html_type = "text/html; charset=utf-8";
constexpr const char* csv_type = "text/csv; charset=utf-8";
constexpr const char* prometheus_type = "text/plain; version=0.0.4; charset=utf-8";

const char* content_type_of(std::string_view file_name) {
    if (file_name.ends_with(".js")) return "text/javascript; charset=utf-8";
    if (file_name.ends_with(".css")) return "text/css; charset=utf-8";
    return html_type;
}

std::optional<HttpResponse> dashboard_file(const std::string& path) {
    const std::string name = path.size() > 1 ? path.substr(1) : "index.html";
    const auto file = find_file(web_files(), name);
    if (!file) return std::nullopt;
    return HttpResponse{.body = std::string{*file}, .content_type = content_type_of(name)};
}

void add_security_headers(HttpResponse& response, const HttpRequest& request) {
    // The report has its style inline and no script; the dashboard the other way round. Neither may be framed.
    const std::string sources =
        request.path == report_path ? "default-src 'none'; style-src 'unsafe-inline'" : "default-src 'self'";
    response.headers = {
        {"Content-Security-Policy", sources + "; img-src data:; frame-ancestors 'none'; base-uri 'none'"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cache-Control", "no-store"},
        {"Referrer-Policy", "same-origin"}};
}

class Site {
public:
    Site(Daemon& daemon, Gate gate, std::string address)
        : daemon_{daemon}, gate_{std::move(gate)}, address_{std::move(address)} {
        // A stop waits for no name, so the likeliest is looked up now, and any other at its user's first request.
        users_.prefetch(getuid());
    }

    [[nodiscard]] Lane lane_of(const HttpRequest& request) const {
        if (gate_.refuse(request)) return Lane::quick;
        if (request.path == report_path || request.path == export_path) return Lane::slow;
        return api_lane(request.path);
    }

    [[nodiscard]] HttpResponse answer(const HttpRequest& request) {
        HttpResponse response;
        try {
            response = route(request);
        } catch (const std::exception& error) {
            response = response_to(error, request.method);
        }
        add_security_headers(response, request);
        return response;
    }

private:
    [[nodiscard]] HttpResponse route(const HttpRequest& request) {
        if (auto refusal = gate_.refuse(request)) return *refusal;
        if (request.method == HttpMethod::get) {
            if (request.local_uid) users_.prefetch(*request.local_uid);
            if (request.path == metrics_path) return {.body = metrics_text(daemon_), .content_type = prometheus_type};
            if (request.path == report_path) return report(request);
            if (request.path == export_path) return exported(request);
            if (request.path == dashboard_link_path) return dashboard_link(request);
            if (auto file = dashboard_file(request.path)) return *file;
        }
        return answer_api(daemon_, users_, memory_, request, gate_.may_operate(request));
    }

    [[nodiscard]] HttpResponse report(const HttpRequest& request) const {
        const DataSet data = daemon_.read([&](Database& database) {
            return stored_data(database, chosen_campaign(database, request.parameter("campaign")));
        });
        const std::string html = report_html(data, {.model = request.parameter("model"), .made_by = made_by()});
        return {.body = html, .content_type = html_type};
    }

    [[nodiscard]] HttpResponse exported(const HttpRequest& request) const {
        const std::string csv = daemon_.read([&](Database& database) {
            const StoredCampaign campaign = chosen_campaign(database, request.parameter("campaign"));
            return format_lifespans(lifespans_of(database, campaign.id, Living::omitted), campaign.polarity);
        });
        return {.body = csv, .content_type = csv_type};
    }

    [[nodiscard]] HttpResponse dashboard_link(const HttpRequest& request) const {
        if (!request.is_local()) {
            return error_response(http_status::forbidden,
                                  "The link is given out on the control socket alone. Run `twistbench dashboard`.");
        }
        if (address_.empty()) {
            return error_response(http_status::conflict, "The dashboard is off. Start the daemon without --http off.");
        }
        return {.body = json_text({{"url", gate_.link_to(address_)}, {"token", gate_.token()}})};
    }

    Daemon& daemon_;
    Gate gate_;
    std::string address_;
    UserNames users_;
    ApiMemory memory_;
};

}  // namespace

HttpHandler site_handler(Daemon& daemon, Gate gate, const std::string& address) {
    const auto site = std::make_shared<Site>(daemon, std::move(gate), address);
    return {.lane_of = [site](const HttpRequest& request) { return site->lane_of(request); },
            .answer = [site](const HttpRequest& request) { return site->answer(request); }};
}

}  // namespace twistbench
