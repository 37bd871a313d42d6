#pragma once

#include <memory>
#include <string>
#include <vector>

#include "config/instrument.hpp"
#include "drivers/sim/plant.hpp"

namespace twistbench {

/// The simulated far end of one link, made from the same tables as its instruments' drivers.
class Responder {
public:
    virtual ~Responder() = default;

    /// Takes the whole requests out of `received`, acts on the plant, and returns the replies.
    virtual std::string respond(std::string& received) = 0;
    /// If so, `respond` is also called every few milliseconds.
    [[nodiscard]] virtual bool talks_unasked() const { return false; }
};

using Instruments = std::vector<const InstrumentConfig*>;

/// The plant and the configurations must outlive the responder.
std::unique_ptr<Responder> make_responder(const Instruments& instruments, Plant& plant);
std::unique_ptr<Responder> modbus_responder(const Instruments& instruments, Plant& plant);
std::unique_ptr<Responder> text_responder(const Instruments& instruments, Plant& plant);
std::unique_ptr<Responder> http_responder(const Instruments& instruments, Plant& plant);

/// What a check or an alarm reads: a number that satisfies it, unless it shows the plant's chamber alarm.
double simulated_number(const InstrumentConfig& instrument, const Expectation& expectation, const Plant& plant);

/// Some watchdogs are fed by any request.
void note_traffic(const InstrumentConfig& instrument, Plant& plant);

}  // namespace twistbench
