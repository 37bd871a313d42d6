#include "daemon/api/campaign_check.hpp"

#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "config/campaign.hpp"
#include "config/local_time.hpp"
#include "config/problems.hpp"
#include "config/source_file.hpp"
#include "config/suitability.hpp"
#include "config/text.hpp"
#include "daemon/api/factor_json.hpp"
#include "daemon/report/check_text.hpp"
#include "daemon/store/queries.hpp"

namespace twistbench {
namespace {

Json limit_or_null(Factor factor, double limit) {
    if (!std::isfinite(limit)) return nullptr;
    return level_json(factor, limit);
}

void require_free_name(Daemon& daemon, const std::string& name) {
    const bool is_taken = daemon.read([&](Database& database) { return find_campaign(database, name).has_value(); });
    if (is_taken) {
        throw BadInput{
            fmt::format("There is a campaign named {} already. Choose another name, or amend it.", in_quotes(name))};
    }
}

}  // namespace

MeasuredChamberRates measured_chamber_rates(const Daemon& daemon) {
    const std::optional<Snapshot> now = daemon.snapshot();
    if (!now) return {};
    const Snapshot::FactorStatus temperature = now->of(Factor::temperature);
    return {.rising = temperature.rising_rate, .falling = temperature.falling_rate};
}

Json bench_offer_json(const Bench& bench) {
    Json factors = Json::array();
    for (const auto& [factor, own] : bench.factors) {
        const Range<double> limits = bench.limits_of(factor);
        Json json = factor_json(factor);
        json["control"] = name_of(own.control);
        json["low"] = limit_or_null(factor, limits.low);
        json["high"] = limit_or_null(factor, limits.high);
        factors.push_back(json);
    }
    return {{"name", bench.name},
            {"channels", bench.channels},
            {"polarity", name_of(bench.polarity)},
            {"factors", factors}};
}

Json campaign_check_json(Daemon& daemon, const std::string& file_name, const std::string& bytes) {
    Json json{{"text", ""}, {"problems", nullptr}};
    try {
        const Campaign campaign = parse_campaign(decode_source(file_name, bytes));
        const Calendar calendar = calendar_from(daemon.bench().working_hours, present_moment());
        const std::string description = campaign_text(campaign, &daemon.bench(), calendar);
        json["text"] = description;

        require_suitable(campaign, daemon.bench());
        require_free_name(daemon, campaign.name);
        json["text"] = description + suits_text(campaign, daemon.bench(), measured_chamber_rates(daemon));
    } catch (const BadInput& error) {
        json["problems"] = error.what();
    }
    return json;
}

}  // namespace twistbench
