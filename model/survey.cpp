#include "model/survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <variant>

#include "model/exposure/program_runs.hpp"
#include "model/exposure/tested_levels.hpp"
#include "model/fit/threshold_profile.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Those that have a level in the data, and those that the spec names.
std::set<Factor> factors_to_consider(const LevelsFound& found, const AnalysisSpec& spec) {
    std::set<Factor> factors;
    // The campaign's come first, so that a factor is shown in the campaign's unit.
    if (spec.factors) {
        for (const auto& [factor, wanted] : *spec.factors) factors.insert(factor);
    }
    for (const auto& [factor, span] : found.spans) factors.insert(factor);
    for (const auto& [factor, span] : found.programmed) factors.insert(factor);
    for (const auto& [factor, categories] : found.categories) factors.insert(factor);
    return factors;
}

std::optional<Range<double>> span_above(const RowSource& rows, Factor factor, double threshold) {
    std::optional<Range<double>> span;
    const auto take_in = [&](const Condition& condition) {
        const std::optional<double> level = condition[factor];
        if (level && *level > threshold) widen(span, level);
    };
    rows.each([&](const SpecimenResult& row) {
        if (is_usable(row)) take_in(row.stress);
        if (is_usable_under_program(row)) std::ranges::for_each(tested_levels_of(row), take_in);
    });
    return span;
}

/// Whether the levels differ by more than the noise in the readings of one level.
bool exceeds_noise(Factor factor, Range<double> span) {
    const double extent = span.high - span.low;
    if (factor.dimension() == Dimension::temperature) return extent >= 0.5;
    if (factor.dimension() == Dimension::humidity) return extent >= 1;

    // A plain number may be a count or a year, whose zero means nothing.
    const double share = factor.dimension() == Dimension::number ? 1e-4 : 5e-3;
    return extent > share * std::max(std::abs(span.low), std::abs(span.high));
}

/// While the specimens under a program have all seen about one level, the program's own levels stand in.
std::optional<Range<double>> span_to_code(const LevelsFound& found, Factor factor) {
    std::optional<Range<double>> span = found.spans.get(factor);
    const std::optional<Range<double>> programmed = found.programmed.get(factor);
    if (!programmed || (span && exceeds_noise(factor, *span))) return span;

    // A logarithm cannot take the 0 V at which a ramp starts.
    const bool starts_at_no_voltage = factor == Factor::voltage && programmed->low == 0;
    widen(span, std::optional{starts_at_no_voltage ? programmed->high / 2 : programmed->low});
    widen(span, std::optional{programmed->high});
    return span;
}

/// Gives each factor its scale, or none where it is not modelled.
struct ScaleChooser {
    const RowSource& rows;
    const LevelsFound& found;
    const AnalysisSpec& spec;
    std::vector<std::string>& warnings;

    std::optional<Scale> of_category(Factor factor) {
        const std::optional<FactorSpec> wanted = spec.spec_of(factor);
        if (wanted && wanted->categories.size() > 1) return wanted->scale_over({});

        std::vector<std::string> categories = found.categories.value_or(factor, {});
        if (categories.size() < 2) return std::nullopt;
        if (!wanted || !wanted->categories.empty()) {
            warnings.push_back(fmt::format(
                "The {0} varies in the data but is not modelled. Give [factors.{0}] its levels.", factor.name()));
            return std::nullopt;
        }
        if (categories.size() > most_found_categories) {
            warnings.push_back(
                fmt::format("The {0} has more than {1} categories, and is not modelled. To model it, give "
                            "[factors.{0}] its levels.",
                            factor.name(), most_found_categories));
            return std::nullopt;
        }
        return Scale{.categories = std::move(categories)};
    }

    std::optional<Scale> of_number(Factor factor) {
        const std::optional<FactorSpec> wanted = spec.spec_of(factor);
        const std::optional<Range<double>> span = span_to_code(found, factor);
        const bool is_named = wanted && spec.factors;
        const bool varies = span && (is_named ? span->low < span->high : exceeds_noise(factor, *span));
        if (!wanted && varies) {
            warnings.push_back(fmt::format(
                "The {0} varies in the data but is not modelled. Give [factors.{0}] a range.", factor.name()));
        }
        if (!wanted) return std::nullopt;
        if (!wanted->range && !varies) return std::nullopt;

        Scale scale = wanted->scale_over(wanted->range ? *wanted->range : *span);
        if (is_threshold_open(*wanted)) {
            const double lowest = span ? std::min(span->low, scale.range.low) : scale.range.low;
            scale.threshold = lowest_threshold({.low = lowest, .high = scale.range.high});
        }
        if (std::isfinite(scale.transformed(scale.range.low))) return scale;
        return made_finite(factor, std::move(scale));
    }

