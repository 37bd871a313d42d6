#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "daemon/store/queries.hpp"
#include "daemon/store/recorder.hpp"
#include "drivers/sim/virtual_bench.hpp"
#include "tests/support/invariants.hpp"
#include "tests/support/stress.hpp"

namespace twistbench {

using namespace std::chrono_literals;

inline constexpr Duration forever = std::chrono::hours{24 * 365 * 50};

struct Setup {
    std::vector<Duration> lives{60s};
    /// More of the campaign file, after its [conditioning] table.
    std::string extra;
    Duration soak = 10s;
    std::vector<Condition> runs{stress_at(2000, 10'000, 120)};
    /// For each run, the keys of its program. Empty for constant stress.
    std::vector<std::string> programs;
    /// What the bench drives beside the voltage, the frequency and the temperature.
    Factors more;
    /// Changes the simulated bench.
    std::function<void(Bench&)> bench;
    /// Changes the specimens of a run, which have `lives` to begin with.
    std::function<void(SimulatedRun&, int run)> specimens;
};

/// The real controller and store on the simulated bench, in virtual time. The invariants are checked at every step.
class Scenario {
public:
    explicit Scenario(Setup setup = {});

    Scenario& wait(Duration duration);
    /// Throws when it has not come about within a simulated month.
    Scenario& until(const std::function<bool()>& condition, Duration patience = 720h);
    Scenario& until(State state);
    /// Loads the run if need be, and lets it age this long.
    Scenario& age_for(Duration duration);
    /// Loads each run in turn, and checks the store against the truth at the end.
    Scenario& run_to_end();

    /// The refusal, or nothing.
    std::string ask(Request request);
    std::string revise(const Revision& revision) { return feed(revision); }
    /// These throw on a refusal.
    Scenario& order(Verb verb);
    Scenario& load() { return until(State::awaiting_load).order(Verb::load); }
    /// The operator sets what the status asks for. `age_for` and `run_to_end` do that too.
    Scenario& set_manual_levels();
    Scenario& ack() { return order(Verb::ack); }
    Scenario& resume() { return order(Verb::resume); }
    Scenario& send(const Event& event);
    Scenario& submit(const Campaign& campaign);

    /// No time passes.
    Scenario& change_now(const std::function<void(Mishaps&)>& change);
    /// The instruments have seen the change when this returns.
    Scenario& change(const std::function<void(Mishaps&)>& change) { return change_now(change).wait(1100ms); }
    Scenario& open_door() {
        return change([](Mishaps& mishaps) { mishaps.door_open = true; });
    }
    Scenario& close_door() {
        return change([](Mishaps& mishaps) { mishaps.door_open = false; });
    }
    Scenario& repair() {
        return change([](Mishaps& mishaps) { mishaps = {}; });
    }
    Scenario& stop_chamber_at_panel();
    Scenario& set_link(InstrumentId instrument, bool up);
    /// Asks the daemon to stop, and waits until it would exit.
    Scenario& shut_down();
    /// The daemon dies, and what was not durable with it. With `reboot`, its clock is a new one too.
    Scenario& crash(Duration downtime, bool reboot = false);
    /// The daemon sees it at its next start.
    Scenario& edit_bench_file(const std::string& text);
    /// The PC sleeps, and the daemon goes on afterwards.
    Scenario& suspend(Duration duration);

    enum class Disk { working, stalled, full };
    Scenario& set_disk(Disk disk);

    [[nodiscard]] State state() const { return controller_->state(); }
    [[nodiscard]] bool waits_for_a_person() const;
    [[nodiscard]] Snapshot status() const { return controller_->snapshot(); }
    [[nodiscard]] const Controller& controller() const { return *controller_; }
    [[nodiscard]] Instant now() const { return hardware_.now(); }
    [[nodiscard]] const Bench& bench() const { return bench_; }
    Plant& plant() { return hardware_.plant(); }
    /// Only to look at.
    [[nodiscard]] const Plant& truth() { return hardware_.truth(); }
    /// Every link and the disk work, and no mishap stands that the controller has yet to notice.
    [[nodiscard]] bool all_is_in_order();
    [[nodiscard]] const Procedure& procedure() const { return procedure_; }
    Database& database() { return database_; }
    LifespanTable lifespans() { return lifespans_of(database_, 1, Living::omitted); }
    /// Of the first run.
    SpecimenResult result(int channel);
    bool brackets(int channel, Duration life, double widest_s = 1);
    [[nodiscard]] bool has_fault(FaultKind kind) const;
    /// All messages of the event log, in one text.
    std::string log();
    void check_store();

    /// Every command so far but the heartbeats, which are only counted.
    std::vector<std::pair<Instant, Command>> commands;
    int heartbeats = 0;
    /// How long a batch takes to become durable.
    Duration disk_lag{};
    /// Added to the wall time that labels the records.
    Duration wall_offset{};
    /// For planting bugs: between the instruments and the controller, and between that and the world.
    std::function<void(Event&)> tamper_event;
    std::function<void(Actions&)> tamper_actions;

private:
    struct Unwritten {
        Instant since;
        Batch batch;
    };
    struct Mounted {
        RunKey run;
        int specimens = 0;
    };

    void start();
    void step(Instant until);
    std::string feed(Event event);
    void send_commands(const std::vector<Command>& sent);
    void mount_specimens(const RunLoaded& loaded);
    void flush();
    void note_truth();

    Setup setup_;
    Bench bench_;
    VirtualBench hardware_{bench_};
    Invariants invariants_{bench_};
    Database database_;
    Origin origin_{"test", "boot"};
    std::optional<Controller> controller_;
    std::deque<Unwritten> unwritten_;
    std::uint64_t written_ = 0;
    Procedure procedure_;
    Disk disk_ = Disk::working;
    std::optional<Mounted> mounted_;
};

}  // namespace twistbench
