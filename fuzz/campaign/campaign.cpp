#include "campaign/campaign.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>
#include <thread>

#include "campaign/engine.h"
#include "campaign/summary.h"
#include "campaign/triage.h"
#include "generate/random.h"
#include "model/text.h"
#include "support/errors.h"
#include "support/installation.h"
#include "support/progress.h"
#include "target/input.h"

namespace cyclecheck {
namespace {

/// Workers then stop, so that the corpus can be pruned and they start again from what is left.
constexpr Seconds kRound{900};
constexpr Seconds kTick{0.05};
constexpr Seconds kCheckpoint{30};
constexpr int kMostUnexplainedExits = 5;

void print_summary(const Folder& folder) {
  fmt::print("\n{}\nreport: {}\n", summary_text(folder),
             printable((folder.path() / "index.html").string()));
}

class Campaign {
 public:
  Campaign(const SubjectChoice& choice, const CampaignOptions& options, const SubjectType& type)
      : options_(options),
        type_(type),
        folder_(options.out, printable(type.name)),
        engine_(choice, folder_, options.memory_megabytes),
        seed_(options.seed.value_or(std::random_device()())),
        random_(seed_),
        run_{fmt::format("{:08x}{:08x}", std::random_device()(), std::random_device()())},
        triage_(type, choice, folder_, run_.id, [this](const std::string& line) { say(line); }),
        workers_(options.jobs) {}

  int run() {
    std::string stopped_by;
    try {
      fuzz();
    } catch (const Interrupted&) {
      // What was in hand is still in incoming/ or the corpus.
    } catch (const EnvironmentError& error) {
      stopped_by = error.what();
    }
    stop_workers();
    folder_.release_reserve();
    progress_.clear();
    try {
      triage_.drain_incoming();
      folder_.tidy_corpus();
      checkpoint();
    } catch (const EnvironmentError& error) {
      stopped_by = error.what();
    }
    print_summary(folder_);
    if (!stopped_by.empty())
      fmt::print(stderr, "cyclecheck: stopped early: {}\nthe same --out resumes the campaign\n",
                 printable(stopped_by));
    if (folder_.record.open_failures() != 0) return kRuleBroken;
    return stopped_by.empty() ? kAllHeld : kEnvironmentLacks;
  }

 private:
  Seconds elapsed() const { return Clock::now() - start_; }
  std::uint64_t corpus_limit() const { return options_.corpus_megabytes << 20; }

  void say(const std::string& line) {
    progress_.clear();
    const std::string stamped = fmt::format("[{:>6}] {}", format_duration(elapsed()), line);
    fmt::print("{}\n", stamped);
    folder_.log(stamped);
  }

  void fuzz() {
    const bool is_new = folder_.record.runs.empty();
    say(fmt::format("{} on {} for {}, with {} and seed {}", is_new ? "starting" : "resuming",
                    printable(type_.name), format_duration(options_.time),
                    counted(options_.jobs, "job"), seed_));
    for (const std::string& corpus : options_.corpora) import(corpus);
    if (is_new && options_.corpora.empty() && !options_.empty) import(data_folder("corpus"));
    triage_.revisit_groups();
    triage_.drain_incoming();
    triage_.replay_corpus();
    say("replayed the corpus: " + counted(files_in(folder_.corpus()).size(), "file") + " held");

    // The clock starts here, so that a short campaign still fuzzes.
    start_ = Clock::now();
    has_fuzzed_ = true;
    while (elapsed() < options_.time && !interrupted()) {
      run_round(std::min(options_.time, elapsed() + kRound));
      if (!interrupted()) prune(engine_, folder_, corpus_limit());
    }
  }

  void import(const fs::path& corpus) {
    for (const fs::path& path : sequence_files(corpus)) {
      const std::optional<model::Sequence> sequence =
          fuzz_sequence(load_sequence(path).bytes, type_);
      if (const std::string text = sequence ? print(*sequence) : "";
          sequence && text.size() <= kLongestInput)
        folder_.add_to_corpus(text);
    }
  }

  void run_round(Seconds end) {
    const Seconds reading_period = std::clamp(options_.time / 40, Seconds(0.25), Seconds(5));
    for (Seconds next_reading = elapsed() + reading_period; elapsed() < end && !interrupted();) {
      for (std::optional<Fuzzer>& worker : workers_) tend(worker);
      std::this_thread::sleep_for(kTick);
      progress_.update([&] {
        return fmt::format("{} of {}: {}", format_duration(elapsed()),
                           format_duration(options_.time), status());
      });
      if (elapsed() < next_reading) continue;
      next_reading = elapsed() + reading_period;
      take_reading();
      folder_.require_space();
      if (elapsed() < next_checkpoint_) continue;
      checkpoint();
      if (progress_.on_terminal()) {
        folder_.log(fmt::format("[{:>6}] {}", format_duration(elapsed()), status()));
      } else {
        say(status());
      }
      if (bytes_in(folder_.corpus()) > 2 * corpus_limit()) break;
    }
    take_reading();
    stop_workers();
    triage_.drain_incoming();
  }

