#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "daemon/control/controller.hpp"
#include "daemon/service/abandonable.hpp"
#include "daemon/service/inbox.hpp"
#include "daemon/store/provenance.hpp"
#include "drivers/sim/specimens.hpp"
#include "drivers/trace/tracing.hpp"

namespace twistbench {

/// The bench and its clock as the control loop sees them: real links in real time, or the plant in virtual time.
class Backend : public Abandonable {
public:
    [[nodiscard]] virtual Instant now() const = 0;
    /// May be called from any thread.
    [[nodiscard]] virtual WallTime wall_time() const = 0;
    /// Virtual time stands still while the disk works.
    [[nodiscard]] virtual bool is_virtual() const = 0;
    /// Whether the lifespans measured now would be simulated ones. May be called from any thread.
    [[nodiscard]] virtual bool is_simulated() const = 0;
    /// Throws BadInput when this backend cannot run the campaign.
    virtual void admit(const Campaign& /*campaign*/) const {}
    /// A virtual bench has no wires. May be called from any thread.
    [[nodiscard]] virtual Tracing tracing() const { return {}; }

    /// From now on the instruments' events go to the control loop.
    virtual void attach(Inbox& inbox, const Controller& controller) = 0;
    /// Fills the empty `messages` with what comes next. It returns within a few dozen milliseconds, perhaps with none.
    virtual void wait(Inbox& inbox, const Controller& controller, std::vector<Message>& messages) = 0;
    virtual void perform(const Actions& actions, const Controller& controller) = 0;
    /// The control loop has ended, and its inbox is about to go.
    virtual void detach() {}
};

/// Claims the instruments and switches HV off before it returns, for which it may wait some seconds for a serial port.
/// Throws when another process has them.
std::unique_ptr<Backend> hardware_backend(const Bench& bench, Tracing tracing = {});

struct VirtualOptions {
    SpecimenSource specimens;
    /// Virtual seconds in a real one. With none, as fast as possible.
    std::optional<double> speed;
    /// A simulated operator runs `load`.
    bool auto_load = false;
    /// The campaign's ranges, from which that operator takes the levels that are given at `load`.
    Coding ranges;
};

std::unique_ptr<Backend> virtual_backend(const Bench& bench, VirtualOptions options);

}  // namespace twistbench
