// What several subcommands do alike.
#pragma once

#include <string>

#include "cli/commands.h"
#include "report/finding.h"

namespace cyclecheck {

/// Runs a batch as the options ask, with a progress line.
BatchResult run_with_progress(const SubjectType& type, const SubjectChoice& choice,
                              const BatchOptions& options, Batch batch);

/// Minimises a failure, prints its report, and saves it under `out`. Returns the report.
std::string report_and_save(const SubjectType& type, const SubjectChoice& choice,
                            const model::Sequence& sequence, const Failure& failure,
                            const fs::path& out);

/// A line for each known divergence that was met.
std::string list_divergences(const BatchResult& result);

/// Under --strict, does report_and_save for the first sequence of each known divergence.
std::string report_divergences_if_strict(const SubjectType& type, const SubjectChoice& choice,
                                         const Batch& batch, const BatchResult& result,
                                         const fs::path& out);

/// Throws InputError if writing `output` would replace `input`.
void refuse_to_overwrite(const std::string& input, const std::string& output);

}  // namespace cyclecheck
