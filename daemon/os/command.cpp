#include "daemon/os/command.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <thread>

#include "drivers/bench_io.hpp"
#include "drivers/descriptor.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Returns the error number, or 0.
int spawn(std::vector<std::string> words, int input, pid_t& child) {
    std::vector<char*> argv(words.size() + 1);
    std::transform(words.begin(), words.end(), argv.begin(), [](std::string& word) { return word.data(); });
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
    // A child that kept a link or a lock open would keep the next daemon out.
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigfillset(&signals);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    const int error_number = posix_spawnp(&child, argv[0], &files, &attributes, argv.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return error_number;
}

}  // namespace

std::string run_command(const std::vector<std::string>& words, const std::string& input, Duration limit) {
    // A file in memory, as a pipe would block on a command that does not read.
    const Descriptor file{memfd_create("event", MFD_CLOEXEC)};
    if (pwrite(file.get(), input.data(), input.size(), 0) != std::ssize(input))
        return "there is no memory for its input";
    pid_t child = 0;
    if (const int error_number = spawn(words, file.get(), child))
        return "it cannot be started: " + std::generic_category().message(error_number);
    int status = 0;
    for (const Instant deadline = BenchClock::now() + limit; waitpid(child, &status, WNOHANG) == 0;
         std::this_thread::sleep_for(std::chrono::milliseconds{10})) {
        if (BenchClock::now() < deadline) continue;
        kill(-child, SIGKILL);
        waitpid(child, &status, 0);
        return "it was killed after " + show(limit);
    }
    return status == 0         ? ""
           : WIFEXITED(status) ? fmt::format("it exited with {}", WEXITSTATUS(status))
                               : "it was ended by a signal";
}

}  // namespace twistbench
