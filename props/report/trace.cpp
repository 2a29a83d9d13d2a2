#include "report/trace.h"

#include <fmt/format.h>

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

  void output(const std::string& lines) override { emit_(indented(lines, "         ")); }

  void statement_started(const Scene& scene, const model::Statement& statement) override {
    emit_(fmt::format("{:5}  {:{}}{}\n", statement.line, "", 4 * scene.depth,
                      print(scene.heap.sequence(), statement)));
  }

  void implicit_started(const Scene& scene, const model::Statement& statement) override {
    emit_(fmt::format("{:5}  {:{}}({})\n", "", "", 4 * scene.depth,
                      print(scene.heap.sequence(), statement)));
  }

  void counted(const Scene& scene, Fact fact) override {
    if (fact == Fact::DidNothing) say(scene, "did nothing");
  }

  void statement_finished(const Scene& scene, const model::Statement& /*statement*/) override {
    if (scene.depth != 0) return;
    const std::vector<std::uint32_t> counts = scene.heap.holders();
    counts_.resize(counts.size());
    std::string changes;
    for (const model::Id id :
         scene.heap.select([&](model::Id node) { return counts[node] != counts_[node]; })) {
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
      case Event::CollectionStarted:
        return say(scene, scene.in_automatic_collection() ? "automatic collection starts"
                                                          : "collection starts");
      case Event::CollectionRepeated: return say(scene, "collection looks again");
      case Event::CollectionFinished: return say(scene, "collection ends");
      case Event::ShutdownStarted: return emit_("  end  shutdown\n");
    }
  }

  void note(const Scene& scene, model::Value value, const char* text) override {
    say(scene, describe(scene.heap, value) + ": " + printable(text));
  }

 private:
  void say(const Scene& scene, const std::string& text) {
    emit_(fmt::format("{:{}}{}\n", "", 9 + 4 * scene.depth, text));
  }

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
