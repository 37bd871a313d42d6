#include "daemon/cli/data_source.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <system_error>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/api/stored_data.hpp"
#include "daemon/store/schema.hpp"

namespace twistbench {
namespace {

/// With --db, a stored campaign comes before a file of the same name. Without it, the file comes first.
DataSet file_or_stored_data(const Arguments& arguments, const std::string& what) {
    std::error_code ignored;
    const bool is_file = std::filesystem::exists(what, ignored) && !std::filesystem::is_directory(what, ignored);
    if (!arguments.has("--db")) {
        if (is_file) return data_in_file(arguments, what, campaign_given(arguments));
        if (!std::filesystem::exists(arguments.database(), ignored)) {
            reject({what},
                   "there is no such file. Check the path or, for a stored campaign of this name, add --db FILE.");
        }
    }

    if (is_file && !std::filesystem::exists(arguments.database(), ignored)) {
        return data_in_file(arguments, what, campaign_given(arguments));
    }

    // Beside a stored campaign there may be a file, as when the two are compared.
    Database database = open_database(arguments.database(), Access::read);
    const bool is_stored = find_campaign(database, what).has_value();
    if (is_file && !is_stored) return data_in_file(arguments, what, campaign_given(arguments));

    for (const char* option : {"--column", "--sheet"}) {
        // With --compare, they may be meant for the other of the two.
        if (!arguments.has(option) || arguments.has("--compare")) continue;
        throw BadInput{fmt::format("{} is for a table, and {} is a stored campaign. Give it to `twistbench import`.",
                                   option, in_quotes(what))};
    }
    DataSet data = stored_data(database, campaign_named(database, what));
    if (arguments.has("--campaign")) data.campaign = campaign_given(arguments);
    return data;
}

}  // namespace

DataSet load_data(const Arguments& arguments, const std::string& what) {
    DataSet data = file_or_stored_data(arguments, what);
    apply_options(arguments, data);
    return data;
}

}  // namespace twistbench
