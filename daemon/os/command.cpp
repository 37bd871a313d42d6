#include "daemon/os/command.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <iterator>
#include <system_error>
#include <thread>

#include "drivers/descriptor.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::chrono::milliseconds check_child_every{10};

void redirect_files(posix_spawn_file_actions_t& files, int input) {
    posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
    // A child that kept a link or a lock open would keep the next daemon out.
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
}

/// The child gets a process group of its own, and none of the signals that the daemon holds back or ignores.
void detach_from_daemon(posix_spawnattr_t& attributes) {
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_setsigmask(&attributes, &none);

    sigset_t all;
    sigfillset(&all);
    posix_spawnattr_setsigdefault(&attributes, &all);

    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
}

std::error_code spawn(std::vector<std::string> words, int input, pid_t& child) {
    std::vector<char*> argv;
    argv.reserve(words.size() + 1);
    for (std::string& word : words) argv.push_back(word.data());
    argv.push_back(nullptr);

    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    redirect_files(files, input);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    detach_from_daemon(attributes);

    const int error_number = posix_spawnp(&child, argv.front(), &files, &attributes, argv.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return {error_number, std::generic_category()};
}

/// Its wait status, unless it is still running at the limit.
std::optional<int> await_exit(pid_t child, Duration limit) {
    const auto deadline = std::chrono::steady_clock::now() + limit;
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        if (std::chrono::steady_clock::now() >= deadline) return std::nullopt;
        std::this_thread::sleep_for(check_child_every);
    }
    return status;
}

void kill_process_group(pid_t leader) {
    kill(-leader, SIGKILL);
    waitpid(leader, nullptr, 0);
}

}  // namespace

std::optional<std::string> run_command(const std::vector<std::string>& words, const std::string& input,
                                       Duration limit) {
    // A file in memory, as a pipe would block on a command that does not read.
    const Descriptor file{memfd_create("event", MFD_CLOEXEC)};
    const ssize_t written = pwrite(file.get(), input.data(), input.size(), 0);
    if (written != std::ssize(input)) return "there is no memory for its input";

    pid_t child = 0;
    const std::error_code error = spawn(words, file.get(), child);
    if (error) return "it cannot be started: " + error.message();

    const std::optional<int> status = await_exit(child, limit);
    if (!status) {
        kill_process_group(child);
        return "it was killed after " + show(limit);
    }
    if (*status == 0) return std::nullopt;
    if (WIFEXITED(*status)) return fmt::format("it exited with {}", WEXITSTATUS(*status));
    return "it was ended by a signal";
}

}  // namespace twistbench
