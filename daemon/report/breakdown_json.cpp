#include "daemon/report/breakdown_json.hpp"

#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/checks_json.hpp"

namespace twistbench {
namespace {

Json voltage_percentile_json(const BreakdownFit::Percentile& percentile) {
    Json json{{"failed", percentile.share}};
    json.update(volts_json(percentile.volts));
    return json;
}

Json voltage_group_json(const BreakdownGroup& group) {
    const BreakdownSample& sample = group.sample;
    const bool is_ramp = sample.rise.kind == Rise::ramp;
    Json json{{"name", name_group(sample)},
              {"rise", name_of(sample.rise.kind)},
              {"rate_V_per_s", is_ramp ? Json(sample.rise.rate_v_s) : Json()},
              {"programs", sample.programs},
              {"levels", levels_json(sample.levels)},
              {"runs", sample.runs()},
              {"n", sample.specimens()},
              {"failures", sample.breakdowns()},
              {"scale", nullptr},
              {"shape", nullptr},
              {"percentiles", Json::array()}};
    if (!group.fit) {
        json["reason"] = group.reason;
        return json;
    }

    json["scale"] = volts_json(group.fit->scale_v);
    json["shape"] = interval_json(group.fit->shape);
    json["percentiles"] = list_of(group.fit->percentiles, voltage_percentile_json);
    return json;
}

}  // namespace

Json volts_json(const Interval& volts) {
    const Interval shown = volts.mapped([](double level) { return Factor::voltage.unit().from_base(level); });
    return {{"value_kV", shown.value}, {"low_kV", shown.low}, {"high_kV", shown.high}};
}

Json breakdown_json(const BreakdownResult& result) {
    const auto pair_json = [&](const BreakdownComparison& comparison) {
        return Json{{"factor", comparison.factor.name()},
                    {"group", comparison.group},
                    {"reference", comparison.reference},
                    {"differs", comparison.differs()},
                    {"scale_ratio", interval_json(comparison.scale_ratio)},
                    {"tenth_percentile_ratio", interval_json(comparison.tenth_percentile_ratio)},
                    {"pairs", comparison.pairs},
                    {"text", finding_of(comparison, result)}};
    };
    return {{"groups", list_of(result.groups, voltage_group_json)},
            {"comparisons", list_of(result.comparisons, pair_json)},
            {"warnings", result.warnings}};
}

}  // namespace twistbench
