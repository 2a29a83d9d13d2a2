#pragma once

#include "export/dialect.h"

namespace cyclecheck {

/// What Python and Nim write alike: objects with a field for each key, and blocks by indentation.
class IndentedDialect : public Dialect {
 public:
  std::string comment(std::string_view text) const override;
  std::string statement(const std::string& expression) const override { return expression; }
  std::string choice(const std::vector<Translation>& branches) const override;
  std::string negation(const std::string& condition) const override { return "not " + condition; }
  Translation translate(const model::Heap& heap, const model::Statement& statement) const override;
  std::string judge_target(const model::Heap& heap, const model::Place& place,
                           const std::string& list) const override;

 protected:
  virtual const char* null() const = 0;
  virtual const char* indent() const = 0;
  /// A condition that `value` is an object, or a weak reference.
  virtual std::string is_kind(const std::string& value, model::Kind kind) const = 0;
  /// The argument of `make` for an object with this destructor, which may be kNoRoutine.
  virtual std::string class_for(std::uint32_t routine) const = 0;

  // Both languages reserve many words, and Nim ignores case, so most names are numbers.
  static std::vector<std::string> global_names(const model::Sequence& sequence);
  static std::vector<std::string> local_names(const model::Sequence& sequence);
  static std::vector<std::string> field_names(const model::Sequence& sequence);
  static std::string routine_name(Role role);

 private:
  std::string expression(const model::Heap& heap, const model::Place& place,
                         std::vector<std::string>& guards) const;
  std::string as_object(const model::Heap& heap, const model::Place& place,
                        std::vector<std::string>& guards) const;
  std::string store(const model::Heap& heap, const model::Place& place, const std::string& value,
                    std::vector<std::string>& guards) const;
};

}  // namespace cyclecheck
