#include "model/law/failure_modes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "model/exposure/program_runs.hpp"
#include "model/law/all_modes.hpp"
#include "model/law/simplest.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// More names than this are remarks rather than modes.
constexpr std::size_t most_modes = 12;

/// The rows as they would be if specimens failed in this mode alone.
RowSource rows_for_mode(const RowSource& rows, const std::string& mode) {
    return RowSource{[&rows, &mode](const RowSource::Visitor& visit) {
        rows.each([&](const SpecimenResult& row) {
            if (!row.life.is_bracketed() || row.mode == mode) {
                visit(row);
                return;
            }
            // Between two inspections, it is known to have outlived only the first.
            SpecimenResult survivor = row;
            survivor.life = Lifespan::survived(row.life.is_exact() ? row.life.value_s : row.life.low_s);
            visit(survivor);
        });
    }};
}

/// The first model that takes survivors, simplified if any model is.
ModelSpec spec_for_modes(const Analysis& analysis) {
    const auto takes_survivors = [](const ModelResult& model) {
        const ModelSpec& spec = model.spec;
        return handles_censoring(spec.method) && spec.response == Response::specimen && !spec.min_lifespan_s;
    };
    const auto found = std::ranges::find_if(analysis.models, takes_survivors);
    ModelSpec spec = found == analysis.models.end() ? ModelSpec{} : found->spec;
    spec.bootstrap.reset();
    spec.simplify = std::ranges::any_of(analysis.models, [](const ModelResult& model) { return model.spec.simplify; });
    return spec;
}

void warn_of_modes(const FailuresByMode& failures, FailureModes& modes) {
    if (failures.contains("")) {
        modes.warnings.push_back(fmt::format(
            "With no mode: {}, fitted as a mode of their own. If any belong to a named mode, its life is shorter than "
            "shown. The life under all modes counts every failure.",
            counted(failures.at(""), "failure")));
    }
    for (const ModeResult& mode : modes.each) {
        if (mode.model.status != FitStatus::not_estimable) continue;
        modes.warnings.push_back(fmt::format("There is no fit of {}: {}.", mode_title(mode), mode.model.reason));
    }
}

}  // namespace

void fit_failure_modes(const RowSource& rows, const FailuresByMode& failures, const AnalysisSpec& spec,
                       const Factors& of_specimen, Analysis& analysis) {
    if (failures.size() < 2) return;
    if (failures.size() > most_modes) {
        analysis.warnings.push_back(fmt::format(
            "The failures have more than {} modes, so they are not fitted one by one. Give alike failures one name.",
            most_modes));
        return;
    }

    ModelSpec model = spec_for_modes(analysis);
    const bool fits_programs =
        std::ranges::any_of(analysis.models, [](const ModelResult& pooled) { return !pooled.program_runs.empty(); });
    FailureModes modes;
    for (const auto& [mode, count] : failures) {
        std::size_t uncoded = 0;
        const RowSource own_rows = rows_for_mode(rows, mode);
        Sample sample = group_by_run(own_rows, analysis.coding, uncoded, of_specimen);
        if (fits_programs) add_program_runs(own_rows, analysis.coding, uncoded, of_specimen, sample);
        model.name = mode.empty() ? "no mode" : mode;
        modes.each.push_back(
            {.mode = mode, .failures = count, .model = fit_supported_model(model, spec, analysis.coding, sample, {})});
    }
    std::ranges::stable_sort(modes.each, std::greater{}, &ModeResult::failures);
    warn_of_modes(failures, modes);

    modes.predict = all_modes_predictor(modes.each, analysis.leading());
    for (const PredictSpec& request : spec.predictions) modes.predictions.push_back(modes.predict(request));
    for (const PredictSpec& request : spec.missions) modes.missions.push_back(modes.predict(request));
    analysis.modes = std::move(modes);
    analysis.warnings.push_back(
        fmt::format("The failures are of {} modes, which the models take as one. Prefer the life under all modes, "
                    "which fits each on its own.",
                    failures.size()));
}

}  // namespace twistbench
