#include "daemon/cli/commission_verb.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "config/campaign.hpp"
#include "config/problems.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"
#include "daemon/cli/commission_loop.hpp"
#include "daemon/cli/commission_text.hpp"
#include "daemon/cli/table_source.hpp"
#include "daemon/cli/trace_option.hpp"
#include "daemon/os/file_lock.hpp"
#include "daemon/os/signals.hpp"
#include "daemon/os/users.hpp"
#include "daemon/store/commissionings.hpp"
#include "daemon/store/recorder.hpp"
#include "daemon/store/schema.hpp"
#include "drivers/links/claim.hpp"
#include "drivers/sim/practice_bench.hpp"

namespace twistbench {
namespace {

constexpr int rehearsal_channels = 6;

Bench bench_to_commission(const Arguments& arguments) {
    const bool simulates = arguments.has("--simulate");
    if (simulates) refuse_trace_without_wires(arguments);
    for (const char* option : {"--simulation", "--yes"}) {
        if (simulates || !arguments.has(option)) continue;
        throw BadInput{fmt::format("{} is for the simulated bench. Add --simulate, or leave it out.", option)};
    }
    if (!arguments.has("--bench")) {
        // A forgotten --simulate must not energize the default bench.
        if (!simulates) throw BadInput{"Say what to commission: --bench FILE for real instruments, or --simulate."};
        const bool has_file = arguments.has("--simulation");
        return practice_bench(rehearsal_channels,
                              has_file ? load_simulation(arguments.text("--simulation")) : SimulationConfig{});
    }

    Bench bench = parse_bench(settings_file(arguments, arguments.bench()));
    if (arguments.has("--simulation")) {
        bench.simulation = load_simulation(arguments.text("--simulation"), bench.polarity);
    }
    return bench;
}

Trial trial_given(const Arguments& arguments, const Bench& bench) {
    std::optional<Voltage> voltage;
    if (arguments.has("--voltage")) {
        try {
            voltage = Voltage{parse_quantity(arguments.text("--voltage"), Dimension::voltage, bench.polarity)};
        } catch (const BadInput& wrong) {
            throw BadInput{fmt::format("--voltage: {}", wrong.what())};
        }
    }
    return trial_for(bench, voltage, arguments.integer("--loads", 1, most_channels).value_or(1));
}

std::vector<Descriptor> claim_for_commissioning(const Bench& bench) {
    std::optional<std::vector<Descriptor>> claims = claim(bench, Claimant::controller);
    if (claims) return std::move(*claims);
    throw std::runtime_error{bench.file + ": another twistbench is using this bench's instruments. Stop it first."};
}

/// Throws unless the bench is empty and well, as far as its database knows.
Recovered recovered_at_rest(Database& database, const Bench& bench) {
    Recovered recovered = recover(database, {.bench = bench.name});
    if (recovered.run) {
        throw std::runtime_error{
            fmt::format("Run {} is open, so specimens are in the chamber. Under the daemon, finish it or use "
                        "`twistbench skip`, and "
                        "take them out.",
                        recovered.run->checkpoint.run.number)};
    }
    if (!recovered.faults.empty()) {
        throw std::runtime_error{fmt::format("A fault is latched. {} Start the daemon, and run `twistbench ack` first.",
                                             printable(recovered.faults.front().cause))};
    }
    return recovered;
}

void print_commissioning(const Arguments& arguments, const Commissioning& done,
                         const std::optional<CommissioningStanding>& standing) {
    if (arguments.has("--json")) {
        print_json(commissioning_json(done, standing));
    } else {
        print(commissioning_text(done, standing));
    }
}

int show_commissioning(const Arguments& arguments) {
    Database database = open_database(arguments.database(), Access::read);
    const std::optional<int> number = arguments.integer("--number", 1);
    std::optional<Commissioning> done =
        number ? commissioning_numbered(database, *number) : latest_commissioning(database, /*simulated=*/false);
    if (!done && !number) done = latest_commissioning(database, std::nullopt);
    if (!done) {
        throw std::runtime_error{
            fmt::format("{} holds no {}commissioning. `twistbench commission --bench FILE` makes one.",
                        arguments.database(), number ? "such " : "")};
    }

    std::optional<CommissioningStanding> standing;
    std::error_code ignored;
    if (arguments.has("--bench") || std::filesystem::exists(arguments.bench(), ignored)) {
        standing = standing_of(done, load_bench(arguments.bench()).text);
    }
    print_commissioning(arguments, *done, standing);
    return exit_done;
}

/// Says why not, if it could not be stored.
std::optional<std::string> keep_commissioning(Database& database, Commissioning& done) {
    try {
        done.id = insert_commissioning(database, done);
        return std::nullopt;
    } catch (const StoreError& error) {
        return fmt::format("THIS RESULT IS NOT STORED: {}. Keep this output, check the disk, and commission again.",
                           error.what());
    }
}

void pass_on_as_stop(int number, siginfo_t* origin, void* /*context*/) {
    // The crash guard's own alarm must still end a process that hangs.
    if (number == SIGALRM && origin->si_code == SI_KERNEL) _exit(exit_failed);
    kill(getpid(), SIGTERM);
}

/// Neither Ctrl-\, a stray signal nor a job in the background may leave HV to the hardware watchdog.
void stop_on_fatal_signals() {
    struct sigaction action{};
    action.sa_sigaction = pass_on_as_stop;
    action.sa_flags = SA_SIGINFO | SA_RESTART;
    for (const int number :
         {SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU, SIGIO, SIGPWR, SIGSTKFLT}) {
        sigaction(number, &action, nullptr);
    }
    for (int number = SIGRTMIN; number <= SIGRTMAX; ++number) sigaction(number, &action, nullptr);
    for (const int number : {SIGTTIN, SIGTTOU}) (void)std::signal(number, SIG_IGN);
}

int commission(const Arguments& arguments) {
    if (arguments.has("--show") || arguments.has("--number")) return show_commissioning(arguments);

    const Bench bench = bench_to_commission(arguments);
    const bool rehearses = arguments.has("--simulate");
    CommissioningSetup setup{.bench = bench, .trial = trial_given(arguments, bench)};
    const std::string who = arguments.has("--operator") ? arguments.text("--operator") : user_name(getuid());

    std::vector<Descriptor> claims;
    if (!rehearses) claims = claim_for_commissioning(bench);
    const bool was_simulated = rehearses || is_simulated(bench);

    // Before HV, so that a result never lacks a place. The lock must outlive the connection.
    Descriptor lock;
    std::optional<Database> database;
    if (!rehearses || arguments.has("--db")) {
        lock = lock_database(arguments.database());
        database = open_database(arguments.database(), Access::write);
        keep_log_files(*database);
        setup.recovered = recovered_at_rest(*database, bench);
    }

    hold_stop_signals();
    stop_on_fatal_signals();
    CommissionConsole console{arguments.has("--json") ? STDERR_FILENO : STDOUT_FILENO};
    console.show_line(fmt::format("{}Commissioning {}. `stop` or Ctrl-C switches HV off and ends it, at any time.",
                                  was_simulated ? "SIMULATED: " : "", bench.name));

    CommissioningEnd end = rehearses ? rehearse_commissioning(setup, arguments.has("--yes"), console)
                                     : commission_on_links(arguments, setup, console);
    Commissioning& done = end.result;
    done.at = iso_time(wall_now());
    done.who = who;
    done.program_version = program_version();
    done.simulated = was_simulated || is_simulated(bench);

    std::optional<std::string> loss;
    if (database && end.is_worth_keeping) loss = keep_commissioning(*database, done);
    if (loss) console.show_line(*loss);
    if (!end.is_worth_keeping) console.show_line("Nothing was tried, so nothing is stored.");
    console.show_line("");
    if (!console.finish()) return exit_failed;

    if (end.is_worth_keeping || arguments.has("--json")) print_commissioning(arguments, done, std::nullopt);
    const bool has_passed = done.outcome() == CommissioningOutcome::passed;
    return has_passed && end.is_left_safe && !loss ? exit_done : exit_failed;
}

}  // namespace

VerbSpec commission_verb() {
    return {
        .name = "commission",
        .summary = "Prove a bench's safety chain and channels step by step, at a low voltage and with no specimens",
        .example = "twistbench commission --simulate",
        .options =
            {
                {.name = "--bench", .value = "FILE", .help = "The bench file"},
                db_option,
                {.name = "--voltage", .value = "LEVEL", .help = "The voltage to try at. Default: a low one"},
                {.name = "--loads", .value = "N", .help = "How many test loads you have. Default: 1"},
                operator_option,
                {.name = "--simulate", .help = "Rehearse on the simulated bench, which does as you are asked to"},
                {.name = "--simulation", .value = "FILE", .help = "A file whose [simulation.faults] plants faults"},
                {.name = "--yes", .help = "With --simulate: the simulated person answers too", .short_name = "-y"},
                {.name = "--show", .help = "Show the stored result, and whether it is stale"},
                {.name = "--number", .value = "N", .help = "Show the stored result of this number"},
                json_option,
                trace_option,
            },
        .run = commission,
    };
}

}  // namespace twistbench
