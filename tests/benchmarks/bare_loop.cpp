#include "tests/benchmarks/bare_loop.hpp"

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <thread>

#include "drivers/bench_io.hpp"

namespace twistbench {
namespace {

// The inverter's addresses in config/examples/bench.toml.
constexpr int voltage_register = 0;
constexpr int heartbeat_register = 2;
constexpr int hv_coil = 0;
constexpr int trip_reset_coil = 1;
constexpr int first_connect_coil = 16;
constexpr std::size_t interlock_input = 0;
constexpr std::size_t first_trip_input = 16;

constexpr int test_volts = 2000;
constexpr int polls_a_heartbeat = 200;

}  // namespace

BareLoop::BareLoop(const Bench& bench)
    : link_{modbus_new_tcp("127.0.0.1", bench.instruments[1].link.port), modbus_free}, channels_{bench.channels} {
    modbus_set_slave(link_.get(), 1);
    modbus_connect(link_.get());
    modbus_write_register(link_.get(), voltage_register, test_volts);
}

BareLoop::~BareLoop() {
    modbus_close(link_.get());
}

Instant BareLoop::switch_on() {
    modbus_write_bit(link_.get(), trip_reset_coil, 1);
    modbus_write_bit(link_.get(), trip_reset_coil, 0);
    for (int channel = 0; channel < channels_; ++channel) {
        modbus_write_bit(link_.get(), first_connect_coil + channel, 1);
    }

    const Instant sent = BenchClock::now();
    modbus_write_bit(link_.get(), hv_coil, 1);
    return sent + (BenchClock::now() - sent) / 2;
}

void BareLoop::feed_watchdog_if_due() {
    ++polls_;
    if (polls_ % polls_a_heartbeat != 0) return;
    modbus_write_register(link_.get(), heartbeat_register, static_cast<std::uint16_t>(polls_ / polls_a_heartbeat));
}

std::vector<double> BareLoop::age() {
    const Instant on = switch_on();
    std::vector<double> lives(static_cast<std::size_t>(channels_));
    std::vector<std::uint8_t> inputs(first_trip_input + lives.size());
    std::size_t alive = lives.size();
    Instant last_healthy = on;
    auto next_poll = std::chrono::steady_clock::now();

    while (alive > 0) {
        const Instant sent = BenchClock::now();
        modbus_read_input_bits(link_.get(), 0, static_cast<int>(inputs.size()), inputs.data());
        const Instant arrived = BenchClock::now();

        for (std::size_t i = 0; i < lives.size(); ++i) {
            const bool is_new_trip = inputs[first_trip_input + i] != 0 && lives[i] == 0;
            if (!is_new_trip) continue;
            modbus_write_bit(link_.get(), first_connect_coil + static_cast<int>(i), 0);
            lives[i] = to_seconds(last_healthy - on + (arrived - last_healthy) / 2);
            --alive;
        }
        last_healthy = sent;

        const bool door_is_open = inputs[interlock_input] == 0;
        if (door_is_open) break;

        feed_watchdog_if_due();
        next_poll += std::chrono::milliseconds{1};
        std::this_thread::sleep_until(next_poll);
    }
    modbus_write_bit(link_.get(), hv_coil, 0);
    return lives;
}

}  // namespace twistbench
