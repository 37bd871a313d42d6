#include "daemon/cli/analysis_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <thread>
#include <variant>
#include <vector>

#include "config/problems.hpp"
#include "config/quantity.hpp"
#include "config/term_names.hpp"
#include "config/text.hpp"
#include "daemon/cli/model_options.hpp"
#include "daemon/report/data_factors.hpp"
#include "model/exposure/program_runs.hpp"
#include "model/exposure/tested_levels.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// The campaign's factors, and those that only the table has.
TermVocabulary vocabulary_of_data(const DataSet& data) {
    TermVocabulary vocabulary;
    for (const Factor factor : factors_of(data)) {
        vocabulary.set(factor, factor.is_category() ? categories_of(data, factor) : std::vector<std::string>{});
    }
    return vocabulary;
}

std::variant<TermSet, Terms> terms_given(const std::string& text, const DataSet& data) {
    const auto set = named<TermSet>(text);
    if (set) return *set;

    const TermVocabulary vocabulary = vocabulary_of_data(data);
    // The constant is always there.
    Terms terms{Term{}};
    for (const std::string& name : split_terms(text)) {
        try {
            add_term(terms, name, data.campaign.analysis, vocabulary);
        } catch (const BadInput& wrong) {
            throw BadInput{
                fmt::format("--terms: {} Or give one of {}.", wrong.what(), fmt::join(names_of<TermSet>, ", "))};
        }
    }
    return terms;
}

Variation variation_given(const std::string& text) {
    const auto variation = named<Variation>(lower_case(text));
    if (variation) return *variation;
    throw BadInput{fmt::format("--variation {} is not known. Use one of: {}.", in_quotes(text),
                               fmt::join(names_of<Variation>, ", "))};
}

unsigned threads_given(const Arguments& arguments) {
    constexpr int most_threads = 256;
    const auto given = arguments.integer("--threads", 1, most_threads);
    if (given) return static_cast<unsigned>(*given);
    return std::max(1U, std::thread::hardware_concurrency());
}

/// Collects the levels of one condition from the command line.
class ConditionReader {
public:
    explicit ConditionReader(const DataSet& data) : data_{data}, factors_{factors_of(data)} {}

    /// Reads each `option NAME=LEVEL`, and the options that are a factor's name behind `prefix`.
    Condition read(const Arguments& arguments, const std::string& option, const std::string& prefix) {
        for (const Factor factor : released_factors) {
            const std::string own_option = prefix + std::string{factor.name()};
            if (arguments.has(own_option)) add(own_option, factor, arguments.text(own_option));
        }
        return read_pairs(option, arguments.all(option));
    }

    Condition read_pairs(const std::string& option, const std::vector<std::string>& pairs) {
        for (const std::string& given : pairs) add_pair(option, given);
        return condition_;
    }

private:
    void add_pair(const std::string& option, std::string_view given) {
        const std::size_t equals = given.find('=');
        const bool has_level = equals != std::string_view::npos && !trim(given.substr(equals + 1)).empty();
        if (!has_level) {
            throw BadInput{
                fmt::format("{0} {1} needs a name and a level, like {0} \"humidity=50 %\".", option, in_quotes(given))};
        }

        const Factor factor = factor_named(option, trim(given.substr(0, equals)));
        add(fmt::format("{} {}:", option, factor.name()), factor, given.substr(equals + 1));
    }

    /// A known factor that the data lack is let through, as the prediction says that the model knows nothing of it.
    [[nodiscard]] Factor factor_named(const std::string& option, std::string_view name) const {
        if (const auto own = find_factor(name, factors_)) return *own;
        if (const auto known = find_factor(name, Factor::all_known())) return *known;
        return factor_of_data(option, name, data_);
    }

    void add(const std::string& label, Factor factor, std::string_view text) {
        if (condition_.has(factor)) throw BadInput{fmt::format("{} it is given twice. Give one level.", label)};
        try {
            condition_.set(factor, level_of(factor, text));
        } catch (const BadInput& wrong) {
            throw BadInput{label + ' ' + wrong.what()};
        }
    }

