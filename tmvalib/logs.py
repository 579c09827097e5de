"""Where messages go. Modules log to `logging.getLogger(__name__)`."""

import logging

VERBOSE = 15  # between logging's DEBUG and INFO, as in TMVA
ON_SCREEN = {"on_screen": True}  # `extra=` for a message below WARNING that a workflow job should also show

logging.addLevelName(VERBOSE, "VERBOSE")
