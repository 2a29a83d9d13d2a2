#include "campaign/campaign.h"

#include <sys/wait.h>

#include <algorithm>
#include <random>
#include <thread>

#include "campaign/engine.h"
#include "campaign/summary.h"
#include "campaign/triage.h"
#include "generate/generators.h"
#include "generate/random.h"
#include "model/text.h"
#include "report/caveats.h"
#include "report/unreached_lines.h"
#include "support/errors.h"
#include "support/installation.h"
#include "support/output.h"
#include "support/progress.h"
#include "target/input.h"

namespace cyclecheck {
namespace {

/// Workers then stop, so that the corpus can be pruned and they start again from what is left.
constexpr Seconds kRound{900};
/// Pruning runs the whole corpus, which is slow on an interpreter, so there a round is longer.
constexpr int kRoundToPruning = 20;
constexpr Seconds kTick{0.05};
constexpr Seconds kCheckpoint{30};
constexpr int kMostUnexplainedExits = 5;
/// However short the time or slow the machine, a run tries this many new inputs.
constexpr std::uint64_t kLeastMutations = 100;

void print_summary(const Folder& folder) {
  say("\n{}\nreport: {}\n", summary_text(folder),
      printable((folder.path() / "index.html").string()));
}

class Campaign {
 public:
  Campaign(const SubjectChoice& choice, const CampaignOptions& options, const SubjectType& type)
      : options_(options),
        type_(type),
        folder_(options.out, printable(type.name)),
        engine_(choice, options),
        seed_(options.seed.value_or(std::random_device()())),
        random_(seed_),
        run_{fmt::format("{:08x}{:08x}", std::random_device()(), std::random_device()())},
        triage_(type, choice, folder_, run_.id,
                [this](const std::string& line) { announce(line); }),
        workers_(options.jobs) {}

  int run() {
    std::string stopped_by;
    // What is in hand at an error is still in incoming/ or the corpus.
    const auto attempt = [&](const std::function<void()>& work) {
      try {
        work();
      } catch (const Interrupted&) {
      } catch (const std::runtime_error& error) {
        if (!interrupted()) stopped_by = error.what();
      }
    };
    attempt([&] { fuzz(); });
    stop_workers();
    folder_.release_reserve();
    progress_.clear();
    attempt([&] { triage_.drain_incoming(); });
    if (has_fuzzed_) warn_if_most_were_cut_short(current_run().cut_short, run_.executions, "input");
    attempt([&] {
      folder_.tidy_corpus();
      checkpoint();
    });
    const std::string lines = has_fuzzed_ ? save_unreached_lines(type_, folder_.path()) : "";
    print_summary(folder_);
    print_text(lines);
    if (!stopped_by.empty())
      complain("cyclecheck: stopped early: " + stopped_by +
               "\nthe same --out resumes the campaign");
    if (folder_.has_failures()) return kRuleBroken;
    if (!stopped_by.empty()) return kEnvironmentLacks;
    return folder_.record.totals().executions == 0 ? kInterrupted : kAllHeld;
  }

 private:
  Seconds elapsed() const { return Clock::now() - start_; }
  std::uint64_t corpus_limit() const { return options_.corpus_megabytes << 20; }

  void announce(const std::string& line) {
    progress_.clear();
    const std::string stamped = fmt::format("[{:>6}] {}", format_duration(elapsed()), line);
    say("{}\n", stamped);
    folder_.log(stamped);
  }

