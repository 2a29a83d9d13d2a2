// A runtime's mistakes.txt and scripts.txt: what a type can get wrong, and how to show it.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "subjects/runtime/runtime.h"

namespace cyclecheck {

struct Mistake {
  struct Trial {
    std::string script;
    std::vector<std::string> conditions;  // each a fact, or after `-` one that must not be so

    bool applies_to(const std::set<std::string>& facts) const;
  };

  std::string name;
  std::vector<Trial> trials = {};
  std::string says = {};              // a part of the verdict, if one script shows several
  std::set<std::string> unless = {};  // the mistakes of which this would be only a symptom
  std::string effect = {};            // "leak" or "corruption", if a sequence can fail by it
  std::string apart =
      {};  // if it is no fault of the type's hooks, the heading that it is listed under
  std::string what = {};
  std::string hook = {};
  std::string cure = {};

  bool is_apart() const { return !apart.empty(); }
};

class Catalogue {
 public:
  explicit Catalogue(const Runtime& runtime);

  const std::vector<Mistake>& mistakes() const { return mistakes_; }
  /// Without the lines that an empty blank leaves.
  std::string script(const std::string& name, const Notation::Blanks& blanks) const;

 private:
  std::vector<Mistake> mistakes_;
  std::map<std::string, std::string> scripts_;
};

}  // namespace cyclecheck
