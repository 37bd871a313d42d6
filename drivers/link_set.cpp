#include "drivers/link_set.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "drivers/schedule.hpp"

namespace twistbench {
namespace {

template <class Links>
std::vector<std::string> await_each_safe(const Links& links) {
    std::vector<std::string> failures;
    for (const auto& link : links) {
        std::optional<std::string> failure = link->await_safe();
        if (failure) failures.push_back(std::move(*failure));
    }
    return failures;
}

}  // namespace

LinkSet::LinkSet(const Bench& bench, const EventSink& sink, PortLock lock, WireTrace* trace)
    : link_of_(bench.instruments.size()) {
    const auto switches_hv = [&](InstrumentId id) { return bench.instruments[id].offers(Signal::hv_on); };
    for (const std::vector<InstrumentId>& instruments : instruments_by_link(bench)) {
        links_.push_back(std::make_unique<Link>(bench, instruments, sink, lock, trace));
        Link* link = links_.back().get();
        for (const InstrumentId id : instruments) link_of_[id] = link;
        if (std::ranges::any_of(instruments, switches_hv)) switching_hv_.push_back(link);
    }
}

void LinkSet::renew(Pace pace) {
    for (const auto& link : links_) link->renew(pace);
}

std::vector<std::string> LinkSet::await_hv_off() {
    return await_each_safe(switching_hv_);
}

std::vector<std::string> LinkSet::await_all_safe() {
    return await_each_safe(links_);
}

void LinkSet::stop() {
    for (const auto& link : links_) link->stop();
}

std::vector<std::string> LinkSet::await_stopped() {
    std::vector<std::string> failures;
    for (const auto& link : links_) {
        std::optional<std::string> failure = link->await_stopped();
        const bool switches_hv = std::ranges::find(switching_hv_, link.get()) != switching_hv_.end();
        if (failure && switches_hv) failures.push_back(std::move(*failure));
    }
    return failures;
}

}  // namespace twistbench
