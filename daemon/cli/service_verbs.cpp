#include "daemon/cli/bench_verbs.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/foreground.hpp"
#include "daemon/cli/session.hpp"
#include "daemon/os/signals.hpp"

// The verbs that put a bench to work.
namespace twistbench {
namespace {

int serve(const Arguments& arguments) {
    Session session{arguments};
    if (session.open()) {
        log_line(Level::info,
                 "Ready at " + arguments.socket() +
                     (session.link().empty() ? "." : ". `twistbench dashboard` prints the dashboard's link."));
        do {
            session.tend();
        } while (!stop_requested(std::chrono::milliseconds{250}));
    }
    return session.close(0);
}

int dashboard(const Arguments& arguments) {
    print(get_from_daemon(arguments, "dashboard").at("url").get<std::string>() + '\n');
    return 0;
}

}  // namespace

Verbs service_verbs() {
    const OptionSpec replay{"--replay", "CSV", "Give the simulated specimens these lifespans"};
    const OptionSpec simulation{"--simulation", "FILE",
                                "A file whose [simulation] table sets the life law and the physics"};
    const OptionSpec seed{"--seed", "N", "The seed of the simulated lives"};
    const std::vector<OptionSpec> shared{
        db_option,
        bench_option,
        {"--simulate", "", "Use the simulated bench. Its data is marked as simulated"},
        replay,
        simulation,
        seed,
        {"--speed", "N|max", "Simulated seconds in a real one. Default: max for run, 1 for serve"},
        {"--http", "HOST:PORT|off", "Where the dashboard listens. Default: off for run, 127.0.0.1:8470 for serve"},
        {"--notify", "PROGRAM", "Gets each notification on its standard input, in place of the bench file's command"},
    };
    const auto with = [&](OptionSpec own) {
        std::vector<OptionSpec> options = shared;
        options.push_back(std::move(own));
        return options;
    };
    return {
        {"run",
         "Run one campaign in the foreground, and print its fit",
         "twistbench run campaign.toml --simulate --db practice.db",
         {"CAMPAIGN", 1, 1},
         with({"--socket", "PATH", "Also take the other verbs on this socket"}),
         run_in_foreground},
        {"serve",
         "Run the daemon",
         "twistbench serve --simulate --speed 60 --db practice.db --socket practice.sock",
         {},
         with(socket_option),
         serve},
        {"dashboard",
         "Print the dashboard's link, with the token that lets it operate the bench",
         "twistbench dashboard",
         {},
         {socket_option},
         dashboard},
        {"probe",
         "Read every instrument and show its values, also on a bench that is only partly wired. It writes nothing",
         "twistbench probe --bench bench.toml",
         {},
         {bench_option},
         probe},
        {"safe",
         "Switch HV off and send the chamber to ambient, with no daemon running",
         "twistbench safe --bench bench.toml",
         {},
         {bench_option, {"--unless-in-use", "", "Do nothing if a daemon has the bench"}, socket_option},
         make_safe},
        {"sim",
         "Serve simulated instruments on a bench file's local links",
         "twistbench sim --bench bench.toml",
         {},
         {bench_option, replay, simulation, seed},
         simulate_instruments},
    };
}

}  // namespace twistbench
