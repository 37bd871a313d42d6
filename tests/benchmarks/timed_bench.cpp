#include "tests/benchmarks/timed_bench.hpp"

#include <regex>

#include "config/text.hpp"
#include "tests/support/local_bench.hpp"
#include "tests/support/waiting.hpp"

namespace twistbench {
namespace {

Bench write_bench(const Scratch& folder, const DriverRig& chamber, int channels) {
    const std::string text =
        replace_all(local_bench_text("bench.toml", folder), "channels = 6", "channels = " + std::to_string(channels));
    // The first link is the chamber's.
    const std::string relinked = std::regex_replace(text, std::regex{"link = .*\n"}, chamber.peer.link(),
                                                    std::regex_constants::format_first_only);
    return load_bench(folder.write("bench.toml", relinked));
}

Bench inverter_alone(Bench bench) {
    bench.instruments.erase(bench.instruments.begin());
    return bench;
}

}  // namespace

TimedBench::TimedBench(int channels, Duration chamber_delay)
    : chamber{LinkKind::modbus_tcp, "profile = 'watlow-f4t'",
              [=](auto&, const std::string& reply) { return Peer::Reaction{{{chamber_delay, reply}}}; }},
      bench{write_bench(folder, chamber, channels)},
      inverter{inverter_alone(bench), [this](Plant& plant) { observe(plant); }} {}

void TimedBench::mount(const std::vector<double>& lives) {
    inverter.with_plant([&](Plant& plant) {
        SimulatedRun specimens;
        for (const double life : lives) specimens.push_back({life});
        plant.mount(specimens);
        isolated_.assign(lives.size(), false);
    });
}

void TimedBench::observe(Plant& plant) {
    const Instant now = BenchClock::now();
    time_hv(plant, now);
    time_isolation(plant, now);
}

void TimedBench::time_hv(Plant& plant, Instant now) {
    const bool on = plant.read(Signal::hv_on) != 0;
    if (on == was_on_) return;

    was_on_ = on;
    if (on) {
        on_at_ = now;
        off_at_.reset();
    } else {
        off_at_ = now;
    }
}

void TimedBench::time_isolation(Plant& plant, Instant now) {
    for (ChannelId channel{1}; channel.index() < isolated_.size(); ++channel.number) {
        if (isolated_[channel.index()]) continue;
        const bool is_isolated = plant.is_broken(channel) && plant.read(Signal::connect, channel) == 0;
        if (!is_isolated) continue;

        isolated_[channel.index()] = true;
        // HV has been on without a break, so the breakdown came one life after it.
        isolation_ms_.push_back(1e3 * to_seconds(now - on_at_ - plant.true_exposure(channel)));
    }
}

std::vector<double> TimedBench::isolation_ms() {
    std::vector<double> times;
    inverter.with_plant([&](Plant&) { times = isolation_ms_; });
    return times;
}

double TimedBench::time_door() {
    Instant opened;
    inverter.with_plant([&](Plant& plant) {
        opened = BenchClock::now();
        plant.set({.door_open = true});
    });
    return 1e3 * to_seconds(wait_for_off() - opened);
}

Instant TimedBench::wait_for_off() {
    std::optional<Instant> off;
    wait_until([&] {
        inverter.with_plant([&](Plant&) { off = off_at_; });
        return off.has_value();
    });
    return *off;
}

void TimedBench::switch_on() {
    inverter.with_plant([&](Plant& plant) {
        plant.write(Signal::hv_on, 1, {});
        observe(plant);
    });
}

void TimedBench::close_door() {
    inverter.with_plant([](Plant& plant) { plant.set({}); });
}

}  // namespace twistbench