  void fuzz() {
    const bool is_new = folder_.record.runs.empty();
    announce(fmt::format("{} on {} for {}, with {} and seed {} ({})",
                         is_new ? "starting" : "resuming", printable(type_.name),
                         format_duration(options_.time), counted(options_.jobs, "job"), seed_,
                         release_name()));
    if (!is_new && options_.empty) warn("--empty has no effect on a campaign that is resumed");
    for (const std::string& corpus : options_.corpora) import(corpus);
    if (is_new && options_.corpora.empty() && !options_.empty) {
      import(data_folder("corpus"));
      for (const model::Sequence& life : lives_of_kinds(type_.vocabulary(), seed_))
        adopt(print(life));
    }
    triage_.revisit_groups();
    triage_.drain_incoming();
    if (!triage_.can_start())
      return announce("even the empty sequence fails, so there is nothing to fuzz");
    triage_.replay_corpus();
    announce("replayed the corpus: " + counted(files_in(folder_.corpus()).size(), "file") +
             " held");

    // The clock starts here, so that a short campaign still fuzzes.
    start_ = Clock::now();
    has_fuzzed_ = true;
    for (Seconds pruning{0}; !is_over();) {
      run_round(elapsed() + std::max(kRound, kRoundToPruning * pruning));
      const Seconds stopped = elapsed();
      if (!is_over()) save_unreached_lines(type_, folder_.path());
      if (!interrupted()) prune(engine_, folder_, corpus_limit());
      pruning = elapsed() - stopped;
    }
  }

  bool is_over() const {
    const std::uint64_t mutations = mutations_ + running_total(&Board::mutations);
    const bool has_worked = mutations >= kLeastMutations || folder_.record.open_failures() != 0;
    return interrupted() || (options_.runs && mutations >= *options_.runs) ||
           (elapsed() >= options_.time && has_worked);
  }

  std::uint64_t running_total(std::uint64_t Board::*figure) const {
    std::uint64_t total = 0;
    for (const std::optional<Fuzzer>& worker : workers_)
      total += worker ? worker->board().*figure : 0;
    return total;
  }

  /// With no edge counters libFuzzer is steered only by the kinds of event.
  void warn_if_blind() const {
    if (latest_.edges != 0 || latest_.features == 0 || type_.has_own_process()) return;
    warn(type_.name +
         " has no edge counters, so its code does not steer the fuzzer. Build it with clang, its C "
         "sources too, through cyclecheck_add_subject(): -DCMAKE_CXX_COMPILER=clang++ "
         "-DCMAKE_C_COMPILER=clang. The guide to subjects has the flags for Rust and Nim");
  }

  /// Adds it to the corpus as a worker would run it. Returns false if no worker would.
  bool adopt(std::string_view bytes) {
    const std::optional<model::Sequence> sequence = fuzz_sequence(bytes, type_);
    const std::string text = sequence ? print(*sequence) : "";
    if (!sequence || text.size() > kLongestInput) return false;
    folder_.add_to_corpus(text);
    return true;
  }

  void import(const fs::path& corpus) {
    const std::vector<fs::path> paths = sequence_files(corpus);
    std::size_t passed_over = 0;
    for (const fs::path& path : paths) passed_over += adopt(load_sequence(path).bytes) ? 0U : 1U;
    if (options_.corpora.empty()) return;
    if (paths.empty()) warn(corpus.string() + " holds no .seq file");
    if (passed_over == 0) return;
    warn(
        fmt::format("{} of {} left out: each is over {} bytes, has fuel over {}, or uses what the "
                    "subject lacks",
                    counted(passed_over, "file"), corpus.string(), grouped(kLongestInput),
                    model::kDefaultFuel));
  }

  void run_round(Seconds end) {
    const Seconds reading_period = std::clamp(options_.time / 40, Seconds(0.25), Seconds(5));
    for (Seconds next_reading = elapsed() + reading_period; elapsed() < end && !is_over();) {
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
        announce(status());
      }
      if (bytes_in(folder_.corpus()) > 2 * corpus_limit()) break;
    }
    take_reading();
    stop_workers();
    triage_.drain_incoming();
  }

  /// Starts the worker, after dealing with how it ended if it has.
  void tend(std::optional<Fuzzer>& worker) {
    if (worker && !worker->poll() && !worker->has_hung()) return;
    if (worker) look_into_end(worker);
    worker.emplace(engine_, fuzzing_command(engine_, folder_, 1 + random_.below(INT32_MAX)));
  }

