// What several subcommands do alike.
#pragma once

#include <string>

#include "cli/commands.h"
#include "investigate/investigate.h"

namespace cyclecheck {

/// Runs a batch as the options ask, with a progress line.
BatchResult run_with_progress(const SubjectType& type, const SubjectChoice& choice,
                              const BatchOptions& options, Batch batch);

/// Before a run: throws if failures cannot be saved under an --out that the user chose, and warns
/// if they cannot be under the default one.
void try_out_folder(const BatchOptions& options);
/// After a batch has held: warns of what it left unexercised among `features`, or cut short.
void warn_about_batch(const SubjectType& type, std::uint32_t features, const BatchResult& result);

/// Writes a failing sequence. If that cannot be done it warns and returns false, and the caller
/// must print the text.
bool save_failure(const fs::path& path, const std::string& text);
/// Minimises a failure, saves it under `out` if it can, and prints its report, which it returns.
std::string report_and_save(const SubjectType& type, const SubjectChoice& choice,
                            const model::Sequence& sequence, const Failure& failure,
                            const fs::path& out, Seconds time_limit = Seconds(120));
/// The command that exports a failure in the subject's own language, as a line; or nothing.
std::string export_hint(const SubjectType& type, const SubjectChoice& choice,
                        const fs::path& saved);

/// Throws InputError if writing `output` would replace `input`.
void refuse_to_overwrite(const std::string& input, const std::string& output);

}  // namespace cyclecheck
