// The kinds of holder, frame, operation and collection that a subject names, and what each allows.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/heap.h"
#include "model/promises.h"

namespace cyclecheck {

struct NamedKind {
  model::Op form;    // During stands for DuringStore too
  std::string name;  // "*" takes any name, and is never generated
  bool takes_destructor = false;
  bool is_weakly_held = false;
  bool shuns_destructors = false;  // such a value cannot be made or resumed inside one
  bool always_destructs = false;   // such a frame has a destructor even after it has ended
  bool is_rare = false;            // it is one of many alike, and is generated less often
  model::Promises waived = {};     // see kind_waivers.h
  std::size_t weight = 1;
};

class Kinds {
 public:
  /// Reads clauses such as "holder Vector destructor weak waive frees-at-zero", with `;` between
  /// them. Throws InputError.
  void add(std::string_view text);
  /// Those that take any name and allow everything.
  static Kinds any();

  /// Has the generators write these kinds in half of their choices of one, or with `is_only` in
  /// all. Throws InputError.
  void ask_for(const std::vector<std::string>& names, bool is_only);
  const std::vector<std::string>& asked() const { return asked_; }
  bool is_asked_for(model::Op form) const;

  /// Null if there is none.
  const NamedKind* find(model::Op op, std::string_view name) const;
  const NamedKind* of(const model::Heap& heap, model::Value value) const;
  /// Those of this form that can be generated, each as many times as it is likely.
  std::vector<const NamedKind*> named(model::Op form) const;
  /// All that can be generated, once each.
  std::vector<const NamedKind*> all_named() const;
  bool has(std::string_view name) const;

  /// What `sequence` uses beyond these, in words; empty if nothing.
  std::string lacked_for(const model::Sequence& sequence) const;
  model::Promises waived_for(const model::Sequence& sequence) const;
  model::Promises waived_by_any() const;
  /// Whether the statement would do to a value what its kind does not allow, and so is left out.
  bool bar(const model::Heap& heap, const model::Statement& statement, bool in_destructor) const;

 private:
  void add_clause(const std::vector<std::string>& words);

  std::vector<NamedKind> kinds_;
  std::vector<std::string> asked_;
};

}  // namespace cyclecheck
