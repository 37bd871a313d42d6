#include "daemon/cli/session.hpp"

#include <fmt/format.h>

#include "config/suitability.hpp"
#include "config/text.hpp"
#include "daemon/api/site.hpp"
#include "daemon/cli/bench_verbs.hpp"
#include "daemon/os/signals.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr int simulated_channels = 48;

std::optional<double> speed_of(const std::string& text) {
    if (text == "max") return std::nullopt;
    const auto speed = parse_number(text);
    if (!speed || *speed <= 0 || *speed > 1e9)
        throw BadInput{fmt::format("--speed {} must be a number above zero, or max.", in_quotes(text))};
    return speed;
}

std::optional<HostAndPort> dashboard_address(const Arguments& arguments, bool in_foreground) {
    if (!arguments.has("--http") && !in_foreground) return HostAndPort{"127.0.0.1", 8470, true};
    const std::string text = arguments.text("--http", "off");
    if (text == "off") return std::nullopt;
    const std::size_t colon = text.rfind(':');
    const auto port = colon == std::string::npos ? std::nullopt : parse_integer(text.substr(colon + 1));
    if (!port || *port < 0 || *port > 65535 || colon == 0)
        throw BadInput{fmt::format("--http {} must be like 127.0.0.1:8470, or off.", in_quotes(text))};
    return HostAndPort{text.starts_with('[') ? text.substr(1, colon - 2) : text.substr(0, colon), *port};
}

/// An address that stands for all of this machine's is reached by loopback too.
std::string url_of(const std::string& host, int port) {
    const std::string name = host == "0.0.0.0" ? "127.0.0.1" : host == "::" ? "::1" : host;
    return fmt::format("http://{}:{}/", name.find(':') == std::string::npos ? name : '[' + name + ']', port);
}

std::pair<Bench, std::unique_ptr<Backend>> simulation_of(const Arguments& arguments, const Campaign* campaign) {
    if (arguments.has("--bench"))
        throw BadInput{
            "Give --bench or --simulate, not both. To practice with a bench file, serve it with `twistbench sim`."};
    SimulationConfig config =
        arguments.has("--simulation") ? load_simulation(arguments.text("--simulation")) : SimulationConfig{};
    VirtualOptions options{specimen_source(arguments, config),
                           speed_of(arguments.text("--speed", campaign != nullptr ? "max" : "1")), campaign != nullptr};
    Bench bench = simulated_bench(campaign != nullptr ? campaign->procedure.specimens : simulated_channels, config);
    if (campaign != nullptr) {
        require_suitable(*campaign, bench);
        options.specimens.require_covered(*campaign);
    }
    auto backend = virtual_backend(bench, std::move(options));
    return {std::move(bench), std::move(backend)};
}

std::pair<Bench, std::unique_ptr<Backend>> hardware_of(const Arguments& arguments, const Campaign* campaign) {
    for (const char* option : {"--replay", "--simulation", "--seed", "--speed"}) {
        if (arguments.has(option))
            throw BadInput{fmt::format("{} is for the simulated bench. Add --simulate, or leave it out.", option)};
    }
    if (campaign != nullptr && !arguments.has("--bench"))
        throw BadInput{"Say where to run it: --bench FILE for real instruments, or --simulate."};
    Bench bench = load_bench(arguments.bench());
    if (campaign != nullptr) require_suitable(*campaign, bench);
    auto backend = hardware_backend(bench);
    return {std::move(bench), std::move(backend)};
}

}  // namespace

Session::Session(const Arguments& arguments, const Campaign* campaign, const std::function<void()>& once_safe)
    : terse_{campaign != nullptr && arguments.has("--simulate") && arguments.text("--speed", "max") == "max"} {
    hold_stop_signals();
    logging_.emplace();
    auto [bench, backend] = (arguments.has("--simulate") ? simulation_of : hardware_of)(arguments, campaign);
    if (once_safe) once_safe();
    const auto tcp = dashboard_address(arguments, campaign != nullptr);
    server_.emplace(campaign != nullptr ? arguments.text("--socket") : arguments.socket(), tcp);
    if (tcp) address_ = url_of(tcp->host, server_->port());
    token_path_ = arguments.database() + ".token";
    if (arguments.has("--notify")) bench.notify.command = {arguments.text("--notify")};
    notifier_.emplace(bench, arguments.database());
    const auto logged = [this, source = backend.get()](const LogEntry& entry, WallTime at) {
        // Asking the backend may cost a system call, which the control loop spares for entries that nobody is told of.
        if (notifier_->wants(entry)) notifier_->take(entry, at, source->is_simulated());
        if (!terse_ || entry.level != Level::info || entry.kind == EventKind::run_end || entry.kind == EventKind::plan)
            log_line(entry.level, entry.message);
    };
    daemon_.emplace(std::move(bench), std::move(backend), arguments.database(), logged);
}

Session::~Session() {
    if (server_) server_->stop();
}

void Session::tend() {
    // There is a snapshot only while the control loop keeps making new ones.
    if (const auto now = daemon_->snapshot()) {
        supervisor_.alive(*now, daemon_->is_simulated());
        daemon_->remind_planner(*now);
    }
    const std::vector<std::string> warnings = daemon_->warnings();
    for (std::size_t i = std::exchange(warnings_, warnings.size()); i < warnings.size(); ++i)
        daemon_->warn(warnings[i]);
}

bool Session::open() {
    while (!daemon_->snapshot()) {
        if (stop_requested(2ms)) return false;
    }
    const Gate gate{address_.empty() ? "" : load_token(token_path_), daemon_->bench().dashboard_hosts};
    server_->start(site_handler(*daemon_, gate, address_));
    if (!address_.empty()) link_ = gate.link_to(address_);
    supervisor_.ready();
    return true;
}

int Session::close(int status) {
    supervisor_.stopping();
    if (daemon_->shut_down()) return status;
    log_line(Level::error,
             "HV COULD NOT BE CONFIRMED OFF. Keep the door shut, press the emergency stop and earth the output.");
    return 1;
}

}  // namespace twistbench
