#include <map>
#include <optional>
#include <string>
#include <utility>

#include "drivers/links/text_frames.hpp"
#include "drivers/sim/glassman_responder.hpp"
#include "drivers/sim/responder.hpp"
#include "drivers/sim/text_device.hpp"

namespace twistbench {
namespace {

class TextResponder final : public Responder {
public:
    TextResponder(Instruments instruments, Plant& plant)
        : instruments_{std::move(instruments)},
          plant_{plant},
          commands_{TextFrames::of_commands(instruments_.front()->text)} {
        for (const InstrumentConfig* config : instruments_) devices_.try_emplace(config, *config, plant);
    }

    std::string respond(std::string& received) override {
        std::string replies;
        while (const std::optional<TextFrames::Frame> frame = commands_.take(received)) {
            // A command with a wrong checksum gets no answer.
            if (!frame->is_intact) continue;
            for (const InstrumentConfig* config : instruments_) {
                if (frame->text.starts_with(config->text.address)) replies += echo_and_reply(*config, frame->text);
            }
        }
        return replies;
    }

private:
    std::string echo_and_reply(const InstrumentConfig& config, const std::string& line) {
        const TextRules& rules = config.text;
        const TextFrames frames = TextFrames::of_replies(rules);
        const std::string reply = answer(config, line.substr(rules.address.size()));

        std::string bytes;
        if (rules.echo) bytes += frames.bytes_of(line);
        if (!reply.empty()) bytes += frames.bytes_of(rules.address_in_replies ? rules.address + reply : reply);
        return bytes;
    }

    std::string answer(const InstrumentConfig& config, const std::string& command) {
        note_traffic(config, plant_);
        if (config.protocol == Protocol::glassman) return answer_as_glassman(config, plant_, command);
        return devices_.at(&config).answer(command);
    }

    Instruments instruments_;
    Plant& plant_;
    TextFrames commands_;
    std::map<const InstrumentConfig*, TextDevice> devices_;
};

}  // namespace

std::unique_ptr<Responder> text_responder(const Instruments& instruments, Plant& plant) {
    return std::make_unique<TextResponder>(instruments, plant);
}

}  // namespace twistbench
