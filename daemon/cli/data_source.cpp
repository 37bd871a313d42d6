#include "daemon/cli/data_source.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <thread>

#include "daemon/tables/lifespan_csv.hpp"
#include "config/text.hpp"
#include "daemon/service/stored_data.hpp"
#include "daemon/store/schema.hpp"

namespace twistbench {

namespace {

namespace fs = std::filesystem;

std::variant<TermSet, Terms> terms_given(const std::string& text, const AnalysisSpec& spec) {
    if (const auto set = named<TermSet>(text)) return *set;
    Terms terms{Term{}};
    for (const std::string_view name : split(text, ",")) {
        if (const std::string wrong = add_term(terms, std::string{name}, spec); !wrong.empty())
            throw BadInput{fmt::format("--terms: {} Or give one of {}.", wrong, fmt::join(names_of<TermSet>, ", "))};
    }
    return terms;
}

}  // namespace

DataSet data_in_file(const std::string& path) {
    std::vector<std::string> notes;
    DataSet data{
        fs::path{path}.stem(), {}, load_lifespans(path, &notes), {{"Lifespans from", fs::path{path}.filename()}}};
    for (const std::string& note : notes) {
        data.provenance.push_back({"On reading it", note});
        tell(fmt::format("{}: {}\n", printable(path), note));
    }
    return data;
}

DataSet load_data(const Arguments& arguments, const std::string& what) {
    DataSet source;
    std::error_code unknown;
    const bool is_file = fs::exists(what, unknown) && !fs::is_directory(what, unknown);
    if (!arguments.has("--db") && (is_file || !fs::exists(arguments.database(), unknown))) {
        if (!is_file)
            reject({what},
                   "there is no such file. Check the path or, for a stored campaign of this name, add --db FILE.");
        source = data_in_file(what);
    } else {
        Database database = open_database(arguments.database(), Access::read);
        // Beside a stored campaign there may be a file, as when the two are compared.
        const bool is_stored = find_campaign(database, what).has_value();
        source = is_file && !is_stored ? data_in_file(what) : stored_data(database, campaign_named(database, what));
    }
    if (arguments.has("--campaign")) source.campaign = load_campaign(arguments.text("--campaign"));
    apply_options(arguments, source.campaign.analysis);
    return source;
}

Condition condition_given(const Arguments& arguments, const std::string& prefix) {
    Condition condition;
    for (const Factor factor : all_factors)
        condition[factor] = arguments.quantity(prefix + std::string{name_of(factor)}, dimension_of(factor));
    return condition;
}

void require_levels(const Condition& condition, const Coding& coding) {
    for (const Factor factor : modelled_factors(coding)) {
        if (!condition[factor])
            throw BadInput{fmt::format("The model needs a {0}. Add --{0} \"{1}\".", name_of(factor),
                                       example_of(dimension_of(factor)))};
    }
}

void apply_options(const Arguments& arguments, AnalysisSpec& spec) {
    if (arguments.has("--terms")) {
        const auto terms = terms_given(arguments.text("--terms"), spec);
        spec.models = spec.models_or_usual();
        for (ModelSpec& model : spec.models) model.terms = terms;
    }
    spec.confidence = arguments.share("--confidence").value_or(spec.confidence);
    spec.threads = static_cast<unsigned>(
        arguments.integer("--threads", 1, 256).value_or(std::max(1U, std::thread::hardware_concurrency())));
}

}  // namespace twistbench
