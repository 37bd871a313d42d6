#include "tests/support/scenario.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <variant>

#include "config/changed_lines.hpp"
#include "daemon/store/schema.hpp"
#include "tests/support/files.hpp"

namespace twistbench {
namespace {

Bench bench_for(const Setup& setup) {
    Bench bench = simulated_bench(static_cast<int>(setup.lives.size()), {}, setup.more);
    bench.limits.voltage = {3000};
    bench.factors.at(Factor::frequency).limits = {1000, 20'000};
    bench.factors.at(Factor::temperature).limits = {-55, 180};
    bench.simulation.chamber_rate = 0.5;
    bench.simulation.chamber_lag = 2s;
    if (setup.bench) setup.bench(bench);
    return bench;
}

Campaign campaign_for(const Setup& setup) {
    std::string runs;
    std::string programs;
    for (std::size_t number = 0; number < setup.runs.size(); ++number) {
        const Condition& run = setup.runs[number];
        std::vector<std::string> levels;
        if (number < setup.programs.size() && !setup.programs[number].empty()) {
            levels.push_back(fmt::format("program = 'p{}'", number));
            programs += fmt::format("[programs.p{}]\n{}", number, setup.programs[number]);
        }
        for (const Factor factor : run.factors()) {
            const double shown = factor.unit().from_base(*run[factor]);
            const bool is_in_thousands = factor == Factor::voltage || factor == Factor::frequency;
            const std::string_view unit = factor.unit().symbol.substr(is_in_thousands ? 1 : 0);
            levels.push_back(fmt::format("{} = '{} {}'", factor.name(), is_in_thousands ? *run[factor] : shown, unit));
        }
        runs += fmt::format("{{ {} }},", fmt::join(levels, ", "));
    }
    return campaign_from(
        fmt::format("{}[campaign]\nname = 'scenario'\nspecimens = {}\n[design]\ntype = 'list'\nruns = "
                    "[{}]\n[conditioning]\nsoak = '{} s'\n{}",
                    programs, setup.lives.size(), runs, to_seconds(setup.soak), setup.extra));
}

}  // namespace

Scenario::Scenario(Setup setup)
    : setup_{std::move(setup)}, bench_{bench_for(setup_)}, database_{open_database(":memory:", Access::write)} {
    start();
    if (!setup_.runs.empty()) submit(campaign_for(setup_));
}

void Scenario::start() {
    unwritten_.clear();
    written_ = 0;
    invariants_.restarted();
    controller_.emplace(bench_, recover(database_, origin_), now());
    feed(Tick{});
    until([&] { return controller_->started(); });
}

Scenario& Scenario::submit(const Campaign& campaign) {
    procedure_ = campaign.procedure;
    return send(enqueue(database_, campaign, true, "test", {}));
}

Scenario& Scenario::send(const Event& event) {
    feed(event);
    return *this;
}

void Scenario::note_truth() {
    if (mounted_) invariants_.note_truth(mounted_->run, mounted_->specimens, hardware_.truth());
}

std::string Scenario::feed(Event event) {
    if (tamper_event) tamper_event(event);
    Actions actions = controller_->on(now(), event);
    if (tamper_actions) tamper_actions(actions);
    invariants_.check_step(now(), event, actions, *controller_, hardware_.truth());

    send_commands(actions.commands);
    hardware_.set_pace(controller_->pace());
    for (const Record& record : actions.records) {
        if (const auto* loaded = std::get_if<RunLoaded>(&record)) mount_specimens(*loaded);
    }
    if (!actions.records.empty()) {
        const WallTime wall_time{now().time_since_epoch() + wall_offset};
        unwritten_.push_back({.since = now(), .batch = {wall_time, std::move(actions.records)}});
    }
    flush();
    return actions.refusal.value_or("");
}

void Scenario::send_commands(const std::vector<Command>& sent) {
    for (const Command& command : sent) {
        if (command.switches_hv_on() && status().run) hardware_.expect_levels(status().run->levels());
        hardware_.send(command);
        if (command.signal == Signal::heartbeat) {
            ++heartbeats;
        } else {
            commands.emplace_back(now(), command);
        }
    }
}

void Scenario::mount_specimens(const RunLoaded& loaded) {
    note_truth();
    SimulatedRun specimens(loaded.channels.back().index() + 1);
    for (std::size_t i = 0; i < std::min(specimens.size(), setup_.lives.size()); ++i) {
        specimens[i].life_s = to_seconds(setup_.lives[i]);
    }
    if (setup_.specimens) setup_.specimens(specimens, loaded.run.number);
    const PlannedRun plan = status().run->plan;
    plant().mount(specimens, plan, {});
    invariants_.programs().note_loaded(plan.program);
    mounted_ = {.run = loaded.run, .specimens = static_cast<int>(specimens.size())};
}

void Scenario::flush() {
    if (disk_ != Disk::working) return;
    const std::uint64_t before = written_;
    while (!unwritten_.empty() && now() - unwritten_.front().since >= disk_lag) {
        const Batch& batch = unwritten_.front().batch;
        write_batches(database_, {&batch, 1}, origin_);
        invariants_.stored(batch.records);
        unwritten_.pop_front();
        ++written_;
    }
    if (written_ != before) feed(Stored{written_});
}

void Scenario::step(Instant until) {
    auto event = hardware_.next(std::min(until, now() + 250ms));
    feed(event ? event_of(std::move(*event)) : Tick{});
}

Scenario& Scenario::wait(Duration duration) {
    for (const Instant end = now() + duration; now() < end;) step(end);
    return *this;
}

Scenario& Scenario::until(const std::function<bool()>& condition, Duration patience) {
    for (const Instant end = now() + patience; !condition(); step(end)) {
        if (now() >= end) throw std::runtime_error{fmt::format("stuck in {}: {}", name_of(state()), status().summary)};
    }
    return *this;
}

Scenario& Scenario::until(State wanted) {
    const bool stands_still = state() == State::fault || state() == State::paused;
    return until([&] { return state() == wanted; }, stands_still ? 2h : 48h);
}

Scenario& Scenario::age_for(Duration duration) {
    if (!status().run || !status().run->open) until(State::awaiting_load).set_manual_levels().load();
    return until(State::aging).wait(duration);
}

Scenario& Scenario::run_to_end() {
    while (state() != State::idle) {
        until([&] { return waits_for_a_person(); });
        if (state() != State::idle) set_manual_levels().order(Verb::load);
    }
    check_store();
    return *this;
}

Scenario& Scenario::set_manual_levels() {
    const std::optional<Snapshot::Run> run = status().run;
    if (!run) return *this;
    for (const Factor factor : run->manual.factors()) plant().set_by_hand(factor, *run->manual[factor]);
    return *this;
}

void Scenario::check_store() {
    note_truth();
    invariants_.check_store(database_);
}

std::string Scenario::ask(Request request) {
    return feed(std::move(request));
}

Scenario& Scenario::order(Verb verb) {
    const std::string refusal = ask({.verb = verb, .who = "test"});
    if (!refusal.empty()) throw std::runtime_error{refusal + ' ' + status().summary};
    return *this;
}

Scenario& Scenario::change_now(const std::function<void(Mishaps&)>& change) {
    Mishaps mishaps = plant().mishaps();
    change(mishaps);
    plant().set(mishaps);
    if (mishaps.door_open) invariants_.resumes().note_door_open();
    return *this;
}

Scenario& Scenario::stop_chamber_at_panel() {
    if (!bench_.offers(Signal::chamber_on)) return *this;
    if (plant().read(Signal::chamber_on) != 0 && !hardware_.has_waiting_commands()) invariants_.note_chamber_stopped();
    plant().write(Signal::chamber_on, 0);
    return *this;
}

bool Scenario::all_is_in_order() {
    for (InstrumentId id = 0; id < bench_.instruments.size(); ++id) {
        if (!hardware_.is_reachable(id)) return false;
    }
    const Mishaps& mishaps = truth().mishaps();
    if (mishaps.door_open || mishaps.supply_stuck || mishaps.generator_dead || mishaps.open_clip) return false;
    return disk_ == Disk::working && mishaps.supply_gain == 1;
}

Scenario& Scenario::set_link(InstrumentId instrument, bool up) {
    hardware_.set_link(instrument, up);
    plant();
    return *this;
}

Scenario& Scenario::shut_down() {
    return send(Shutdown{}).until([&] { return controller_->done_stopping(); });
}

Scenario& Scenario::crash(Duration downtime, bool reboot) {
    hardware_.abandon(downtime);
    invariants_.resumes().note_crash(plant());
    if (reboot) {
        origin_.clock += '+';
        invariants_.resumes().forbid();
    }
    if (disk_ == Disk::full) disk_ = Disk::stalled;
    start();
    return *this;
}

Scenario& Scenario::edit_bench_file(const std::string& text) {
    if (!changed_lines(bench_.text, text).empty()) invariants_.resumes().forbid();
    bench_.text = text;
    return *this;
}

Scenario& Scenario::suspend(Duration duration) {
    hardware_.sleep(duration);
    return send(Tick{});
}

Scenario& Scenario::set_disk(Disk disk) {
    disk_ = disk;
    Stored report{.batches = written_};
    if (disk == Disk::full) report.error = "database or disk is full";
    return send(report);
}

SpecimenResult Scenario::result(int channel) {
    for (const SpecimenResult& row : lifespans()) {
        if (row.channel == channel) return row;
    }
    throw std::runtime_error{fmt::format("channel {} has no outcome", channel)};
}

bool Scenario::brackets(int channel, Duration life, double widest_s) {
    const Lifespan stored = result(channel).life;
    const Range<double> bracket{stored.low_s, stored.high_s.value_or(INFINITY)};
    if (stored.outcome != Outcome::failed) return false;
    return bracket.contains(to_seconds(life)) && bracket.high - bracket.low <= widest_s;
}

bool Scenario::waits_for_a_person() const {
    switch (state()) {
        case State::idle:
        case State::awaiting_load: return true;
        case State::paused:
        case State::fault: return !status().may_resume_alone;
        default: return false;
    }
}

bool Scenario::has_fault(FaultKind kind) const {
    return state() == State::fault && twistbench::has_fault(status().faults, kind);
}

std::string Scenario::log() {
    std::string text;
    for (const StoredEvent& event : events_of(database_, {.limit = 10'000})) text += event.entry.message + '\n';
    return text;
}

}  // namespace twistbench