    /// For a scale whose transform cannot take the low end of its range.
    Scale made_finite(Factor factor, Scale scale) {
        if (scale.transform == Transform::threshold) {
            const auto above = span_above(rows, factor, scale.threshold);
            if (above && above->low < above->high) scale.range = *above;
        } else if (!spec.factors) {
            warnings.push_back(
                fmt::format("The {} enters the models as linear, since its usual transform cannot take {}.",
                            factor.name(), show(factor, scale.range.low)));
            scale.transform = Transform::linear;
        }
        return scale;
    }
};

/// Empty when the scale takes the row's level.
std::optional<std::string> why_uncoded(const SpecimenResult& row, const Condition& stress, Factor factor,
                                       const Scale& scale) {
    const FactorLevel* const level = stress.find(factor);
    if (level == nullptr) return fmt::format("no {} is given", factor.name());
    if (std::isfinite(scale.code_level(*level))) return std::nullopt;

    if (factor.is_category()) {
        return fmt::format("the {} is not one of {}", factor.name(), fmt::join(scale.categories, ", "));
    }
    if (scale.transform != Transform::threshold) {
        return fmt::format("the {} transform cannot take the {}", name_of(scale.transform), factor.name());
    }

    const std::string threshold = show(factor, scale.threshold);
    const std::optional<double> number = stress[factor];
    if (number && *number > scale.threshold) {
        return fmt::format("fewer than two levels of {} are above its threshold of {}", factor.name(), threshold);
    }
    if (row.life.outcome == Outcome::failed) {
        return fmt::format("failures at or below the {} threshold of {} contradict that threshold", factor.name(),
                           threshold);
    }
    return fmt::format("survivors at or below the {} threshold of {} are what the model expects", factor.name(),
                       threshold);
}

/// Empty for a row that the coding takes, and for one that no model could use.
std::optional<std::string> why_left_out(const SpecimenResult& row, const Coding& coding) {
    const bool is_under_program = is_usable_under_program(row);
    if (!is_under_program && !is_usable(row)) return std::nullopt;
    if (is_under_program) {
        for (const Factor factor : row.history->program.moved()) {
            if (!coding.has(factor)) return fmt::format("a program moves the {}, which is not modelled", factor.name());
        }
    }

    const Condition stress = is_under_program ? deciding_levels_of(row) : row.stress;
    for (const auto& [factor, scale] : coding) {
        if (auto reason = why_uncoded(row, stress, factor, scale)) return reason;
    }
    return std::nullopt;
}

}  // namespace

void LevelsFound::take_in_program(const SpecimenResult& row) {
    take_in(row.stress);
    for (const Condition& tested : tested_levels_of(row)) widen(spans, tested);
    for (const auto& [factor, span] : row.history->program.spans()) {
        if (span.low == span.high) continue;
        widen(programmed, {{factor, span.low}});
        widen(programmed, {{factor, span.high}});
    }
}

void LevelsFound::take_in(const Condition& condition, std::size_t most) {
    widen(spans, condition);
    for (const auto& [factor, level] : condition) {
        const std::string* const name = std::get_if<std::string>(&level);
        if (name == nullptr) continue;

        std::vector<std::string>& known = categories.get_or_add(factor);
        if (known.size() > most) continue;
        if (std::find(known.begin(), known.end(), *name) == known.end()) known.push_back(*name);
    }
}

Coding choose_coding(const RowSource& rows, const LevelsFound& found, const AnalysisSpec& spec,
                     std::vector<std::string>& warnings) {
    ScaleChooser chooser{.rows = rows, .found = found, .spec = spec, .warnings = warnings};
    Coding coding;
    for (const Factor factor : factors_to_consider(found, spec)) {
        std::optional<Scale> scale = factor.is_category() ? chooser.of_category(factor) : chooser.of_number(factor);
        if (!scale) continue;
        if (coding.size() == most_factors) {
            warnings.push_back(
                fmt::format("The {} is not modelled, as a model takes {} factors at most. Choose them "
                            "under [factors] in a campaign file.",
                            factor.name(), most_factors));
            continue;
        }
        coding.set(factor, std::move(*scale));
    }
    return coding;
}

void warn_of_uncoded(const RowSource& rows, const Coding& coding, std::vector<std::string>& warnings) {
    struct LeftOut {
        std::size_t specimens = 0;
        std::set<int> runs;
    };

    std::map<std::string, LeftOut> by_reason;
    rows.each([&](const SpecimenResult& row) {
        const std::optional<std::string> reason = why_left_out(row, coding);
        if (!reason) return;
        LeftOut& left_out = by_reason[*reason];
        left_out.specimens += static_cast<std::size_t>(row.count);
        left_out.runs.insert(row.run);
    });

    for (const auto& [reason, left_out] : by_reason) {
        warnings.push_back(fmt::format("Left out {} without a usable level for every modelled factor: in run {}, {}.",
                                       counted(left_out.specimens, "specimen"),
                                       show_numbers({left_out.runs.begin(), left_out.runs.end()}), reason));
    }
}

}  // namespace twistbench
