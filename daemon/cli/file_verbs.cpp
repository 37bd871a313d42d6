#include <fmt/format.h>

#include <algorithm>

#include "config/planning.hpp"
#include "config/suitability.hpp"
#include "config/text.hpp"
#include "config/toml_node.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/text_table.hpp"
#include "model/plan/outlook.hpp"
#include "model/wording.hpp"

// The verbs that work on bench and campaign files.
namespace twistbench {
namespace {

enum class FileKind { bench, campaign, simulation };

FileKind kind_of(const SourceFile& source) {
    const TomlNode root = parse_toml(source);
    const auto has = [&](std::string_view key) {
        return std::any_of(root.children.begin(), root.children.end(),
                           [&](const TomlNode& node) { return node.key == key; });
    };
    if (has("campaign")) return FileKind::campaign;
    if (has("bench") || has("limits") || has("instruments")) return FileKind::bench;
    return has("simulation") ? FileKind::simulation : FileKind::campaign;
}

std::string bench_text(const Bench& bench) {
    const Limits& limits = bench.limits;
    std::string text =
        fmt::format("{}: bench {}{}, {}, up to {}, {} to {}, {} to {}\n", bench.file, in_quotes(bench.name),
                    bench.simulated ? " (SIMULATED)" : "", counted(static_cast<std::size_t>(bench.channels), "channel"),
                    show(limits.voltage), show(limits.frequency.low), show(limits.frequency.high),
                    show(limits.temperature.low), show(limits.temperature.high));
    TextTable table{"lllll"};
    for (const InstrumentConfig& instrument : bench.instruments) {
        std::vector<std::string_view> signals;
        signals.reserve(instrument.signals.size());
        for (const SignalConfig& signal : instrument.signals) signals.push_back(name_of(signal.signal));
        table.add({instrument.name, instrument.link.line(), "every " + show(instrument.poll),
                   fmt::to_string(fmt::join(signals, " "))});
    }
    text += table.text("  ");
    for (const std::string& warning : bench.warnings()) text += wrapped("  Warning: ", warning);
    return text;
}

std::string runs_text(const Campaign& campaign) {
    const Coding coding = campaign.coding();
    TextTable table{"rlrrrrrr"};
    std::vector<std::string> heading{"run", "role", "voltage", "frequency", "temperature"};
    for (const Factor factor : modelled_factors(coding)) heading.emplace_back(1, letter_of(factor));
    table.add(heading);
    for (const PlannedRun& run : campaign.runs) {
        std::vector<std::string> cells{fmt::to_string(run.number), run.role, show(run.stress.voltage),
                                       show(run.stress.frequency), show(run.stress.temperature)};
        const auto point = code(coding, condition_of(run.stress));
        for (const Factor factor : modelled_factors(coding))
            cells.push_back(point ? fmt::format("{:+.3f}", std::round((*point)[factor] * 1000) / 1000 + 0.0) : "");
        table.add(std::move(cells));
    }
    return table.text("  ");
}

std::string duration_text(const Campaign& campaign, const Bench* bench) {
    const Planning planning = planning_for(campaign, bench);
    const Settings runs = settings_of(planning, campaign.runs);
    const FinishTimes finish_times{planning, {}, runs};
    const CurrentRun first{runs.front(),
                           {},
                           planning.specimens,
                           0,
                           planning.times.overhead(runs.front().at) - planning.times.way_back(runs.front().at)};
    const Outlook outlook = finish_times.outlook(first, {runs.begin() + 1, runs.end()}, planning.times);
    return wrapped("  Duration: ",
                   fmt::format("{}{}. {}", show_span(outlook.campaign_end),
                               campaign.plan.adaptive ? ", with the runs that the model will add" : "", outlook.note)) +
           wrapped("            ", fmt::format("The first run ends after {}, and a person is needed after {}.",
                                               show_span(*outlook.run_end), show_span(outlook.person_needed)));
}

std::string campaign_text(const Campaign& campaign, const Bench* bench) {
    std::string text = fmt::format("{}: campaign {}, ", campaign.source.name, in_quotes(campaign.name));
    if (campaign.runs.empty() || campaign.procedure.specimens == 0) {
        text += "for analysis only. To run, it needs specimens and a design.\n";
    } else {
        text += fmt::format("{} of {}\n", counted(campaign.runs.size(), "run"),
                            counted(static_cast<std::size_t>(campaign.procedure.specimens), "specimen"));
    }
    if (campaign.runs.empty()) return text;
    text += runs_text(campaign);
    if (const auto duty = campaign.procedure.duty_cycle) text += fmt::format("  Duty cycle: {:g} %\n", 100 * *duty);
    if (campaign.rise_time_s) text += fmt::format("  Rise time: {:g} ns\n", *campaign.rise_time_s * 1e9);
    for (const std::string& note : campaign.design_notes) text += wrapped("  ", note);
    return text + duration_text(campaign, bench);
}

int check(const Arguments& arguments) {
    std::vector<Bench> benches;
    std::vector<Campaign> campaigns;
    std::vector<std::string> errors;
    const auto collecting = [&](auto&& step) {
        try {
            step();
        } catch (const BadInput& error) {
            errors.emplace_back(error.what());
        }
    };
    if (arguments.has("--bench")) collecting([&] { benches.push_back(load_bench(arguments.bench())); });
    for (const std::string& path : arguments.words) {
        collecting([&] {
            SourceFile source = read_source(path);
            switch (kind_of(source)) {
                case FileKind::bench: return benches.push_back(parse_bench(source));
                case FileKind::campaign: return campaigns.push_back(parse_campaign(std::move(source)));
                case FileKind::simulation:
                    (void)parse_simulation(source);
                    print(printable(path) + ": settings for --simulation\n");
            }
        });
    }
    for (const Bench& bench : benches) print(bench_text(bench));
    for (const Campaign& campaign : campaigns) {
        print(campaign_text(campaign, benches.empty() ? nullptr : &benches.front()));
        for (const Bench& bench : benches) {
            collecting([&] {
                require_suitable(campaign, bench);
                print(fmt::format("  It fits {}.\n", printable(bench.name)));
                if (campaign.procedure.duty_cycle && !bench.offers(Signal::duty_setpoint))
                    print("  That bench has no duty_setpoint: the duty cycle is only recorded, so set it by hand.\n");
            });
        }
    }
    if (!errors.empty()) throw BadInput{fmt::to_string(fmt::join(errors, "\n"))};
    return 0;
}

}  // namespace

Verbs file_verbs() {
    return {
        {"check",
         "Check bench, campaign and simulation files, each campaign against each bench, and list the runs",
         "twistbench check campaign.toml /etc/twistbench/bench.toml",
         {"FILE", 1, 1000},
         {{"--bench", "FILE", "A bench file to check against"}},
         check},
    };
}

}  // namespace twistbench
