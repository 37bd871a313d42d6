#include <chrono>
#include <exception>
#include <string>
#include <vector>

#include "daemon/cli/bench_verbs.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/commission_verb.hpp"
#include "daemon/cli/foreground.hpp"
#include "daemon/cli/notify_verb.hpp"
#include "daemon/cli/session.hpp"
#include "daemon/cli/table_source.hpp"
#include "daemon/cli/trace_option.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/os/signals.hpp"

// The verbs that put a bench to work.
namespace twistbench {
namespace {

int serve_until_stopped(const Arguments& arguments) {
    Session session{arguments};
    if (!session.open()) return session.close(exit_done);

    // The link has the token, which must stay out of the log.
    std::string greeting = "Ready at " + arguments.socket() + '.';
    if (session.has_dashboard()) greeting += " `twistbench dashboard` prints the dashboard's link.";
    log_line(Level::info, greeting);

    constexpr std::chrono::milliseconds supervision_period{250};
    do {
        session.supervise();
    } while (!stop_requested(supervision_period));
    return session.close(exit_done);
}

int serve(const Arguments& arguments) {
    try {
        return serve_until_stopped(arguments);
    } catch (const std::exception& error) {
        notify_of_failed_daemon(arguments, error.what());
        throw;
    }
}

int dashboard(const Arguments& arguments) {
    const Json answer = get_from_daemon(arguments, "dashboard");
    print(answer.at("url").get<std::string>() + '\n');
    return exit_done;
}

}  // namespace

Verbs service_verbs() {
    const OptionSpec simulate{.name = "--simulate", .help = "Use the simulated bench. Its data is marked as simulated"};
    const OptionSpec replay{.name = "--replay", .value = "CSV", .help = "Give the simulated specimens these lifespans"};
    const OptionSpec simulation{.name = "--simulation",
                                .value = "FILE",
                                .help = "A file whose [simulation] table sets the life law and the physics"};
    const OptionSpec seed{.name = "--seed", .value = "N", .help = "The seed of the simulated lives"};
    const OptionSpec speed{.name = "--speed",
                           .value = "N|max",
                           .help = "Simulated seconds in a real one. Default: max for run, 1 for serve"};
    const OptionSpec http{.name = "--http",
                          .value = "HOST:PORT|off",
                          .help = "Where the dashboard listens. Default: off for run, 127.0.0.1:8470 for serve"};
    const OptionSpec notify{
        .name = "--notify",
        .value = "PROGRAM",
        .help = "Gets each notification on its standard input, in place of the bench file's command"};
    const OptionSpec extra_socket{
        .name = "--socket", .value = "PATH", .help = "Also take the other verbs on this socket"};
    const OptionSpec unless_in_use{.name = "--unless-in-use", .help = "Do nothing if a daemon has the bench"};

    const auto daemon_options = [&](const OptionSpec& socket) -> std::vector<OptionSpec> {
        return {db_option,  bench_option, simulate, replay, column_option, sheet_option, encoding_option,
                simulation, seed,         speed,    http,   notify,        socket,       trace_option};
    };
    return {
        {
            .name = "run",
            .summary = "Run one campaign in the foreground, and print its fit",
            .example = "twistbench run campaign.toml --simulate --db practice.db",
            .words = VerbSpec::Words::one("CAMPAIGN"),
            .options = daemon_options(extra_socket),
            .run = run_in_foreground,
        },
        {
            .name = "serve",
            .summary = "Run the daemon",
            .example = "twistbench serve --simulate --speed 60 --db practice.db --socket practice.sock",
            .options = daemon_options(socket_option),
            .run = serve,
        },
        {
            .name = "dashboard",
            .summary = "Print the dashboard's link, with the token that lets it operate the bench",
            .example = "twistbench dashboard",
            .options = {socket_option},
            .run = dashboard,
        },
        notify_verb(),
        commission_verb(),
        {
            .name = "probe",
            .summary = "Read every instrument and show its values, also on a bench that is only partly wired. It "
                       "writes nothing",
            .example = "twistbench probe --bench bench.toml",
            .options = {bench_option, trace_option},
            .run = probe,
        },
        {
            .name = "safe",
            .summary = "Switch HV off and send the chamber to ambient, with no daemon running",
            .example = "twistbench safe --bench bench.toml",
            .options = {bench_option, unless_in_use, socket_option, trace_option},
            .run = make_safe,
        },
        {
            .name = "sim",
            .summary = "Serve simulated instruments on a bench file's local links",
            .example = "twistbench sim --bench bench.toml",
            .options = {bench_option, replay, column_option, sheet_option, encoding_option, simulation, seed},
            .run = simulate_instruments,
        },
    };
}

}  // namespace twistbench
