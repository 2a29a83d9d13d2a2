// A library that is no plug-in, or with OTHER_VERSION, one of an interface yet to come.
#include "cyclecheck/subject.h"

#ifdef OTHER_VERSION
const cyclecheck::Plugin* cyclecheck_plugin() {
  static constexpr cyclecheck::Plugin kPlugin = {.version = cyclecheck::kInterfaceVersion + 1};
  return &kPlugin;
}
#endif
