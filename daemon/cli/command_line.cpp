#include "daemon/cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/store/provenance.hpp"

namespace twistbench {
namespace {

void declare(CLI::App& program, const VerbSpec& verb, Arguments& arguments) {
    CLI::App* command = program.add_subcommand(verb.name, verb.summary);
    command->footer("Example:\n  " + verb.example);
    if (verb.words.most > 0) {
        command->add_option(verb.words.name, arguments.words)
            ->required(verb.words.least > 0)
            ->option_text(verb.words.most > 1 ? "..." : " ")
            ->expected(1, verb.words.most)
            ->allow_extra_args(verb.words.most > 1);
    }
    for (const OptionSpec& option : verb.options) {
        const std::string names = option.short_name.empty() ? option.name : option.short_name + ',' + option.name;
        if (option.value.empty()) {
            command->add_flag_callback(names, [&] { arguments.options[option.name]; }, option.help);
        } else {
            command
                ->add_option_function<std::string>(
                    names, [&](const std::string& value) { arguments.options[option.name] = value; }, option.help)
                ->type_name(option.value);
        }
    }
}

int dispatch(int argc, char** argv) {
    const Verbs verbs = all_verbs();
    CLI::App program{"Runs an insulation-aging bench, and fits life models to what it measures.", "twistbench"};
    program.set_version_flag("--version", "twistbench " + program_version());
    program.footer("`twistbench VERB --help` explains a verb, with an example.");
    program.require_subcommand(1);
    Arguments arguments;
    const std::string first = argc > 1 ? argv[1] : "";
    const auto verb = std::find_if(verbs.begin(), verbs.end(), [&](const VerbSpec& one) { return one.name == first; });
    std::vector<std::string> names;
    for (const VerbSpec& one : verbs) {
        // Declaring them all would take longer than a `status` does.
        if (verb == verbs.end() || &one == &*verb) declare(program, one, arguments);
        names.push_back(one.name);
    }
    try {
        program.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        if (error.get_exit_code() == 0) return program.exit(error);
        if (verb != verbs.end())
            throw BadInput{fmt::format("{}. For example:\n  {}\n`twistbench {} --help` has more.",
                                       printable(error.what()), verb->example, verb->name)};
    }
    if (first.empty()) throw BadInput{program.help()};
    if (verb == verbs.end())
        throw BadInput{fmt::format("{} is not a verb. Did you mean `twistbench {}`? `twistbench --help` lists them.",
                                   in_quotes(first), nearest(first, names))};
    return verb->run(arguments);
}

}  // namespace

int run_command_line(int argc, char** argv) {
    try {
        return dispatch(argc, argv);
    } catch (const std::exception& error) {
        tell(std::string{error.what()} + '\n');
        return dynamic_cast<const BadInput*>(&error) != nullptr ? 2 : 1;
    }
}

}  // namespace twistbench
