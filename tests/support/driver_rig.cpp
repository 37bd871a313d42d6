#include "tests/support/driver_rig.hpp"

#include <chrono>
#include <stdexcept>
#include <thread>
#include <utility>

#include "config/instrument_reader.hpp"

namespace twistbench {

InstrumentConfig instrument_from(const std::string& keys, int channels) {
    const SourceFile source{"bench.toml", "[x]\n" + keys};
    const TomlNode document = parse_toml(source);
    Problems problems;
    const Table root{&document, source.name, problems};
    const auto instrument = read_instrument(root.table("x"), channels);
    root.report_unknown_keys();
    problems.raise_if_any();
    return *instrument;
}

DriverRig::DriverRig(LinkKind kind, const std::string& keys, Meddler meddler)
    : meddler_{std::move(meddler)}, peer{kind, [this](const std::string& request) { return react(request); }} {
    const std::lock_guard lock{mutex_};
    bench.instruments = {instrument_from(peer.link() + keys)};
    const InstrumentConfig& instrument = bench.instruments.front();

    // The plant follows each write at once, and with no noise.
    bench.simulation = {.chamber_rate = 1e6,
                        .chamber_lag = {},
                        .chamber_noise = {},
                        .ramp = 1e12,
                        .discharge = std::chrono::nanoseconds{1}};
    plant_.emplace(bench, BenchClock::now());
    responder_ = make_responder({&instrument}, *plant_);

    transport = make_transport(instrument.link);
    driver = make_instrument(instrument, *transport);
    outputs.emplace(instrument, *driver);
}

Peer::Reaction DriverRig::react(const std::string& request) {
    std::string reply;
    with_plant([&](Plant& /*plant*/) {
        received_ += request;
        reply = responder_->respond(received_);
    });
    if (meddler_) return meddler_(request, reply);
    return Peer::reply(reply);
}

void DriverRig::with_plant(const std::function<void(Plant&)>& action) {
    const std::lock_guard lock{mutex_};
    plant_->advance(BenchClock::now());
    action(*plant_);
}

double DriverRig::read(Signal signal, int channel) {
    for (const Reading& reading : driver->poll().readings) {
        if (reading.signal != signal) continue;
        if (channel == 0) return reading.value;
        return reading.channels.at(ChannelId{channel}.index());
    }
    throw std::logic_error{"the instrument has no such input"};
}

void DriverRig::write(Signal signal, double value, int channel) {
    outputs->write({.signal = signal, .channel = {channel}, .value = value}, BenchClock::now());
    while (outputs->awaits_confirmation(signal)) {
        std::this_thread::sleep_for(outputs->confirmation_due() - BenchClock::now());
        outputs->confirm_next();
    }
    const Written written = outputs->take_written().back();
    if (written.error) throw DeviceError{*written.error};
}

}  // namespace twistbench