  /// Starts the worker, after dealing with how it ended if it has.
  void tend(std::optional<Fuzzer>& worker) {
    if (worker && !worker->poll()) return;
    if (worker) {
      const Board& board = worker->board();
      const std::string input(board.input.data(), std::min(board.input_size, kLongestInput));
      const std::string ending = describe_status(*worker->poll()) + "\n" + worker->log_tail();
      retire(worker);
      const auto holds_input = [&](const fs::path& file) { return read_file(file) == input; };
      if (!std::ranges::any_of(files_in(folder_.incoming()), holds_input))
        triage_.take(input, "crash");
      triage_.drain_incoming();
      if (input.empty() && ++unexplained_exits_ == kMostUnexplainedExits) {
        throw EnvironmentError("workers keep ending outside any sequence, the last with " + ending);
      }
      if (input.empty())
        say("a worker ended outside any sequence, with " + ending.substr(0, ending.find('\n')));
    }
    worker.emplace(engine_, std::vector{fmt::format("-seed={}", 1 + random_.below(INT32_MAX)),
                                        fs::absolute(folder_.corpus()).string()});
  }

  void retire(std::optional<Fuzzer>& worker) {
    worker->kill();
    note_coverage(*worker);
    run_.executions += worker->board().executions;
    run_.steps += worker->board().steps;
    worker.reset();
  }

  void stop_workers() {
    for (std::optional<Fuzzer>& worker : workers_) {
      if (worker) retire(worker);
    }
    unexplained_exits_ = 0;
  }

  void note_coverage(Fuzzer& worker) {
    const Reading reading = worker.reading();
    latest_.edges = std::max(latest_.edges, reading.edges);
    latest_.features = std::max(latest_.features, reading.features);
    latest_.resident_bytes = std::max(latest_.resident_bytes, reading.resident_bytes);
  }

  /// The run so far, with what the running workers have done.
  Run current_run() const {
    Run run = run_;
    for (const std::optional<Fuzzer>& worker : workers_) {
      run.executions += worker ? worker->board().executions : 0;
      run.steps += worker ? worker->board().steps : 0;
    }
    return run;
  }

  void take_reading() {
    latest_.resident_bytes = 0;
    for (std::optional<Fuzzer>& worker : workers_) {
      if (worker) note_coverage(*worker);
    }
    run_.seconds = latest_.seconds = elapsed().count();
    latest_.executions = current_run().executions;
    run_.add(latest_);
  }

  std::string status() const {
    return fmt::format("{}, {}, {} MiB, {}", counted(current_run().executions, "execution"),
                       counted(latest_.features, "feature"), latest_.resident_bytes >> 20,
                       counted(folder_.record.open_failures(), "failure"));
  }

  void checkpoint() {
    if (has_fuzzed_) folder_.record.merge({"", {current_run()}});
    folder_.save();
    write_summaries(folder_);
    next_checkpoint_ = elapsed() + kCheckpoint;
  }

  const CampaignOptions& options_;
  const SubjectType& type_;
  Folder folder_;
  Engine engine_;
  std::uint32_t seed_;
  Random random_;
  Run run_;  // without what the running workers have done
  Triage triage_;
  std::vector<std::optional<Fuzzer>> workers_;
  Progress progress_;
  Reading latest_;
  Clock::time_point start_ = Clock::now();
  Seconds next_checkpoint_{0};
  int unexplained_exits_ = 0;
  bool has_fuzzed_ = false;
};

}  // namespace

int merge_campaigns(const std::vector<std::string>& others, const std::string& out) {
  const std::string subject = read_record(others.front()).subject;
  Folder folder(out, subject);
  for (const std::string& other : others) folder.merge(other);
  folder.release_reserve();
  write_summaries(folder);
  print_summary(folder);
  return folder.record.open_failures() != 0 ? kRuleBroken : kAllHeld;
}

int run_campaign(const SubjectChoice& choice, const CampaignOptions& options) {
  // Bad arguments are found before the folder is made.
  const SubjectType type = load_subject(choice);
  for (const std::string& corpus : options.corpora) {
    for (const fs::path& path : sequence_files(corpus)) load_sequence(path);
  }
  return Campaign(choice, options, type).run();
}

}  // namespace cyclecheck
