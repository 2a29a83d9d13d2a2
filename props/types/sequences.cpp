#include "types/sequences.h"

#include <fmt/format.h>

#include <algorithm>

#include "export/program.h"
#include "investigate/investigate.h"
#include "isolate/batch.h"
#include "isolate/sandbox.h"
#include "model/text.h"
#include "support/errors.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kKindsAtOnce = 32;  // as many as the generators can be asked for
constexpr std::size_t kMostKindsOfAType = 3;
constexpr Seconds kMinimisingTime{10};

/// For a holder of the kind `<kind>`.
constexpr const char* kDirected[] = {
    // Discovery has seen this hold, so if it fails it is the kind that is unfit.
    "a = holder <kind>; unset a",
    // It releases its members.
    "a = holder <kind>; a.0 = object; unset a",
    // It shows them to the collector, and can be cleared.
    "a = holder <kind>; a.0 = a; unset a; collect",
    "a = holder <kind>; b = holder <kind>; a.0 = b; b.0 = a; collect; unset a; collect; unset b; "
    "collect",
    // It shows none twice: a live member outlasts a dead holder.
    "a = holder <kind>; b = object; b.0 = object; a.0 = b; a.1 = a; unset a; collect",
    // A store releases the old value last.
    "routine R { k = a.0 }\na = holder <kind>; a.0 = object R; a.0 = object; unset k, a",
    "routine R { a.0 = object }\na = holder <kind>; a.0 = object R; a.0 = null; unset a",
    "routine R { collect }\na = holder <kind>; a.0 = object R; a.0 = a; unset a; collect",
    // A collection starts while it dies, and while it is made.
    "routine R { collect }\na = holder <kind>; a.0 = object R; unset a; collect",
    "option root_buffer 1\na = holder <kind>; b = holder <kind>; a.0 = holder <kind>",
    // Weak references to it are cleared.
    "routine R { k = deref w }\na = holder <kind>; w = weakref a; a.0 = object R; unset a; "
    "k = deref w",
    // A finalizer, its own or a member's, brings it back whole.
    "routine R { k = this }\na = holder <kind> R; a.0 = object; unset a; collect; unset k",
    "routine R { k = this.0 }\na = holder <kind>; a.0 = object R; a.0.0 = a; unset a; collect; "
    "unset k; collect",
};

bool explains(const Mistake& mistake, const Failure& failure) {
  using enum model::Rule;
  constexpr model::Rule kOfKeeping[] = {GarbageKept, NotPrompt, Shutdown, Leak, Growth};
  return mistake.effect == "corruption" ||
         (mistake.effect == "leak" && std::ranges::count(kOfKeeping, failure.rule()) != 0);
}

bool is_on_way(const TypeFault& fault, const DiscoveredKind& kind) {
  return fault.type == kind.type && std::ranges::any_of(fault.ways, [&](const std::string& way) {
           return way.starts_with(kind.way);
         });
}

/// Some kinds, in one driver.
class KindGroup {
 public:
  KindGroup(const UsersInterpreter& interpreter, std::vector<DiscoveredKind> kinds,
            TypeVerdicts& verdicts, Progress& progress)
      : interpreter_(interpreter),
        kinds_(std::move(kinds)),
        verdicts_(verdicts),
        progress_(progress),
        choice_{.target = interpreter.target(), .timeout = interpreter.limits().timeout} {
    const fs::path file = folder_.path() / "kinds";
    write_file(file, kinds_file(interpreter.runtime(), kinds_));
    choice_.target.options.push_back("kinds=" + file.string());
    type_ = load_subject(choice_);
    // A failure must be one that a script can show, and a script sees neither.
    type_.observes &= ~std::uint32_t{kContents | kCounts};
  }

