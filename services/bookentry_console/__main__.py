"""`python -m bookentry_console [TASK]`. Besides the runtime's tasks there is `reset-operator`."""

import sys

from bookentry_console.settings import Console
from bookentry_runtime.process import main

if sys.argv[1:] not in ([], ["reset-operator"]):
    main(Console)

from bookentry_console import serving  # a maintenance task needs no web framework

sys.exit(serving.main(reset_operator=bool(sys.argv[1:])))
