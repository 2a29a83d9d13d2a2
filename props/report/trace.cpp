#include "report/trace.h"

#include <fmt/format.h>

#include <deque>
#include <utility>

#include "model/describe.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

class Output : public Listener {
 public:
  explicit Output(Sandbox::Emit emit) : emit_(std::move(emit)) {}
  void output(const std::string& lines) override { emit_(lines); }

 protected:
  Sandbox::Emit emit_;
};

class Trace final : public Output {
 public:
  using Output::Output;
  bool wants_notes() const override { return true; }

  void output(const std::string& lines) override {
    catch_up();
    emit_(indented(lines, "         "));
  }
  void finished(const Scene& /*scene*/) override { catch_up(); }
  void failed(const Scene& /*scene*/, Failure& /*failure*/, const Tally& /*tally*/) override {
    catch_up();
  }

  void statement_started(const Scene& scene, const model::Statement& statement) override {
    if (scene.is_step()) start_step(scene);
    show(fmt::format("{:5}  {:{}}{}\n", statement.line, "", indent(scene),
                     print(scene.heap.sequence(), statement)));
  }

  void implicit_started(const Scene& scene, const model::Statement& statement) override {
    show(fmt::format("{:5}  {:{}}({})\n", "", "", indent(scene),
                     print(scene.heap.sequence(), statement)));
  }

  void counted(const Scene& scene, Fact fact) override {
    if (fact == Fact::DidNothing) say(scene, "did nothing");
  }

  void statement_finished(const Scene& scene, const model::Statement& /*statement*/) override {
    if (!scene.is_step()) return;
    const std::vector<std::uint32_t> counts = scene.heap.holders();
    counts_.resize(counts.size());
    std::string changes;
    for (const model::Id id :
         scene.heap.select([&](model::Id node) { return counts[node] != counts_[node]; })) {
      if (is_abridged_ && changes.size() > kLongestCounts) {
        changes += ", ...";
        break;
      }
      changes += fmt::format("{}{} = {}", changes.empty() ? "counts: " : ", ",
                             describe(scene.heap, scene.heap.value_of(id)), counts[id]);
    }
    counts_ = counts;
    if (!changes.empty()) say(scene, changes);
  }

  void event(const Scene& scene, Event event, model::Value value) override {
    const std::string name = describe(scene.heap, value);
    switch (event) {
      case Event::Created: return say(scene, "new " + name);
      case Event::Freed: return say(scene, "free " + name);
      case Event::DestructorStarted: return say(scene, "destructor of " + name + " starts");
      case Event::DestructorFinished: return say(scene, "destructor of " + name + " ends");
      case Event::CallbackStarted: return say(scene, "callback of " + name + " starts");
      case Event::CallbackFinished: return say(scene, "callback of " + name + " ends");
      case Event::BlockStarted: return say(scene, "runs, holding " + name);
      case Event::CollectionStarted:
        return say(scene, scene.in_automatic_collection() ? "automatic collection starts"
                                                          : "collection starts");
      case Event::CollectionRepeated: return say(scene, "collection looks again");
      case Event::CollectionFinished: return say(scene, "collection ends");
      case Event::SliceStarted:
        return say(scene,
                   scene.in_automatic_collection() ? "automatic slice starts" : "slice starts");
      case Event::SliceFinished: return say(scene, "slice ends");
      case Event::ShutdownStarted: start_step(scene); return show("  end  shutdown\n");
    }
  }

  void note(const Scene& scene, model::Value value, const char* text) override {
    say(scene, describe(scene.heap, value) + ": " + printable(text));
  }

 private:
  // With repeats, each step shows only its first and last lines.
  static constexpr std::size_t kLinesAtEachEnd = 40;
  static constexpr std::size_t kLongestCounts = 200;

  static std::size_t indent(const Scene& scene) { return 4 * scene.depth + 2 * scene.repeats; }
  void say(const Scene& scene, const std::string& text) {
    show(fmt::format("{:{}}{}\n", "", 9 + indent(scene), text));
  }

  void start_step(const Scene& scene) {
    catch_up();
    if (scene.position.step == 1) is_abridged_ = most_turns(scene.heap.sequence()) > 1;
    shown_ = 0;
  }

  void show(std::string line) {
    if (!is_abridged_ || ++shown_ <= kLinesAtEachEnd) return emit_(line);
    held_back_.push_back(std::move(line));
    if (held_back_.size() <= kLinesAtEachEnd) return;
    held_back_.pop_front();
    ++left_out_;
  }

  void catch_up() {
    if (left_out_ != 0)
      emit_(fmt::format("         ({} left out)\n",
                        cyclecheck::counted(std::exchange(left_out_, 0), "line")));
    for (const std::string& line : std::exchange(held_back_, {})) emit_(line);
  }

  bool is_abridged_ = false;
  std::size_t shown_ = 0;  // in this step
  std::size_t left_out_ = 0;
  std::deque<std::string> held_back_;
  std::vector<std::uint32_t> counts_;
};

}  // namespace

std::unique_ptr<Listener> watch_output(Sandbox::Emit emit) {
  return std::make_unique<Output>(std::move(emit));
}

std::unique_ptr<Listener> watch_trace(Sandbox::Emit emit) {
  return std::make_unique<Trace>(std::move(emit));
}

}  // namespace cyclecheck