  void look_into_end(std::optional<Fuzzer>& worker) {
    const std::optional<int> status = worker->poll();
    worker->kill();
    const Board& board = worker->board();
    const std::string input(board.input.data(), std::min(board.input_size, kLongestInput));
    const std::string ending = status ? describe_status(*status) : "a time-out";
    const std::string log = worker->log_tail();
    retire(worker);
    const auto holds_input = [&](const fs::path& file) { return read_file(file) == input; };
    if (!input.empty() && !std::ranges::any_of(files_in(folder_.incoming()), holds_input))
      triage_.take(input, !status ? "timeout" : was_killed(*status) ? "killed" : "crash");
    triage_.drain_incoming();
    if (!input.empty()) return;
    const bool cannot_start =
        status && WIFEXITED(*status) && WEXITSTATUS(*status) == kEnvironmentLacks;
    if (cannot_start || ++unexplained_exits_ == kMostUnexplainedExits)
      throw EnvironmentError("workers end outside any sequence, the last with " + ending + "\n" +
                             log);
    announce("a worker ended outside any sequence, with " + ending);
  }

  void retire(std::optional<Fuzzer>& worker) {
    worker->kill();
    note_coverage(*worker);
    run_.executions += worker->board().executions;
    run_.steps += worker->board().steps;
    run_.cut_short += worker->board().cut_short;
    run_.add_gaps(worker->board().gaps);
    mutations_ += worker->board().mutations;
    worker.reset();
  }

  void stop_workers() {
    for (std::optional<Fuzzer>& worker : workers_) {
      if (worker) retire(worker);
    }
    unexplained_exits_ = 0;
  }

  /// Returns how many have been reached in all.
  std::uint64_t note_driver_edges(const Board& board) const {
    if (!type_.driver_counters) return 0;
    ReachedEdges& reached = type_.driver_counters->reached();
    std::uint64_t count = 0;
    for (std::size_t edge = 0; edge < type_.driver_counters->edge_count(); ++edge)
      count += (reached[edge] |= board.reached[edge]) ? 1U : 0U;
    return count;
  }

  void note_coverage(Fuzzer& worker) {
    const Reading reading = worker.reading();
    latest_.edges = std::max({latest_.edges, reading.edges, note_driver_edges(worker.board())});
    latest_.features = std::max(latest_.features, reading.features);
    latest_.resident_bytes = std::max(latest_.resident_bytes, reading.resident_bytes);
  }

  /// The run so far, with what the running workers have done.
  Run current_run() const {
    Run run = run_;
    run.executions += running_total(&Board::executions);
    run.steps += running_total(&Board::steps);
    run.cut_short += running_total(&Board::cut_short) + triage_.excused();
    for (const std::optional<Fuzzer>& worker : workers_) {
      if (worker) run.add_gaps(worker->board().gaps);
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
    if (mutations_ + running_total(&Board::mutations) != 0) warn_if_blind();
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
  std::uint64_t mutations_ = 0;  // without those of the running workers
  int unexplained_exits_ = 0;
  bool has_fuzzed_ = false;
};

}  // namespace

int merge_campaigns(const std::vector<std::string>& others, const std::string& out) {
  std::string subject;
  for (const std::string& other : others) {
    const Record record = read_record(other);
    if (subject.empty()) subject = record.subject;
  }
  Folder folder(out, subject);
  for (const std::string& other : others) folder.merge(other);
  folder.release_reserve();
  write_summaries(folder);
  print_summary(folder);
  return folder.has_failures() ? kRuleBroken : kAllHeld;
}

int run_campaign(const SubjectChoice& choice, const CampaignOptions& options) {
  // Bad arguments are found before the folder is made.
  const SubjectType type = load_subject(choice);
  if (options.has_zeal) require_zeal(type);
  if (options.ignores_edges && !(type.driver_counters && type.driver_counters->edge_count() != 0))
    warn("--no-edges has no effect, since the subject is not a driver that offers edges");
  for (const std::string& corpus : options.corpora) {
    for (const fs::path& path : sequence_files(corpus)) load_sequence(path);
  }
  return Campaign(choice, options, type).run();
}

}  // namespace cyclecheck
