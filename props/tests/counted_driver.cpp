// A driver that offers counters, for a collector that only marks and sweeps. Its argument may plant
// a fault: `leak`, or `quadratic`.
#include <algorithm>
#include <iostream>
#include <map>
#include <set>
#include <sstream>
#include <string>
#include <vector>

namespace {

using Slots = std::map<std::string, int>;  // 0 is null

std::string fault;
Slots variables;
std::map<int, Slots> objects;
int made = 0;
std::vector<char> left_by_start(5000);  // the first run frees it, and must show a leak all the same

/// Null if the path crosses null.
int* slot_at(const std::string& place) {
  std::istringstream keys(place);
  int* slot = nullptr;
  for (std::string key; std::getline(keys, key, '.');) {
    if (slot != nullptr && *slot == 0) return nullptr;
    slot = slot == nullptr ? &variables[key] : &objects[*slot][key];
  }
  return slot;
}

void collect() {
  std::set<int> marked;
  for (std::vector<const Slots*> waiting = {&variables}; !waiting.empty();) {
    const Slots& slots = *waiting.back();
    waiting.pop_back();
    for (const auto& [key, object] : slots) {
      if (object != 0 && marked.insert(object).second) waiting.push_back(&objects[object]);
    }
  }
  std::cout << "started\n";
  std::erase_if(objects, [&](const auto& entry) {
    if (marked.contains(entry.first)) return false;
    if (fault == "leak") {
      static_cast<void>(*new volatile char[100]());  // only a leak comes here
    }
    std::cout << "freed " << entry.first << '\n';
    return true;
  });
  std::cout << "finished\n";
}

void serve(const std::string& request) {
  std::istringstream words(request);
  std::string verb;
  std::string target;
  std::string source;
  words >> verb >> target >> source;
  if (verb == "begin") variables.clear();
  if (verb == "shutdown") left_by_start = std::vector<char>();
  if (verb == "collect" || verb == "shutdown") collect();
  int* const slot = target.empty() || verb == "begin" ? nullptr : slot_at(target);
  if (slot != nullptr && verb == "object") {
    for (std::size_t i = 0; fault == "quadratic" && i < 10 * objects.size(); ++i) {
    }
    objects[*slot = ++made];
    std::cout << "created " << made << '\n';
  } else if (slot != nullptr) {
    const int* const value = verb == "copy" ? slot_at(source) : nullptr;
    if (verb != "copy" || value != nullptr) *slot = value == nullptr ? 0 : *value;
  }
  std::cout << "done\n";
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  fault = argc > 1 ? argv[1] : "";
  std::string line;
  std::getline(std::cin, line);
  std::cout << "driver 1\nname counted\nrepeats\n"
               "profile waive frees-at-zero; claim work-is-linear; allow large-heaps\ndone\n";
  while (std::getline(std::cin, line)) {
    std::istringstream words(line);
    std::string verb;
    std::size_t turns = 0;
    std::size_t count = 0;
    if (words >> verb >> turns >> count && verb == "repeat") {
      std::vector<std::string> body(count);
      for (std::string& request : body) std::getline(std::cin, request);
      while (turns-- != 0) std::ranges::for_each(body, serve);
    } else {
      serve(line);
    }
  }
}