  void run_directed() {
    Sandbox sandbox(type_, choice_.timeout);
    for (const DiscoveredKind& kind : std::vector(kinds_)) {
      for (const char* const text : kDirected) {
        const model::Sequence sequence =
            model::parse("cyclecheck 2\n" + replaced(text, "<kind>", kind.name) + "\n");
        if (!unsupported_features(type_, sequence).empty()) continue;
        show_progress(++verdicts_.sequences);
        const std::optional<Failure> failure = sandbox.run(print(sequence)).failure;
        if (failure && !choice_.excuses(*failure)) {
          text == kDirected[0] ? set_aside({kind}) : blame(kind, sequence, *failure);
          break;
        }
        verdicts_.unchecked[kExcused] += failure.has_value();
      }
    }
  }

  /// After a failure it goes on without the type that was at fault.
  void run_random(std::uint64_t seed, std::uint64_t runs) {
    std::erase_if(kinds_,
                  [&](const DiscoveredKind& kind) { return verdicts_.would_fail(kind.type); });
    for (std::uint64_t done = 0; done < runs * kinds_.size();) {
      SubjectType type = type_;
      std::vector<std::string> names;
      for (const DiscoveredKind& kind : kinds_) names.push_back(kind.name);
      type.kinds.ask_for(names, true);
      const Recipe recipe = choice_.recipe_for(type);
      const Batch batch{
          .source =
              [&](std::uint64_t index) { return random_sequence(recipe, seed, done + index); },
          .indices = runs * kinds_.size() - done,
          .jobs = interpreter_.limits().jobs,
          .timeout = choice_.timeout,
          .progress = [&](const Tally& tally,
                          double) { show_progress(verdicts_.sequences + tally.sequences); }};
      const BatchResult result = run_batch(type, batch);
      if (interrupted()) throw Interrupted();
      verdicts_.sequences += result.tally.sequences;
      verdicts_.unchecked[kExcused] += result.sequences_with_causes();
      if (!result.failure) return;
      blame_minimised(*batch.source(result.failed_index), *result.failure);
      done += result.failed_index + 1;
    }
  }

  const std::vector<DiscoveredKind>& remaining() const { return kinds_; }

 private:
  static constexpr const char* kExcused = "sequences that ended on a known bug of the runtime";

  void show_progress(std::uint64_t sequences) {
    progress_.update([&] { return counted(sequences, "sequence"); });
  }

  void set_aside(const std::vector<DiscoveredKind>& unfit) {
    verdicts_.unchecked["ways that sequences cannot use, or on which they raise an error"] +=
        std::erase_if(kinds_, [&](const DiscoveredKind& kind) {
          return std::ranges::count(unfit, kind.name, &DiscoveredKind::name) != 0;
        });
  }

  void blame(const DiscoveredKind& kind, const model::Sequence& sequence, const Failure& failure) {
    TypeFault* cause = nullptr;
    for (TypeFault& fault : verdicts_.faults) {
      if (fault.type == kind.type && explains(fault.mistake, failure) &&
          (cause == nullptr || (is_on_way(fault, kind) && !is_on_way(*cause, kind))))
        cause = &fault;
    }
    if (cause == nullptr) return blame_minimised(sequence, failure);
    if (!cause->sequence.empty()) return;
    cause->sequence = print(sequence);
    cause->broken_rule = failure.cause_name();
    cause->kinds = kinds_file(interpreter_.runtime(), {kind});
  }

