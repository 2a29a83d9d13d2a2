#include "subjects/python/subject.h"

#include "subjects/exec/subject.h"
#include "subjects/python/driver_source.h"
#include "support/errors.h"

namespace cyclecheck {

SubjectType python_subject(DriverCommand command) {
  if (!find_program(command.name)) {
    throw EnvironmentError("cannot find '" + command.name +
                           "'; install the Debian package python3, or give --python PATH");
  }
  // The first part is Python 2 as well, so that an old interpreter says what is wrong.
  command.arguments = {command.name,
                       "-E",
                       "-S",
                       "-c",
                       "import sys\n"
                       "if sys.version_info < (3, 11) or sys.implementation.name != 'cpython':\n"
                       "    sys.exit('the driver needs CPython 3.11 or later')\n"
                       "sys.path = [folder for folder in sys.path if folder]\n"
                       "exec(compile(sys.argv[1], 'driver.py', 'exec'))\n",
                       kPythonDriver};
  return driver_subject(std::move(command));
}

}  // namespace cyclecheck