    [[nodiscard]] FactorLevel level_of(Factor factor, std::string_view text) const {
        if (factor.is_category()) return category_named(trim(text), factor, categories_of(data_, factor));
        return parse_level(text, factor, data_.campaign.procedure.polarity);
    }

    const DataSet& data_;
    Factors factors_;
    Condition condition_;
};

/// The option that gives a factor a level, with one to imitate.
std::string option_to_add(Factor factor, const Scale& scale) {
    const bool has_own_option = std::ranges::find(released_factors, factor) != released_factors.end();
    if (has_own_option) return fmt::format("--{} \"{}\"", factor.name(), example_of(factor.dimension()));
    return fmt::format("--at \"{}={}\"", factor.name(),
                       printable(show_level(factor, scale.decode_level(factor.is_category() ? 0 : -1))));
}

/// The search for a level starts anywhere, so a campaign with no ranges need not say where.
void start_at_tested_level(PredictSpec& point, const LifespanTable& table) {
    if (!point.solve_for || point.at.has(*point.solve_for)) return;
    const Factor factor = *point.solve_for;
    const auto tested = std::ranges::find_if(table, [&](const SpecimenResult& row) { return row.stress.has(factor); });
    if (tested != table.end()) {
        point.at.set(factor, *tested->stress.find(factor));
        return;
    }
    for (const SpecimenResult& row : table) {
        if (!is_usable_under_program(row)) continue;
        point.at.set_or_erase(factor, deciding_levels_of(row)[factor]);
        if (point.at.has(factor)) return;
    }
}

}  // namespace

Factor factor_of_data(const std::string& option, std::string_view name, const DataSet& data) {
    const Factors factors = factors_of(data);
    if (const auto own = find_factor(name, factors)) return *own;

    std::vector<std::string_view> names;
    for (const Factor factor : factors) names.push_back(factor.name());
    const std::string choice =
        names.empty() ? "They have no factors." : fmt::format("Use one of: {}.", fmt::join(names, ", "));
    throw BadInput{fmt::format("{}: neither the data nor the campaign has a factor named {}. {}", option,
                               in_quotes(name), choice)};
}

void apply_options(const Arguments& arguments, DataSet& data) {
    // These come first, as they tell the usual models from the campaign's own.
    apply_model_options(arguments, data);

    AnalysisSpec& spec = data.campaign.analysis;
    if (arguments.has("--terms")) {
        const auto terms = terms_given(arguments.text("--terms"), data);
        spec.models = spec.models_or_usual();
        for (ModelSpec& model : spec.models) {
            model.terms = terms;
            // Terms that are asked for are all fitted.
            model.simplify = false;
        }
    }
    if (arguments.has("--variation")) {
        const Variation variation = variation_given(arguments.text("--variation"));
        spec.models = spec.models_or_usual();
        for (ModelSpec& model : spec.models) model.variation = variation;
    }
    spec.confidence = arguments.share("--confidence").value_or(spec.confidence);
    spec.threads = threads_given(arguments);
    spec.thermal_index_life_s =
        arguments.quantity("--wanted-life", Dimension::time).value_or(spec.thermal_index_life_s);
    for (PredictSpec& point : spec.predictions) start_at_tested_level(point, data.table);
}

Condition condition_given(const Arguments& arguments, const DataSet& data) {
    return ConditionReader{data}.read(arguments, "--at", "--");
}

Condition versus_given(const Arguments& arguments, const DataSet& data) {
    return ConditionReader{data}.read(arguments, "--versus", "--versus-");
}

Condition condition_of_pairs(const std::string& option, const std::vector<std::string>& pairs, const DataSet& data) {
    return ConditionReader{data}.read_pairs(option, pairs);
}

void require_levels(const Condition& condition, const Coding& coding) {
    std::vector<std::string_view> names;
    std::vector<std::string> options;
    for (const auto& [factor, scale] : coding) {
        if (condition.has(factor)) continue;
        names.push_back(factor.name());
        options.push_back(option_to_add(factor, scale));
    }
    if (names.empty()) return;
    throw BadInput{
        fmt::format("The model needs a level of {}. Add {}.", fmt::join(names, ", "), fmt::join(options, " "))};
}

}  // namespace twistbench
