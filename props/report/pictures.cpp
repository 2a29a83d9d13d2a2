#include "report/pictures.h"

#include <fmt/format.h>

#include <algorithm>

#include "isolate/sandbox.h"
#include "model/describe.h"
#include "model/text.h"
#include "report/drawing.h"
#include "report/terminal.h"

namespace cyclecheck {
namespace {

using model::Heap;
using model::Id;

constexpr std::size_t kMostPictures = 200;
constexpr std::size_t kMostGraphBytes = 150'000;  // as SVG, about six times as much
constexpr std::size_t kMostFreed = 12;
constexpr std::size_t kMostSuspects = 4;
constexpr std::size_t kMostCommentLines = 10;
constexpr std::size_t kLongestCaption = 300;
constexpr std::size_t kMostValuesFilmed = 2000;
constexpr const char* kDestructorCaption = "the destructor of ";
constexpr const char* kBeforeShutdown = "shutdown starts";

bool ends_process(const Failure& failure) { return failure.rule() >= model::Rule::Crash; }

/// Draws a run whose end is known from an earlier one.
class Camera final : public Listener {
 public:
  Camera(Sandbox::Emit emit, const std::optional<Failure>& failure, std::uint64_t last_step)
      : emit_(std::move(emit)), failure_(failure), last_step_(last_step) {}

  bool wants_notes() const override { return true; }
  void note(const Scene& scene, model::Value value, const char* text) override {
    if (scene.is_slicing) collector_notes_[describe(scene.heap, value)] = printable(text);
  }

  void statement_started(const Scene& scene, const model::Statement& statement) override {
    in_hand_.clear();
    for (model::Place place : statement.operands()) {
      for (;; place = place.parent()) {
        const model::Value value = scene.heap.read(place).value_or(model::Value{});
        if (value.is_node()) in_hand_.push_back(value.id());
        if (value.is_node() || place.depth == 0) break;
      }
    }
    shoot_if_about_to_die(scene);
  }
  void implicit_started(const Scene& scene, const model::Statement& statement) override {
    statement_started(scene, statement);
  }

  void statement_finished(const Scene& scene, const model::Statement& statement) override {
    shoot(scene, statement.line,
          "after " + print(scene.heap.sequence(), statement) +
              (scene.is_slicing && !scene.in_slice() ? ", with a collection unfinished" : ""));
  }
  void implicit_finished(const Scene& scene, const model::Statement& statement) override {
    shoot(scene, scene.position.line,
          (scene.depth == 0 ? "after shutdown's " : "after the routine's own ") +
              print(scene.heap.sequence(), statement));
  }

  void event(const Scene& scene, Event event, model::Value value) override {
    const std::string name = describe(scene.heap, value);
    if (value.is_node()) in_hand_ = {value.id()};
    if (event == Event::CollectionStarted || event == Event::CollectionRepeated ||
        event == Event::SliceStarted)
      in_hand_.clear();
    if (event == Event::Freed) latest_freed_ = name;
    if (event == Event::Freed && freed_.size() < kMostFreed) freed_.insert(name);
    if (event == Event::DestructorStarted)
      shoot(scene, scene.position.line, kDestructorCaption + name + " is about to run");
    if (event == (scene.in_slice() ? Event::SliceStarted : Event::CollectionStarted) &&
        scene.in_automatic_collection())
      shoot(scene, scene.position.line,
            scene.in_slice() ? "an automatic slice starts" : "an automatic collection starts");
    if (!scene.is_slicing) collector_notes_.clear();
    if (event == Event::ShutdownStarted) shoot(scene, 0, kBeforeShutdown);
    shoot_if_about_to_die(scene);
  }

  void failed(const Scene& scene, Failure& failure, const Tally& /*tally*/) override {
    if (ends_process(failure)) return;
    const bool was_freed = !failure.names.empty() && failure.names[0] == latest_freed_;
    shoot(scene, scene.position.line, "the subject " + failure.subject,
          {failure.values,
           {},
           {failure.names.begin(), failure.names.end()},
           was_freed ? "THE SUBJECT FREED IT" : "THE SUBJECT DISAGREES"});
  }

 private:
  /// Marks the value that the crash touched if that is known, and else those being worked on.
  void shoot_if_about_to_die(const Scene& scene) {
    if (!failure_ || !ends_process(*failure_) || scene.position.moment != failure_->position.moment)
      return;
    const Heap& heap = scene.heap;
    Annotations notes{
        {}, {}, {failure_->names.begin(), failure_->names.end()}, "THE CRASH TOUCHED IT"};
    if (notes.marked.empty()) {
      notes.focus = suspects(heap);
      notes.mark = "IN USE AT THAT MOMENT";
      for (const Id id : notes.focus) notes.marked.insert(describe(heap, heap.value_of(id)));
    }
    shoot(scene, scene.position.line, "the last state before the subject " + failure_->subject,
          std::move(notes));
  }

