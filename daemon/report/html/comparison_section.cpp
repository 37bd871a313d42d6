#include "daemon/report/html/comparison_section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/report/html/markup.hpp"
#include "daemon/report/phrases.hpp"
#include "model/analysis.hpp"
#include "model/fit/life_ratio.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::optional<double> only_level(const LifespanTable& table, Factor factor) {
    const auto span = span_of(table, factor);
    return span && span->low == span->high ? std::optional{span->low} : std::nullopt;
}

}  // namespace

std::string comparison_section(const DataSet& data, const DataSet& other, const ModelResult& model,
                               const std::vector<Prediction>& lives) {
    AnalysisSpec spec = data.campaign.analysis;
    // Run numbers mean nothing in the other campaign.
    ModelSpec same = model.spec;
    same.runs = same.test = {};
    same.bootstrap.reset();
    spec.models = {same};
    spec.pooled_runs.clear();
    const Analysis analysis = analyze(other.table, spec);
    const ModelResult& theirs = analysis.models.front();
    const std::string title = "Compared with " + other.name;
    if (!theirs.predict) return section(title, tag("p", fmt::format("It has no estimate of life: {}.", theirs.reason)));
    std::string markup = tag("p", fmt::format("{}{}: {}.", other.name, analysis.simulated ? " (SIMULATED DATA)" : "",
                                              show_counts(analysis)));
    std::vector<std::string> caveats = theirs.warnings;
    for (const Factor factor : all_factors) {
        const auto ours = only_level(data.table, factor);
        const auto others = only_level(other.table, factor);
        if (ours && others && std::abs(*ours - *others) > (factor == Factor::temperature ? 2 : 0.02 * *ours))
            return section(title, markup + tag("p", fmt::format("There is no ratio: {} was tested at {} alone and {} "
                                                                "at {}, so the insulation is not all that differs.",
                                                                data.name, show(factor, *ours), other.name,
                                                                show(factor, *others))));
        if ((ours || others) && !(ours && others) && !lives.front().at[factor])
            return section(title,
                           markup + tag("p", fmt::format("There is no ratio, as the two cannot be set to the same {0}. "
                                                         "Give both tables that column, and a [[predict]] with a {0}.",
                                                         name_of(factor))));
        const auto only = ours ? ours : others;
        if (only && !(ours && others) &&
            std::any_of(lives.begin(), lives.end(), [&](const Prediction& life) { return life.at[factor] != only; }))
            caveats.push_back(fmt::format(
                "one of the two was tested at {} alone, so a ratio at another {} compares unlike conditions.",
                show(factor, *only), name_of(factor)));
    }
    for (const Prediction& own : lives) {
        const Prediction life = theirs.predict({own.at});
        CellRows rows{{"at " + show(own.at), data.name, other.name, "ratio", ""}};
        for (const auto& [label, part] : {std::pair{"median", &Prediction::median}, {"B10", &Prediction::b10}}) {
            if (!(own.*part) || !(life.*part)) continue;
            const Interval ratio = life_ratio(*(own.*part), *(life.*part));
            rows.push_back({label, show_life(*(own.*part)), show_life(*(life.*part)), show_interval(ratio),
                            ratio.low > 1    ? "lasts longer"
                            : ratio.high < 1 ? "fails sooner"
                                             : "no clear difference"});
        }
        markup += rows.size() > 1 ? html_table(rows)
                                  : tag("p", fmt::format("No ratio at {}: {}.", show(own.at),
                                                         life.reason.empty() ? own.reason : life.reason));
        caveats.insert(caveats.end(), life.warnings.begin(), life.warnings.end());
    }
    for (std::string& caveat : caveats) caveat.insert(0, other.name + ": ");
    return section(
        title, markup +
                   note(fmt::format("The ratio is the life of {} over that of {}, from the same model fitted to each.",
                                    data.name, other.name)) +
                   bullet_list(caveats));
}

}  // namespace twistbench
