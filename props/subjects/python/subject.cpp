#include "subjects/python/subject.h"

#include "subjects/exec/interpreter.h"
#include "subjects/exec/subject.h"
#include "subjects/python/driver_source.h"
#include "subjects/python/kinds_source.h"
#include "support/errors.h"

namespace cyclecheck {

SubjectType python_subject(DriverCommand command) {
  if (!find_program(command.name)) {
    throw EnvironmentError("cannot find '" + command.name +
                           "'; install the Debian package python3, or give --python PATH");
  }
  const InterpreterOptions options = take_interpreter_options(command);
  // The first part is Python 2 as well, so that an old interpreter says what is wrong.
  command.arguments = {command.name,
                       options.uses_malloc ? "-B" : "-E",  // -E would ignore PYTHONMALLOC
                       "-S",
                       "-c",
                       "import sys\n"
                       "if sys.version_info < (3, 10) or sys.implementation.name != 'cpython':\n"
                       "    sys.exit('the driver needs CPython 3.10 or later')\n"
                       "sys.path = [folder for folder in sys.path if folder]\n"
                       "kinds = sys.modules['kinds'] = type(sys)('kinds')\n"
                       "exec(compile(sys.argv[1], 'kinds.py', 'exec'), vars(kinds))\n"
                       "exec(compile(sys.argv[2], 'the file of kinds', 'exec'), vars(kinds))\n"
                       "exec(compile(sys.argv[3], 'driver.py', 'exec'))\n",
                       kPythonKinds,
                       options.kinds,
                       kPythonDriver};
  if (options.uses_malloc) set_variable(command, "PYTHONMALLOC=malloc");
  return driver_subject(std::move(command));
}

}  // namespace cyclecheck
