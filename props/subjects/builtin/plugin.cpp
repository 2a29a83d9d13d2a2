// The entry point that makes rcheap, or a copy with a seeded fault, a loadable subject.
#include "subjects/builtin/subject.h"

const cyclecheck::Plugin* cyclecheck_plugin() { return &cyclecheck::builtin_plugin(true); }
