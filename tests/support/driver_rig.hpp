#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "config/bench.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/output_watch.hpp"
#include "drivers/sim/responder.hpp"
#include "tests/support/peer.hpp"

namespace twistbench {

/// An [instruments.x] table's keys, for a bench of this many channels.
InstrumentConfig instrument_from(const std::string& keys, int channels = 8);

/// One instrument's driver, linked to its simulation through a script that may answer otherwise.
class DriverRig {
public:
    /// Runs on the peer's thread.
    using Meddler = std::function<Peer::Reaction(const std::string& request, const std::string& reply)>;

    DriverRig(LinkKind kind, const std::string& keys, Meddler meddler = {});

    void with_plant(const std::function<void(Plant&)>& action);
    /// The value of the first reading of this signal in a new poll.
    double read(Signal signal, int channel = 0);
    /// Returns once it is confirmed, and throws if it is not.
    void write(Signal signal, double value, int channel = 0);

    Bench bench = simulated_bench(8);
    std::unique_ptr<Transport> transport;
    std::unique_ptr<Instrument> driver;
    std::optional<OutputWatch> outputs;

private:
    Peer::Reaction react(const std::string& request);

    Meddler meddler_;
    std::mutex mutex_;
    std::optional<Plant> plant_;
    std::unique_ptr<Responder> responder_;
    std::string received_;

public:
    /// The last member, as its thread uses the others.
    Peer peer;
};

}  // namespace twistbench
