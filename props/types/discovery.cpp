#include "types/discovery.h"

#include <algorithm>

#include "export/recorder.h"

namespace cyclecheck {

Discovery discover(const UsersInterpreter& interpreter, const DiscoveryRequest& request) {
  using Record = UsersInterpreter::Record;
  Discovery found;
  Record job = {{"skip", request.skipped},
                {"kinds", Record::array()},
                {"seconds", request.time.value_or(Seconds(0)).count()}};
  for (const auto& [name, text] : request.kinds)
    job["kinds"].push_back(Record::array({name, text}));
  interpreter.run_job(job, [&](const Record& record) {
    const auto through = record.value("through", std::set<std::string>());
    if (record.contains("state")) {
      found.types[record["type"]] = {record["state"], record["ways"], record["note"]};
    } else if (record.contains("case")) {
      found.cases.push_back({record["type"], record["site"], record["way"], record["case"],
                             record["blanks"], through});
    } else if (record.contains("kind")) {
      found.kinds.push_back({record["kind"], record["type"], record["way"], record["runs"],
                             record["paragraphs"], through});
    } else if (record.value("count", 0) != 0) {
      found.unchecked[record["of"]] += record["count"].get<std::uint64_t>();
    }
  });
  return found;
}

std::string kinds_file(const Runtime& runtime, const std::vector<DiscoveredKind>& kinds) {
  std::vector<std::string> lines;
  std::vector<std::string> blocks;
  for (const DiscoveredKind& kind : kinds) {
    for (const std::string& paragraph : kind.paragraphs) {
      std::vector<std::string>& group = contains(paragraph, "\n") ? blocks : lines;
      if (std::ranges::count(group, paragraph) == 0) group.push_back(paragraph);
    }
  }
  blocks.insert(blocks.begin(), joined(lines, "\n"));
  return runtime.notation.fill("opening") +
         as_comment(runtime.notation, runtime.discovery.files.at("kinds.txt")) + "\n" +
         joined(blocks, "\n\n") + "\n";
}

}  // namespace cyclecheck
