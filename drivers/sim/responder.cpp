#include "drivers/sim/responder.hpp"

#include "drivers/sim/board_responder.hpp"

namespace twistbench {
namespace {

double satisfying_number(const Expectation& expectation) {
    if (expectation.about) return *expectation.about;
    if (!expectation.good.empty()) return expectation.good.front();
    const bool zero_is_bad = !expectation.bad.empty() && expectation.bad.front() == 0;
    return zero_is_bad ? 1 : 0;
}

double violating_number(const Expectation& expectation) {
    if (expectation.about) return *expectation.about + 1;
    if (!expectation.bad.empty()) return expectation.bad.front();
    if (expectation.mask != 0) return expectation.mask;
    if (!expectation.good.empty()) return expectation.good.front() + 1;
    return 0;
}

/// The plant's chamber alarm shows as the first alarm of the instrument that reads the temperature.
bool shows_chamber_alarm(const InstrumentConfig& instrument, const Expectation& expectation) {
    return instrument.offers(Signal::temperature) && &expectation == instrument.alarms.data();
}

}  // namespace

std::unique_ptr<Responder> make_responder(const Instruments& instruments, Plant& plant) {
    if (instruments.front()->link.kind == LinkKind::http) return http_responder(instruments, plant);
    if (instruments.front()->protocol == Protocol::modbus) return modbus_responder(instruments, plant);
    if (instruments.front()->protocol == Protocol::trip_board) return board_responder(*instruments.front(), plant);
    return text_responder(instruments, plant);
}

double simulated_number(const InstrumentConfig& instrument, const Expectation& expectation, const Plant& plant) {
    const bool raised = plant.mishaps().chamber_alarm && shows_chamber_alarm(instrument, expectation);
    return raised ? violating_number(expectation) : satisfying_number(expectation);
}

void note_traffic(const InstrumentConfig& instrument, Plant& plant) {
    if (instrument.is_fed_by_traffic()) plant.feed_watchdog();
}

}  // namespace twistbench
