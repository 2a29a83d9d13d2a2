// The libFuzzer target: `.seq` text through the lockstep runner.
#include <sys/mman.h>
#include <sys/prctl.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "lockstep/lockstep.h"
#include "support/errors.h"
#include "support/text.h"
#include "target/board.h"
#include "target/input.h"
#include "target/subject.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kKinds = static_cast<std::size_t>(model::Kind::WeakMap) + 1;
// Outside a collection, in one, or in an automatic one; in no routine, one, or more; shutdown;
// with a collection in slices unfinished.
constexpr std::size_t kContexts = std::size_t{3} * 3 * 2 * 2;

/// What happened in the heap, by context. libFuzzer reads the section as further coverage.
struct Features {
  std::uint8_t facts[kContexts][kFactCount];
  std::uint8_t operations[kContexts][model::kOpCount];
  std::uint8_t frees[kContexts][kKinds];
};
__attribute__((used, aligned(64), section("__libfuzzer_extra_counters")))
std::array<std::uint8_t, (sizeof(Features) + 63) / 64 * 64>
    extra_counters;
/// The same for the edges of a driver.
__attribute__((used, aligned(64), section("__libfuzzer_extra_counters")))
std::array<std::uint8_t, CYCLECHECK_MOST_EDGES>
    driver_edges;

Board own_board;
Board* current_board = &own_board;
bool is_strict = false;
bool do_edges_steer = true;
std::set<std::string> accepted_causes;

/// Each feature is on or off: how often it happened would only reward longer inputs.
class Steering final : public Listener {
  void counted(const Scene& scene, Fact fact) override {
    features_.facts[context(scene)][static_cast<std::size_t>(fact)] = 1;
  }
  void statement_started(const Scene& scene, const model::Statement& statement) override {
    features_.operations[context(scene)][static_cast<std::size_t>(statement.op)] = 1;
  }
  void event(const Scene& scene, Event event, model::Value value) override {
    if (event == Event::Freed)
      features_.frees[context(scene)][static_cast<std::size_t>(value.kind)] = 1;
  }
  void failed(const Scene& /*scene*/, Failure& failure, const Tally& /*tally*/) override {
    if (failure.is_excused(accepted_causes, is_strict) && fuzzed_subject().can_go_on_after(failure))
      return void(++board().cut_short);
    std::fprintf(stderr, "FAILED: %s at line %u\n  subject: %s\n  model:   %s\n",
                 name_of(failure.rule()), failure.position.line, failure.subject.c_str(),
                 failure.model.c_str());
    std::abort();
  }

  static std::size_t context(const Scene& scene) {
    const std::size_t collection = scene.in_automatic_collection() ? 2
                                   : scene.collection != nullptr   ? 1
                                                                   : 0;
    return (collection * 3 + std::min<std::size_t>(scene.depth, 2)) * 4 +
           (scene.in_shutdown ? 2 : 0) + (scene.is_slicing ? 1 : 0);
  }

  Features& features_ = *reinterpret_cast<Features*>(extra_counters.data());
};

void start() {
  fuzzed_subject();  // a plug-in's counters must be known before fuzzing starts
  is_strict = std::getenv("CYCLECHECK_STRICT") != nullptr;
  do_edges_steer = std::getenv(kNoEdgesVariable) == nullptr;
  if (const char* const causes = std::getenv("CYCLECHECK_ACCEPTED")) {
    for (const std::string_view cause : lines_of(causes)) accepted_causes.emplace(cause);
  }
  const char* const descriptor = std::getenv(kBoardVariable);
  if (descriptor == nullptr) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);  // also in the processes that libFuzzer starts for a merge
  void* const memory =
      mmap(nullptr, sizeof(Board), PROT_READ | PROT_WRITE, MAP_SHARED, std::atoi(descriptor), 0);
  if (memory != MAP_FAILED)
    current_board = static_cast<Board*>(memory);  // NOLINT(performance-no-int-to-ptr)
}

void take_edges(const DriverCounters& counters) {
  if (do_edges_steer) std::ranges::copy(counters.hits(), driver_edges.begin());
  std::copy_n(counters.reached().begin(), counters.edge_count(), board().reached.begin());
}

void run_one(std::string_view bytes) {
  ++board().executions;
  const SubjectType& type = fuzzed_subject();
  const std::optional<model::Sequence> sequence = fuzz_sequence(bytes, type);
  if (!sequence) return;
  Heartbeat heartbeat(board().pulse);
  Steering steering;
  board().input_size = bytes.copy(board().input.data(), kLongestInput);
  try {
    const Tally tally = run_lockstep(type, *sequence, {&heartbeat, &steering}).tally;
    board().steps += tally[Fact::Step].total;
    board().gaps.add_gaps(tally);
    if (type.driver_counters) take_edges(*type.driver_counters);
  } catch (const std::runtime_error& error) {
    board().input_size = 0;
    std::fprintf(stderr, "%s\n", error.what());
    std::_Exit(kEnvironmentLacks);
  }
  board().input_size = 0;
}

}  // namespace

Board& board() { return *current_board; }

}  // namespace cyclecheck

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  cyclecheck::start();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  cyclecheck::run_one({reinterpret_cast<const char*>(data), size});
  return 0;
}
