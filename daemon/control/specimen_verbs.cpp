#include "daemon/control/specimen_verbs.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "daemon/control/change_state.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr const char* another_run_is_open =
    "That run has ended meanwhile, so nothing was changed. Look at `twistbench status`.";

std::optional<std::string> objection_to_channel(const Parts& parts, const Request& request) {
    if (request.channels.size() != 1) return "Name one channel, like --channel 3.";
    const int number = request.channels.front();
    if (number >= 1 && number <= parts.bench.channels) return std::nullopt;
    return fmt::format("This bench has no channel {}. It has {}.", number, parts.bench.channels);
}

std::optional<std::string> objection_to_reason(const Request& request) {
    if (!trim(request.reason).empty()) return std::nullopt;
    return "Say why, like --reason \"wire snapped\". It is kept with the data.";
}

void log_about_channel(Parts& parts, EventKind kind, const std::string& message, const Request& request) {
    parts.log(Level::info, kind, with_reason(message, request), request.who, {request.channels.front()});
}

}  // namespace

std::optional<std::string> retire_specimen(Parts& parts, const Request& request) {
    if (!parts.run_goes_on()) return "No run is open, so there is no specimen to retire.";
    if (!parts.queue.is_current(request.campaign, request.run)) return another_run_is_open;
    if (auto objection = objection_to_channel(parts, request)) return objection;
    if (auto objection = objection_to_reason(request)) return objection;

    const ChannelId channel{request.channels.front()};
    if (!parts.run->is_alive(channel)) {
        return fmt::format("Channel {} holds no living specimen. Look at `twistbench status`.", channel.number);
    }
    const Exposure withstood = parts.run->withstood(channel, parts.detector);
    if (request.exposure && *request.exposure > withstood) {
        return fmt::format("Channel {} is known to have withstood only {}. Give a shorter time, or none.",
                           channel.number, show(withstood));
    }

    std::string message = fmt::format("The specimen on channel {} is retired.", channel.number);
    if (!parts.bench.offers(Signal::connect)) message += " No relay disconnects it, so it stays under voltage.";
    log_about_channel(parts, EventKind::retire, message, request);
    parts.run->retire(channel, request.exposure.value_or(withstood));
    parts.journal.mark_vital();

    // These relays may open only without voltage.
    if (parts.bench.detection.cold_switching && parts.discharge.is_on()) change_state(parts, Trigger::energize_again);
    return std::nullopt;
}

std::optional<std::string> extend_run(Parts& parts, const Request& request) {
    if (!parts.run_goes_on()) return "No run is open, so there is none to extend.";
    if (!parts.queue.is_current(request.campaign, request.run)) return another_run_is_open;
    if (!request.exposure) return "Say what exposure the run is to end at, like --to \"200 h\".";

    const std::optional<Exposure> before = parts.run->max_exposure();
    if (!before) return "This run has no max_exposure: it goes on until its specimens have failed.";
    if (*request.exposure <= *before) {
        return fmt::format("This run already goes on to {}. Give a longer time, or end it with `twistbench skip`.",
                           show(*before));
    }

    const ProgramCourse* course = parts.run->course();
    const std::optional<double> end_s = course != nullptr ? course->program().end_s() : std::nullopt;
    if (end_s && to_seconds(*request.exposure) > *end_s) {
        return fmt::format("This run's program ends it after {}. Give no longer a time.", show_seconds(*end_s));
    }

    RunTerms terms = parts.run->terms();
    terms.max_exposure = request.exposure;
    parts.run->set_terms(terms);
    const std::string message = fmt::format("Run {} is extended from {} to {} of exposure.", parts.run->key().number,
                                            show(*before), show(*request.exposure));
    parts.log(Level::info, EventKind::extend, with_reason(message, request), request.who);
    return std::nullopt;
}

std::optional<std::string> disable_channel(Parts& parts, const Request& request) {
    if (auto objection = objection_to_channel(parts, request)) return objection;
    if (auto objection = objection_to_reason(request)) return objection;

    const ChannelId channel{request.channels.front()};
    if (parts.run && parts.run->is_alive(channel)) {
        return fmt::format("Channel {0} holds a living specimen. Run `twistbench retire --channel {0}` first.",
                           channel.number);
    }

    parts.out_of_service[channel] = request.reason;
    parts.journal.add(ChannelMarked{.channel = channel, .reason = request.reason, .who = request.who});
    log_about_channel(parts, EventKind::disable, fmt::format("Channel {} is out of service.", channel.number), request);
    log_what_to_load(parts);
    return std::nullopt;
}

std::optional<std::string> enable_channel(Parts& parts, const Request& request) {
    if (auto objection = objection_to_channel(parts, request)) return objection;
    const ChannelId channel{request.channels.front()};
    if (parts.out_of_service.erase(channel) == 0) {
        return fmt::format("Channel {} is in service already.", channel.number);
    }

    parts.journal.add(ChannelMarked{.channel = channel, .reason = std::nullopt, .who = request.who});
    log_about_channel(parts, EventKind::enable, fmt::format("Channel {} is back in service.", channel.number), request);
    log_what_to_load(parts);
    return std::nullopt;
}

}  // namespace twistbench
