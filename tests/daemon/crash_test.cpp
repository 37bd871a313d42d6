#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <thread>
#include <variant>

#include "daemon/service/daemon.hpp"
#include "drivers/link_set.hpp"
#include "drivers/sim/wire_bench.hpp"
#include "tests/support/local_bench.hpp"
#include "tests/support/waiting.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

constexpr int child_did_not_crash = 99;

void await_file(const std::string& path) {
    wait_until([&] { return std::filesystem::exists(path); });
}

/// Ages a specimen in a daemon whose control loop throws at the warning "throw", and then calls `crash`.
void crash_daemon_under_hv(const Bench& bench, const Scratch& folder, const std::function<void(Daemon&)>& crash) {
    const auto log_sink = [](const LogEntry& entry, WallTime) {
        if (entry.message == "throw") throw std::logic_error{"planted"};
    };
    Daemon daemon{bench, hardware_backend(bench), folder / "bench.db", log_sink};
    const auto await_state = [&](State state) {
        wait_until([&] {
            const auto now = daemon.snapshot();
            return now && now->state == state;
        });
    };
    await_state(State::idle);
    daemon.submit(campaign_from(one_run_text(1)), "test");
    daemon.request({.verb = Verb::load});
    await_state(State::aging);
    crash(daemon);
    std::this_thread::sleep_for(30s);
}

using ChildProcess = std::function<void(const Bench&, const Scratch&)>;

[[noreturn]] void be_the_child(const ChildProcess& child, const Bench& bench, const Scratch& folder) {
    // doctest would report the crash as this test's own.
    (void)std::signal(SIGABRT, SIG_DFL);
    dup2(open((folder / "stderr").c_str(), O_WRONLY | O_CREAT, S_IRUSR | S_IWUSR), STDERR_FILENO);
    (void)complaint([&] {
        await_file(folder / "serving");
        child(bench, folder);
    });
    _exit(child_did_not_crash);
}

/// Runs `child` in a process of its own, on a bench where neither a watchdog nor a lease would drop HV in time.
/// Returns what it wrote to standard error.
std::string check_that_it_ends_safely(const std::string& example, const ChildProcess& child) {
    const Scratch folder;
    Bench bench = parse_bench({"bench.toml", local_bench_text(example, folder)});
    bench.supply.lease = 1h;
    for (InstrumentConfig& instrument : bench.instruments) {
        if (instrument.watchdog) instrument.watchdog = 1h;
    }

    // The fork comes before the instruments' thread.
    const pid_t pid = fork();
    REQUIRE(pid >= 0);
    if (pid == 0) be_the_child(child, bench, folder);

    bool hv_was_on = false;
    WireBench wire{bench, [&](Plant& plant) {
                       if (plant.read(Signal::hv_on) != 0) hv_was_on = true;
                   }};
    wire.with_plant([](Plant& plant) { plant.mount({{.life_s = 1e6}}); });
    folder.write("serving", "");

    int status = 0;
    waitpid(pid, &status, 0);
    wire.with_plant([&](Plant& plant) {
        CHECK(hv_was_on);
        CHECK(plant.read(Signal::hv_on) == 0);
    });
    CHECK(WIFEXITED(status));
    CHECK(WEXITSTATUS(status) == 1);
    return folder.read("stderr");
}

std::string check_daemon_crash(const std::string& example, const std::function<void(Daemon&)>& crash) {
    return check_that_it_ends_safely(
        example, [&](const Bench& bench, const Scratch& folder) { crash_daemon_under_hv(bench, folder, crash); });
}

/// Switches HV on through links whose sink throws once that is confirmed.
void crash_link_under_hv(const Bench& bench, const Scratch& /*folder*/) {
    std::set_terminate([] { std::_Exit(EXIT_FAILURE); });
    const auto sink = [](const BenchEvent& event, bool /*urgent*/) {
        const auto* written = std::get_if<Written>(&event);
        if (written != nullptr && written->command.switches_hv_on()) throw std::logic_error{"planted"};
    };
    LinkSet links{bench, sink};
    links.await_all_safe();
    links.renew(Pace::full);
    for (InstrumentId id = 0; id < bench.instruments.size(); ++id) {
        if (bench.instruments[id].offers(Signal::hv_on)) {
            links.send({.instrument = id, .signal = Signal::hv_on, .value = 1});
        }
    }
    std::this_thread::sleep_for(30s);
}

}  // namespace

TEST_CASE("an exception in the control loop switches HV off, is logged, and ends the process with a failure") {
    for (const char* example : {"bench.toml", "stack.toml"}) {
        const std::string log = check_daemon_crash(example, [](Daemon& daemon) { daemon.warn("throw"); });
        CHECK_SAYS(log, "planted");
        CHECK_SAYS(log, "HV is switched off");
    }
}

TEST_CASE("so does an exception of no known type in a background job, while the control loop is well") {
    const std::string log = check_daemon_crash("bench.toml", [](Daemon&) {
        CampaignWorker worker{[](CampaignId campaign) { throw campaign; }, "failed"};
        worker.request(1);
    });
    CHECK_SAYS(log, "an exception of an unknown type");
    CHECK_SAYS(log, "HV is switched off");
}

TEST_CASE("so does std::terminate") {
    CHECK_SAYS(check_daemon_crash("bench.toml", [](Daemon&) { std::terminate(); }), "HV is switched off");
}

TEST_CASE("a link whose own thread throws switches HV off before it ends the process") {
    check_that_it_ends_safely("bench.toml", crash_link_under_hv);
}
