#include "tests/benchmarks/child.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <thread>

#include "daemon/api/http.hpp"
#include "model/names.hpp"
#include "tests/benchmarks/measures.hpp"
#include "tests/support/waiting.hpp"

namespace twistbench {
namespace {

std::string built_program() {
    return std::filesystem::read_symlink("/proc/self/exe").replace_filename("twistbench").string();
}

std::filesystem::path process_folder(int pid) {
    return "/proc/" + std::to_string(pid);
}

}  // namespace

Child::Child(std::vector<std::string> words, const std::string& program, const std::string& output) {
    words.insert(words.begin(), program.empty() ? built_program() : program);
    std::vector<char*> argv;
    argv.reserve(words.size() + 1);
    for (std::string& word : words) argv.push_back(word.data());
    argv.push_back(nullptr);

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output.c_str(), O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    const int failure = posix_spawnp(&pid_, argv[0], &actions, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (failure != 0) throw std::runtime_error{"cannot start " + words[0]};
}

Child::~Child() {
    if (pid_ == 0) return;
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
}

void Child::wait() {
    // The kernel's own figure for a child would include this process's memory from before the exec.
    int result = 0;
    while (waitpid(pid_, &result, WNOHANG) == 0) {
        peak_megabytes_ = std::max(peak_megabytes_, status("VmHWM") / 1e3);
        std::this_thread::sleep_for(std::chrono::milliseconds{1});
    }
    pid_ = 0;
    if (result != 0) throw std::runtime_error{"a child process failed"};
}

double Child::status(const std::string& name) const {
    std::ifstream file{process_folder(pid_) / "status"};
    double value = 0;
    for (std::string word; file >> word;) {
        if (word == name + ':') file >> value;
    }
    return value;
}

double Child::descriptors() const {
    return static_cast<double>(std::distance(std::filesystem::directory_iterator{process_folder(pid_) / "fd"}, {}));
}

double Child::cpu_seconds() const {
    clockid_t clock{};
    clock_getcpuclockid(pid_, &clock);
    return seconds_on(clock);
}

double Child::control_cpu_seconds() const {
    const int main_priority = getpriority(PRIO_PROCESS, static_cast<id_t>(pid_));
    double total = 0;
    for (const auto& task : std::filesystem::directory_iterator{process_folder(pid_) / "task"}) {
        const auto thread = static_cast<id_t>(std::stoi(task.path().filename()));
        if (getpriority(PRIO_PROCESS, thread) != main_priority) continue;

        double nanoseconds = 0;
        std::ifstream{task.path() / "schedstat"} >> nanoseconds;
        total += nanoseconds / 1e9;
    }
    return total;
}

Json call(const std::string& socket, const std::string& method, const std::string& route, const Json& body) {
    try {
        const HttpResponse response =
            call_daemon(socket, method, "/api/v1/" + route, json_text(body), std::chrono::seconds{15});
        return response.status == 200 ? Json::parse(response.body) : Json();
    } catch (const std::runtime_error&) {
        return {};
    }
}

std::optional<State> state_in(const Json& status) {
    if (!status.is_object()) return std::nullopt;
    return named<State>(status.at("state").get<std::string>());
}

void wait_for_state(const std::string& socket, State state) {
    wait_until([&] {
        const std::optional<State> now = state_in(call(socket, "GET", "status"));
        return now && *now == state;
    });
}

}  // namespace twistbench
