#include "daemon/cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <exception>
#include <string>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/store/provenance.hpp"

namespace twistbench {
namespace {

struct HelpSection {
    std::string title;
    std::vector<std::string> verbs;
};

/// Each verb stands in one of these, by who uses it.
std::vector<HelpSection> help_sections() {
    return {
        {
            .title = "For the technician at the bench",
            .verbs = {"status", "load", "stop", "pause", "resume", "ack", "skip", "retire", "disable", "enable", "log",
                      "note", "relabel", "dashboard", "safe"},
        },
        {
            .title = "For the engineer who plans",
            .verbs = {"check", "plan", "submit", "run", "abort", "extend", "move", "repeat", "restore", "amend"},
        },
        {
            .title = "For the engineer who analyzes",
            .verbs = {"list", "runs", "waves", "bench-file", "campaign-file", "exclude", "classify", "censor", "export",
                      "import", "fit", "predict", "report"},
        },
        {
            .title = "For the integrator",
            .verbs = {"commission", "probe", "sim", "traces", "replay"},
        },
        {
            .title = "For the administrator",
            .verbs = {"backup", "serve", "notify", "manual", "completion"},
        },
    };
}

void declare_words(CLI::App& command, const VerbSpec::Words& words, Arguments& arguments) {
    if (words.most == 0) return;

    const bool takes_several = words.most > 1;
    command.add_option(words.name, arguments.words)
        ->required(words.least > 0)
        ->option_text(takes_several ? "..." : " ")
        ->expected(1, words.most)
        ->allow_extra_args(takes_several);
}

void declare_option(CLI::App& command, const OptionSpec& option, Arguments& arguments) {
    std::string names = option.name;
    if (!option.short_name.empty()) names = option.short_name + ',' + option.name;

    const auto store = [&option, &arguments](const std::string& value) { arguments.options[option.name] = value; };
    if (option.is_switch()) {
        command.add_flag_callback(names, [store] { store(""); }, option.help);
    } else if (option.repeats) {
        const auto store_all = [&option, &arguments](const std::vector<std::string>& values) {
            arguments.repeated[option.name] = values;
        };
        // Each takes one value, so that a word after it is still the verb's own.
        command.add_option_function<std::vector<std::string>>(names, store_all, option.help)
            ->type_name(option.value)
            ->allow_extra_args(false);
    } else {
        command.add_option_function<std::string>(names, store, option.help)->type_name(option.value);
    }
}

CLI::App& declare_verb(CLI::App& program, const VerbSpec& verb, Arguments& arguments) {
    CLI::App& command = *program.add_subcommand(verb.name, verb.summary);
    command.footer("Example:\n  " + verb.example);
    declare_words(command, verb.words, arguments);
    for (const OptionSpec& option : verb.options) declare_option(command, option, arguments);
    return command;
}

void declare_by_section(CLI::App& program, const Verbs& verbs, Arguments& arguments) {
    for (const HelpSection& section : help_sections()) {
        for (const std::string& name : section.verbs) {
            const auto verb = std::ranges::find(verbs, name, &VerbSpec::name);
            if (verb != verbs.end()) declare_verb(program, *verb, arguments).group(section.title);
        }
    }
}

/// --help and --version end the parsing as an error does.
bool asks_for_help(const CLI::ParseError& error) {
    return error.get_exit_code() == 0;
}

/// It declares this verb alone, as declaring them all would take longer than a `status` does.
int run_verb(CLI::App& program, const VerbSpec& verb, int argc, char** argv) {
    Arguments arguments;
    declare_verb(program, verb, arguments);
    try {
        program.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        if (asks_for_help(error)) return program.exit(error);
        throw BadInput{fmt::format("{}. For example:\n  {}\n`twistbench {} --help` has more.", printable(error.what()),
                                   verb.example, verb.name)};
    }
    return verb.run(arguments);
}

/// Answers --help and --version, and refuses all else.
int run_without_verb(CLI::App& program, const Verbs& verbs, const std::string& first_word, int argc, char** argv) {
    Arguments unused;
    declare_by_section(program, verbs, unused);
    try {
        program.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        if (asks_for_help(error)) return program.exit(error);
    }

    if (first_word.empty()) throw BadInput{program.help()};

    std::vector<std::string> names;
    names.reserve(verbs.size());
    for (const VerbSpec& verb : verbs) names.push_back(verb.name);
    throw BadInput{fmt::format("{} is not a verb. Did you mean `twistbench {}`? `twistbench --help` lists them.",
                               in_quotes(first_word), nearest(first_word, names))};
}

int dispatch(int argc, char** argv) {
    const Verbs verbs = all_verbs();
    CLI::App program{"Runs an insulation-aging bench, and fits life models to what it measures.", "twistbench"};
    program.set_version_flag("--version", "twistbench " + program_version());
    program.footer("`twistbench VERB --help` explains a verb, with an example.");
    program.require_subcommand(1);

    const std::string first_word = argc > 1 ? argv[1] : "";
    const auto verb = std::ranges::find(verbs, first_word, &VerbSpec::name);
    if (verb == verbs.end()) return run_without_verb(program, verbs, first_word, argc, argv);
    return run_verb(program, *verb, argc, argv);
}

void tell_error(const std::exception& error) {
    tell(std::string{error.what()} + '\n');
}

}  // namespace

int run_command_line(int argc, char** argv) {
    try {
        return dispatch(argc, argv);
    } catch (const BadInput& error) {
        tell_error(error);
        return exit_bad_input;
    } catch (const std::exception& error) {
        tell_error(error);
        return exit_failed;
    }
}

}  // namespace twistbench
