#pragma once

#include <memory>
#include <optional>

#include "config/instrument.hpp"
#include "drivers/board/board_lines.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/links/transport.hpp"

namespace twistbench {

/// The driver of a detector board that reports by itself. With no `first_mark`, that is drawn at random.
std::unique_ptr<Instrument> trip_board(const InstrumentConfig& config, Transport& transport,
                                       std::optional<board::Mark> first_mark = std::nullopt);

}  // namespace twistbench
