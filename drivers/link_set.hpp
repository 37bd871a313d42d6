#pragma once

#include <memory>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/link.hpp"

namespace twistbench {

/// All the links of a bench.
class LinkSet {
public:
    /// A `trace` must outlive the links.
    LinkSet(const Bench& bench, const EventSink& sink, PortLock lock = PortLock::respect, WireTrace* trace = nullptr);

    void send(const Command& command) { link_of_.at(command.instrument)->send(command); }
    void renew(Pace pace);

    /// Waits for the first try at making safe of the links that can switch HV. Returns what failed.
    std::vector<std::string> await_hv_off();
    /// The same for every link.
    std::vector<std::string> await_all_safe();

    /// Every link switches HV off and ends, all at once.
    void stop();
    /// Waits for them all. Returns what failed on those that can switch HV.
    std::vector<std::string> await_stopped();

private:
    std::vector<std::unique_ptr<Link>> links_;
    /// By instrument.
    std::vector<Link*> link_of_;
    std::vector<Link*> switching_hv_;
};

}  // namespace twistbench
