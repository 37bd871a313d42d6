#include "tests/support/random_campaign.hpp"

#include "tests/support/bench_variants.hpp"

namespace twistbench {
namespace {

Duration log_uniform(Random& random, double low_s, double high_s) {
    return from_seconds(low_s * std::pow(high_s / low_s, random.uniform()));
}

void wire_at_random(Bench& bench, Random& random) {
    bench.simulation = {.seed = random.next(),
                        .chamber_rate = 3,
                        .chamber_lag = 1s,
                        .ramp = random.chance(0.5) ? 5e3 : 1e8,
                        .discharge = log_uniform(random, 0.01, 0.5),
                        .supply_trips = random.chance(0.3)};
    bench.chamber.pause_timeout = log_uniform(random, 5, 100);
    bench.chamber.approach_window = 30s;
    const std::size_t detector = random.below(4);
    detector == 3 ? detect_by_current(bench) : detect_by(bench, static_cast<TripKind>(detector));
    bench.detection.confirm = random.chance(0.3) ? 3 : 1;
    bench.detection.rearm = static_cast<int>(random.below(3));
    bench.detection.cold_switching = random.chance(0.2);
    if (random.chance(0.3)) {
        if (detector != 3) add_signal(bench, Signal::current);
        bench.detection.min_current = {1e-4};
    }
    if (random.chance(0.2)) bench.supply.ramp = 2000;
    if (random.chance(0.3)) add_signal(bench, Signal::wave_on);
    if (random.chance(0.4)) random.chance(0.5) ? remove_watchdog(bench) : remove_signal(bench, Signal::heartbeat);
    if (random.chance(0.4)) split_off_io(bench, log_uniform(random, 0.002, 0.08), log_uniform(random, 0.001, 0.02));
}

Setup random_setup(Random& random) {
    Setup setup{.lives = {}, .runs = {}};
    for (std::size_t i = 1 + random.below(4); i > 0; --i)
        setup.lives.push_back(random.chance(0.2) && !setup.lives.empty() ? setup.lives.back()
                                                                         : log_uniform(random, 0.5, 30));
    for (std::size_t i = 1 + random.below(3); i > 0; --i)
        setup.runs.push_back(
            {{random.uniform(1000, 3000)}, {10'000}, {std::array{-5.0, 23.0, 40.0, 60.0}[random.below(4)]}});
    setup.extra = random.chance(0.5) ? "excursion = 'flag'\n[stop]\n" : "[stop]\n";
    if (random.chance(0.3)) setup.extra += "failures = 1\n";
    if (random.chance(0.3)) setup.extra += "max_exposure = '8 s'\n";
    setup.bench = [&random](Bench& bench) { wire_at_random(bench, random); };
    setup.specimens = [&random](SimulatedRun& run, int) {
        if (random.chance(0.15)) run[0].withstands = random.uniform(0.3, 0.97);
    };
    return setup;
}

/// The day of a bench on which everything happens.
class Chaos {
public:
    Chaos(Scenario& bench, Random& random, RandomTally& tally) : bench_{bench}, random_{random}, tally_{tally} {}

    void act() {
        // Energizing and discharging are over in a moment, so chance alone would seldom hit them.
        if (random_.chance(0.5)) wait_for_change();
        bench_.wait(log_uniform(random_, 1e-4, random_.chance(0.5) ? 0.5 : 12));
        const double draw = random_.uniform();
        if (draw < 0.42) return help();
        if (draw < 0.54) return order();
        if (draw < 0.62) return interrupt();
        if (draw < 0.66) return void(bench_.wall_offset += from_seconds(random_.uniform(-1e6, 1e7)));
        break_something();
    }

    /// What a technician does to get on with it.
    void help() {
        // A disturbance must last until a poll can have seen it; nothing could know of one that did not.
        bench_.wait(repairable_at_ - bench_.now());
        for (InstrumentId link = 0; link < bench_.bench().instruments.size(); ++link) bench_.set_link(link, true);
        bench_.set_disk(Scenario::Disk::working)
            .change([](Mishaps& mishaps) { mishaps = {}; }, false)
            .wait(log_uniform(random_, 1e-3, 3));
        for (const Verb verb : {Verb::ack, Verb::resume, Verb::load}) bench_.ask({verb});
    }

private:
    void wait_for_change() {
        const State before = bench_.state();
        bench_.until([&, end = bench_.now() + 40s] { return bench_.state() != before || bench_.now() > end; });
    }

    void order() {
        ++tally_.verbs;
        const auto verb = static_cast<Verb>(random_.below(names_of<Verb>.size()));
        if (verb < Verb::skip || random_.chance(0.25)) bench_.ask({verb});
    }

    void interrupt() {
        ++tally_.crashes;
        const Duration downtime = log_uniform(random_, 0.01, 60);
        if (random_.chance(0.25)) return void(bench_.suspend(downtime));
        if (random_.chance(0.25)) bench_.send(Shutdown{}).until([&] { return bench_.controller().done_stopping(); });
        bench_.crash(downtime, random_.chance(0.5));
    }

    void break_something() {
        ++tally_.faults;
        const Bench& wiring = bench_.bench();
        const std::size_t draw = random_.below(14);
        if (draw < 3) return void(bench_.set_link(random_.below(wiring.instruments.size()), false));
        if (draw == 3)
            return void(bench_.set_disk(random_.chance(0.5) ? Scenario::Disk::stalled : Scenario::Disk::full));
        if (draw == 4) return void(bench_.disk_lag = log_uniform(random_, 1e-3, 2));
        if (draw == 5) {
            // A trip would cut a surge short, and no poll could have seen it.
            if (bench_.plant().mishaps().supply_gain > 1) bench_.wait(repairable_at_ - bench_.now());
            return bench_.plant().trip_supply();
        }
        repairable_at_ = bench_.now() + 1500ms;
        bench_.change(
            [&](Mishaps& mishaps) {
                mishaps.door_open |= draw <= 7;
                mishaps.supply_stuck |= draw == 8;
                mishaps.generator_dead |= draw == 9;
                if (draw == 10 && mishaps.supply_gain == 1) mishaps.supply_gain = random_.chance(0.5) ? 0.8 : 1.2;
                if (draw == 11 && wiring.detection.min_current && !mishaps.open_clip)
                    mishaps.open_clip = ChannelId::at(random_.below(static_cast<std::size_t>(wiring.channels)));
                if (draw == 12) mishaps.temperature_error = {random_.uniform(-8, 8)};
                if (draw == 13)
                    mishaps.*std::array{&Mishaps::chamber_alarm, &Mishaps::sensor_broken,
                                        &Mishaps::chamber_stalled}[random_.below(3)] = true;
            },
            false);
    }

    Scenario& bench_;
    Random& random_;
    RandomTally& tally_;
    Instant repairable_at_;
};

}  // namespace

void run_random_campaign(std::uint64_t seed, RandomTally& tally, const std::function<void(Scenario&)>& plant_bug) {
    Random random{seed};
    Scenario bench{random_setup(random)};
    if (plant_bug) plant_bug(bench);
    Chaos chaos{bench, random, tally};
    for (int act = 0; act < 30 && !bench.status().queue.empty(); ++act) chaos.act();
    for (int round = 0; bench.state() != State::idle; ++round) {
        if (round == 200) throw Violation{"the campaign cannot be finished: " + bench.status().summary};
        chaos.help();
        bench.until(
            [&] {
                return bench.state() == State::idle || bench.state() == State::awaiting_load ||
                       bench.state() == State::paused || bench.state() == State::fault;
            },
            1h);
    }
    bench.set_disk(Scenario::Disk::working).wait(3s).check_store();
    tally.lifespans += static_cast<int>(bench.lifespans().size());
}

}  // namespace twistbench
