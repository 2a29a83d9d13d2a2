// The minimiser's passes. Each offers edits of the best sequence to the search.
#pragma once

#include "minimise/search.h"

namespace cyclecheck {

// structure.cpp: statements and routines.

/// Removes runs of statements, from half a block down to one.
void delete_ranges(Search& search);
/// Removes any two statements, for those that are harmless only together.
void delete_pairs(Search& search);
/// Puts a repeat's statements in its place.
void unwrap_blocks(Search& search);
void drop_routines(Search& search);
void merge_routines(Search& search);
/// Puts a routine's statements in the place of a call, or of a step that led to the destructor.
void inline_routines(Search& search);

/// Adds the steps that shutdown would take, so that a failure in it can be seen in the file.
/// False if the search took none of the results.
bool spell_out_shutdown(Search& search);

// operands.cpp: places, values, names and options.

void simplify_values(Search& search);
void shorten_paths(Search& search);
/// Writes one place for another everywhere, which merges variables and skips over containers.
void substitute_places(Search& search);
/// Removes a statement, and points one operand of another somewhere else to make up for it.
void delete_and_redirect(Search& search);
void merge_keys(Search& search);
void lower_options(Search& search);
/// Names everything in order of first use, so that equal failures give equal files.
void rename_canonically(Search& search);

// counts.cpp: the numbers in statements.

/// Halves all scaled counts together, but stops one halving short: at its least a growth is only
/// just seen, and any other edit would lose it.
void halve_workload(Search& search);
/// Lowers each to the least at which the failure stays, but for those that have to be scaled.
void lower_counts(Search& search);
/// Removes a statement, and doubles the repeats to make up for what it added to the heap.
void delete_and_enlarge(Search& search);

// slices.cpp: the work of slices.

/// Gives a slice's work to the one before or after it.
void merge_slices(Search& search);
/// Removes a statement, and changes the work of a slice to make up for it.
void delete_and_change_work(Search& search);

/// Statement `index`, in the order of for_each_statement.
model::Statement& statement_at(model::Sequence& sequence, std::size_t index);
const model::Statement& statement_at(const model::Sequence& sequence, std::size_t index);
bool is_among_steps(const model::Sequence& sequence, std::size_t index);
model::Sequence without_statement(model::Sequence sequence, std::size_t index);

}  // namespace cyclecheck
