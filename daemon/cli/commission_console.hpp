#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "daemon/commission/dialogue.hpp"
#include "drivers/descriptor.hpp"

namespace twistbench {

/// The person's side of a commissioning. None of its functions but `finish` ever waits, whatever the terminal does.
///
/// At a terminal, an answer counts only if it was typed after its prompt was shown. From a pipe or a file, each prompt
/// that needs an answer takes the next line. But an `on` from before a prompt that sends a person inside says nothing
/// of where they are, so it waits for other evidence, or gives way to a later line.
class CommissionConsole {
public:
    /// It writes to this descriptor, from a thread of its own.
    explicit CommissionConsole(int output);
    CommissionConsole(const CommissionConsole&) = delete;
    CommissionConsole& operator=(const CommissionConsole&) = delete;
    ~CommissionConsole();

    void show_line(const std::string& line);
    void show_prompt(const Prompt& prompt);
    /// The next answer, or `stop`. `nobody_is_inside` is that evidence.
    std::optional<Reply> take_reply(const std::optional<Prompt>& standing, bool nobody_is_inside);
    /// The input has ended, and every line of it is taken.
    [[nodiscard]] bool is_out_of_input() const { return input_has_ended_ && typed_.empty(); }
    /// The output is closed, or has taken nothing for some seconds.
    [[nodiscard]] bool has_lost_output() const;
    /// Waits until all is written or the output is lost. Says whether it is written.
    bool finish();

private:
    struct Writer;
    struct TypedLine {
        std::string text;
        /// The prompt that had been shown when its first byte came.
        int prompt = 0;
    };

    void read_input();
    bool give_way_to_later_line(int prompt);

    /// Shared with its thread, which a blocked output may never let go.
    std::shared_ptr<Writer> writer_;
    bool is_at_terminal_;
    /// The standard input again, where it is a terminal.
    Descriptor terminal_;
    bool input_has_ended_ = false;
    std::optional<TypedLine> unfinished_;
    /// The last prompt at which an early `on` was said to wait.
    int held_at_ = 0;
    std::deque<TypedLine> typed_;
};

}  // namespace twistbench
