#pragma once

#include <cstddef>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "drivers/links/transport.hpp"
#include "drivers/sim/plant.hpp"
#include "drivers/sim/responder.hpp"
#include "drivers/trace/recording.hpp"

namespace twistbench {

/// Answers a driver from a recording. It opens nothing, and never waits.
///
/// A driver that starts in mid-conversation asks some things at other times than the recorded one did: its identity,
/// its units, the alarms in turn. So a request that the step lacks gets the nearest reply from elsewhere in the
/// recording. If there is none, the simulator stands in, so that the driver goes on and its other requests can be
/// compared.
class ReplayWire final : public Transport {
public:
    enum class Source { step, elsewhere, simulator, silence };

    struct Request {
        Instant at;
        std::string bytes;
        Source answered_from = Source::step;
    };

    /// Both must outlive it.
    ReplayWire(const Recording& recording, const InstrumentConfig& config) : recording_{recording}, config_{config} {}

    /// Before the step with this index. With `within`, the replies come from that step first.
    void turn_to(std::size_t step, bool within);
    /// Those since then.
    [[nodiscard]] const std::vector<Request>& requests() const { return requests_; }

    void open(Duration /*timeout*/) override {}
    void close() override;
    int descriptor() override { return -1; }
    void write(std::string_view bytes, Instant deadline) override;
    std::string read(Instant deadline) override;

private:
    Source answer(const std::string& request);
    const RecordedExchange* next_in_step(const std::string& gist);
    void play(const RecordedExchange& exchange, const std::string& request);
    void simulate(std::string request);

    const Recording& recording_;
    const InstrumentConfig& config_;
    std::size_t place_ = 0;
    const RecordedStep* step_ = nullptr;
    /// For each exchange of the step.
    std::vector<bool> played_;
    std::vector<Request> requests_;
    std::deque<std::string> waiting_;
    bool closes_ = false;

    // Made when they are first needed.
    Bench bench_;
    std::optional<Plant> plant_;
    std::unique_ptr<Responder> simulator_;
};

}  // namespace twistbench
