#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "daemon/report/analysis_json.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "model/analysis.hpp"
#include "tests/support/files.hpp"
#include "tests/support/reference.hpp"

using namespace twistbench;

namespace {

Json model_named(const Json& analysis, const std::string& name) {
    for (const Json& model : analysis.at("models")) {
        if (model.at("name") == name) return model;
    }
    return {};
}

Json fitted(const LifespanTable& table) {
    return analysis_json(analyze(table, published_campaign().analysis));
}

/// The published pairs and their coding, with other models.
Json pairs_with(const std::string& keys) {
    AnalysisSpec spec = campaign_from("campaign.name = 'x'\n" + keys).analysis;
    spec.factors = published_campaign().analysis.factors;
    return analysis_json(analyze(published_pairs(), spec));
}

Json by_term(const Json& model, const char* field) {
    Json values;
    for (const Json& term : model.at("terms")) values[term.at("name").get<std::string>()] = term.at(field);
    return values;
}

/// Makes survivors of those that outlive the fourth failure.
void stop_at_fourth_failure(std::span<SpecimenResult> run) {
    std::vector<double> lives;
    for (const SpecimenResult& row : run) lives.push_back(row.life.value_s);
    std::sort(lives.begin(), lives.end());

    const double stopped_s = lives[3];
    for (SpecimenResult& row : run) {
        if (row.life.value_s > stopped_s) row.life = Lifespan::survived(stopped_s);
    }
}

}  // namespace

TEST_CASE("the example's models match R") {
    const Json analysis = fitted(published_pairs());
    CHECK(expected()["models"].size() == 10);
    for (const auto& model : expected()["models"].items()) {
        CHECK(differences(model.value(), model_named(analysis, model.key()), model.key()) == "");
    }
}

TEST_CASE("the scatter between runs matches R's REML") {
    const Json model = pairs_with("models = [{ method = 'ols' }]")["models"][0];
    const Json got{{"sd_between_runs", model["sigma_run"]},
                   {"sd_within_run", model["sigma"]},
                   {"estimates", by_term(model, "estimate")},
                   {"se", by_term(model, "se")}};
    CHECK(differences(expected()["run_variation"], got) == "");
}

TEST_CASE("the Weibull model with a run effect matches SciPy's integrated likelihood") {
    const Json model = model_named(fitted(published_pairs()), "life");
    CHECK(std::abs(model["shape"].get<double>() - 4.229) < 5e-4);
    CHECK(std::abs(model["sigma_run"].get<double>() - 0.0920) < 5e-5);
    CHECK(std::abs(model["loglik"].get<double>() + 337.20) < 5e-3);
}

TEST_CASE("the errors relative to log10(minutes) match R") {
    const Json analysis = pairs_with(R"(models = [
  { name = "m1", method = "ols", response = "median", runs = "1-8", test = "1-32", log_minute_error = true },
  { name = "m2", method = "ols", response = "median", terms = "full", runs = "1-18", test = "1-32", log_minute_error = true },
  { name = "m3", method = "ols", response = "median", terms = "full", runs = "1,5,6,8,9,11,21,24,29-31", test = "1-32", log_minute_error = true },
  { name = "full", method = "ols", terms = "full", variation = "specimen", log_minute_error = true },
  { name = "long-lives", method = "ols", terms = "full", variation = "specimen", min_lifespan = "3 min", log_minute_error = true }])");
    Json got;
    for (const Json& model : analysis["models"]) {
        Json errors = model["log_minute_error"];
        errors["estimates"] = by_term(model, "estimate");
        // For the models of single specimens, the reference has the mean alone.
        const bool is_of_specimens = model["n"] > 32;
        got[model["name"].get<std::string>()] = is_of_specimens ? errors["mean"] : errors;
    }
    CHECK(differences(expected()["log_minute_errors"], got) == "");
}

TEST_CASE("the constant b matches R") {
    const Json forms = pairs_with(
        "models = [{ method = 'ols', terms = ['T'], runs = '13-20', variation = 'specimen' }]")["models"][0]["forms"];
    REQUIRE(forms[0]["transform"] == "exp");
    CHECK(differences(expected()["temperature_form"], {{"runs", "13-20"}, {"b", forms[0]["b"]["value"]}}) == "");
}

TEST_CASE("the distribution of the center runs matches R") {
    const Json got{{"four_runs", pairs_with("analysis.pooled = [{ runs = '16,18-20' }]")["pooled"][0]},
                   {"six_runs", fitted(published_pairs())["pooled"][0]}};
    CHECK(differences(expected()["center_distribution"], got) == "");
}

TEST_CASE("the films match R") {
    const Campaign campaign = campaign_from(R"(campaign.name = "films"
factors = { voltage.transform = "log", frequency.transform = "log", temperature = { transform = "exp", b = 5.64e-3 } }
models = [{ name = "effects", method = "ols", response = "weibull-scale" },
          { name = "half_plus", method = "ols", response = "weibull-scale", runs = "2,3,5,8" },
          { name = "half_minus", method = "ols", response = "weibull-scale", runs = "1,4,6,7" }])");
    Json got = analysis_json(analyze(load_lifespans(in_source("data/pei_films.csv")), campaign.analysis));
    for (const Json& model : Json(got["models"])) got[model["name"].get<std::string>()] = by_term(model, "estimate");
    CHECK(differences(expected()["films"], got) == "");
    CHECK(got["models"][2]["design"]["aliases"] == Json{"V:F = -T", "V:T = -F", "F:T = -V", "V:F:T = -1"});
}

TEST_CASE("these tests cover every section of the reference") {
    std::vector<std::string> sections;
    for (const auto& section : expected().items()) sections.push_back(section.key());
    CHECK(sections == std::vector<std::string>{"models", "stopped_at_fourth_failure", "run_variation",
                                               "log_minute_errors", "temperature_form", "center_distribution",
                                               "films"});
}

TEST_CASE("runs stopped at their fourth failure match R") {
    LifespanTable table = published_pairs();
    constexpr std::size_t corner_runs = 8;
    constexpr std::size_t run_size = 6;
    for (std::size_t run = 0; run < corner_runs; ++run) {
        stop_at_fourth_failure(std::span{table}.subspan(run * run_size, run_size));
    }

    const Json analysis = fitted(table);
    for (const char* name : {"weibull", "lognormal"}) {
        CHECK(differences(expected()["stopped_at_fourth_failure"][name], model_named(analysis, name), name) == "");
    }
}

TEST_CASE("the comparison with R notices a wrong sixth digit and a missing value") {
    CHECK(differences({{"a", 0.5}}, {{"a", 0.500002}}) != "");
    CHECK(differences({{"a", 0.5}}, {{"b", 0.5}}) != "");
    CHECK(differences({{"p", 1e-20}}, {{"p", 2e-20}}) != "");
}
