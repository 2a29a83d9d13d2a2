#include "campaign/engine.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <set>
#include <thread>

#include "isolate/sanitizer_environment.h"
#include "subjects/runtime/runtime.h"
#include "support/errors.h"
#include "support/installation.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

constexpr Seconds kMergePatience{600};  // each file has been seen to hold
constexpr off_t kTailBytes = 8192;
constexpr off_t kLargestLog = off_t{8} << 20;

std::uint64_t number_after_last(const std::string& text, std::string_view marker,
                                std::uint64_t otherwise) {
  const std::size_t at = text.rfind(marker);
  return at == std::string::npos
             ? otherwise
             : std::max<std::uint64_t>(
                   otherwise, std::strtoull(text.c_str() + at + marker.size(), nullptr, 10));
}

/// The texts of the corpus files that add coverage; nothing if that could not be found out.
std::optional<std::set<std::string>> covering_texts(const Engine& engine, const Folder& folder) {
  const fs::path scratch = folder.path() / "pruning";
  fs::remove_all(scratch);
  make_folders(scratch / "kept");
  // For a merge libFuzzer starts itself again through a shell, and quotes nothing.
  const ShellSafePath program(engine.program);
  const ShellSafePath root(folder.path());
  Fuzzer merge(engine, {program.string(), "-merge=1",
                        fmt::format("-timeout={:.0f}", (kMergePatience + engine.timeout).count()),
                        "-artifact_prefix=" + root.string() + "/incoming/",
                        "-merge_control_file=" + root.string() + "/pruning/control",
                        root.string() + "/pruning/kept", root.string() + "/corpus"});
  while (!merge.poll() && !interrupted()) std::this_thread::sleep_for(Seconds(0.02));
  merge.kill();

  std::set<std::string> kept;
  for (const fs::path& file : files_in(scratch / "kept")) kept.insert(read_file(file));
  folder.require_space();  // on a full disk libFuzzer writes empty files and says nothing
  fs::remove_all(scratch);
  if (merge.poll() == 0 && !kept.empty() && !kept.contains("")) return kept;
  if (!interrupted()) {
    warn(fmt::format("the corpus was not pruned: libFuzzer's merge ended with {}, and kept {}",
                     describe_status(*merge.poll()), counted(kept.size(), "file")));
  }
  return std::nullopt;
}

}  // namespace

Engine::Engine(const SubjectChoice& choice, const CampaignOptions& options)
    : program(built_file("bin/cyclecheck-fuzz-target", "cyclecheck-fuzz-target",
                         "fuzzing needs a build with clang and its sanitizers")),
      flags{fmt::format("-max_len={}", kLongestInput),
            fmt::format("-rss_limit_mb={}", options.memory_megabytes),
            "-report_slow_units=1000000",
            "-detect_leaks=0",
            "-handle_int=0",
            "-handle_term=0",
            "-entropic_scale_per_exec_time=1",
            "-print_funcs=0"},
      target(choice.resolved()),
      timeout(choice.timeout),
      switches{{"CYCLECHECK_STRICT", choice.strict},
               {kZealVariable, options.has_zeal},
               {kNoEdgesVariable, options.ignores_edges}},
      accepted(choice.accepted.begin(), choice.accepted.end()) {}

// The campaign watches for hangs itself, since libFuzzer's time-out is on the wall clock.
std::vector<std::string> fuzzing_command(const Engine& engine, const Folder& folder,
                                         std::uint32_t seed) {
  return {engine.program.string(), "-timeout=0", fmt::format("-seed={}", seed),
          "-artifact_prefix=" + fs::absolute(folder.incoming()).string() + "/",
          fs::absolute(folder.corpus()).string()};
}

Fuzzer::Fuzzer(const Engine& engine, std::vector<std::string> command) : timeout_(engine.timeout) {
  command.insert(command.begin() + 1, engine.flags.begin(), engine.flags.end());
  void* const memory =
      ftruncate(board_file_.get(), sizeof(Board)) != 0
          ? nullptr
          : mmap(nullptr, sizeof(Board), PROT_READ, MAP_SHARED, board_file_.get(), 0);
  if (memory == nullptr || memory == MAP_FAILED)
    throw EnvironmentError(
        "cannot share memory with a worker");  // NOLINT(performance-no-int-to-ptr)
  board_ = static_cast<Board*>(memory);
  fcntl(log_.get(), F_SETFL, O_APPEND);
  process_.emplace([&] {
    dup2(log_.get(), STDOUT_FILENO);
    dup2(log_.get(), STDERR_FILENO);
    setenv(kBoardVariable,
           std::to_string(fcntl(board_file_.get(), F_DUPFD, STDERR_FILENO + 1)).c_str(), 1);
    setenv("CYCLECHECK_SUBJECT", engine.target.subject.c_str(), 1);
    if (const Runtime* const runtime = interpreter_named(engine.target.subject))
      setenv(interpreter_variable(*runtime).c_str(), program_of(*runtime, engine.target).c_str(),
             1);
    setenv("CYCLECHECK_PROFILE", engine.target.profile.c_str(), 1);
    setenv("CYCLECHECK_OPTIONS", joined(engine.target.options, "\n").c_str(), 1);
    setenv("CYCLECHECK_ACCEPTED", joined(engine.accepted, "\n").c_str(), 1);
    for (const auto& [variable, is_set] : engine.switches)
      is_set ? setenv(variable, "1", 1) : unsetenv(variable);
    pin_sanitizer_reports();
    execute(command);
  });
}

Fuzzer::~Fuzzer() { munmap(board_, sizeof(Board)); }

void Fuzzer::kill() {
  process_->signal(SIGKILL);
  process_->wait();
}

std::string Fuzzer::log_tail() const {
  const off_t size = lseek(log_.get(), 0, SEEK_END);
  std::string tail(static_cast<std::size_t>(std::min(size, kTailBytes)), '\0');
  const ssize_t got =
      pread(log_.get(), tail.data(), tail.size(), size - std::min(size, kTailBytes));
  tail.resize(static_cast<std::size_t>(std::max<ssize_t>(got, 0)));
  if (size > kLargestLog && ftruncate(log_.get(), 0) != 0)
    throw EnvironmentError("cannot empty a worker's log");
  return tail;
}

Reading Fuzzer::reading() {
  const std::string tail = log_tail();
  last_.edges = number_after_last(tail, " cov: ", last_.edges);
  last_.features = number_after_last(tail, " ft: ", last_.features);
  if (!poll()) last_.resident_bytes = process_->resident_bytes();
  return last_;
}

void prune(const Engine& engine, const Folder& folder, std::uint64_t most_bytes) {
  folder.tidy_corpus();
  if (files_in(folder.corpus()).empty()) return;
  std::optional<std::set<std::string>> kept = covering_texts(engine, folder);
  if (interrupted()) return;

  std::vector<std::pair<std::size_t, fs::path>> by_size;
  for (const fs::path& file : files_in(folder.corpus())) {
    const std::string text = read_file(file);
    if (kept && kept->erase(text) == 0) {
      fs::remove(file);
    } else {
      by_size.emplace_back(text.size(), file);
    }
  }
  std::ranges::sort(by_size);
  std::uint64_t bytes = 0;
  for (const auto& [size, file] : by_size) {
    if ((bytes += size) > most_bytes) fs::remove(file);
  }
}

}  // namespace cyclecheck
