#include "support/process.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <thread>

#include "support/errors.h"

namespace cyclecheck {
namespace {

[[noreturn]] void throw_system(const char* action) {
  throw EnvironmentError(fmt::format("cannot {}: {}", action, std::strerror(errno)));
}

}  // namespace

Process::Process(const std::function<void()>& body) {
  std::fflush(nullptr);
  const pid_t parent = getpid();
  pid_ = fork();
  if (pid_ < 0) throw_system("start a process");
  setpgid(pid_, pid_);  // on both sides, so that it is done whichever runs first
  if (pid_ != 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(1);
  std::signal(SIGCHLD, SIG_DFL);
  // An exception must not unwind into the parent's frames.
  [&]() noexcept { body(); }();  // NOLINT(bugprone-exception-escape)
  _exit(0);
}

Process::~Process() {
  signal(SIGKILL);
  wait();
}

void Process::reap(int flags) {
  siginfo_t ended{};
  // It stays a zombie until its group is killed, so that the number is still its own.
  if (waitid(P_PID, static_cast<id_t>(pid_), &ended, WEXITED | WNOWAIT | flags) != 0) {
    if (errno == ECHILD) status_ = 0;  // a host that ignores SIGCHLD has lost the status
    return;
  }
  if (ended.si_pid == 0) return;
  signal(SIGKILL);
  int status = 0;
  waitpid(pid_, &status, 0);
  status_ = status;
}

std::optional<int> Process::poll() {
  if (!status_) reap(WNOHANG);
  return status_;
}

int Process::wait() {
  while (!status_) reap(0);
  return *status_;
}

void Process::signal(int number) const {
  if (!status_) kill(-pid_, number);
}

std::size_t Process::resident_bytes() const {
  const Descriptor file(open(fmt::format("/proc/{}/statm", pid_).c_str(), O_RDONLY | O_CLOEXEC));
  const std::string fields = read_all(file.get());
  const std::size_t second = fields.find(' ');
  if (second == std::string::npos) return 0;
  return std::stoull(fields.substr(second)) * static_cast<std::size_t>(getpagesize());
}

void execute(const std::vector<std::string>& arguments) {
  std::vector<char*> pointers;
  pointers.reserve(arguments.size() + 1);
  for (const std::string& argument : arguments)
    pointers.push_back(const_cast<char*>(argument.c_str()));
  pointers.push_back(nullptr);
  execvp(pointers[0], pointers.data());
  std::fprintf(stderr, "cannot run %s: %s\n", pointers[0], std::strerror(errno));
  _exit(127);
}

Descriptor memory_file() {
  Descriptor file(memfd_create("cyclecheck", MFD_CLOEXEC));
  if (file.get() < 0) throw_system("make a file in memory");
  return file;
}

std::string contents_of(const Descriptor& memory_file) {
  lseek(memory_file.get(), 0, SEEK_SET);
  return read_all(memory_file.get(), std::size_t{1} << 30);
}

std::pair<Descriptor, Descriptor> socket_pair() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
    throw_system("make a socket");
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

bool was_killed(int wait_status) {
  // A shell that wraps a program adds 128 to the signal that ended it.
  const int number =
      WIFSIGNALED(wait_status) ? WTERMSIG(wait_status) : WEXITSTATUS(wait_status) - 128;
  return std::ranges::count(std::array{SIGKILL, SIGTERM, SIGINT, SIGHUP, SIGXCPU}, number) != 0;
}

std::string describe_status(int wait_status) {
  if (!WIFSIGNALED(wait_status)) return fmt::format("exit status {}", WEXITSTATUS(wait_status));
  return fmt::format("signal {} ({})", WTERMSIG(wait_status), strsignal(WTERMSIG(wait_status)));
}

std::optional<fs::path> find_program(const std::string& name) {
  const auto runs = [](const fs::path& path) {
    return access(path.c_str(), X_OK) == 0 && !fs::is_directory(path);
  };
  if (name.find('/') != std::string::npos) return runs(name) ? std::optional(name) : std::nullopt;
  const char* const path = std::getenv("PATH");
  const std::string folders = replaced(path == nullptr ? "" : path, ":", "\n");
  for (const std::string_view folder : lines_of(folders)) {
    if (runs(fs::path(folder) / name)) return fs::path(folder) / name;
  }
  return std::nullopt;
}

unsigned default_jobs() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return 1;
  return static_cast<unsigned>(CPU_COUNT(&allowed));
}

RunningProgram::RunningProgram(const std::vector<std::string>& arguments,
                               const std::string& input) {
  const Descriptor in = memory_file();
  if (!write_all(in.get(), input)) throw_system("pass input to a program");
  lseek(in.get(), 0, SEEK_SET);
  // Reading moves the offset, which the program shares.
  for (const Descriptor* const file : {&output_, &errors_}) fcntl(file->get(), F_SETFL, O_APPEND);
  process_.emplace([&] {
    const rlimit no_core{0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    dup2(in.get(), STDIN_FILENO);
    dup2(output_.get(), STDOUT_FILENO);
    dup2(errors_.get(), STDERR_FILENO);
    execute(arguments);
  });
}

std::string RunningProgram::new_lines() {
  std::array<char, 65536> chunk;
  for (ssize_t got = 0; (got = pread(output_.get(), chunk.data(), chunk.size(), read_)) > 0;) {
    unfinished_.append(chunk.data(), static_cast<std::size_t>(got));
    read_ += got;
  }
  std::string lines = unfinished_.substr(0, unfinished_.rfind('\n') + 1);
  unfinished_.erase(0, lines.size());
  if (!lines.empty()) clock_.restart();
  return lines;
}

Finished run_program(const std::vector<std::string>& arguments, const std::string& input,
                     Seconds timeout, Seconds limit) {
  RunningProgram program(arguments, input);
  const bool already_interrupted = interrupted();  // then this program is part of the clean-up
  const Clock::time_point start = Clock::now();
  while (!program.poll() && program.silence() < timeout && interrupted() == already_interrupted) {
    if (Clock::now() - start > limit) throw OutOfTime();
    std::this_thread::sleep_for(
        std::clamp(Seconds(Clock::now() - start) / 10, Seconds(0.0005), Seconds(0.05)));
  }
  return {program.poll(), program.output(), program.errors()};
}

}  // namespace cyclecheck