  /// With nothing in hand a collection is running, and it works on the garbage first.
  std::vector<Id> suspects(const Heap& heap) const {
    const std::vector<bool> live = heap.reachable();
    std::vector<Id> ids = in_hand_;
    if (ids.empty()) ids = heap.select([&](Id id) { return !live[id]; });
    if (ids.empty()) ids = heap.select([](Id) { return true; });
    ids.resize(std::min(ids.size(), kMostSuspects));
    return ids;
  }

  void shoot(const Scene& scene, std::uint32_t line, const std::string& caption,
             Annotations notes = {}) {
    notes.freed = std::exchange(freed_, {});
    ++states_;
    // A drawing walks the heap, so a large one gets only its steps and its failure.
    const bool is_large = scene.repeats != 0 || scene.heap.nodes.size() > kMostValuesFilmed;
    if (is_large && notes.mark.empty() &&
        (!scene.is_step() || caption.starts_with(kDestructorCaption)))
      return;
    if (scene.position.step + kMostPictures <= last_step_) return;
    const Heap& heap = scene.heap;
    if (notes.focus.empty() && failure_) {
      notes.focus = heap.select([&](Id id) {
        return std::ranges::count(failure_->names, describe(heap, heap.value_of(id))) != 0;
      });
    }
    if (notes.focus.empty()) notes.focus = in_hand_;
    if (!is_large) notes.collector_notes = collector_notes_;
    emit_(pack({std::to_string(states_), std::to_string(line), clipped(caption, kLongestCaption),
                draw(heap, notes, was_garbage_)}));
  }

  Sandbox::Emit emit_;
  const std::optional<Failure>& failure_;
  std::uint64_t last_step_;
  std::uint64_t states_ = 0;
  std::vector<Id> in_hand_;      // the values of the latest statement or event
  std::set<std::string> freed_;  // since the last picture
  std::string latest_freed_;
  std::set<std::string> was_garbage_;
  std::map<std::string, std::string> collector_notes_;  // in the collection in slices
};

}  // namespace

Film film(const SubjectType& type, Seconds timeout, const SequenceFile& file) {
  Film result;
  result.failure = Sandbox(type, timeout).run(file.bytes).failure;
  const std::uint64_t last_step =
      result.failure ? result.failure->position.step : file.sequence.steps.size() + 1;
  Sandbox sandbox(type, timeout, [&](Sandbox::Emit emit) {
    return std::make_unique<Camera>(std::move(emit), result.failure, last_step);
  });
  std::size_t bytes = 0;
  const auto keep = [&](const std::string& message) {
    const std::vector<std::string> fields = unpack(message);
    result.pictures.push_back(
        {static_cast<std::uint32_t>(std::stoul(fields[1])), fields[2], fields[3]});
    bytes += fields[3].size();
    while (result.pictures.size() > (bytes > kMostGraphBytes ? 1 : kMostPictures)) {
      bytes -= result.pictures.front().graph.size();
      result.pictures.pop_front();
    }
    result.left_out = std::stoul(fields[0]) - result.pictures.size();
  };
  if (std::optional<Failure> filmed = sandbox.run(file.bytes, keep).failure)
    result.failure = std::move(filmed);
  if (result.pictures.empty()) result.pictures.push_back({0, "before the first step", ""});
  return result;
}

std::string to_dot(const Picture& picture, const std::string& title) {
  return fmt::format(
      "digraph heap {{\n"
      "  graph [rankdir=LR, fontname=Helvetica, fontsize=12, labelloc=t, pad=0.2, label={}];\n"
      "  node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=11];\n"
      "  edge [fontname=Helvetica, fontsize=10, color=\"#555555\"];\n"
      "{}}}\n",
      dot_quoted(title), picture.graph);
}

std::string export_dot(const Film& film, const SequenceFile& file) {
  std::vector<std::string> title = {replaced(file.name, "\n", " ")};
  for (const std::string_view line : lines_of(file.sequence.comment)) {
    if (title.size() <= kMostCommentLines) title.emplace_back(line);
  }
  if (film.failure) {
    title.insert(title.end(), {headline(*film.failure), "subject: " + film.failure->subject,
                               "model: " + film.failure->model});
  }
  const auto end_of_steps = std::ranges::find(film.pictures, kBeforeShutdown, &Picture::caption);
  return to_dot(
      film.failure || end_of_steps == film.pictures.end() ? film.pictures.back() : *end_of_steps,
      joined(title, "\n"));
}

}  // namespace cyclecheck
