#include "tests/support/random_programs.hpp"

#include <fmt/format.h>

#include <string>

#include "tests/support/random_setup.hpp"

namespace twistbench {
namespace {

std::string random_ramp(Condition& run, Random& random) {
    const double top = *run[Factor::voltage];
    run.erase(Factor::voltage);
    std::string text =
        fmt::format("type = 'ramp'\nrate = '{:.0f} V/s'\nto = '{:.0f} V'\n", random.uniform(100, 1000), top);
    if (random.chance(0.3)) text += fmt::format("from = '{:.0f} V'\n", random.uniform(0.1, 0.6) * top);
    if (random.chance(0.3)) text += "hold = '3 s'\n";
    return text;
}

/// Some of them lead down.
std::string random_steps(Condition& run, Random& random) {
    const bool moves_frequency = random.chance(0.2);
    const bool moves_temperature = random.chance(0.2);
    const bool moves_voltage = random.chance(0.8) || (!moves_frequency && !moves_temperature);
    if (moves_frequency) run.erase(Factor::frequency);
    if (moves_temperature) run.erase(Factor::temperature);
    if (moves_voltage) run.erase(Factor::voltage);

    std::string steps;
    const std::size_t count = 2 + random.below(3);
    for (std::size_t step = 0; step < count; ++step) {
        steps += fmt::format("{{ hold = '{:.3f} s'", to_seconds(log_uniform(random, 0.3, 8)));
        if (moves_voltage) steps += fmt::format(", voltage = '{:.0f} V'", random.uniform(700, 3000));
        if (moves_frequency) steps += fmt::format(", frequency = '{} kHz'", 5 + 3 * step);
        if (moves_temperature) steps += fmt::format(", temperature = '{} °C'", 30 + 12 * step);
        steps += " },";
    }
    return fmt::format("type = 'steps'\nsteps = [{}]\n", steps);
}

std::string random_cycle(Condition& run, Random& random) {
    run.erase(Factor::temperature);
    const double rate = random.uniform(60, 200);
    return fmt::format(
        "type = 'cycle'\nrate = '{:.0f} K/min'\ncycles = {}\n"
        "dwells = [{{ temperature = '40 °C', hold = '2 s' }}, {{ temperature = '50 °C', hold = '1 s' }}]\n",
        rate, 1 + random.below(3));
}

}  // namespace

void add_programs(Setup& setup, Random& random) {
    for (Condition& run : setup.runs) {
        const double draw = random.uniform();
        std::string program;
        if (draw < 0.4) {
            program = random_ramp(run, random);
        } else if (draw < 0.75) {
            program = random_steps(run, random);
        } else if (draw < 0.9) {
            program = random_cycle(run, random);
        }
        setup.programs.push_back(program);
    }

    const Duration lag = log_uniform(random, 0.3, 2);
    setup.bench = [wire = setup.bench, lag](Bench& bench) {
        wire(bench);
        bench.supply.lag = lag;
    };
}

}  // namespace twistbench
