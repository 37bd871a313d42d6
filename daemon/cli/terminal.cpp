#include "daemon/cli/terminal.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <iostream>
#include <stdexcept>
#include <system_error>

#include "config/text.hpp"

namespace twistbench {

void print(std::string_view text) {
    const bool written = std::fwrite(text.data(), 1, text.size(), stdout) == text.size();
    if (written && std::fflush(stdout) == 0) return;

    const std::string cause = std::generic_category().message(errno);
    throw std::runtime_error{fmt::format("The output is incomplete: {}. Check where it goes.", cause)};
}

void print_json(const Json& document) {
    print(json_text(document, /*indent=*/2) + '\n');
}

void tell(std::string_view text) {
    (void)std::fwrite(text.data(), 1, text.size(), stderr);
}

bool input_is_terminal() {
    return isatty(STDIN_FILENO) != 0;
}

bool output_is_terminal() {
    return isatty(STDOUT_FILENO) != 0;
}

std::string read_typed_input() {
    pollfd input{.fd = STDIN_FILENO, .events = POLLIN, .revents = 0};
    if (poll(&input, 1, 0) <= 0) return {};

    std::array<char, 1024> block{};
    const ssize_t count = read(STDIN_FILENO, block.data(), block.size());
    if (count <= 0) return {};
    return {block.data(), static_cast<std::size_t>(count)};
}

bool ask_yes_or_no(const std::string& question) {
    tell(question + " [y/N] ");
    std::string line;
    std::getline(std::cin, line);

    const std::string answer = lower_case(trim(line));
    return answer == "y" || answer == "yes";
}

}  // namespace twistbench
