#pragma once

#include <memory>

#include "drivers/sim/plant.hpp"

namespace twistbench {

/// The instruments of one line as a device on the wire, made from the same tables as their drivers.
class Responder {
public:
    virtual ~Responder() = default;

    /// Takes the whole requests out of `received`, acts on the plant, and returns the replies.
    virtual std::string respond(std::string& received) = 0;
};

using Instruments = std::vector<const InstrumentConfig*>;

/// The plant and the configurations must outlive the responder.
std::unique_ptr<Responder> modbus_responder(const Instruments& instruments, Plant& plant);
std::unique_ptr<Responder> text_responder(const Instruments& instruments, Plant& plant);

inline std::unique_ptr<Responder> make_responder(const Instruments& instruments, Plant& plant) {
    return (instruments.front()->protocol == Protocol::modbus ? modbus_responder : text_responder)(instruments, plant);
}

/// A number that satisfies an expectation, or breaks it.
inline double number_for(const Expectation& expectation, bool satisfied) {
    if (expectation.about) return *expectation.about + (satisfied ? 0 : 1);
    if (satisfied)
        return !expectation.good.empty()                                  ? expectation.good.front()
               : !expectation.bad.empty() && expectation.bad.front() == 0 ? 1
                                                                          : 0;
    if (!expectation.bad.empty()) return expectation.bad.front();
    return expectation.mask != 0 ? expectation.mask : expectation.good.empty() ? 0 : expectation.good.front() + 1;
}

/// Whether this alarm is the one that shows the plant's chamber alarm.
inline bool is_raised(const InstrumentConfig& instrument, const Expectation& alarm, const Plant& plant) {
    return plant.mishaps().chamber_alarm && instrument.offers(Signal::temperature) &&
           &alarm == instrument.alarms.data();
}

inline void note_traffic(const InstrumentConfig& instrument, Plant& plant) {
    if (instrument.is_fed_by_traffic()) plant.feed_watchdog();
}

}  // namespace twistbench
