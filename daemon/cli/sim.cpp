#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <csignal>

#include "daemon/tables/lifespan_csv.hpp"
#include "config/text.hpp"
#include "daemon/cli/bench_verbs.hpp"
#include "daemon/os/signals.hpp"
#include "drivers/sim/wire_bench.hpp"

namespace twistbench {
namespace {

constexpr const char* console_help =
    "Type: open, close (the door); break N, unclip N (a channel); trip (the supply); alarm; repair; reload (new "
    "specimens).\n";

/// The person at the simulated bench, who changes the specimens when a run is over and tells what really happened.
class Technician {
public:
    Technician(const Bench& bench, SpecimenSource specimens)
        : bench_{bench}, specimens_{std::move(specimens)}, told_(static_cast<std::size_t>(bench.channels)) {}

    void reload(Plant& plant) {
        plant.mount(specimens_.for_run(++run_, bench_.channels));
        std::fill(told_.begin(), told_.end(), false);
        news_ += fmt::format("run {}: new specimens\n", run_);
    }

    void look(Plant& plant) {
        bool used = false;
        bool any_whole = false;
        bool any_connected = false;
        for (ChannelId channel{1}; channel.number <= bench_.channels; ++channel.number) {
            const bool aged = plant.true_exposure(channel) > Duration{};
            used |= aged || plant.is_broken(channel);
            any_whole |= aged && !plant.is_broken(channel);
            any_connected |= bench_.offers(Signal::connect) && plant.read(Signal::connect, channel) != 0;
            if (!plant.is_broken(channel) || told_[channel.index()]) continue;
            told_[channel.index()] = true;
            news_ += fmt::format("run {}: channel {} broke down after {:.6f} s\n", run_, channel.number,
                                 to_seconds(plant.true_exposure(channel)));
        }
        // The daemon begins to clear the latches with every relay open only when a run has ended. The level would not
        // do: a daemon that is killed during the pulse leaves it on, and the next one opens the relays.
        const bool was_resetting = std::exchange(resetting_, plant.read(Signal::trip_reset) != 0);
        const bool ended = !any_whole || (bench_.offers(Signal::connect) && resetting_ && !was_resetting);
        if (used && ended && !any_connected && plant.read(Signal::hv_on) == 0) reload(plant);
    }

    void obey(const std::string& line, Plant& plant) {
        const auto words = split(trim(line), " ");
        const std::string_view order = words.front();
        const ChannelId channel{parse_integer(words.back()).value_or(0)};
        const bool has_channel = channel.number >= 1 && channel.number <= bench_.channels;
        Mishaps mishaps = plant.mishaps();
        if (order == "open" || order == "close") {
            mishaps.door_open = order == "open";
        } else if (order == "alarm") {
            mishaps.chamber_alarm = true;
        } else if (order == "repair") {
            mishaps = {};
        } else if (order == "unclip" && has_channel) {
            mishaps.open_clip = channel;
        } else if (order == "break" && has_channel) {
            plant.break_down(channel);
        } else if (order == "trip") {
            plant.trip_supply();
        } else {
            order == "reload" ? reload(plant) : tell(console_help);
        }
        plant.set(mishaps);
    }

    std::string take_news() { return std::exchange(news_, {}); }

private:
    const Bench& bench_;
    SpecimenSource specimens_;
    int run_ = 0;
    bool resetting_ = false;
    std::vector<bool> told_;
    std::string news_;
};

/// The whole lines that have been typed.
std::vector<std::string> typed_lines(std::string& pending) {
    std::array<char, 1024> block{};
    pollfd input{STDIN_FILENO, POLLIN, 0};
    const ssize_t count = poll(&input, 1, 0) > 0 ? read(STDIN_FILENO, block.data(), block.size()) : 0;
    if (count > 0) pending.append(block.data(), static_cast<std::size_t>(count));
    std::vector<std::string> lines;
    for (std::size_t end = 0; (end = pending.find('\n')) != std::string::npos; pending.erase(0, end + 1))
        lines.push_back(pending.substr(0, end));
    return lines;
}

}  // namespace

SpecimenSource specimen_source(const Arguments& arguments, SimulationConfig& config) {
    if (const auto seed = arguments.integer("--seed", 0, std::numeric_limits<int>::max()))
        config.seed = static_cast<std::uint64_t>(*seed);
    SpecimenSource source{config};
    if (arguments.has("--replay"))
        source.replay(load_lifespans(arguments.text("--replay")), arguments.text("--replay"));
    return source;
}

int simulate_instruments(const Arguments& arguments) {
    hold_stop_signals();
    // In the background of a shell, reading the terminal must fail and not freeze the instruments.
    (void)std::signal(SIGTTIN, SIG_IGN);
    Bench bench = load_bench(arguments.bench());
    if (arguments.has("--simulation")) bench.simulation = load_simulation(arguments.text("--simulation"));
    Technician technician{bench, specimen_source(arguments, bench.simulation)};
    WireBench instruments{bench, [&](Plant& plant) { technician.look(plant); }};
    instruments.with_plant([&](Plant& plant) { technician.reload(plant); });
    for (const InstrumentConfig& instrument : bench.instruments)
        tell(printable(fmt::format("Serving the simulated {} at {}.", instrument.name, instrument.link.line())) + '\n');
    tell(console_help);
    std::string pending;
    do {
        std::string news;
        const std::vector<std::string> lines = typed_lines(pending);
        instruments.with_plant([&](Plant& plant) {
            for (const std::string& line : lines) technician.obey(line, plant);
            technician.look(plant);
            news = technician.take_news();
        });
        print(news);
    } while (!stop_requested(std::chrono::milliseconds{20}));
    return 0;
}

}  // namespace twistbench
