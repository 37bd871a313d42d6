#include "daemon/cli/run_listing.hpp"

#include <fmt/format.h>

#include <functional>
#include <string>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/api/http.hpp"
#include "daemon/api/run_documents.hpp"
#include "daemon/api/wave_documents.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/report/text_table.hpp"
#include "daemon/store/schema.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

using CampaignDocument = std::function<Json(Database&, const StoredCampaign&)>;

/// From the daemon or from the file. The route ends where a further parameter can follow.
Json fetch_of_campaign(const Arguments& arguments, const std::string& route, const CampaignDocument& from_file) {
    const std::string name = arguments.first_word();
    if (!uses_file(arguments)) return get_from_daemon(arguments, route + "campaign=" + percent_encoded(name));

    Database database = open_database(arguments.database(), Access::read);
    const ReadTransaction one_state{database};
    return from_file(database, chosen_campaign(database, name));
}

std::string reached_in_program(const Json& program) {
    if (!program.at("step").is_null()) return "step " + json_text(program.at("step"));
    if (!program.at("cycle").is_null()) return "cycle " + json_text(program.at("cycle"));
    return program.at("levels").front().at("text");
}

Cells listed_run_cells(const Json& run) {
    const bool was_loaded = !run.at("loaded_at").is_null();
    const Json& standing = run.at("end_reason").is_null() ? run.at("state") : run.at("end_reason");
    std::string exposure = was_loaded ? show_seconds(run.at("exposure_s").get<double>()) : "";
    const Json program = run.value("program", Json());
    if (program.contains("place")) exposure += fmt::format(" ({})", reached_in_program(program));

    return {json_text(run.at("number")),
            run.at("role"),
            run.at("stress"),
            standing,
            was_loaded ? json_text(run.at("failures")) + '/' + json_text(run.at("specimens")) : "",
            exposure,
            fmt::to_string(fmt::join(run.at("flags").get<std::vector<std::string>>(), ", "))};
}

int print_as_json(const Json& answer) {
    print_json(answer);
    return exit_done;
}

}  // namespace

int list_runs(const Arguments& arguments) {
    const Json answer = fetch_of_campaign(arguments, "runs?", runs_json);
    if (arguments.has("--json")) return print_as_json(answer);

    print(printable(fmt::format("Campaign {}, {}", answer.at("campaign").get<std::string>(),
                                answer.at("state").get<std::string>())) +
          '\n');
    if (answer.at("runs").empty()) {
        print("It has no runs of this bench. `twistbench export` lists its lifespans.\n");
        return exit_done;
    }
    TextTable table{"rlllrrl"};
    table.add({"run", "role", "stress", "state", "failed", "exposure", "flags"});
    for (const Json& run : answer.at("runs")) table.add(listed_run_cells(run));
    print(table.text());
    return exit_done;
}

int list_waves(const Arguments& arguments) {
    const Json answer = fetch_of_campaign(arguments, "waves?", waves_json);
    if (arguments.has("--json")) return print_as_json(answer);

    if (answer.at("waves").empty()) {
        print("No wave has been measured in this campaign. That takes an [oscilloscope] in the bench file.\n");
        return exit_done;
    }
    TextTable table{"rlrrrrrrl"};
    for (const Cells& row : wave_rows(answer)) table.add(row);
    print(table.text());
    return exit_done;
}

int print_bench_file(const Arguments& arguments) {
    const auto run = arguments.integer("--run", 1);
    if (!run) throw BadInput{"Say which run, like --run 3."};
    const auto from_file = [&](Database& database, const StoredCampaign& campaign) {
        return bench_files_json(database, campaign, *run);
    };
    const Json answer = fetch_of_campaign(arguments, fmt::format("bench-file?run={}&", *run), from_file);
    if (arguments.has("--json")) return print_as_json(answer);

    print(answer.at("files").front().at("text").get<std::string>());
    for (const Json& file : answer.at("files")) {
        if (file.at("changes").empty()) continue;
        tell(fmt::format("From {}, the run went on under a file that differs:\n", file.at("at").get<std::string>()));
        for (const Json& line : file.at("changes")) tell("  " + line.get<std::string>() + '\n');
    }
    return exit_done;
}

int print_campaign_file(const Arguments& arguments) {
    const Json answer = fetch_of_campaign(arguments, "campaign-file?", campaign_file_json);
    if (arguments.has("--json")) return print_as_json(answer);

    const std::string text = answer.at("text");
    if (text.empty()) throw BadInput{"That campaign was imported with no campaign file."};
    print(text);
    return exit_done;
}

}  // namespace twistbench