  void blame_minimised(const model::Sequence& sequence, const Failure& first) {
    progress_.clear();
    const Finding finding =
        investigate(type_, choice_.timeout, sequence, first, kMinimisingTime, false);
    model::Sequence minimised = model::parse(finding.text);
    minimised.comment.clear();  // it names a temporary file
    const SequenceFile file{"the sequence", print(minimised), model::parse(print(minimised))};
    std::vector<DiscoveredKind> used = kinds_;
    std::erase_if(used, [&](const DiscoveredKind& kind) {
      return std::ranges::count(file.sequence.kinds, kind.name) == 0;
    });
    if (used.empty() || !finding.is_confirmed) {
      ++verdicts_.unchecked[finding.is_confirmed
                                ? "sequences that failed without any of these types"
                                : "sequences that failed once, and not in a fresh process"];
      return;
    }
    const std::string type = used[0].type;
    const Failure& failure = finding.failure;
    // A driver exits on an exception, which a type may raise at any call.
    if (failure.cause == model::Cause::Crashed && failure.site.starts_with("exit status"))
      return set_aside(used);
    TypeFault fault{
        .mistake = {.name = name_of(failure.rule()),
                    .effect = "corruption",
                    .what = std::string("A sequence on it breaks a rule: ") +
                            meaning_of(failure.cause) + ". No known mistake explains that.",
                    .hook = "one of those that the sequence exercises",
                    .cure = "Replay the sequence to see each step."},
        .type = type,
        .site = type,
        .ways = {used[0].way},
        .shown = failure.subject,
        .sequence = file.bytes,
        .broken_rule = failure.cause_name(),
        .kinds = kinds_file(interpreter_.runtime(), used)};
    write_file(folder_.path() / "used", fault.kinds);
    SubjectChoice alone = choice_;
    alone.target.options.back() = "kinds=" + (folder_.path() / "used").string();
    const Program program =
        Exporter(interpreter_.runtime(), alone, kContents | kCounts).write(file);
    // A script that crashes as the sequence does has a doubt too, since it cannot exit with 1.
    const ScriptRun run = interpreter_.run_scripts({program.text}, false)[0];
    if (program.doubts.empty() || run.has_crashed) fault.script = program.text;
    verdicts_.faults.push_back(std::move(fault));
    std::erase_if(kinds_, [&](const DiscoveredKind& kind) { return kind.type == type; });
  }

  const UsersInterpreter& interpreter_;
  std::vector<DiscoveredKind> kinds_;
  TypeVerdicts& verdicts_;
  Progress& progress_;
  TemporaryFolder folder_;
  SubjectChoice choice_;
  SubjectType type_;
};

}  // namespace

void check_with_sequences(const UsersInterpreter& interpreter, const Discovery& discovery,
                          std::uint64_t seed, std::uint64_t runs, TypeVerdicts& verdicts) {
  std::vector<std::vector<DiscoveredKind>> groups;
  std::map<std::string, std::size_t> taken;
  std::set<const TypeFault*> shown;
  for (const DiscoveredKind& kind : discovery.kinds) {
    // A type that is known to fail gets one kind for each fault, to show that to the model too.
    const auto is_first_on_it = [&](const TypeFault& fault) {
      return is_on_way(fault, kind) && !fault.mistake.effect.empty() && shown.insert(&fault).second;
    };
    const auto would_fail = [&](const std::string& type) { return verdicts.would_fail(type); };
    if (!kind.can_run || std::ranges::any_of(kind.through, would_fail) ||
        (verdicts.would_fail(kind.type) ? std::ranges::none_of(verdicts.faults, is_first_on_it)
                                        : ++taken[kind.type] > kMostKindsOfAType)) {
      ++verdicts.unchecked["ways that only scripts checked, such as a second way to one member"];
      continue;
    }
    if (groups.empty() || groups.back().size() == kKindsAtOnce) groups.emplace_back();
    groups.back().push_back(kind);
  }
  Progress progress;
  for (const std::vector<DiscoveredKind>& kinds : groups) {
    try {
      KindGroup group(interpreter, kinds, verdicts, progress);
      group.run_directed();
      group.run_random(seed, runs);
      for (const DiscoveredKind& kind : group.remaining()) verdicts.held_kinds.insert(kind.name);
    } catch (const std::runtime_error& error) {  // the scripts' faults must not be lost with it
      if (interrupted()) throw;
      progress.clear();
      warn(fmt::format("sequences could not run on {}: {}", counted(kinds.size(), "kind"),
                       error.what()));
      for (const DiscoveredKind& kind : kinds)
        verdicts.doubts[kind.type] = "sequences could not run";
    }
  }
}

}  // namespace cyclecheck
